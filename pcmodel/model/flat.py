"""A model's side constraints as flat arrays, for the kernels that search it."""

from typing import NamedTuple

import numpy as np

from pcmodel.certify.proofs import WEIGHT_BITS
from pcmodel.model.cover import CoverModel
from pcmodel.model.sets import Sets, transposed
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import inline


class Flat(NamedTuple):
    demands: Ints
    own: Ints
    weights: Longs
    """The weights of all rows in the first budget, then in the second, and so on."""
    allowed: Longs
    limit_starts: Longs
    """From here on the fields are those of a `LimitTable`."""
    limit_of: Ints
    coefficients: Longs
    least: Longs
    most: Longs
    largest: Longs
    disjoint: int
    objective: int
    """The limit whose activity the LP and the local search minimise, or -1 for the count."""
    unit: float
    """A usual coefficient in that limit."""
    costs: Floats
    """For each column, its coefficient there in that unit, or else 1."""


def flattened(model: CoverModel, cautious: bool = False) -> Flat:
    """Very fine weights are rounded: so as to lose no cover or, if `cautious`, to gain none."""
    budgets = [budget.coarse(WEIGHT_BITS, cautious) for budget in model.budgets]
    table = model.limit_table
    return Flat(
        model.demands,
        model.own,
        np.concatenate([np.empty(0, np.int64), *(budget.weights for budget in budgets)]),
        np.array([budget.most for budget in budgets], np.int64),
        table.starts,
        table.limit_of,
        table.coefficients,
        table.least,
        table.most,
        table.largest,
        int(table.disjoint),
        *_scarcest(model),
    )


def _scarcest(model: CoverModel) -> tuple[int, float, Floats]:
    """The limit that pays for the fewest usual columns, if those are fewer than `at_most`."""
    found, fewest = (-1, 1.0, np.ones(model.column_count)), float(model.at_most)
    for at, limit in enumerate(model.limits):
        on_a_group = limit.is_count and len(limit.members) < model.column_count
        if on_a_group or limit.lowest < 0 or 2 * len(limit.members) < model.column_count:
            continue
        costs = np.zeros(model.column_count)
        costs[limit.members] = limit.coefficients
        unit = _usual_cost(model, costs)
        if limit.most < limit.highest and limit.most / unit < fewest:
            found, fewest = (at, unit, costs / unit), limit.most / unit
    return found


def _usual_cost(model: CoverModel, costs: Floats) -> float:
    """The mean cost of a column in a cover that gives each row its cheapest for their size."""
    sizes = np.maximum(np.bincount(model.entries, minlength=model.column_count), 1)
    ranking = np.argsort(costs / sizes)
    starts = model.starts[:-1][np.diff(model.starts) > 0]
    best = ranking[np.minimum.reduceat(np.argsort(ranking)[model.entries], starts)]
    paid = float((costs[best] / sizes[best]).sum())
    return paid / float((1 / sizes[best]).sum()) if paid else float(costs.mean())


def column_count(flat: Flat) -> int:
    return len(flat.limit_starts) - 1


def own_rows(flat: Flat) -> Sets:
    """For each column, the rows that it is enough for by itself."""
    starts = np.append(0, np.cumsum(flat.own >= 0))
    return transposed(Sets(starts, flat.own[flat.own >= 0], column_count(flat)))


@inline
def swap_in_limits(flat: Flat, activity: Longs, old: int, new: int) -> None:
    """Bring the limits' activity up to date when the column `new` takes the place of `old`."""
    for entry in range(flat.limit_starts[old], flat.limit_starts[old + 1]):
        activity[flat.limit_of[entry]] -= flat.coefficients[entry]
    for entry in range(flat.limit_starts[new], flat.limit_starts[new + 1]):
        activity[flat.limit_of[entry]] += flat.coefficients[entry]


@inline
def may_swap(flat: Flat, activity: Longs, old: int, new: int) -> bool:
    """Whether the limits, which hold now, still do when `new` takes the place of `old`."""
    if len(activity) == 0:
        return True
    swap_in_limits(flat, activity, old, new)
    holds = True
    for side in range(2):
        column = new if side else old
        for limit in flat.limit_of[flat.limit_starts[column] : flat.limit_starts[column + 1]]:
            holds = holds and flat.least[limit] <= activity[limit] <= flat.most[limit]
    swap_in_limits(flat, activity, new, old)
    return holds
