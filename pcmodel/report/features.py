"""Tables of points as GeoJSON and GeoPackage. A row of unknown place has no geometry."""

import json
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pcmodel.readers.cells.located import Located, in_wgs84
from pcmodel.report.placement import Coordinates, is_placed
from pcmodel.report.spreadsheets import Table, rows
from pcmodel.runtime.arrays import Floats

Layers = Mapping[str, tuple[Floats, Table]]
"""For each role, the points and what is said of them."""

_UNKNOWN_PLANE = 'LOCAL_CS["planar"]'


def write_geojson(stream: BinaryIO, layers: Layers, places: Coordinates) -> None:
    stream.write(b'{"type": "FeatureCollection",\n')
    if not places.degrees:
        # Without this member, GeoJSON means degrees.
        crs = {"type": "name", "properties": {"name": places.crs or _UNKNOWN_PLANE}}
        stream.write(f'"crs": {json.dumps(crs)},\n'.encode())
    stream.write(b'"features": [')
    separator = "\n"
    for role, (points, table) in layers.items():
        for point, placed, *values in rows(
            _as_written(points, places), is_placed(points), *table.values()
        ):
            feature = {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": point} if placed else None,
                "properties": {"role": role} | dict(zip(table, values, strict=True)),
            }
            stream.write((separator + json.dumps(feature, allow_nan=False)).encode())
            separator = ",\n"
    stream.write(b"\n]}\n")


def write_geopackage(stream: BinaryIO, layers: Layers, places: Coordinates) -> None:
    import shapely
    from pyogrio.errors import DataLayerError, DataSourceError
    from pyogrio.raw import write

    # SQLite needs a file of its own to seek in.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        draft = Path(folder) / "draft.gpkg"
        for role, (points, table) in layers.items():
            shapes = shapely.points(_as_written(points, places))
            shapes[~is_placed(points)] = None
            try:
                write(
                    str(draft),
                    shapely.to_wkb(shapes),
                    [_field(column) for column in table.values()],
                    list(table),
                    layer=f"{role}s",
                    driver="GPKG",
                    geometry_type="Point Z" if points.shape[1] == 3 else "Point",
                    crs=_system(places),
                    # Later versions draw a warning from the GDAL in many installed copies of QGIS.
                    dataset_options={"VERSION": "1.2"},
                )
            except (DataLayerError, DataSourceError) as error:
                raise OSError(str(error)) from error
        with open(draft, "rb") as written:
            shutil.copyfileobj(written, stream)


def _system(places: Coordinates) -> str | None:
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        return CRS.from_user_input("EPSG:4326" if places.degrees else places.crs).to_wkt()
    except (CRSError, UnicodeError):
        return None


def _field(column: Any) -> Any:
    if isinstance(column, np.ndarray) and column.dtype != object:
        return column
    # GDAL's texts are UTF-8, and end at a NUL.
    texts = (
        text and text.replace("\0", r"\x00").encode(errors="backslashreplace").decode()
        for text in column
    )
    return np.fromiter(texts, object, len(column))


def _as_written(points: Floats, places: Coordinates) -> Floats:
    """Degrees are written in WGS 84, whatever their datum was, and within 180 of Greenwich."""
    if places.degrees:
        points = in_wgs84(Located(points, True, places.crs)).points.copy()
        points[points[:, 0] > 180, 0] -= 360
    return points
