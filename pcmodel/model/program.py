"""A cover model as a 0-1 program, for the linear solvers and for model files."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Self

from pcmodel.model.cover import CoverModel
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support

_PROGRAM = Support("a 0-1 program", SIDE_CONSTRAINTS)


class Inequality(NamedTuple):
    name: str
    variables: Sequence[int]
    coefficients: Sequence[int]
    is_upper: bool
    bound: int

    def coarse(self, bits: int) -> "Inequality":
        """With coefficients whose sum has about so many bits. It allows all that this one does."""
        shift = sum(map(abs, self.coefficients)).bit_length() - bits
        if shift <= 0:
            return self
        # A sum of whole numbers that is at most (or at least) a bound stays so if all round alike.
        sign = 1 if self.is_upper else -1
        bound, *rest = (sign * (sign * it >> shift) for it in (self.bound, *self.coefficients))
        return self._replace(coefficients=rest, bound=bound)


@dataclass(frozen=True, eq=False)
class Program:
    """Its variables lie between 0 and 1, and are whole unless they are `continuous`."""

    variable_count: int
    rows: Iterable[Inequality]
    """They can be read more than once."""
    continuous: frozenset[int] = frozenset()
    objective: Mapping[int, Decimal] | None = None
    goal: str = "nothing"
    """The name of the objective."""

    @classmethod
    def of(cls, model: CoverModel) -> Self:
        return cls(variable_count(model), _Rows(model))


@dataclass(frozen=True)
class _Rows:
    """They are made as they are read, since a large model's would fill the memory."""

    model: CoverModel

    def __iter__(self) -> Iterator[Inequality]:
        return inequalities(self.model)


def variable_count(model: CoverModel) -> int:
    """The columns come first. With a budget, each row has one more, which leaves it out."""
    return model.column_count + (model.row_count if model.budgets else 0)


def inequalities(model: CoverModel) -> Iterator[Inequality]:
    _PROGRAM.require(model.features)
    columns = model.column_count
    rows = zip(model.rows(), model.demands.tolist(), model.own.tolist(), strict=True)
    for at, (row, demand, own) in enumerate(rows):
        if model.budgets:
            row.append(columns + at)
        amounts = [1] * len(row)
        if demand > 1:
            amounts = [demand if column in (own, columns + at) else 1 for column in row]
        yield Inequality(f"cover{at + 1}", row, amounts, False, demand)
    yield Inequality("count", range(columns), [1] * columns, True, model.at_most)
    for at, budget in enumerate(model.budgets, 1):
        weighty = budget.weights.nonzero()[0]
        weights = budget.weights[weighty].tolist()
        yield Inequality(f"left{at}", (columns + weighty).tolist(), weights, True, budget.most)
    for at, limit in enumerate(model.limits, 1):
        left_side = limit.members.tolist(), limit.coefficients.tolist()
        if limit.least > limit.lowest:
            yield Inequality(f"least{at}", *left_side, False, limit.least)
        if limit.most < limit.highest:
            yield Inequality(f"most{at}", *left_side, True, limit.most)
