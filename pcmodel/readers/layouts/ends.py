"""The two columns of ids in a table of pairs."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.table import Table
from pcmodel.readers.ids import node_order
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.runtime.arrays import Floats, Longs

END_FLAGS = "--client-column and --site-column"


@dataclass
class End:
    """One column of ids: the distinct ones, and each row's position among them."""

    column: int
    ids: Sequence[str]
    positions: Longs

    @classmethod
    def of(cls, table: Table, column: int) -> "End":
        cells = table.texts(column)
        if "" in cells:
            raise InputError(f"{table.where(cells.index(''))}: {table.title(column)} is empty")
        position: dict[str, int] = defaultdict(count().__next__)
        positions = np.fromiter(map(position.__getitem__, cells), np.int64, len(cells))
        return cls(column, tuple(position), positions)

    def among(self, ids: Sequence[str]) -> Longs:
        position = {name: at for at, name in enumerate(ids)}
        return np.array([position[name] for name in self.ids], np.int64)[self.positions]

    def per_id(self, values: Floats) -> Floats:
        """Each id's value in the first row that has the id."""
        return values[np.unique(self.positions, return_index=True)[1]]


def arcs_between(ends: tuple[End, End], costs: Floats) -> tuple[Sequence[str], Arcs]:
    nodes = node_order([*ends[0].ids, *ends[1].ids])
    return nodes, Arcs(len(nodes), ends[0].among(nodes), ends[1].among(nodes), costs)
