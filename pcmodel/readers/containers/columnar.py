"""Parquet, GeoParquet and Arrow tables, by pyarrow."""

import json
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import names, shapes
from pcmodel.readers.cells.crs import short_name
from pcmodel.readers.cells.numerals import Texts
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.records import typed_column
from pcmodel.readers.extras import geo_library
from pcmodel.readers.ids import label
from pcmodel.readers.limits import require_within


def read_parquet(document: Document) -> Table:
    source = document.source
    arrow, parquet = (geo_library(it, source, "Parquet") for it in ("pyarrow", "pyarrow.parquet"))
    try:
        file = parquet.ParquetFile(arrow.BufferReader(document.content))
        require_within(file.metadata.num_rows * file.metadata.num_columns, "table cells", source)
        return table_of_arrow(file.read(use_threads=False), source, _typed_shapes(file))
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{source}: not a readable Parquet file ({cause})") from error


def _typed_shapes(file: Any) -> dict[str, Any]:
    """The columns of Parquet's own geometry types, described as GeoParquet would."""
    described, metadata = {}, file.metadata.metadata or {}
    for column in map(file.schema.column, range(len(file.schema))):
        if column.logical_type.type in ("GEOMETRY", "GEOGRAPHY"):
            crs = json.loads(column.logical_type.to_json()).get("crs") or "OGC:CRS84"
            if crs.startswith("projjson:"):
                crs = metadata.get(crs.removeprefix("projjson:").encode(), b"").decode()
            crs = json.loads(crs) if crs.startswith("{") else crs.replace("srid:", "EPSG:")
            described[column.path] = {"encoding": "WKB", "crs": crs}
    return described


def _extension_shapes(schema: Any) -> dict[str, Any]:
    """Likewise for GeoArrow's types, whether or not a library has registered them."""
    described = {}
    for column in schema:
        tags = column.metadata or {}
        name = getattr(
            column.type, "extension_name", tags.get(b"ARROW:extension:name", b"").decode()
        )
        if name in ("geoarrow.wkb", "geoarrow.point"):
            registered = getattr(column.type, "__arrow_ext_serialize__", None)
            details = registered() if registered else tags.get(b"ARROW:extension:metadata")
            encoding = "WKB" if name == "geoarrow.wkb" else "point"
            described[column.name] = {
                "encoding": encoding,
                "crs": json.loads(details or "{}").get("crs"),
            }
    return described


def _geo_metadata(data: Any, typed: dict[str, Any]) -> Any:
    if saved := json.loads((data.schema.metadata or {}).get(b"geo", "{}")):
        return saved
    columns = _extension_shapes(data.schema) | typed
    primary = [name for name in columns if len(columns) == 1 or name in ("geometry", "geom")]
    # Nothing names such a column as the main one, so latitude and longitude come first.
    if not primary or all(
        names.plainest(data.column_names, it) for it in ("latitude", "longitude")
    ):
        return {}
    return {"primary_column": primary[0], "columns": columns}


def table_of_arrow(data: Any, source: str, typed: dict[str, Any] | None = None) -> Table:
    arrow = geo_library("pyarrow", source, "an Arrow or Polars table")
    data = data if isinstance(data, arrow.Table) else arrow.table(data)
    if not data.num_rows:
        raise InputError(f"{source}: the table has no rows")
    metadata = data.schema.metadata or {}
    geo = _geo_metadata(data, typed or {})
    # pandas saves its index last, and a matrix has its ids first.
    index = json.loads(metadata.get(b"pandas", "{}")).get("index_columns", [])
    titles = data.column_names
    kept = [at for at, name in enumerate(titles) if name not in geo.get("columns", ())]
    kept.sort(key=lambda at: titles[at] not in index)
    header = ["" if titles[at].startswith("__index_level_") else label(titles[at]) for at in kept]
    columns = [_cells(arrow, data.column(at)) for at in kept]
    for span in index:
        # An index that counts in even steps is saved as those steps, and not as a column.
        if isinstance(span, dict) and span["name"] is not None:
            numbers = range(span["start"], span["stop"], span["step"])
            if len(numbers) == data.num_rows:
                header.insert(0, label(span["name"]))
                columns.insert(0, typed_column(np.array(numbers)))
    table = Table(source, header, columns, np.arange(1, data.num_rows + 1), "row", is_geojson=False)
    if geo:
        name = geo["primary_column"]
        table.crs = short_name(geo["columns"][name].get("crs", "OGC:CRS84"))
        _attach(table, data.column(name), geo["columns"][name]["encoding"])
    return table


def _cells(arrow: Any, column: Any) -> Texts:
    if arrow.types.is_floating(column.type) or (
        arrow.types.is_integer(column.type) and not column.null_count
    ):
        return typed_column(column.to_numpy())
    values = (item.hex() if isinstance(item, bytes) else item for item in column.to_pylist())
    return typed_column(np.fromiter(values, object, len(column)))


def _attach(table: Table, column: Any, encoding: str) -> None:
    if encoding == "WKB":
        shapes.attach_encoded(table, column.to_pylist(), "wkb")
    elif encoding == "point":
        points = (point or [None, None] for point in column.to_pylist())
        pairs = [(it["x"], it["y"]) if isinstance(it, dict) else it[:2] for it in points]
        table.geometry = np.array(pairs, np.float64)
    else:
        raise InputError(f"{table.source}: save the {encoding} geometries in the WKB encoding")
