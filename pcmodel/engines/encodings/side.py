"""Side constraints as CNF. With a budget, variable m + 1 + i leaves out row i, after m columns."""

from collections.abc import Callable

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf, clause_block
from pcmodel.engines.encodings.parallel import weighted_counter
from pcmodel.model.cover import CoverModel
from pcmodel.model.program import Program, variable_count
from pcmodel.problem.budgets import Wholes
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.limits import SiteLimit
from pcmodel.runtime.arrays import Ints, Longs

SUPPORT = Support("the CNF", SIDE_CONSTRAINTS)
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

    def at_most(self, inputs: Longs, weights: Wholes, most: int, counter: Counter) -> None:
        """The true ones of these literals weigh at most so much. No weight is negative.

        Small weights repeat their input, and others are added in binary.
        """
        total = int(weights.sum())
        if most < 0:
            self.add()
        elif total <= most:
            return
        elif total <= 8 * len(inputs) and total * most <= _MOST_UNARY_CELLS:
            self.embed(counter(total, most), np.repeat(inputs, weights.astype(np.int64)))
        else:
            self.embed(weighted_counter(weights.tolist(), most), inputs)

    def keep_to(self, limit: SiteLimit, counter: Counter) -> None:
        """A negative coefficient is a positive one on the column's negation, less a constant."""
        raising = np.sign(limit.coefficients) * (limit.members + 1)
        weights = abs(limit.coefficients)
        self.at_most(raising, weights, limit.most - limit.lowest, counter)
        self.at_most(-raising, weights, limit.highest - limit.least, counter)

    def cnf(self) -> Cnf:
        return Cnf(self.variables, np.concatenate([np.empty(0, np.int32), *self._parts]))


def side_formula(model: CoverModel, counter: Counter) -> Cnf:
    SUPPORT.require(model.features)
    formula, columns = Formula(variable_count(model)), model.column_count
    left_out = np.arange(columns + 1, formula.variables + 1)
    for at, row in enumerate(np.split(model.entries + 1, model.starts[1:])[:-1]):
        met = formula.at_least(row.astype(np.int64), int(model.demands[at]))
        own = [model.own[at] + 1] if model.own[at] >= 0 and model.demands[at] > 1 else []
        formula.add(*met, *own, *left_out[at : at + 1])
    formula.embed(counter(columns, model.at_most), np.arange(1, columns + 1))
    for limit in model.limits:
        if not limit.is_count:
            formula.keep_to(limit, counter)
            continue
        formula.embed(counter(len(limit.members), limit.most), limit.members + 1)
        if limit.least > 0:
            formula.add(*formula.at_least(limit.members + 1, limit.least))
    for budget in model.budgets:
        formula.at_most(left_out, budget.weights, budget.most, counter)
    return formula.cnf()


def program_formula(program: Program, counter: Counter) -> Cnf:
    assert not program.continuous
    assert program.objective is None
    formula = Formula(program.variable_count)
    for _, variables, coefficients, is_upper, bound in program.rows:
        sign = 1 if is_upper else -1
        amounts = sign * np.array(coefficients, object)
        literals = np.where(amounts < 0, -1, 1) * (np.array(variables, np.int64) + 1)
        weights, most = abs(amounts), sign * bound - amounts[amounts < 0].sum()
        if (weights == 1).all() and most == len(weights) - 1:
            formula.add(*-literals)
        else:
            formula.at_most(literals[weights > 0], weights[weights > 0], most, counter)
    return formula.cnf()
