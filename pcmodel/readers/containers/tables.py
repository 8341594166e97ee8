"""Choosing the reader for a file that holds a table."""

import re
from typing import Any

from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document, load
from pcmodel.readers.containers.foreign import GIS_KINDS
from pcmodel.readers.options import Options, is_path


def open_input(given: Any, role: str, options: Options) -> Document | Table:
    """A path's document, or a data frame's table."""
    if is_path(given):
        return load(given, options)
    from pcmodel.readers.containers.frames import table_as_saved

    options.refuse(["sheet", "layer"], role, "a data frame")
    return table_as_saved(given, role, options)


def is_json(document: Document) -> bool:
    opens_like_json = re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{])', document.text)
    named = document.suffix in (".json", ".geojson", ".jsonl", ".ndjson")
    return bool(opens_like_json or (named and document.text))


def load_table(document: Document | Table, options: Options, flag: str | None = "--layer") -> Table:
    """`flag` is the option that chooses among this file's layers, if there is one."""
    table = document if isinstance(document, Table) else _table_in(document, options, flag)
    table.reading = options.reading
    return table


def _table_in(document: Document, options: Options, flag: str | None) -> Table:
    if document.binary not in GIS_KINDS:
        options.refuse(["layer"], document.source, "a file without layers")
    if document.workbook is not None:
        from pcmodel.readers.containers.workbook import read_workbook

        return read_workbook(document, options)
    options.refuse(["sheet"], document.source, "a file that is no workbook")
    if document.binary is None and not is_json(document):
        from pcmodel.readers.containers.delimited import read_delimited

        return read_delimited(document, options)
    table = _typed_table(document, options, flag)
    table.decimal, table.native_points = options.decimal, True
    return table


def _typed_table(document: Document, options: Options, flag: str | None) -> Table:
    if document.binary in GIS_KINDS:
        from pcmodel.readers.containers.gis import read_layer

        return read_layer(document, options, flag)
    if document.binary == "parquet":
        from pcmodel.readers.containers.columnar import read_parquet

        return read_parquet(document)
    if document.binary is not None:
        from pcmodel.readers.containers.arrays import read_array

        return read_array(document, options)
    from pcmodel.readers.containers.records import parsed_json, table_of_data

    return table_of_data(parsed_json(document), document.source)
