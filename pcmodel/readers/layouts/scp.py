"""OR-Library's set covering files: `rows columns`, the costs, and each row's count and columns."""

import re

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.values import matrix_distances, require_site_costs
from pcmodel.readers.containers.blocks import Block
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.ids import numbered
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats, Longs

_HEADER = r"\s*(\d{1,9})[ \t]+(\d{1,9})[ \t\r]*\n"
_START = 1 << 16


def looks_like_scp(document: Document) -> bool:
    """The counts fit exactly. A small table could do so by chance, but its lines are all alike."""
    if (header := re.match(_HEADER, document.text)) is None:
        return False
    start = document.text[header.end() : _START + int(header[2]) * 12]
    lines = start.split("\n")[: None if len(start) + header.end() == len(document.text) else -1]
    if re.search(r"[^\d\s.]", start) or len({len(line.split()) for line in lines} - {0}) < 2:
        return False
    try:
        _parsed(document, None)
    except InputError:
        return False
    return True


def read_scp(document: Document, options: Options) -> Draft:
    source = document.source
    unused = ["unreachable", *(["site_cost_column"] if options.sites is None else [])]
    options.refuse(unused, source, "a set covering file")
    costs, rows = _parsed(document, options.decimal)
    require_within(len(rows) * len(costs), "matrix cells", source)
    matrix = np.full((len(rows), len(costs)), np.inf)
    for row, columns in enumerate(rows):
        matrix[row, columns] = 0
    note = (
        f"{source}: a set covering problem of {len(rows):,} rows (the clients) and "
        f"{len(costs):,} columns with costs; a column is 0 from the rows that it covers"
    )
    distances = matrix_distances(matrix, options, source)
    ids = numbered(len(rows)), numbered(len(costs))
    return Draft(source, distances, *ids, notes=[note], site_costs=costs)


def _parsed(document: Document, decimal: str | None) -> tuple[Floats, list[Longs]]:
    """The columns' costs, and the columns that cover each row."""
    block = Block(document, 0, len(document.text), decimal)
    numbers = block.flat("number")

    def whole(start: int, count: int, least: int, most: int, what: str) -> Longs:
        part = numbers[start : start + count]
        if len(part) < count:
            raise InputError(f"{block.where_end()}: the file ends where {what} should be")
        if (bad := (part < least) | (part > most) | (part != np.floor(part))).any():
            raise InputError(
                f"{block.where_number(start + int(bad.argmax()))}: expected {what} from {least} "
                f"to {most:,}, found {part[bad][0]:.12g}"
            )
        return part.astype(np.int64)

    height, width = whole(0, 2, 1, 10**9, "a count of rows or columns").tolist()
    costs, at, rows = numbers[2 : 2 + width].copy(), 2 + width, []
    require_site_costs(costs, lambda column: block.where_number(2 + column))
    for row in range(1, height + 1):
        count = int(whole(at, 1, 0, width, f"the count of row {row}")[0])
        rows.append(whole(at + 1, count, 1, width, f"a column of row {row}") - 1)
        at += 1 + count
    if at < len(numbers):
        raise InputError(f"{block.where_number(at)}: there are numbers after row {height:,}")
    return costs, rows
