"""A model's side constraints as flat arrays, for the kernels that search it."""

from typing import NamedTuple

import numpy as np

from pcmodel.certify.proofs import WEIGHT_BITS
from pcmodel.model.cover import CoverModel
from pcmodel.model.sets import Sets, transposed
from pcmodel.runtime.arrays import Ints, Longs


class Flat(NamedTuple):
    demands: Ints
    own: Ints
    weights: Longs
    """A stretch of rows for each budget."""
    allowed: Longs
    group_of: Ints
    """By column. The last group holds the columns without one, and has no limits."""
    least: Longs
    most: Longs


def flattened(model: CoverModel, cautious: bool = False) -> Flat:
    """Very fine weights are rounded: so as to lose no cover or, if `cautious`, to gain none."""
    side = model.side
    assert side is not None
    budgets = [budget.coarse(WEIGHT_BITS, cautious) for budget in side.budgets]
    group_of = np.full(model.column_count, len(side.groups), np.int32)
    for at, group in enumerate(side.groups):
        group_of[group.members] = at
    return Flat(
        side.demands,
        side.own,
        np.concatenate([np.empty(0, np.int64), *(budget.weights for budget in budgets)]),
        np.array([budget.most for budget in budgets], np.int64),
        group_of,
        np.array([*(group.least for group in side.groups), 0], np.int64),
        np.array([*(group.most for group in side.groups), model.column_count], np.int64),
    )


def own_rows(flat: Flat) -> Sets:
    """For each column, the rows that it is enough for by itself."""
    starts = np.append(0, np.cumsum(flat.own >= 0))
    return transposed(Sets(starts, flat.own[flat.own >= 0], len(flat.group_of)))
