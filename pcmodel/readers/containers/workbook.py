"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import chain
from typing import Any

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.grid import Grid, Row, sample_of, trimmed
from pcmodel.readers.containers.sheet_marks import SheetMarks
from pcmodel.readers.ids import label
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options


def read_workbook(document: Document, options: Options) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
            return _Workbook(document).table(options)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file.
        cause = str(error).partition("\n")[0]
        raise InputError(f"{document.source}: not a readable .xlsx workbook ({cause})") from error


class _Workbook:
    def __init__(self, document: Document) -> None:
        self._source, self._content = document.source, document.workbook or b""
        self._archive = zipfile.ZipFile(io.BytesIO(self._content))
        members = self._archive.infolist()
        require_within(sum(member.file_size for member in members), "bytes", self._source)
        self._book = self._open(values=True)
        self._has_fractions = False

    def table(self, options: Options) -> Table:
        title = self._chosen_sheet(options.sheet)
        rows = self._rows(title)
        sample = sample_of(rows)
        grid = Grid(self._source, "row", sample, options)
        with self._archive.open(self._book[title]._worksheet_path) as xml:
            marks = SheetMarks.of(xml)
        body = (row for row in chain(sample, rows) if row[0] >= grid.first_line)
        grid.add_rows(marks.as_shown(body, grid.width) if marks.merged else body)
        table = grid.table()
        titles = {column + 1: table.title(at) for at, column in enumerate(grid.used)}
        table.notes += [
            Doubt(
                "hidden-cells",
                f"{self._source}: {part} hidden in the sheet, but read; delete it to omit it",
            )
            for part in marks.hidden_among(table.lines.tolist(), titles)
        ]
        table.native_points = self._has_fractions
        if any((cells == "").any() for cells in table.columns):
            self._require_computed(title)
        if options.sheet is None and len(self._book.worksheets) > 1:
            options.reading["sheet"] = title
            table.notes.append(f"{self._source}: read the sheet {title!r}; --sheet names another")
        return table

    def _open(self, values: bool) -> Any:
        from openpyxl import load_workbook

        book = load_workbook(io.BytesIO(self._content), read_only=True, data_only=values)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # Some programs declare a wrong size.
        return book

    def _chosen_sheet(self, wanted: str | None) -> str:
        titles: list[str] = [sheet.title for sheet in self._book.worksheets]
        if wanted is not None:
            for title in titles:
                if title.strip().casefold() == wanted.strip().casefold():
                    return title
            raise InputError(f"{self._source}: no sheet {wanted!r} among {', '.join(titles)}")
        visible = [title for title in titles if self._book[title].sheet_state == "visible"]
        for title in visible:
            if sum(len(trimmed(cells)) > 1 for _, cells in sample_of(self._rows(title))) > 1:
                return title
        return (visible or titles)[0]

    def _rows(self, title: str) -> Iterator[Row]:
        for line, row in enumerate(self._book[title].iter_rows(), 1):
            self._has_fractions |= any(isinstance(cell.value, float) for cell in row)
            yield line, [_text(cell) for cell in row]

    def _require_computed(self, title: str) -> None:
        """A formula that was never calculated reads as a blank, and so as no connection."""
        written = self._open(values=False)[title].iter_rows()
        for formulas, values in zip(written, self._book[title].iter_rows(), strict=True):
            for formula, value in zip(formulas, values, strict=True):
                if formula.data_type == "f" and value.value is None and value.data_type == "n":
                    raise InputError(
                        f"{self._source}, cell {formula.coordinate}: the formula has no value; "
                        "open the workbook in a spreadsheet program and save it"
                    )


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    text = label(cell.value)
    if cell.data_type == "n" and text.isdecimal() and set(cell.number_format) == {"0"}:
        return text.zfill(len(cell.number_format))  # The sheet shows 007.
    return text
