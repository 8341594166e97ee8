"""Parquet, GeoParquet and Arrow tables, by pyarrow."""

import json
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import shapes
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
        return table_of_arrow(file.read(use_threads=False), source)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(f"{source}: not a readable Parquet file ({cause})") from error


def table_of_arrow(data: Any, source: str) -> Table:
    arrow = geo_library("pyarrow", source, "an Arrow or Polars table")
    data = data if isinstance(data, arrow.Table) else arrow.table(data)
    if not data.num_rows:
        raise InputError(f"{source}: the table has no rows")
    metadata = data.schema.metadata or {}
    geo = json.loads(metadata.get(b"geo", "{}"))
    # pandas saves its index last, and a matrix has its ids first.
    index = json.loads(metadata.get(b"pandas", "{}")).get("index_columns", [])
    names = data.column_names
    kept = [at for at, name in enumerate(names) if name not in geo.get("columns", ())]
    kept.sort(key=lambda at: names[at] not in index)
    header = ["" if names[at].startswith("__index_level_") else label(names[at]) for at in kept]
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
        points = [point or {} for point in column.to_pylist()]
        table.geometry = np.array([(it.get("x"), it.get("y")) for it in points], np.float64)
    else:
        raise InputError(f"{table.source}: save the {encoding} geometries in the WKB encoding")
