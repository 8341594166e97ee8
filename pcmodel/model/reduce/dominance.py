"""The general reductions: a column inside another goes, and so does a row that contains another."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.sets import Sets, transposed
from pcmodel.runtime.arrays import Flags, Ints, Longs
from pcmodel.runtime.native import kernel
from pcmodel.runtime.native.dismissal import dismissal_flag


def remove_dominated(columns: Sets) -> tuple[Sets, Longs, Longs]:
    """Apply both rules to a fixed point. Returns the rows, and which rows and columns are kept.

    A row with a single column ends up alone with it, since it removes that column's other rows.
    """
    kept_rows, kept_columns = np.arange(columns.universe), np.arange(len(columns.starts) - 1)
    while True:
        alive = survivors(columns, keep_larger=True)
        kept_columns, rows = kept_columns[alive], transposed(columns, alive)
        alive = survivors(rows, keep_larger=False)
        if alive.all():
            return rows, kept_rows, kept_columns
        kept_rows, columns = kept_rows[alive], transposed(rows, alive)


def survivors(sets: Sets, keep_larger: bool, lives: Ints | None = None) -> Flags:
    """The sets inside no other if `keep_larger`, else those around no other. Of twins, one.

    With `lives`, a set goes only once it lies inside that many that stay.
    """
    sizes = np.diff(sets.starts)
    if lives is None:
        lives = ((sizes > 0) | (not keep_larger)).astype(np.int32)
    order = np.argsort(-sizes if keep_larger else sizes, kind="stable")
    by_member = np.zeros((3, sets.universe), np.int32)
    by_set = np.zeros((2, len(sizes)), np.int32)
    _strike(sets, order, int(keep_larger), lives, _Index(*by_member, *by_set), dismissal_flag())
    return lives > 0


class _Index(NamedTuple):
    frequency: Ints
    first_filed: Ints
    """Each set is filed under its rarest member, in a linked list of set numbers plus one."""
    holder: Ints
    next_filed: Ints
    witness: Ints
    """The member that last showed a set to stick out. It usually does so again."""


@kernel
def _strike(
    sets: Sets, order: Longs, keep_larger: int, lives: Ints, index: _Index, dismissed: Flags
) -> int:
    starts, members = sets.starts, sets.members
    for member in members:
        index.frequency[member] += 1
    for small in range(len(order)):
        if starts[small] < starts[small + 1]:
            rarest = members[starts[small]]
            for member in members[starts[small] : starts[small + 1]]:
                if index.frequency[member] < index.frequency[rarest]:
                    rarest = member
            index.next_filed[small] = index.first_filed[rarest]
            index.first_filed[rarest] = small + 1
            index.witness[small] = rarest
    for large in order:
        if dismissed[0]:
            break
        if not lives[large]:
            continue
        size = starts[large + 1] - starts[large]
        for member in members[starts[large] : starts[large + 1]]:
            index.holder[member] = large + 1
        for member in members[starts[large] : starts[large + 1]]:
            small = index.first_filed[member] - 1
            while small >= 0 and lives[large]:
                if (
                    small != large
                    and lives[small]
                    and index.holder[index.witness[small]] == large + 1
                    and starts[small + 1] - starts[small] <= size
                ):
                    inside = True
                    for other in members[starts[small] : starts[small + 1]]:
                        if index.holder[other] != large + 1:
                            index.witness[small] = other
                            inside = False
                            break
                    if inside:
                        lives[small if keep_larger else large] -= 1
                small = index.next_filed[small] - 1
    return 0
