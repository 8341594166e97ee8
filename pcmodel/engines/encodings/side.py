"""Side constraints as CNF. With a budget, variable m + 1 + i leaves out row i, after m columns."""

from collections.abc import Callable

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf, clause_block
from pcmodel.engines.encodings.parallel import weighted_counter
from pcmodel.model.cover import CoverModel, Side
from pcmodel.model.program import variable_count
from pcmodel.problem.budgets import Budget
from pcmodel.runtime.arrays import Ints, Longs

Counter = Callable[[int, int], Cnf]

_MOST_UNARY_CELLS = 1 << 20


class Formula:
    """Clauses being gathered, over variables that are handed out on demand."""

    def __init__(self, variables: int) -> None:
        self.variables = variables
        self._parts: list[Ints] = []

    def fresh(self, count: int) -> Longs:
        self.variables += count
        return np.arange(self.variables - count + 1, self.variables + 1)

    def add(self, *literals: int) -> None:
        self._parts.append(np.array([*literals, 0], np.int32))

    def embed(self, counter: Cnf, inputs: Longs) -> None:
        """A formula whose first variables stand for `inputs`."""
        names = np.concatenate([[0], inputs, self.fresh(counter.variables - len(inputs))])
        literals = np.sign(counter.literals) * names[np.abs(counter.literals)]
        self._parts.append(literals.astype(np.int32))

    def at_least(self, inputs: Longs, count: int) -> list[int]:
        """Literals, of which one can be true only if `count` inputs are.

        It is the sequential counter read backwards, as a lower bound needs.
        """
        if count == 1 or count > len(inputs):
            return inputs.tolist() if count == 1 else []
        # s[i, j]: more than j of inputs[0..i] are true.
        s = self.fresh(len(inputs) * count).reshape(-1, count)
        before, after = s[:-1], s[1:]
        blocks = [
            clause_block((-s[0, 0], inputs[0])),
            clause_block((-s[0, 1:],)),
            clause_block((-after, before, inputs[1:, None])),
            clause_block((-after[:, 1:], before[:, :-1])),
        ]
        self._parts += [block.ravel() for block in blocks]
        return [int(s[-1, -1])]

    def keep_to(self, budget: Budget, left_out: Longs, counter: Counter) -> None:
        """Small weights repeat their input, and others are added in binary."""
        total = int(budget.weights.sum())
        if total <= budget.most:
            return
        if total <= 8 * len(left_out) and total * budget.most <= _MOST_UNARY_CELLS:
            inputs = np.repeat(left_out, budget.weights.astype(np.int64))
            self.embed(counter(total, budget.most), inputs)
        else:
            self.embed(weighted_counter(budget.weights.tolist(), budget.most), left_out)

    def cnf(self) -> Cnf:
        return Cnf(self.variables, np.concatenate([np.empty(0, np.int32), *self._parts]))


def side_formula(model: CoverModel, side: Side, counter: Counter) -> Cnf:
    formula, columns = Formula(variable_count(model)), model.column_count
    left_out = np.arange(columns + 1, formula.variables + 1)
    for at, row in enumerate(np.split(model.entries + 1, model.starts[1:])[:-1]):
        met = formula.at_least(row.astype(np.int64), int(side.demands[at]))
        own = [side.own[at] + 1] if side.own[at] >= 0 and side.demands[at] > 1 else []
        formula.add(*met, *own, *left_out[at : at + 1])
    formula.embed(counter(columns, model.at_most), np.arange(1, columns + 1))
    for members, least, most in side.groups:
        formula.embed(counter(len(members), most), members + 1)
        if least > 0:
            formula.add(*formula.at_least(members + 1, least))
    for budget in side.budgets:
        formula.keep_to(budget, left_out, counter)
    return formula.cnf()
