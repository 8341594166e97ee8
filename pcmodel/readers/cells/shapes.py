"""From shapely's geometries to a table's points, or to the ends of its lines."""

from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.table import Table
from pcmodel.readers.extras import geo_library
from pcmodel.runtime.arrays import Flags, Longs

_POINT, _LINE, _POLYGON, _MULTIPOINT, _MULTILINE, _MULTIPOLYGON = 0, 1, 3, 4, 5, 6


def shapely_for(table: Table) -> Any:
    return geo_library("shapely", table.source, "polygons, lines or a GIS layer")


def attach_encoded(table: Table, encoded: Any, encoding: str) -> None:
    """`encoding` is "wkb", "wkt" or "geojson"."""
    with np.errstate(invalid="ignore"):
        decode = getattr(shapely_for(table), f"from_{encoding}")
        given = np.array([it or None for it in encoded], object)
        attach(table, decode(given, on_invalid="ignore"), given.astype(bool))


def attach(table: Table, shapes: Any, given: Flags | None = None) -> None:
    """Other shapes than points and polygons are an error only if the rows must be places.

    A row that was `given` a shape and has none is invalid, and not merely without a place.
    """
    shapely = shapely_for(table)
    kinds, parts = shapely.get_type_id(shapes), shapely.get_num_geometries(shapes)
    absent = (kinds < 0) | shapely.is_empty(shapes)
    blank = absent if given is None else absent & ~(given & (kinds < 0))
    areas = ~absent & np.isin(kinds, (_POLYGON, _MULTIPOLYGON))
    placed = areas | (~absent & np.isin(kinds, (_POINT, _MULTIPOINT)) & (parts == 1))
    if placed.any() and (placed | blank).all():
        rows = np.flatnonzero(placed)
        table.geometry = np.full((len(shapes), 2), np.nan)
        table.geometry[rows] = _centroids(shapely, shapes[rows], areas[rows], table, rows)
        if areas.any():
            table.notes.append(f"{table.source}: {areas.sum():,} polygons count by their centroids")
        return
    at = int((placed | blank).argmin())
    cause = "there is no valid geometry"
    if not absent[at]:
        cause = f"a {shapes[at].geom_type} is not a point or a polygon"
    if (~absent & np.isin(kinds, (_LINE, _MULTILINE)) & (parts == 1)).all():
        lines = shapely.get_geometry(shapes, 0)
        ends = (shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1))
        table.line_ends = np.vstack(list(ends))
        cause += "; roads need columns that name their two ends, such as from and to, and a length"
    table.unplaced = f"{table.where(at)}: {cause}"


def _centroids(shapely: Any, shapes: Any, areas: Any, table: Table, rows: Longs) -> Any:
    points = np.array(shapes, object)
    west, south, east, north = shapely.bounds(shapes).T
    # An area on both sides of the antimeridian would get a centroid across the globe.
    wraps = areas & (west < -170) & (east > 170) & (west >= -180) & (east <= 180)
    wraps &= (south > -90) & (north < 90)
    points[wraps] = shapely.transform(points[wraps], lambda xy: xy + (xy[:, :1] < 0) * (360, 0))
    points[areas] = shapely.centroid(points[areas])
    located = shapely.get_coordinates(points)
    if len(located) != len(shapes):
        raise InputError(f"{table.where(rows[shapely.is_empty(points).argmax()])}: an empty shape")
    located[wraps & (located[:, 0] > 180), 0] -= 360
    return located
