"""A cover model as a 0-1 program, for the linear solvers and for model files."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pcmodel.model.cover import CoverModel


class Inequality(NamedTuple):
    name: str
    variables: Sequence[int]
    coefficients: Sequence[int]
    is_upper: bool
    bound: int


def variable_count(model: CoverModel) -> int:
    """The columns come first. With a budget, each row has one more, which leaves it out."""
    return model.column_count + model.row_count * bool(model.side and model.side.budgets)


def inequalities(model: CoverModel) -> Iterator[Inequality]:
    side, columns = model.side, model.column_count
    for at, row in enumerate(model.rows()):
        if side is None:
            yield Inequality(f"cover{at + 1}", row, [1] * len(row), False, 1)
            continue
        demand, own = int(side.demands[at]), int(side.own[at])
        row += [columns + at] * bool(side.budgets)
        amounts = [demand if column in (own, columns + at) else 1 for column in row]
        yield Inequality(f"cover{at + 1}", row, amounts, False, demand)
    yield Inequality("count", range(columns), [1] * columns, True, model.at_most)
    for at, budget in enumerate(side.budgets if side else (), 1):
        rows = budget.weights.nonzero()[0]
        weights = budget.weights[rows].tolist()
        yield Inequality(f"left{at}", (columns + rows).tolist(), weights, True, budget.most)
    for at, group in enumerate(side.groups if side else (), 1):
        members, ones = group.members.tolist(), [1] * len(group.members)
        if group.least > 0:
            yield Inequality(f"least{at}", members, ones, False, group.least)
        if group.most < len(members):
            yield Inequality(f"most{at}", members, ones, True, group.most)
