"""Block descent on the augmented Lagrangian of a node's LP, which minimises the open columns.

A row's shortfall is charged to the budgets. After each sweep over the columns, each budget's dual
is set so that the shortfalls just use it up.

Where a limit is scarcer than the count, as a sum of money may be, the two change places: the LP
minimises that limit's activity, and the count takes its duals.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.lp.side.node import UNDECIDED, Node
from pcmodel.model.flat import Flat, column_count
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.native import inline, kernel

_SWEEPS = 4
_STIFFNESS = 0.9
_SLACK_ROW_CURVATURE = 0.5
_NO_CAP = 1e30
_IDLE = -1e30


class Relaxation(NamedTuple):
    primal: Floats
    dual: Floats
    """One for each row, then each budget, then each limit's `least`, then each limit's `most`."""
    mean_dual: Floats
    estimate: Floats
    """By row, dual + penalty * (need - coverage - shortfall): what the dual will become."""
    cap: Floats
    """By row, what a unit of shortfall costs."""
    excess: Floats
    """By row, penalty * shortfall."""
    penalty: Floats
    stiffness: Floats
    """By row, the penalty times its number of columns."""
    rate: Floats
    """By budget and row, the weight of a unit of shortfall."""
    chosen: Floats
    """By limit, the activity of the primal values, and last the sum of them all."""


def blank(flat: Flat) -> Relaxation:
    rows, budgets, limits = len(flat.demands), len(flat.allowed), len(flat.least)
    dual, mean_dual = np.zeros((2, rows + budgets + 2 * limits))
    estimate, cap, excess, penalty = np.zeros((4, rows))
    stiffness = np.full(rows, _STIFFNESS)
    if budgets and rows:
        weights = flat.weights.reshape(budgets, rows)
        relative = weights / np.maximum(weights.mean(axis=1, keepdims=True), 1e-9)
        stiffness *= (relative.mean(axis=0) + 0.02) ** 0.75
    primal, rate = np.zeros(column_count(flat)), np.zeros(budgets * rows)
    chosen = np.zeros(limits + 1)
    return Relaxation(
        primal, dual, mean_dual, estimate, cap, excess, penalty, stiffness, rate, chosen
    )


@kernel
def descend(owned: Sets, flat: Flat, node: Node, lp: Relaxation, earlier_calls: int) -> int:
    if earlier_calls == 0:
        _start_estimates(owned, flat, node, lp)
    for _ in range(_SWEEPS):
        for at in range(node.sizes[0]):
            _step_column(owned, flat, node, lp, at)
        _step_duals(flat, node, lp, 1 / (3 + earlier_calls))
    return 0


@inline
def _start_estimates(owned: Sets, flat: Flat, node: Node, lp: Relaxation) -> None:
    """Start from the primal and dual values as they stand. Any start is valid."""
    rows = len(node.need)
    for row in range(rows):
        need = node.need[row]
        lp.penalty[row] = lp.stiffness[row] / (node.others[row] + 1)
        lp.dual[row] = lp.dual[row] if need else 0.0
        lp.estimate[row] = lp.dual[row] + lp.penalty[row] * need if need else _IDLE
        for budget in range(len(node.spare)):
            lp.rate[budget * rows + row] = flat.weights[budget * rows + row] / max(need, 1)
    for at in range(len(lp.dual)):
        lp.mean_dual[at] = lp.dual[at]
    for at in range(len(lp.chosen)):
        lp.chosen[at] = 0
    for column in range(len(lp.primal)):
        if node.state[column] != UNDECIDED:
            lp.primal[column] = 0
    for at in range(node.sizes[0]):
        if lp.primal[node.free[at]] > 0:
            _move(owned, flat, node, lp, at, lp.primal[node.free[at]])
    _set_caps(node, lp)
    for row in range(rows):
        lp.excess[row] = max(lp.estimate[row] - lp.cap[row], 0.0)
        lp.estimate[row] -= lp.excess[row]


@inline
def _step_duals(flat: Flat, node: Node, lp: Relaxation, weight: float) -> None:
    """`weight` is how far the running mean moves."""
    rows, limits = len(node.need), len(node.activity)
    for row in range(rows):
        lp.estimate[row] += lp.excess[row]
    for budget in range(len(node.spare)):
        _step_budget_dual(node, lp, budget)
    for row in range(rows):
        dual = min(max(lp.estimate[row], 0.0), lp.cap[row])
        lp.excess[row] = max(lp.estimate[row] - lp.cap[row], 0.0)
        lp.estimate[row] += dual - lp.dual[row] - lp.excess[row]
        lp.dual[row] = dual
    for limit in range(limits):
        up, down, _ = _limit_estimates(flat, node, lp, limit)
        lp.dual[len(lp.dual) - 2 * limits + limit] = up
        lp.dual[len(lp.dual) - limits + limit] = down
    for at in range(len(lp.dual)):
        lp.mean_dual[at] += weight * (lp.dual[at] - lp.mean_dual[at])


@inline
def _limit_estimates(
    flat: Flat, node: Node, lp: Relaxation, limit: int
) -> tuple[float, float, float]:
    """The multiplier estimates for the limit's `least` and for its `most`, and its penalty."""
    limits = len(node.activity)
    if limit == flat.objective:
        penalty, over = 2.0 / float(node.sizes[0] + 1), lp.chosen[limits] - node.sizes[1]
        return 0.0, max(lp.dual[len(lp.dual) - limits + limit] + penalty * over, 0.0), penalty
    penalty = 2.0 / (node.squares[limit] + float(flat.largest[limit]) ** 2)
    activity = node.activity[limit] + lp.chosen[limit]
    up = lp.dual[len(lp.dual) - 2 * limits + limit] + penalty * (flat.least[limit] - activity)
    down = lp.dual[len(lp.dual) - limits + limit] + penalty * (activity - flat.most[limit])
    return max(up, 0.0), max(down, 0.0), penalty


@inline
def _step_column(owned: Sets, flat: Flat, node: Node, lp: Relaxation, at: int) -> None:
    """A Newton step."""
    column, load = node.free[at], 0.0
    helped = node.helped[node.starts[at] : node.starts[at + 1]]
    own_rows = owned.members[owned.starts[column] : owned.starts[column + 1]]
    for row in helped:
        load += max(lp.estimate[np.uint32(row)], 0.0)
    for row in own_rows:
        load += node.need[row] * max(lp.estimate[row], 0.0)
    first, end = flat.limit_starts[column], flat.limit_starts[column + 1]
    curvature = 0.0 if first < end else 1e-9
    for entry in range(first, end):
        if flat.limit_of[entry] != flat.objective:
            up, down, penalty = _limit_estimates(flat, node, lp, flat.limit_of[entry])
            load += flat.coefficients[entry] * (up - down)
            curvature += penalty * float(flat.coefficients[entry]) ** 2
    if flat.objective >= 0:
        _, down, penalty = _limit_estimates(flat, node, lp, flat.objective)
        load, curvature = load - down, curvature + penalty
    if load <= flat.costs[column] and lp.primal[column] == 0:
        return
    for row in helped:
        weight = 1.0 if lp.estimate[np.uint32(row)] > 0 else _SLACK_ROW_CURVATURE
        curvature += lp.penalty[np.uint32(row)] * weight
    for row in own_rows:
        curvature += lp.penalty[row] * node.need[row] ** 2
    value = min(1.0, max(0.0, lp.primal[column] + (load - flat.costs[column]) / curvature))
    if value != lp.primal[column]:
        _move(owned, flat, node, lp, at, value - lp.primal[column])
        lp.primal[column] = value


@inline
def _move(owned: Sets, flat: Flat, node: Node, lp: Relaxation, at: int, change: float) -> None:
    column = node.free[at]
    lp.chosen[len(node.activity)] += change
    for entry in range(flat.limit_starts[column], flat.limit_starts[column + 1]):
        lp.chosen[flat.limit_of[entry]] += change * flat.coefficients[entry]
    for row in node.helped[node.starts[at] : node.starts[at + 1]]:
        lp.estimate[np.uint32(row)] -= change * lp.penalty[np.uint32(row)]
    for row in owned.members[owned.starts[column] : owned.starts[column + 1]]:
        lp.estimate[row] -= change * lp.penalty[row] * node.need[row]


@inline
def _step_budget_dual(node: Node, lp: Relaxation, budget: int) -> None:
    """The budget's use falls with its dual, and is convex in it, so Newton's steps settle fast."""
    rows = len(node.need)
    rates = lp.rate[budget * rows :]
    for _ in range(2):
        used, slope, dual = 0.0, 1e-30, lp.dual[rows + budget]
        for row in range(rows):
            excess = lp.estimate[row] - lp.cap[row]
            if excess > 0:
                step = rates[row] / lp.penalty[row]
                used += excess * step
                slope += rates[row] * step
        lp.dual[rows + budget] = max(dual + (used - node.spare[budget]) / slope, dual / 2)
        _set_caps(node, lp)


@inline
def _set_caps(node: Node, lp: Relaxation) -> None:
    rows = len(node.need)
    for row in range(rows):
        lp.cap[row] = _NO_CAP if node.must[row] else 0.0
    for budget in range(len(node.spare)):
        dual, rates = lp.dual[rows + budget], lp.rate[budget * rows :]
        for row in range(rows):
            lp.cap[row] += dual * rates[row]
