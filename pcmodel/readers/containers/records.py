"""JSON lists of records, and GeoJSON."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import names, shapes
from pcmodel.readers.cells.numerals import TEXT, Texts
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.foreign import refuse_foreign_json
from pcmodel.readers.ids import label
from pcmodel.readers.limits import WIDER_THAN_POINTS, require_within

_EXTENDED = ("Polygon", "MultiPolygon", "LineString", "MultiLineString")


def parsed_json(document: Document) -> Any:
    if document.parsed is not None:
        return document.parsed
    # Numbers stay as written, because some of them are ids.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    if first_row := re.match(r"\s*\[\s*\[([-+.,\w\s]*)\]", document.text):
        width = first_row[1].count(",") + 1
        if width > WIDER_THAN_POINTS:
            require_within(width * (document.text.count("[") - 1), "matrix cells", document.source)
    try:
        try:
            data = decoder.decode(document.text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            data = _json_lines(decoder, document.text)
    except json.JSONDecodeError as error:
        where = f"{document.source}, line {error.lineno}"
        raise InputError(f"{where}: not valid JSON: {error.msg.lower()}") from None
    except RecursionError:
        raise InputError(f"{document.source}: the JSON is nested too deeply") from None
    document.parsed = data
    return data


def table_of_data(data: Any, source: str) -> Table:
    crs, layout = None, None
    lone = data[0] if isinstance(data, list) and len(data) == 1 else None
    if isinstance(lone, Mapping) and lone.keys() == {"error"}:
        data = lone  # Google's streams wrap an error in a list.
    if isinstance(data, Mapping):
        refuse_foreign_json(data, source)
        crs = _crs_name(data.get("crs"))
        data, layout = _items(data, source)
    if not isinstance(data, list | tuple) or not data:
        raise InputError(f"{source}: expected a list of points or GeoJSON features, found none")
    lines = np.arange(1, len(data) + 1)
    if all(isinstance(item, list | tuple) for item in data):
        width = len(data[0])
        require_within(len(data) * width, "table cells", source)
        for at, item in enumerate(data, 1):
            if len(item) != width or not item:
                raise InputError(f"{source}, item {at}: expected {width or 'some'} values")
        columns = [_column(cells) for cells in zip(*data, strict=True)]
        header = [str(at + 1) for at in range(width)]
        return Table(source, header, columns, lines, "item", headed=False, layout=layout)
    for at, item in enumerate(data, 1):
        if not isinstance(item, Mapping):
            raise InputError(f"{source}, item {at}: expected an object with coordinates")
    if not ("geometry" in data[0] or {"type", "coordinates"} <= data[0].keys()):
        return table_of_records(data, source, "item")
    properties = [item.get("properties") for item in data]
    properties = [found if isinstance(found, Mapping) else {} for found in properties]
    table = table_of_records(properties, source, "feature")
    geometries = [item.get("geometry", item) for item in data]
    if any(isinstance(it, Mapping) and it.get("type") in _EXTENDED for it in geometries):
        given = np.array([it is not None for it in geometries])
        shapes.attach(table, np.array([_shape(it, table) for it in geometries], object), given)
    elif not any(geometries):
        table.unplaced = f"{table.where(0)}: there is no geometry"
    else:
        table.geometry = np.array([_point(it, table.where(at)) for at, it in enumerate(geometries)])
    table.crs = crs
    if any("id" in item for item in data):
        table.labels = tuple(_column([item.get("id") for item in data]).tolist())
    return table


def _json_lines(decoder: json.JSONDecoder, text: str) -> list[Any]:
    items, at = [], 0
    while at < len(text):
        if text[at].isspace():
            at += 1
        else:
            item, at = decoder.raw_decode(text, at)
            items.append(item)
    return items


def _items(data: Mapping[str, Any], source: str) -> tuple[Any, str | None]:
    """The rows, and their layout if their key tells it."""
    kind = data.get("type")
    if kind in ("Feature", "Point", "Polygon"):
        return [data], None
    if kind == "MultiPoint" and isinstance(data.get("coordinates"), list | tuple):
        return [{"type": "Point", "coordinates": point} for point in data["coordinates"]], None
    if "features" in data or "geometries" in data:
        return data.get("features", data.get("geometries")), None
    lists = [value for value in data.values() if isinstance(value, list)]
    if len(lists) != 1 or "coordinates" in data:
        raise InputError(
            f"{source}: expected a list of points, a GeoJSON FeatureCollection, or a matrix from "
            "OSRM, openrouteservice, Valhalla, GraphHopper or Google"
        )
    [rows] = lists
    key = next(str(key) for key, value in data.items() if value is rows)
    pairs = rows and isinstance(rows[0], list) and len(rows[0]) == 2
    if not (pairs and (key == "matrix" or names.plays(key.removesuffix("s"), "distance"))):
        return rows, None
    # Two bare columns would pass for coordinates.
    if len(rows) != 2:
        raise InputError(f"{source}: {key!r} holds costs; save them as CSV, with the sites on top")
    return rows, "matrix"


def table_of_records(records: Sequence[Mapping[str, Any]], source: str, unit: str) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    require_within(len(records) * len(keys), "table cells", source)
    columns = [_column([record.get(key) for record in records]) for key in keys]
    return Table(source, list(map(label, keys)), columns, np.arange(1, len(records) + 1), unit)


def typed_column(values: Any) -> Texts:
    """From a NumPy array of any type. Fractions stay numbers."""
    if values.dtype.kind == "f":
        # A 32-bit 0.1 stands for 0.1, not for the double that is nearest to it.
        exact = values if values.dtype.itemsize >= 8 else values.astype(TEXT)
        return np.asarray(exact, np.float64)
    if values.dtype.kind in "iub":
        return np.asarray(values.astype(TEXT))
    if values.dtype.kind == "m":
        values = values.astype("timedelta64[us]")
    return _column(values.tolist())


def _column(values: Sequence[Any]) -> Texts:
    texts = ["" if value is None else label(value) for value in values]
    try:
        return np.array(texts, TEXT)
    except (UnicodeError, TypeError):  # JSON can spell half of a surrogate pair.
        return np.array([text.encode(errors="backslashreplace").decode() for text in texts], TEXT)


def _shape(geometry: Any, table: Table) -> Any:
    """None if it is not valid."""
    shapely = shapes.shapely_for(table)
    try:
        return shapely.geometry.shape({**geometry, "coordinates": _floats(geometry["coordinates"])})
    except (TypeError, ValueError, LookupError, AttributeError, shapely.errors.ShapelyError):
        return None


def _floats(nested: Any) -> Any:
    return list(map(_floats, nested)) if isinstance(nested, list | tuple) else float(nested)


def _point(geometry: Any, where: str) -> tuple[float, float]:
    if geometry is None:
        return np.nan, np.nan
    if not isinstance(geometry, Mapping):
        raise InputError(f"{where}: there is no geometry")
    kind, coordinates = geometry.get("type"), geometry.get("coordinates")
    if kind == "MultiPoint" and isinstance(coordinates, list | tuple) and len(coordinates) == 1:
        kind, coordinates = "Point", coordinates[0]
    if kind != "Point":
        raise InputError(f"{where}: a {kind} is not a point or a polygon")
    if not coordinates:
        return np.nan, np.nan
    try:
        if not isinstance(coordinates, list | tuple):
            raise TypeError
        east, north = (np.nan if it in (None, "") else float(it) for it in coordinates[:2])
        return east, north
    except (TypeError, ValueError, IndexError):
        raise InputError(f"{where}: the coordinates are not two numbers") from None


def _crs_name(crs: Any) -> str | None:
    details = crs.get("properties") if isinstance(crs, Mapping) else None
    if isinstance(details, Mapping):
        crs = f"EPSG:{details['code']}" if "code" in details else details.get("name")
    return crs if isinstance(crs, str) else None
