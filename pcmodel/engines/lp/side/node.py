"""What is left of a model once some columns are decided."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.flat import Flat, column_count
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

UNDECIDED, OPEN, CLOSED = range(3)
IMPOSSIBLE, FINISHED, UNSETTLED = range(3)


class Node(NamedTuple):
    state: Ints
    need: Ints
    """By row, how many more of its columns must open. It is 0 for a row that is lost."""
    others: Ints
    """By row, its undecided columns besides its own, or 0 if they cannot help."""
    must: Flags
    """By row, whether it must be met, as leaving it out would overrun some budget."""
    spare: Longs
    activity: Longs
    """By limit, the activity of the open columns."""
    lowest: Longs
    highest: Longs
    """By limit, the least and the most activity that the undecided columns could make of it."""
    squares: Floats
    """By limit, the sum of the squares of its undecided columns' coefficients."""
    free: Ints
    """The undecided columns."""
    starts: Longs
    helped: Ints
    """For each of `free`, the rows that it can help."""
    sizes: Longs
    """How many columns are free, and how many more may open."""


def root(flat: Flat, entries: int) -> Node:
    rows, columns, limits = len(flat.demands), column_count(flat), len(flat.least)
    return Node(
        np.zeros(columns, np.int32),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int32),
        np.zeros(rows, bool),
        np.zeros(len(flat.allowed), np.int64),
        np.zeros(limits, np.int64),
        np.zeros(limits, np.int64),
        np.zeros(limits, np.int64),
        np.zeros(limits),
        np.zeros(columns, np.int32),
        np.zeros(columns + 1, np.int64),
        np.zeros(entries + 1, np.int32),
        np.zeros(2, np.int64),
    )


@kernel
def take_stock(columns: Sets, flat: Flat, node: Node, at_most: int) -> int:
    """Fill in the node from its `state`. It is FINISHED if the open columns are a cover."""
    rows, free, left = len(node.need), 0, at_most
    for row in range(rows):
        node.need[row], node.others[row] = flat.demands[row], 0
    for column in range(len(node.state)):
        if node.state[column] == OPEN:
            left -= 1
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                node.need[np.uint32(row)] -= 1
        elif node.state[column] == UNDECIDED:
            node.free[free] = column
            free += 1
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                node.others[np.uint32(row)] += 1
    node.sizes[0], node.sizes[1] = free, left
    wanted = _count_limits(flat, node)
    if not _count_rows(flat, node, left) or not 0 <= wanted <= left:
        return IMPOSSIBLE
    finished = wanted == 0
    for row in range(rows):
        node.must[row] = len(node.spare) == 0
        finished = finished and not (node.must[row] and node.need[row])
    for budget in range(len(node.spare)):
        waiting = 0
        for row in range(rows):
            if node.need[row]:
                waiting += flat.weights[budget * rows + row]
                node.must[row] |= flat.weights[budget * rows + row] > node.spare[budget]
        finished = finished and waiting <= node.spare[budget]
    _list_helped(columns, flat, node)
    return FINISHED if finished else UNSETTLED


@inline
def _count_limits(flat: Flat, node: Node) -> int:
    """How many more columns the limits want, or -1 if one of them can no longer be met."""
    for limit in range(len(node.activity)):
        node.activity[limit] = node.lowest[limit] = node.highest[limit] = 0
        node.squares[limit] = 0
    for column in range(len(node.state) if len(node.activity) else 0):
        for entry in range(flat.limit_starts[column], flat.limit_starts[column + 1]):
            limit, coefficient = flat.limit_of[entry], flat.coefficients[entry]
            if node.state[column] == OPEN:
                node.activity[limit] += coefficient
                node.lowest[limit] += coefficient
                node.highest[limit] += coefficient
            elif node.state[column] == UNDECIDED:
                node.lowest[limit] += min(coefficient, 0)
                node.highest[limit] += max(coefficient, 0)
                node.squares[limit] += float(coefficient) ** 2
    wanted = 0
    for limit in range(len(node.activity)):
        least, most, activity = flat.least[limit], flat.most[limit], node.activity[limit]
        if max(least, node.lowest[limit]) > min(most, node.highest[limit]):
            return -1
        columns = -(-max(least - activity, activity - most, 0) // flat.largest[limit])
        wanted = wanted + columns if flat.disjoint else max(wanted, columns)
    return wanted


@inline
def _count_rows(flat: Flat, node: Node, left: int) -> bool:
    """Whether the lost rows can be left out."""
    rows, possible = len(node.need), True
    for budget in range(len(node.spare)):
        node.spare[budget] = flat.allowed[budget]
    for row in range(rows):
        own = node.state[flat.own[row]] if flat.own[row] >= 0 else CLOSED
        need = 0 if own == OPEN else max(node.need[row], 0)
        others = node.others[row] - (own == UNDECIDED)
        node.others[row] = others if 0 < need <= min(others, left) else 0
        if need and not node.others[row] and not (own == UNDECIDED and left >= 1):
            need, possible = 0, possible and len(node.spare) > 0
            for budget in range(len(node.spare)):
                node.spare[budget] -= flat.weights[budget * rows + row]
                possible = possible and node.spare[budget] >= 0
        node.need[row] = need
    return possible


@inline
def _list_helped(columns: Sets, flat: Flat, node: Node) -> None:
    end = 0
    for at in range(node.sizes[0]):
        column = node.free[at]
        for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
            node.helped[np.uint64(end)] = row
            end += (node.others[np.uint32(row)] > 0) & (flat.own[np.uint32(row)] != column)
        node.starts[at + 1] = end
