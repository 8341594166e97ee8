"""What is left of a model once some columns are decided."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.flat import Flat
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Flags, Ints, Longs
from pcmodel.runtime.native import inline, kernel

UNDECIDED, OPEN, CLOSED = range(3)
IMPOSSIBLE, FINISHED, UNSETTLED = range(3)


class Node(NamedTuple):
    state: Ints
    need: Ints
    """By row. It is 0 here for the lost ones too."""
    others: Ints
    """By row, its undecided columns besides its own, or 0 if they cannot help."""
    must: Flags
    """By row, whether no budget has room for it."""
    spare: Longs
    opened: Longs
    undecided: Longs
    """Both by group."""
    free: Ints
    """The undecided columns."""
    starts: Longs
    helped: Ints
    """For each of `free`, the rows that it can help."""
    sizes: Longs
    """How many columns are free, and how many more may open."""


def root(flat: Flat, entries: int) -> Node:
    rows, columns, groups = len(flat.demands), len(flat.group_of), len(flat.least)
    return Node(
        np.zeros(columns, np.int32),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.int32),
        np.zeros(rows, bool),
        np.zeros(len(flat.allowed), np.int64),
        np.zeros(groups, np.int64),
        np.zeros(groups, np.int64),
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
    for group in range(len(node.opened)):
        node.opened[group] = node.undecided[group] = 0
    for column in range(len(node.state)):
        if node.state[column] == OPEN:
            left -= 1
            node.opened[flat.group_of[column]] += 1
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                node.need[np.uint32(row)] -= 1
        elif node.state[column] == UNDECIDED:
            node.free[free] = column
            free += 1
            node.undecided[flat.group_of[column]] += 1
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                node.others[np.uint32(row)] += 1
    node.sizes[0], node.sizes[1] = free, left
    wanted, possible = 0, True
    for group in range(len(node.opened)):
        wants = max(flat.least[group] - node.opened[group], 0)
        wanted += wants
        if wants > min(flat.most[group] - node.opened[group], node.undecided[group]):
            possible = False
    if not _count_rows(flat, node, left) or not possible or wanted > left:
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
