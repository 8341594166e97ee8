"""Counters for rows that demand several columns, and for limits whose coefficients are all 1.

Each counts on the tree, cut down to its own columns. Neighbouring rows share most of their parts,
so what a solver learns of one holds for the others. `CounterProof` specifies the clauses, and
the checker builds them with code of its own.
"""

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf
from pcmodel.engines.encodings.sequential import sequential_counter
from pcmodel.engines.encodings.side import SUPPORT, Formula
from pcmodel.engines.encodings.tree.clauses import Outputs, tree_clauses
from pcmodel.model.cover import CoverModel
from pcmodel.model.sets import rows_of, transposed
from pcmodel.runtime.arrays import Ints

Part = range
"""Its variables "at least 1 of my columns", "at least 2", and so on."""


def side_clauses(model: CoverModel, children: Ints, bands: Ints) -> Cnf:
    SUPPORT.require(model.features)
    simple = (model.demands == 1) & (not model.budgets)
    tree = tree_clauses(transposed(rows_of(model), simple), children, bands)
    rows = [(at, row) for at, row in enumerate(model.rows()) if not simple[at]]
    quotas = [(row, int(model.demands[at])) for at, row in rows]
    counts = [limit for limit in model.limits if limit.is_count]
    for limit in counts:
        top = limit.most + 1 if limit.most < len(limit.members) else 0
        quotas.append((limit.members.tolist(), max(limit.least, top)))
    counting = _Counting(Outputs(bands))
    roots = counting.count(quotas, len(rows), children)

    formula = Formula(counting.variables)
    left_out = formula.fresh(model.row_count if model.budgets else 0)
    for (at, _), root in zip(rows, roots, strict=False):
        demand, own = int(model.demands[at]), int(model.own[at])
        alone = [own + 1] if own >= 0 else []
        formula.add(*root[demand - 1 : demand], *alone, *left_out[at : at + 1])
    for limit, root in zip(counts, roots[len(rows) :], strict=True):
        if limit.least > 0:
            formula.add(root[limit.least - 1])
        if limit.most < len(limit.members):
            formula.add(-root[limit.most])
    for limit in model.limits:
        if not limit.is_count:
            formula.keep_to(limit, sequential_counter)
    for budget in model.budgets:
        formula.at_most(left_out, budget.weights, budget.most, sequential_counter)
    return tree & Cnf(0, np.array(counting.literals, np.int32)) & formula.cnf()


class _Counting:
    def __init__(self, outputs: Outputs) -> None:
        self._outputs = outputs
        self.variables = outputs.count
        self.literals: list[int] = []

    def count(self, quotas: list[tuple[list[int], int]], rows: int, children: Ints) -> list[Part]:
        """For each set of columns and the most that it must count to, its whole part.

        Those after the first `rows` are limits, which have an upper bound too.
        """
        under: list[dict[int, Part]] = [{} for _ in range(len(children) + 1)]
        alone = [range(column + 1, column + 2) for column in range(len(under))]
        for quota, (columns, top) in enumerate(quotas):
            for column in columns if top > 0 else ():
                under[column][quota] = alone[column]
        for left, right in children.tolist():
            firsts, seconds = under[left], under[right]
            made: dict[tuple[Part, Part, int], Part] = {}
            joined = firsts | seconds
            for quota in sorted(firsts.keys() & seconds.keys()):
                first, second = firsts[quota], seconds[quota]
                key = first, second, min(len(first) + len(second), quotas[quota][1])
                if quota >= rows or key not in made:
                    made[key] = self._join(*key, len(under), both_ways=quota >= rows)
                joined[quota] = made[key]
            under[left] = under[right] = {}
            under.append(joined)
        return [under[-1].get(quota, range(0)) for quota in range(len(quotas))]

    def _join(self, first: Part, second: Part, size: int, node: int, both_ways: bool) -> Part:
        part = range(self.variables + 1, self.variables + size + 1)
        self.variables += size
        for i in range(len(first) + 1):
            for j in range(min(len(second), size - i) + 1):
                if i + j > 0 and both_ways:
                    given = (-it[count - 1] for it, count in ((first, i), (second, j)) if count)
                    self.literals += [*given, part[i + j - 1], 0]
                if i + j < size:
                    self.literals += [-part[i + j], *first[i : i + 1], *second[j : j + 1], 0]
        low, high = int(self._outputs.low[node]), int(self._outputs.high[node])
        for count in range(low, min(high, size) + 1):
            self.literals += [-part[count - 1], int(self._outputs.variable(node, count)), 0]
        return part
