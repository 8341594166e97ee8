"""Rows under a header, whatever kind of file they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import angles, durations, names, numerals
from pcmodel.readers.cells.numerals import Texts
from pcmodel.readers.ids import Where, label
from pcmodel.readers.options import Reading
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel.runtime.text import some

_YES = ("y", "yes", "true", "t", "1", "1.0", "x")
_NO = ("n", "no", "false", "f", "0", "0.0", "")


@dataclass
class Table:
    source: str
    header: list[str]
    columns: Sequence[Texts]
    """Stripped text. A data frame's numeric columns stay numbers."""
    lines: Longs
    """Where each row is in the source, counted in `unit`s."""
    unit: str = "line"
    headed: bool = True
    """False if the columns had no names, and `header` numbers them from 1."""
    decimal: str | None = None
    """The decimal mark that the user gave."""
    trusts_points: bool = True
    """Whether "1.234" is a decimal when nothing says otherwise. Not so between semicolons."""
    native_points: bool = False
    """Whether fractions were stored as numbers, which we spelled with a point ourselves."""
    short_row: int | None = None
    """The first row that ended before the header did."""
    spaced: bool = False
    """Whether spaces part the cells, so that a blank one leaves no trace."""
    geometry: Floats | None = None
    """NaN for a row without a shape."""
    line_ends: Floats | None = None
    """If the rows are lines: their first points, and below those their last."""
    unplaced: str | None = None
    """Why the rows' shapes give no `geometry`."""
    layout: str | None = None
    """What the container says that it holds, unless an option says otherwise."""
    cost_remark: str | None = None
    """Set once costs turn out to be durations."""
    crs: str | None = None
    is_geojson: bool = True
    """Whether geometry without a `crs` is in degrees by definition. A shapely point is not."""
    labels: Sequence[str] | None = None
    """Ids that are no column: GeoJSON feature ids, or a frame's index."""
    first_number: int = 1
    notes: list[str] = field(default_factory=list)
    reading: Reading = field(default_factory=dict)
    """That of its file's `Options`."""

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, rows: Longs) -> "Table":
        """These rows of a table of points. Both tables share their notes."""
        short = np.flatnonzero(rows == self.short_row)
        return replace(
            self,
            columns=[cells[rows] for cells in self.columns],
            lines=self.lines[rows],
            short_row=int(short[0]) if len(short) else None,
            geometry=None if self.geometry is None else self.geometry[rows],
            line_ends=None,
            labels=self.labels and tuple(self.labels[row] for row in rows.tolist()),
        )

    def excerpt(self, columns: Sequence[int], rows: Longs | slice = slice(None)) -> "Table":
        """Some cells and how to read them, with no tie to the rest or to the caller's frame."""
        cells = [self.columns[at][rows] for at in columns]
        table = Table(
            self.source,
            [self.header[at] for at in columns],
            [it.copy() if it.dtype.kind == "f" else it for it in cells],
            self.lines[rows],
            self.unit,
            decimal=self.decimal,
            trusts_points=self.trusts_points,
            native_points=self.native_points,
        )
        if columns:
            table._evident_mark = self._evident_mark
        return table

    def where(self, row: int) -> str:
        return f"{self.source}, {self.unit} {self.lines[row]}"

    def title(self, column: int) -> str:
        return repr(self.header[column]) if self.header[column] else f"column {column + 1}"

    def find(self, name: str) -> int | None:
        """The column of this name, as typed or else in any case."""
        wanted = label(name)
        for spell in (str, str.casefold, names.words):
            found = [at for at, title in enumerate(self.header) if spell(title) == spell(wanted)]
            if len(found) > 1:
                raise InputError(f"{self.source}: {len(found)} columns are called {name!r}")
            if found:
                return found[0]
        return None

    def named(self, name: str, flag: str) -> int:
        column = self.find(name)
        if column is None:
            from difflib import get_close_matches

            folded = {title.casefold(): title for title in self.header}
            nearest = get_close_matches(name.casefold(), folded, 1)
            hint = f"; did you mean {folded[nearest[0]]!r}?" if nearest else ""
            raise InputError(f"{self.source}: {flag} {name!r} is not among {self.listing()}{hint}")
        return column

    def declines(self, name: str | None) -> bool:
        """Whether the user asked for no such column."""
        return name is not None and name.lower() == "none" and self.find(name) is None

    def record(self, **columns: int | None) -> None:
        """Note, for these options, the column that is used, or None for the lack of one."""
        for option, column in columns.items():
            name = "none" if column is None else self.header[column]
            try:
                self.reading[option] = name if self.find(name) == column else None
            except InputError:
                self.reading[option] = None

    def recognised(self, role: str, flag: str) -> int | None:
        """The one column with a usual name for this role."""
        found = names.plainest(self.header, role)
        if len(found) > 1:
            choices = " or ".join(map(self.title, found[:5]))
            raise InputError(f"{self.source}: the {role} could be {choices}; give {flag}")
        return found[0] if found else None

    def listing(self) -> str:
        return "the columns " + some([repr(name[:40]) for name in self.header], 15)

    def texts(self, column: int, most: int | None = None) -> list[str]:
        cells = self.columns[column][:most]
        if cells.dtype.kind == "f":
            return ["" if value != value else label(value) for value in cells.tolist()]
        return list(cells.tolist())

    def numbers(self, column: int, what: str, small: bool = False) -> Floats:
        """NaN where blank. `small` numbers, such as degrees, have no thousands separator."""
        cells = self.columns[column]
        if cells.dtype.kind == "f":
            return cells.astype(np.float64)

        def settle(mark: str) -> str | None:
            if small or (mark == "." and self.native_points):
                return mark
            if mark == "." and self.trusts_points and self._evident_mark != ",":
                return mark
            return self._evident_mark

        decimal = self.decimal
        if self.native_points and decimal == "," and not any("," in cell for cell in cells):
            decimal = "."
        values, mark = numerals.parse(cells, self._where_in(column), what, decimal, settle)
        # One option cannot say that the columns differ in their marks.
        if mark is not None and self.reading.setdefault("decimal", mark) != mark:
            self.reading["decimal"] = None
        return values

    def costs(self, columns: Sequence[int], unreachable: float | None) -> Floats:
        """A matrix, NaN where blank. If one column holds durations, all must."""
        matrix = np.empty((len(self), len(columns)))
        try:
            for at, column in enumerate(columns):
                matrix[:, at] = self.numbers(column, "distance")
        except InputError:
            if not durations.look_like_durations(self.texts(column)):
                raise
            return self._minutes(columns, column, unreachable)
        return matrix

    def _minutes(self, columns: Sequence[int], timed: int, unreachable: float | None) -> Floats:
        def parse(column: int) -> Floats:
            return durations.parse(self.texts(column), self._where_in(column), unreachable)

        self.cost_remark, first = durations.IN_MINUTES, parse(timed)
        try:
            return np.column_stack([first if at == timed else parse(at) for at in columns])
        except InputError as error:
            raise InputError(f"{error}, as in {self._where_in(timed)(0)}") from None

    def degrees(self, column: int, axis: str) -> Floats:
        try:
            return self.numbers(column, axis, small=True)
        except InputError:
            if not any(map(angles.is_marked, cells := self.texts(column))):
                raise
            return angles.parse(cells, axis, self._where_in(column))

    def _where_in(self, column: int) -> Where:
        return lambda row: f"{self.where(row)}, under {self.title(column)}"

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of the first cells that are filled hold numbers."""
        cells = self.columns[column][:200]
        if cells.dtype.kind == "f":
            return True
        filled = [cell for cell in cells.tolist() if cell.lower() not in numerals.MISSING]
        return 2 * sum(map(numerals.is_number, filled)) >= len(filled)

    def is_prose(self, column: int) -> bool:
        """Whether the column holds text and not one number."""
        if self.is_numeric(column):
            return False
        return not any(map(numerals.is_number, self.texts(column)))

    def whole_numbers(self, column: int) -> list[int] | None:
        """The first cells, if all are plain whole numbers, as ids and row numbers are."""
        cells = [cell.removesuffix(".0") for cell in self.texts(column, 200)]
        plain = all(cell.isdecimal() and len(cell) < 19 for cell in cells)
        return list(map(int, cells)) if plain else None

    def flags(self, column: int) -> Flags:
        cells = [cell.lower() for cell in self.texts(column)]
        for row, cell in enumerate(cells):
            if cell not in _YES and cell not in _NO:
                raise InputError(f"{self.where(row)}: {self.title(column)} is {cell!r}, not Y or N")
        return np.array([cell in _YES for cell in cells])

    def require_full_rows(self) -> None:
        """Where a blank cell means no connection, a cut-off row must not pass for blanks."""
        if self.short_row is not None:
            raise InputError(
                f"{self.where(self.short_row)}: the row has fewer than {len(self.header)} cells"
            )

    @cached_property
    def _evident_mark(self) -> str | None:
        # From the right, because ids such as 60750479.01 are usually on the left.
        written = (cells[:500].tolist() for cells in self.columns[::-1] if cells.dtype.kind != "f")
        marked = (cells for cells in written if "." in (text := "".join(cells)) or "," in text)
        return numerals.evident_mark(cell for cells in marked for cell in cells)
