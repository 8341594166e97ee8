"""Models that need no solver."""

import numpy as np

from pcmodel.certify.proofs import LEAF, DualTree, WeightTree
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.problem.budgets import may_leave_out
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support

ENGINE = "counting"
_COUNTING = Support(ENGINE, SIDE_CONSTRAINTS)


def settle(model: CoverModel, with_proof: bool) -> Verdict | None:
    """The verdict, if the model's shape alone gives it."""
    if model.features:
        return _settle_with_side_constraints(model) if _COUNTING.accepts(model.features) else None
    if model.at_most < 0 or (np.diff(model.starts) == 0).any():
        return Verdict(Outcome.INFEASIBLE, engine=ENGINE)
    if model.row_count == 0 or model.at_most >= model.column_count:
        first_of_each_row = np.unique(model.entries[model.starts[:-1]])
        return Verdict(Outcome.FEASIBLE, tuple(first_of_each_row.tolist()), ENGINE)
    if model.at_most > 0:
        return None
    if not with_proof:
        return Verdict(Outcome.INFEASIBLE, engine=ENGINE)
    leaf = WeightTree(np.full(1, -1, np.int32), np.ones((1, model.row_count), np.int32))
    return Verdict(Outcome.INFEASIBLE, engine=ENGINE, proof=leaf)


def _settle_with_side_constraints(model: CoverModel) -> Verdict | None:
    """The model is infeasible if the root of a `DualTree` is a leaf by counting."""
    count, limits = model.at_most, model.limits
    too_few = model.demands > np.minimum(np.diff(model.starts), count)
    lost = too_few & ((model.own < 0) | (count < 1))
    if (
        model.limit_table.sites_wanted(np.zeros(len(limits), np.int64)) > count
        or any(max(it.least, it.lowest) > min(it.most, it.highest) for it in limits)
        or not may_leave_out(model.budgets, lost)
    ):
        none = np.empty(0, np.int32)
        leaf = DualTree(np.full(1, LEAF, np.int32), np.zeros(1, np.int32), none, none.view("f4"))
        return Verdict(Outcome.INFEASIBLE, engine=ENGINE, proof=leaf)
    fewest = sorted({at for it in limits for at in it.members[: max(it.least, 0)].tolist()})
    for columns in (fewest, range(model.column_count)):
        if model.is_cover(columns):
            return Verdict(Outcome.FEASIBLE, tuple(columns), ENGINE)
    return None
