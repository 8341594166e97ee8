"""Models that need no solver."""

import numpy as np

from pcmodel.certify.proofs import LEAF, DualTree, WeightTree
from pcmodel.model.cover import CoverModel, Outcome, Side, Verdict

ENGINE = "counting"


def settle(model: CoverModel, with_proof: bool) -> Verdict | None:
    """The verdict, if the model's shape alone gives it."""
    if model.side is not None:
        return _settle_with(model, model.side)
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


def _settle_with(model: CoverModel, side: Side) -> Verdict | None:
    """What is left open has a row, a column to choose, and limits that some choice meets."""
    count = model.at_most
    lost = (side.demands > np.minimum(np.diff(model.starts), count)) & (
        (side.own < 0) | (count < 1)
    )
    wanted = [members[: max(least, 0)] for members, least, _ in side.groups]
    if (
        sum(map(len, wanted)) > count
        or any(max(least, 0) > min(most, len(members)) for members, least, most in side.groups)
        or not side.allows(lost)
    ):
        none = np.empty(0, np.int32)
        leaf = DualTree(np.full(1, LEAF, np.int32), np.zeros(1, np.int32), none, none.view("f4"))
        return Verdict(Outcome.INFEASIBLE, engine=ENGINE, proof=leaf)
    fewest = sorted(column for members in wanted for column in members.tolist())
    for columns in (fewest, range(model.column_count)):
        if model.is_cover(columns):
            return Verdict(Outcome.FEASIBLE, tuple(columns), ENGINE)
    return None
