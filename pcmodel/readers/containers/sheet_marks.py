"""What makes a worksheet look other than its cells: merged ranges, hidden rows and columns.

openpyxl gives these only when it holds the whole sheet in memory, so they are taken from the XML.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from openpyxl.utils import get_column_letter, range_boundaries

from pcmodel.readers.cells.numerals import is_number
from pcmodel.readers.containers.grid import Row, trimmed
from pcmodel.runtime.text import some

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)\s([^>]*\bhidden=["'](?:1|true)[^>]*)>""")
_NUMBER = re.compile(rb"""\b(r|min|max)=["'](\d+)""")


@dataclass
class SheetMarks:
    merged: dict[int, list[tuple[int, int, int]]] = field(default_factory=dict)
    """By their first row: each range's first column, last column and last row. All count from 1."""
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: list[range] = field(default_factory=list)

    @classmethod
    def of(cls, xml: IO[bytes]) -> "SheetMarks":
        marks, rest = cls(), b""
        while piece := xml.read(1 << 20):
            tags, end, rest = (rest + piece).rpartition(b">")
            marks._take(tags + end)
        return marks

    def _take(self, tags: bytes) -> None:
        for cells in _MERGED.findall(tags):
            left, top, right, bottom = range_boundaries(cells.decode())
            self.merged.setdefault(top, []).append((left, right, bottom))
        for tag, attributes in _HIDDEN.findall(tags) if b"hidden" in tags else ():
            numbers = {name: int(value) for name, value in _NUMBER.findall(attributes)}
            if tag == b"col":
                self.hidden_columns.append(range(numbers[b"min"], numbers[b"max"] + 1))
            elif b"r" in numbers:
                self.hidden_rows.add(numbers[b"r"])

    def as_shown(self, rows: Iterator[Row], width: int) -> Iterator[Row]:
        """The rows with a merged value in each of its cells. A heading does not spread sideways."""
        spreading: list[tuple[int, int, int, str]] = []
        for line, cells in rows:
            for left, right, bottom in self.merged.get(line, ()):
                value = cells[left - 1] if left <= len(cells) else ""
                last = min(right, width) if is_number(value.strip()) else left
                spreading.append((left, last, bottom, value))
            spreading = [merge for merge in spreading if line <= merge[2]]
            if spreading and trimmed(cells):
                cells = cells + [""] * (width - len(cells))
                for left, last, _, value in spreading:
                    cells[left - 1 : last] = [value] * (last - left + 1)
            yield line, cells

    def hidden_among(self, lines: list[int], columns: dict[int, str]) -> list[str]:
        """Those of a table's rows and named columns that the sheet hides, in words."""
        letters = [
            f"{title} (letter {get_column_letter(column)})"
            for column, title in columns.items()
            if any(column in hidden for hidden in self.hidden_columns)
        ]
        rows = [str(line) for line in lines if line in self.hidden_rows]
        return [
            f"{kind} {found[0]} is" if len(found) == 1 else f"{kind}s {some(found, 5)} are"
            for kind, found in (("column", letters), ("row", rows))
            if found
        ]
