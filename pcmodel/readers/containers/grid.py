"""From the rows of a text file or a worksheet to a table: find the header, drop the clutter."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.angles import is_marked
from pcmodel.readers.cells.durations import is_duration
from pcmodel.readers.cells.locations import is_location
from pcmodel.readers.cells.numerals import MISSING, TEXT, Texts, is_number, number
from pcmodel.readers.cells.table import Table
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Longs

Row = tuple[int, list[str]]
"""A line number and that line's cells."""

SAMPLE_ROWS = 60
_LOOKED_AT = 40
_BATCH_CELLS = 1 << 15
_ID_ROLES = ("id", "client", "origin", "from", "site", "destination")


def trimmed(cells: list[str]) -> list[str]:
    """Stripped cells, without the blank ones at the end."""
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def sample_of(rows: Iterable[Row]) -> list[Row]:
    """The first rows that are not blank."""
    return list(islice((row for row in rows if trimmed(row[1])), SAMPLE_ROWS))


class Grid:
    """Collects the rows from `first_line` on, given a sample in which to find the header."""

    def __init__(self, source: str, unit: str, sample: list[Row], options: Options) -> None:
        if not sample:
            raise InputError(f"{source}: the file is empty")
        self._source, self._unit, self._decimal = source, unit, options.decimal
        rows = [trimmed(cells) for _, cells in sample]
        at = 0 if _holds_values(rows[0], options) else _first_table_row(rows, options)
        self._headed = not _holds_values(rows[at], options) and _is_header(
            rows[at], rows[at + 1 :], options
        )
        self._notes: list[str] = []
        if any(len(row) > 2 and all(map(is_number, row[1:_LOOKED_AT])) for row in rows[:at]):
            self._notes.append(
                Doubt("skipped-rows", f"{source}: skipped the numbers above {unit} {sample[at][0]}")
            )
        elif at:
            self._notes.append(f"{source}: skipped the text above {unit} {sample[at][0]}")
        self.first_line = sample[at][0] + self._headed
        if self._headed:
            self._header = [" ".join(name.splitlines()) for name in rows[at]]
            self._header[0] = self._header[0].removeprefix("# ")
        else:
            self._header = [str(column + 1) for column in range(max(map(len, rows[at:])))]
        self.width = len(self._header)
        self.used: list[int] = []
        """The positions of the table's columns, once it is made."""
        self._cells: list[Texts] = []
        self._lines: list[Longs] = []
        self._count = 0
        self._short_line: int | None = None

    def add_rows(self, rows: Iterator[Row]) -> None:
        """Rows of any length."""
        while batch := list(islice(rows, _BATCH_CELLS // self.width + 1)):
            cells: list[str] = []
            for line, row in batch:
                cells += row if len(row) == self.width else self._fitted(line, row)
            self.add_cells(cells, np.array([line for line, _ in batch]))

    def add_cells(self, cells: list[str], lines: Longs) -> None:
        """Full rows, one after another."""
        self._count += len(cells)
        require_within(self._count, "table cells", self._source)
        block = np.array(list(map(str.strip, cells)), TEXT).reshape(-1, self.width)
        filled = block != ""
        kept = filled[:, 1:].any(axis=1)
        if not kept.all():
            kept |= filled[:, 0] & ~np.strings.startswith(block[:, 0], "# ")
            block, lines = block[kept], lines[kept]
        self._cells.append(block)
        self._lines.append(lines)

    def table(self) -> Table:
        if not sum(map(len, self._lines)):
            raise InputError(f"{self._source}: there are no rows under the header")
        lines = np.concatenate(self._lines)
        columns = [
            np.concatenate([block[:, at] for block in self._cells]) for at in range(self.width)
        ]
        self._cells.clear()
        if len(lines) > 1 and columns[0][-1].lower().rstrip(":") in ("total", "grand total"):
            self._notes.append(f"{self._source}: skipped the total in {self._unit} {lines[-1]}")
            lines, columns = lines[:-1], [cells[:-1] for cells in columns]
        # A table that does not start in a sheet's first column has blank ones to its left.
        used = [at for at, name in enumerate(self._header) if name or (columns[at] != "").any()]
        self.used = used
        short = np.flatnonzero(lines == (self._short_line or 0))
        return Table(
            self._source,
            [self._header[at] for at in used],
            [columns[at] for at in used],
            lines,
            self._unit,
            headed=self._headed,
            decimal=self._decimal,
            short_row=int(short[0]) if len(short) else None,
            notes=self._notes,
        )

    def _fitted(self, line: int, row: list[str]) -> list[str]:
        filled = trimmed(row)
        if not filled or filled[0].startswith("# "):
            return [""] * self.width
        if len(filled) > self.width:
            raise InputError(
                f"{self._source}, {self._unit} {line}: the row has {len(filled)} cells, "
                f"but the table has {self.width} columns"
            )
        if len(row) < self.width and self._unit == "line":
            self._short_line = self._short_line or line
        return filled + [""] * (self.width - len(filled))


def _first_table_row(rows: list[list[str]], options: Options) -> int:
    """Titles and remarks above a table are narrower than it, or lack its column names."""
    widths = Counter(map(len, rows[len(rows) // 2 :]))
    width = max(widths, key=lambda width: (widths[width], width))
    for at, row in enumerate(rows):
        filled = [cell for cell in row[:_LOOKED_AT] if cell]
        if any(map(is_number, filled[1:])):
            if len(row) >= width and len(filled) > 2:
                break
        elif sum(names.is_usual(cell) or _is_given(cell, options) for cell in filled) >= 2:
            below = rows[at + 1] if at + 1 < len(rows) else []
            # "Distance, km" above a matrix has usual names too, but is a title.
            title = len(row) < width <= len(below) and not any(map(is_number, below))
            remark = row[0].startswith("#") and len(row) != width
            if not (title or remark):
                return at
    for at, row in enumerate(rows):
        if len(row) >= width and not (row[0].startswith("# ") and len(row) > width):
            above = rows[at - 1] if at else []
            # Names that are too few are a broken header, not a title.
            broken = len(above) > 2 and _all_numbers(row[1:]) and not _is_header(row, [], options)
            return at - 1 if broken else at
    return 0


def _holds_values(row: list[str], options: Options) -> bool:
    """Whether the row has locations, durations, or numbers in the columns given by number."""
    first = row[:_LOOKED_AT]
    if row[0].startswith("#"):
        return False
    timed = [is_duration(cell) for cell in first[1:] if cell.lower() not in MISSING]
    # A matrix may name each of its sites by its location.
    if sum(map(is_location, first)) == 1:
        return True
    if (timed and all(timed)) or (len(row) == 3 and is_duration(row[2])):
        return True
    given = (options.x_column, options.y_column, options.distance_column, *options.coordinate_names)
    places = [int(name) for name in given if name and name.isdecimal() and len(name) < 9]
    if not places or {str(place) for place in places} <= set(row):
        return False
    cells = [row[place - 1] if 0 < place <= len(row) else "" for place in places]
    return all(is_number(cell) or is_marked(cell) or is_location(cell) for cell in cells)


def _is_header(row: list[str], below: list[list[str]], options: Options) -> bool:
    margin = 0
    while not row[margin] and not any(other[margin] for other in below if margin < len(other)):
        margin += 1
    first, *rest = row[margin:]
    if options.format in ("long", "edges") and len(rest) == 2:
        return not is_number(rest[-1])
    if options.coordinate_names and set(options.coordinate_names) <= set(row):
        spelled = options.coordinate_names
        if not all(
            name.isdecimal() and len(name) < 9 and int(name) <= len(row) for name in spelled
        ):
            return True
    if not _all_numbers(rest) or not first:
        return not (options.coordinates and first and below and _is_like(row, below[0]))
    if is_number(first):
        # pandas numbers the columns from 0; a square of numbers has no row to spare.
        return row == [str(at) for at in range(len(row))] and len(below) == len(row) > 2
    if not rest or names.plays(first, *_ID_ROLES) or _is_given(first, options):
        return True
    body = [other[margin:] for other in below if margin < len(other)]
    if set(rest) >= {other[0] for other in body} != set():
        return True
    return options.format != "points" and not options.x_column and _numbers_sites(first, rest, body)


def _is_like(row: list[str], other: list[str]) -> bool:
    """Whether two rows have their numbers in the same columns, as data with labels has."""
    numeric = list(map(is_number, row))
    alike = any(numeric) and numeric == list(map(is_number, other))
    return alike and not any(map(names.is_usual, row[:_LOOKED_AT]))


def _numbers_sites(corner: str, top: list[str], body: list[list[str]]) -> bool:
    """Whether whole numbers along the top are unlike the rows below, and so name the columns."""
    if not body or len(set(top)) < max(2, len(top)) or not all(map(str.isdecimal, top)):
        return False
    if all(is_number(row[0]) for row in body):
        return True
    if names.stem(corner) == names.stem(body[0][0]):
        return False
    costs = [cell for row in body for cell in row[1:_LOOKED_AT] if is_number(cell)]
    whole = [cell for cell in costs if cell.isdecimal()]
    if _counts(top) and not any(_counts(row[1:]) for row in body):
        # Two numbers may count by chance, so they must also be below all the rest.
        least = min((number(cell, ".") or number(cell, ",") or 0 for cell in costs), default=0)
        if len(top) > 2 or (len(costs) > 3 and int(top[-1]) <= min(2, least - 1)):
            return True
    # Codes are of one length, or at least whole where the costs are not.
    coded = len(set(map(len, top))) == 1 and len(top[0]) > max(2, *map(len, whole), 0)
    return len(costs) > 3 and (coded or 4 * len(whole) < len(costs))


def _counts(cells: list[str]) -> bool:
    numbers = [int(cell) for cell in cells[:_LOOKED_AT] if cell.isdecimal() and len(cell) < 19]
    return len(numbers) == len(cells[:_LOOKED_AT]) > 1 and set(np.diff(numbers)) == {1}


def _all_numbers(cells: list[str]) -> bool:
    return all(is_number(cell) or cell.lower() in MISSING for cell in cells[:_LOOKED_AT])


def _is_given(name: str, options: Options) -> bool:
    given = (value for key, value in vars(options).items() if key.endswith("_column") and value)
    return any(name.casefold() == it.casefold() for it in (*given, *options.coordinate_names))
