"""What a table says about clients or sites, kept as cells until a requirement names a column."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.columns import Column
from pcmodel.readers.cells.numerals import Texts
from pcmodel.readers.ids import rows_of
from pcmodel.runtime.arrays import Floats, Longs

if TYPE_CHECKING:
    from pcmodel.readers.cells.table import Table


@dataclass(frozen=True, eq=False)
class Listing:
    """A table and the id of each row, by which it follows any later choice or order of places."""

    table: "Table"
    ids: Sequence[str]

    @classmethod
    def of(cls, table: "Table", ids: Sequence[str], without: Collection[int] = ()) -> "Listing":
        """`without` are the columns of coordinates or costs, which would double the memory."""
        unwanted = set(without)
        kept = [at for at, name in enumerate(table.header) if name and at not in unwanted]
        return cls(table.excerpt(kept), ids)

    @classmethod
    def of_cells(cls, source: str, name: str, cells: Texts, ids: Sequence[str]) -> "Listing":
        """For values that are no column of a file."""
        from pcmodel.readers.cells.table import Table

        return cls(Table(source, [name], [cells], np.arange(len(ids)), "item", decimal="."), ids)


def columns_in(listings: Iterable[Listing], ids: Sequence[str]) -> dict[str, Column]:
    """Of two tables with a column of one name, the later counts."""
    return {name: _Cells(it, name, ids) for it in listings for name in it.table.header}


@dataclass(frozen=True, eq=False, repr=False)
class _Cells:
    listing: Listing
    name: str
    ids: Sequence[str]

    def texts(self) -> Sequence[str]:
        table = self.listing.table
        cells = [*table.texts(table.named(self.name, "the column")), ""]
        return [cells[row] for row in self._rows().tolist()]

    def numbers(self) -> Floats:
        table, rows = self.listing.table, self._rows()
        column = table.named(self.name, "the column")
        if rows.min() < 0:
            lacking = self.ids[int(rows.argmin())]
            raise InputError(f"{table.source}: {lacking!r} has no row, and so no {self.name!r}")
        try:
            # Any row may show the decimal mark, but only the wanted ones need hold numbers.
            values = table.numbers(column, "value")[rows]
        except InputError:
            values = table.excerpt([column], rows).numbers(0, "value")
        if not (finite := np.isfinite(values)).all():
            at = int(finite.argmin())
            found = "blank" if np.isnan(values[at]) else "infinite"
            raise InputError(
                f"{table.where(rows[at])}: {self.name!r} is {found} for {self.ids[at]!r}, "
                "and a number is needed"
            )
        return values

    def _rows(self) -> Longs:
        listed = self.listing.ids
        return np.arange(len(listed)) if listed is self.ids else rows_of(self.ids, listed)
