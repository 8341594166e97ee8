"""Checking a `WeightTree` in exact integers.

Nothing can overflow: a weight is under 2**31 and a cover problem has at most 2**28 entries and no
empty row, so even the loads of all columns together, counted twice, stay under 2**60.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.certify.checker.cover import Cover
from pcmodel.certify.checker.progress import UNWATCHED, Meter
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.threads import run_all
from pcmodel.certify.proofs import WeightTree
from pcmodel.runtime.arrays import Bytes, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_UNDECIDED = 2**31 - 1
_SOUND, _LIGHT_LEAF, _NONE_LEFT, _DECIDED, _UNFINISHED, _SURPLUS, _STOPPED = range(7)
_FAULTS = {
    _LIGHT_LEAF: "the weights at node {} do not exceed what the columns left can cover",
    _NONE_LEFT: "node {} branches with no budget left",
    _DECIDED: "node {} branches on a column that is already open or closed",
    _UNFINISHED: "a branch is left out after node {}",
    _SURPLUS: "more nodes follow node {}, which ends the tree",
    _STOPPED: "the check was stopped at node {}",
}


class _Walk(NamedTuple):
    starts: Longs
    entries: Ints
    column_starts: Longs
    column_rows: Ints
    branches: Ints
    weights: Ints
    covered_by: Ints
    """For each row, how many open columns cover it."""
    decided_at: Ints
    """For each column, how many were open when it was opened or closed, or _UNDECIDED."""
    opened: Ints
    """The open columns, oldest first. Each stands for a second child that is still to come."""
    loads: Longs
    heap: Longs
    node: Longs
    """Where the walk is, for the message."""


def check_weight_tree(cover: Cover, tree: WeightTree, meter: Meter = UNWATCHED) -> None:
    """Refuse unless the tree shows that `cover`, which has no empty row, has no solution.

    A cover that agrees with a node's decisions covers the remaining rows with at most k undecided
    columns. Their loads then add up to at least the rows' weight, since no weight is negative. So
    there is none at a leaf, where even the k largest fall short, and none holds a column that falls
    short together with the k - 1 largest. Any other cover agrees with one of the two children.
    """
    rows, columns = cover.row_count, cover.column_count
    fits = tree.weights.shape == (len(tree.columns), rows)
    require(fits, "weights", f"each node needs a weight for each of the {rows:,} rows")
    require(tree.weights.min(initial=0) >= 0, "weights", "a weight is negative")
    known = ((tree.columns >= -1) & (tree.columns < columns)).all()
    require(known, "weights", "a node branches on a column that does not exist")
    walk = _Walk(
        cover.starts,
        cover.entries,
        *_rows_of_branch_columns(cover, tree.columns),
        tree.columns,
        tree.weights.ravel(),
        covered_by=np.zeros(rows, np.int32),
        decided_at=np.full(columns, _UNDECIDED, np.int32),
        opened=np.zeros(columns, np.int32),
        loads=np.zeros(columns, np.int64),
        heap=np.zeros(columns + 1, np.int64),
        node=np.zeros(1, np.int64),
    )
    # Allowing more columns than there are changes nothing, and would not fit the heap.
    at_most = min(cover.budget, columns + 1)
    _walk_tree.load()
    meter.begin("checking the proof", len(tree.columns))
    [outcome] = run_all(
        lambda walk, stop: _walk_tree(walk, at_most, stop),
        [walk],
        on_wake=lambda: meter.reach(int(walk.node[0])),
    )
    if outcome != _SOUND:
        raise Refusal("weights", _FAULTS[outcome].format(walk.node[0]))


def _rows_of_branch_columns(cover: Cover, branches: Ints) -> tuple[Longs, Ints]:
    """`starts` and `entries` turned around. Columns that no node opens are left empty."""
    wanted = np.flatnonzero(np.isin(cover.entries, branches))
    wanted = wanted[np.argsort(cover.entries[wanted])]
    starts = np.searchsorted(cover.entries[wanted], np.arange(cover.column_count + 1))
    return starts, (np.searchsorted(cover.starts, wanted, side="right") - 1).astype(np.int32)


@kernel
def _walk_tree(walk: _Walk, at_most: int, stop: Bytes) -> int:
    depth = 0
    for node in range(len(walk.branches)):
        walk.node[0] = node
        if stop[0]:
            return _STOPPED
        total = _weigh(walk, node)
        largest = _sum_of_largest(walk, at_most - depth)
        column = walk.branches[node]
        if column >= 0:
            if depth == at_most:
                return _NONE_LEFT
            all_but_one = largest - walk.heap[0]
            for other in range(len(walk.loads)):
                if walk.decided_at[other] == _UNDECIDED and walk.loads[other] + all_but_one < total:
                    walk.decided_at[other] = depth
            if walk.decided_at[column] != _UNDECIDED:
                return _DECIDED
            walk.decided_at[column] = depth
            walk.opened[depth] = column
            change = 1
        else:
            if total <= largest:
                return _LIGHT_LEAF
            if depth == 0:
                return _SOUND if node == len(walk.branches) - 1 else _SURPLUS
            # On to the second child of the last opening: its column stays decided, now as closed.
            for other in range(len(walk.loads)):
                if walk.decided_at[other] >= depth:
                    walk.decided_at[other] = _UNDECIDED
            column = walk.opened[depth - 1]
            change = -1
        depth += change
        for at in range(walk.column_starts[column], walk.column_starts[column + 1]):
            walk.covered_by[walk.column_rows[at]] += change
    return _UNFINISHED


@inline
def _weigh(walk: _Walk, node: int) -> int:
    """Fill in each column's load, and return the weight of the uncovered rows."""
    for column in range(len(walk.loads)):
        walk.loads[column] = 0
    total, rows = 0, len(walk.covered_by)
    for row in range(rows):
        weight = walk.weights[node * rows + row]
        if weight and not walk.covered_by[row]:
            total += weight
            for column in walk.entries[walk.starts[row] : walk.starts[row + 1]]:
                walk.loads[column] += weight
    return total


@inline
def _sum_of_largest(walk: _Walk, count: int) -> int:
    """Of the undecided columns' loads, padded with zeros. The least of them ends in `heap[0]`."""
    heap, total = walk.heap, 0
    for at in range(count):
        heap[at] = 0
    for column in range(len(walk.loads) if count else 0):
        load = walk.loads[column]
        if load > heap[0] and walk.decided_at[column] == _UNDECIDED:
            total += load - heap[0]
            at = 0
            while 2 * at + 1 < count:
                child = 2 * at + 1
                if child + 1 < count and heap[child + 1] < heap[child]:
                    child += 1
                if heap[child] >= load:
                    break
                heap[at] = heap[child]
                at = child
            heap[at] = load
    return total
