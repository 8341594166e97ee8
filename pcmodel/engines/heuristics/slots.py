"""What the local searches under side constraints share: open columns that keep to their limits."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.flat import Flat
from pcmodel.runtime.arrays import Flags, Ints, Longs
from pcmodel.runtime.native import inline


class Slots(NamedTuple):
    columns: Ints
    is_open: Flags
    in_group: Longs
    lack: Ints
    """By row, its demand less what the open columns give it."""
    random_state: Longs
    """One number: the state of the random generator."""


def slots_for(flat: Flat, columns: Longs, seed: int) -> Slots:
    """The kernel has yet to take the columns off `lack`."""
    is_open = np.zeros(len(flat.group_of), bool)
    is_open[columns] = True
    in_group = np.bincount(flat.group_of[columns], minlength=len(flat.least))
    random_state = np.array([seed % 2147483646 + 1])
    return Slots(columns.astype(np.int32), is_open, in_group, flat.demands.copy(), random_state)


@inline
def draw(slots: Slots, count: int) -> int:
    slots.random_state[0] = slots.random_state[0] * 48271 % 2147483647
    return int(slots.random_state[0] * count >> 31)


@inline
def amount(flat: Flat, row: int | np.uint32, column: int) -> int:
    return int(flat.demands[row]) if flat.own[row] == column else 1


@inline
def may_swap(flat: Flat, slots: Slots, slot: int, column: int) -> bool:
    old, new = flat.group_of[slots.columns[slot]], flat.group_of[column]
    return bool(
        old == new
        or (slots.in_group[old] > flat.least[old] and slots.in_group[new] < flat.most[new])
    )


@inline
def put(flat: Flat, slots: Slots, slot: int, column: int) -> None:
    old = slots.columns[slot]
    slots.is_open[old] = False
    slots.in_group[flat.group_of[old]] -= 1
    slots.is_open[column], slots.columns[slot] = True, column
    slots.in_group[flat.group_of[column]] += 1
