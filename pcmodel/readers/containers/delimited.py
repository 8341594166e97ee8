"""CSV and its relatives: cells between commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import repeat, takewhile

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.numerals import is_number
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.grid import Grid, Row, sample_of, trimmed
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options

# Of those that fit equally well the first wins: a file with semicolons may have decimal commas.
_DELIMITERS = "\t;|, "
_PIECE = 1 << 18


def read_delimited(document: Document, options: Options) -> Table:
    text, source = document.text, document.source
    declared = re.match(r'"?sep=(.)"?[^\w\n]*\n', text)
    delimiter = declared[1] if declared else _delimiter(text, source)
    if delimiter == " ":
        text = text.replace("\t", " ")
    sample = sample_of(_rows(text, delimiter, source))[bool(declared) :]
    grid = Grid(source, "line", sample, options)
    if delimiter == " ":
        grid = _with_spaced_names(grid, sample, document, options)
    require_within(text.count(delimiter) * (delimiter != " "), "table cells", source)
    if '"' in text or delimiter == " ":
        rows = _rows(text, delimiter, source)
        grid.add_rows(row for row in rows if row[0] >= grid.first_line)
    else:
        _add_unquoted(grid, text, delimiter)
    table = grid.table()
    table.trusts_points, table.spaced = delimiter != ";", delimiter == " "
    return table


def _with_spaced_names(grid: Grid, sample: list[Row], document: Document, options: Options) -> Grid:
    """More words than the rows have cells: some names hold spaces, and the columns would shift."""
    at = sum(line < grid.first_line for line, _ in sample) - 1
    width = max((len(trimmed(cells)) for _, cells in sample[at + 1 :]), default=grid.width)
    if at < 0 or width >= grid.width:
        return grid
    line, words = sample[at][0], trimmed(sample[at][1])
    written = document.text.split("\n", line)[line - 1].strip()
    header = [name.strip('"') for name in re.split(r"\s{2,}|\t", written)]
    if len(header) != width:
        header = _names_up_to_doubt(header, width) or _names_up_to_doubt(words, width)
    if not header:
        raise InputError(
            f"{document.source}, line {line}: the header has {len(words)} words over rows of "
            f"{width} cells; put quotation marks around names with spaces, or use commas"
        )
    return Grid(document.source, "line", [*sample[:at], (line, header), *sample[at + 1 :]], options)


def _names_up_to_doubt(header: list[str], width: int) -> list[str]:
    """Coordinates in the first or second place cannot have shifted. Later names are numbered."""
    axes = [names.plays(name, "x", "y", "latitude", "longitude") for name in header[:3]]
    if [True, True] not in (axes[:2], axes[1:]) or (not axes[0] and width < 3):
        return []
    sure = [header[0], *takewhile(names.is_usual, header[1:width])]
    return sure + [f"column {at + 1}" for at in range(len(sure), width)]


def _add_unquoted(grid: Grid, text: str, delimiter: str) -> None:
    """Without quotes, a stretch of regular lines can be split in one go."""
    line = 1
    for piece in _pieces(text):
        lines = piece.removesuffix("\n").split("\n")
        skipped = max(0, grid.first_line - line)
        numbers = np.arange(line + skipped, line + len(lines))
        line, lines = line + len(lines), lines[skipped:]
        if set(map(str.count, lines, repeat(delimiter))) == {grid.width - 1}:
            grid.add_cells(delimiter.join(lines).split(delimiter), numbers)
        else:
            cells = map(str.split, lines, repeat(delimiter))
            grid.add_rows(zip(numbers.tolist(), cells, strict=True))


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:stop]
        start = stop


def _rows(text: str, delimiter: str, source: str) -> Iterator[Row]:
    lines = (
        line + "\n" for piece in _pieces(text) for line in piece.removesuffix("\n").split("\n")
    )
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise InputError(f"{source}, line {line}: a quotation mark is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a cell is too long, or a quotation mark is not closed"
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines holds what are really the next rows of the table."""
    inner = (line.split(delimiter) for cell in cells for line in cell.split("\n")[1:])
    return any(
        len(parts) >= max(2, len(cells)) and any(is_number(part.strip()) for part in parts[1:])
        for parts in inner
    )


def _delimiter(text: str, source: str) -> str:
    return max(_DELIMITERS, key=lambda delimiter: _fit(text, delimiter, source))


def _fit(text: str, delimiter: str, source: str) -> float:
    """The fraction of the first rows that this delimiter cuts into one same number of cells."""
    start = text[: text.find("\n", _PIECE) + 1 or len(text)]
    if delimiter not in start:
        return 0
    rows: list[list[str]] = []
    try:
        for _, cells in _rows(start, delimiter, source):
            if any(map(str.strip, cells)):
                rows.append(list(filter(None, cells)) if delimiter == " " else cells)
            if len(rows) == 60:
                break
    except InputError:
        pass  # Reported when the file is read with the delimiter that wins.
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    if delimiter == " " and (
        not any(map(is_number, rows[-1])) or any(cell[-1] in ",;|" for cell in rows[-1])
    ):
        return 0
    return max(widths.values()) / len(rows)
