"""Tables with a point in each row."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pcmodel.arrays import Floats
from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.crs import System, system_named
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import point_distances, require_points
from pcmodel.readers.doubts import Doubt
from pcmodel.readers.layouts import attributes, places
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.text import quoted

_FLAGS = "--x-column and --y-column"


@dataclass
class _Located:
    points: Floats
    degrees: bool
    columns: list[int]
    description: str


def has_coordinates(table: Table) -> bool:
    """Half a pair counts, so that a misspelt name is reported and not read as a matrix."""
    degrees = ("latitude", "longitude")
    return (
        table.geometry is not None
        or any(names.ranked(table.header, role)[0] for role in degrees)
        or any(all(_has(table, role) for role in pair) for pair in (degrees, ("x", "y")))
    )


def read_points(table: Table, options: Options, weigh: bool = True, sites: bool = True) -> Draft:
    """`weigh` and `sites` say whether this table gives the weights and the open sites."""
    require_within(len(table), "points", table.source)
    located = _locate(table, options)
    metric = options.metric or ("great-circle" if located.degrees else "euclidean")
    if metric == "geo" and located.degrees:
        raise InputError(
            f"{table.source}: the geo metric is for TSPLIB's degrees.minutes; use great-circle"
        )
    require_points(located.points, metric, table.where)
    weight = attributes.weight_column(table, options, located.columns) if weigh else None
    taken = [*located.columns, *([] if weight is None else [weight])]
    ids, id_source = attributes.row_ids(table, options.id_column, taken)
    distances = point_distances(located.points, None, metric, options, table.source)
    draft = Draft(table.source, distances, ids, ids, crs=None if located.degrees else table.crs)
    parts = [f"{len(table):,} points", located.description, id_source]
    if weight is not None:
        draft.weights = attributes.weights_in(table, weight, options)
        parts.append(f"weights from {table.title(weight)}")
    if sites:
        draft.marked = attributes.marked_sites(table, ids, options)
        draft.groups = attributes.site_groups(table, options)
    table.notes += places.strays(located.points, ids, metric == "great-circle", table.source)
    if table.short_row is not None:
        table.notes += _shifted_cells(table, table.short_row)
    if options.format is None and options.x_column is None and table.geometry is None and weigh:
        table.notes += _unused_costs(table, taken)
    draft.notes = [f"{table.source}: {', '.join(parts)}", *table.notes]
    return draft


def _shifted_cells(table: Table, row: int) -> Iterator[Doubt]:
    """A row may leave out blanks at its end. Between spaces, a blank anywhere looks like that."""
    if table.spaced or not any(table.texts(-1, 200)):
        yield Doubt(
            f"{table.where(row)}: the row has fewer cells than the header has names, "
            "so its cells may stand under the wrong ones"
        )


def _unused_costs(table: Table, taken: list[int]) -> Iterator[Doubt]:
    """A matrix may carry its clients' coordinates, or have sites called X and Y."""
    header = [name for at, name in enumerate(table.header) if at not in taken]
    letters = [name for name in header if len(name) == 1 and name.isupper()]
    series = [
        name
        for name in header
        if names.plays(names.stem(name), "site") and not names.is_usual(name)
    ]
    sites = series if len(series) > 1 else letters if len(letters) > 4 else []
    if sites and all(table.is_numeric(table.header.index(name)) for name in sites[:5]):
        yield Doubt(
            f"{table.source}: distances come from the coordinates, and {quoted(sites, 3)} are not "
            "used; for costs give --format matrix, or else --format points"
        )


def _has(table: Table, role: str) -> bool:
    return bool(names.plainest(table.header, role))


def _locate(table: Table, options: Options) -> _Located:
    if table.geometry is not None and options.x_column is None:
        return _from_geometry(table, table.geometry, options)
    columns, degrees = _coordinate_columns(table, options)
    small = degrees or options.metric == "great-circle"
    roles = ("longitude", "latitude") if small else ("x", "y", "z")
    pairs = list(zip(roles, columns, strict=False))
    points = np.column_stack([table.numbers(at, role, small) for role, at in pairs])
    description = " and ".join(f"{role} from {table.title(at)}" for role, at in pairs)
    if options.metric is None and not degrees:
        description = f"planar {description}"
        table.notes += places.unnamed_degrees(points, table.source, options)
        if len(pairs) == 2 and places.fit_degrees(points).all() and table.first_number:
            description += " (for degrees, give --metric great-circle)"
    return _Located(points, degrees, columns, description)


def _coordinate_columns(table: Table, options: Options) -> tuple[list[int], bool]:
    """The columns, east before north, and whether their names say that they hold degrees."""
    if options.x_column is not None and options.y_column is not None:
        x, y = (
            table.named(options.x_column, "--x-column"),
            table.named(options.y_column, "--y-column"),
        )
        east, north = table.header[x], table.header[y]
        swapped = names.plays(east, "latitude") or names.twin_axes(north, east) == "degrees"
        if x == y or (swapped and options.metric != "geo"):
            raise InputError(f"{table.source}: --x-column is x or longitude, --y-column the other")
        twins = names.twin_axes(east, north) == "degrees" and options.metric != "geo"
        return [x, y], names.plays(east, "longitude") or twins
    if not table.headed:
        return _unnamed_columns(table), False
    planar = _has(table, "x") and _has(table, "y")
    wants_plane = planar and options.metric not in (None, "great-circle")
    if _has(table, "latitude") and _has(table, "longitude") and not wants_plane:
        roles = ["longitude", "latitude"]
    elif planar:
        roles = ["x", "y"] + ["z"] * (_has(table, "z") and options.metric != "great-circle")
    else:
        raise InputError(
            f"{table.source}: no x and y, or latitude and longitude, among {table.listing()}; "
            + ("rename two of them, or pass their array" if options.in_memory else f"give {_FLAGS}")
        )
    found = [table.recognised(role, _FLAGS) for role in roles]
    return [at for at in found if at is not None], roles[0] == "longitude"


def _unnamed_columns(table: Table) -> list[int]:
    width = len(table.header)
    if width == 2:
        return [0, 1]
    counts = [str(row + 1) for row in range(len(table))]
    if width == 3 and (not table.is_numeric(0) or table.texts(0) == counts):
        return [1, 2]
    raise InputError(f"{table.source}: there is no header; add one, or give {_FLAGS} as numbers")


def _from_geometry(table: Table, points: Floats, options: Options) -> _Located:
    # One latitude of 120 is a mistake. Most points far outside the globe are a projection.
    far_out = (np.abs(points) > 360).any(axis=1).mean() > 0.5
    system = system_named(table.crs, points, table.source) if table.crs else None
    if system is None:
        if options.metric is None and (table.crs or far_out or not table.is_geojson):
            table.notes.append(_guessed_system(table, far_out, options))
        system = System(None if far_out else 1.0)
    elif system.degrees_per_unit is None and places.look_like_degrees(points):
        message = f"the coordinates look like degrees, but are measured in the plane of {table.crs}"
        table.notes.append(Doubt(f"{table.source}: {message}; check the CRS"))
    elif system.flaw:
        table.notes.append(Doubt(f"{table.source}: {system.flaw}"))
    if system.degrees_per_unit is not None:
        degrees = points * system.degrees_per_unit
        return _Located(degrees, True, [], "longitude and latitude from the geometry")
    if options.metric == "great-circle" and far_out:
        raise InputError(f"{table.source}: the coordinates are projected, not degrees")
    reason = f"in {table.crs}" if table.crs else "as they are too large for degrees"
    unit = f" (unit: {system.unit})" if system.unit else ""
    return _Located(points, False, [], f"planar coordinates {reason}{unit}")


def _guessed_system(table: Table, planar: bool, options: Options) -> Doubt:
    cause = f"the CRS {table.crs[:60]!r} is unknown" if table.crs else "there is no CRS"
    metrics = (options.spelled("metric", metric) for metric in ("euclidean", "great-circle"))
    return Doubt(
        f"{table.source}: {cause}, so the coordinates are taken as "
        f"{'planar' if planar else 'degrees'} from their size; name a CRS, or give "
        + " or ".join(metrics)
    )
