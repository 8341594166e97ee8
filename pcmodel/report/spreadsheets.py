"""Tables as CSV and xlsx, in which no id becomes a formula."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from pcmodel.runtime.text import printable

Table = dict[str, Any]
"""Columns by name. An unknown number is NaN, and an unknown text None."""

MOST_SHEET_ROWS = 2**20 - 1
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_BATCH = 1 << 14


def rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """Python values, with None for what is unknown, a batch at a time."""
    for start in range(0, len(columns[0]), _BATCH):
        yield from zip(*(plain(column[start : start + _BATCH]) for column in columns), strict=True)


def plain(column: Any) -> Any:
    if not isinstance(column, np.ndarray):
        return column
    if column.dtype.kind == "f" and (unknown := np.isnan(column)).any():
        column = np.where(unknown, np.array([None]), column)
    return column.tolist()


def as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{name}" if _FORMULA.match(name) and not _NEGATIVE_NUMBER.fullmatch(name) else name


def write_csv(stream: BinaryIO, table: Table, is_ascii: bool) -> None:
    """The table's ids have been through `as_text`."""
    if not is_ascii:
        stream.write("\ufeff".encode())  # Without this mark Excel assumes a local code page.
    body, batch = rows(*table.values()), [tuple(table)]
    while batch:
        text = io.StringIO()
        # Quoted, an id with a semicolon in it cannot start a cell of its own in any locale.
        csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(batch)
        stream.write(text.getvalue().encode(errors="backslashreplace"))
        batch = list(islice(body, _BATCH))


def write_xlsx(stream: BinaryIO, sheets: Mapping[str, Table]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        value = printable(value) if _NOT_XML.search(value) else value
        if not (_FORMULA.match(value) or value.startswith("#")):
            return value
        # openpyxl would store a formula or an error. The prefix keeps it text when it is edited.
        text = WriteOnlyCell(sheet, value)
        text.data_type, text.quotePrefix = "s", True
        return text

    book = Workbook(write_only=True)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for at, (name, column) in enumerate(table.items(), 1):
            texts = (value for value in (name, *column[:200]) if isinstance(value, str))
            width = min(max(10, *map(len, texts)), 80) + 2
            sheet.column_dimensions[get_column_letter(at)].width = width
        sheet.append(list(table))
        for row in rows(*table.values()):
            sheet.append([cell(sheet, value) for value in row])
    book.save(stream)
