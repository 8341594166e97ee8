"""Whole multipliers for a node, and what the rules of `DualTree` conclude from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcmodel.engines.lp.side.node import UNDECIDED, Node
from pcmodel.model.flat import Flat, column_count
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native import inline, kernel

NOTHING_FORCED = 2**62
_RANGE = 2.0**58
"""No sum gets past this, which leaves the checker a margin to see that none overflows."""


class Judgement(NamedTuple):
    multipliers: Longs
    """Each has few enough bits to be stored as a float32."""
    stored: NDArray[np.float32]
    loads: Longs
    """For each free column."""
    ranked: Longs
    """The largest loads, falling."""
    scale: Floats
    """One number: the load that stands for the cost of one column."""


def blank_judgement(flat: Flat, at_most: int) -> Judgement:
    count = len(flat.demands) + len(flat.allowed) + len(flat.least)
    loads, ranked = np.zeros(column_count(flat), np.int64), np.zeros(at_most + 1, np.int64)
    stored = np.zeros(count, np.float32)
    return Judgement(np.zeros(count, np.int64), stored, loads, ranked, np.ones(1))


@kernel
def judge(owned: Sets, flat: Flat, node: Node, dual: Floats, out: Judgement, forced: int) -> int:
    """The slack by these duals, or else by the `forced` rows."""
    if not forced:
        _round_duals(flat, node, dual, out)
    elif not _force(flat, node, out):
        return NOTHING_FORCED
    return _slack(owned, flat, node, out)


@inline
def _round_duals(flat: Flat, node: Node, dual: Floats, out: Judgement) -> None:
    rows, budgets, limits = len(node.need), len(node.spare), len(node.activity)
    bulk = 1.0
    for row in range(rows):
        bulk += dual[row] * node.need[row] * (node.others[row] + 2)
    for budget in range(budgets):
        heaviest = node.spare[budget]
        for weight in flat.weights[budget * rows : (budget + 1) * rows]:
            heaviest = max(heaviest, weight)
        bulk += dual[rows + budget] * heaviest
    for at in range(2 * limits):
        if at % limits != flat.objective:
            bulk += dual[rows + budgets + at] * 2 * len(node.state) * flat.largest[at % limits]
    if flat.objective >= 0:
        bulk += 2 * len(node.state) * flat.largest[flat.objective] / flat.unit
    out.scale[0] = _RANGE / bulk
    for at in range(rows + budgets):
        # A row that adds nothing to the bound would only lengthen the proof.
        out.stored[at] = dual[at] * out.scale[0] if at >= rows or dual[at] > 1e-7 else 0.0
    for at in range(rows + budgets, len(out.stored)):
        out.stored[at] = (dual[at] - dual[at + limits]) * out.scale[0]
    if flat.objective >= 0:
        # The count needs no multiplier, as the proof takes only so many of the loads.
        out.stored[rows + budgets + flat.objective] = -out.scale[0] / flat.unit
    for at in range(len(out.stored)):
        out.multipliers[at] = int(out.stored[at])


@inline
def _force(flat: Flat, node: Node, out: Judgement) -> bool:
    """Weigh the rows that can be met in only one way, if there are any."""
    found = False
    for at in range(len(out.stored)):
        forced = False
        if at < len(node.need) and node.need[at] and node.must[at]:
            has_own = flat.own[at] >= 0 and node.state[flat.own[at]] == UNDECIDED
            forced = node.others[at] == (0 if has_own else node.need[at])
        out.stored[at] = out.multipliers[at] = int(forced)
        found = found or forced
    return found


@inline
def _slack(owned: Sets, flat: Flat, node: Node, out: Judgement) -> int:
    rows, budgets, left = len(node.need), len(node.spare), node.sizes[1]
    duals, by_limit = out.multipliers[rows:], out.multipliers[rows + budgets :]
    slack = 0
    for row in range(rows):
        worth = out.multipliers[row] * node.need[row]
        if worth and not node.must[row]:
            cost_to_leave_out = 0
            for budget in range(budgets):
                cost_to_leave_out += duals[budget] * flat.weights[budget * rows + row]
            worth = min(worth, cost_to_leave_out)
        slack -= worth
    for budget in range(budgets):
        slack += duals[budget] * node.spare[budget]
    for limit in range(len(by_limit)):
        bound = flat.least[limit] if by_limit[limit] > 0 else flat.most[limit]
        slack -= by_limit[limit] * (bound - node.activity[limit])
    for at in range(left + 1):
        out.ranked[at] = 0
    positive = 0
    for at in range(node.sizes[0]):
        column, load = node.free[at], 0
        for entry in range(flat.limit_starts[column], flat.limit_starts[column + 1]):
            load += by_limit[flat.limit_of[entry]] * flat.coefficients[entry]
        for row in node.helped[node.starts[at] : node.starts[at + 1]]:
            load += out.multipliers[np.uint32(row)]
        for row in owned.members[owned.starts[column] : owned.starts[column + 1]]:
            load += out.multipliers[row] * node.need[row]
        out.loads[at] = load
        if load > out.ranked[left]:
            rank, positive = min(positive, left), positive + 1
            while rank > 0 and out.ranked[rank - 1] < load:
                out.ranked[rank] = out.ranked[rank - 1]
                rank -= 1
            out.ranked[rank] = load
    for at in range(left):
        slack += out.ranked[at]
    return slack
