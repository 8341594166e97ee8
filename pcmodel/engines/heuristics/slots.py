"""What the local searches under side constraints share: open columns that keep to their limits."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.model.flat import Flat, swap_in_limits
from pcmodel.runtime.arrays import Flags, Ints, Longs
from pcmodel.runtime.native import inline


class Slots(NamedTuple):
    columns: Ints
    is_open: Flags
    activity: Longs
    """The activity of each limit on sites."""
    lack: Ints
    """By row, its demand less what the open columns give it."""
    random_state: Longs
    """One number: the state of the random generator."""


def slots_for(model: CoverModel, columns: Longs, seed: int) -> Slots:
    """`lack` starts as the whole demand, as the kernel's first call opens the columns."""
    is_open = np.zeros(model.column_count, bool)
    is_open[columns] = True
    activity = model.limit_table.activity(columns)
    random_state = np.array([seed % 2147483646 + 1])
    return Slots(columns.astype(np.int32), is_open, activity, model.demands.copy(), random_state)


@inline
def draw(slots: Slots, count: int) -> int:
    slots.random_state[0] = slots.random_state[0] * 48271 % 2147483647
    return int(slots.random_state[0] * count >> 31)


@inline
def amount(flat: Flat, row: int | np.uint32, column: int) -> int:
    return int(flat.demands[row]) if flat.own[row] == column else 1


@inline
def put(flat: Flat, slots: Slots, slot: int, column: int) -> None:
    swap_in_limits(flat, slots.activity, slots.columns[slot], column)
    slots.is_open[slots.columns[slot]] = False
    slots.is_open[column], slots.columns[slot] = True, column
