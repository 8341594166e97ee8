"""As `lp.bound_search`, under side constraints.

The clients keep their true weights and the budgets their size, so a refutation for a sample holds
for all. But the sample must outweigh the budgets, which it cannot if they are very large.
"""

import math

import numpy as np

from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.engines.heuristics.side_sampling import cells_of, chances
from pcmodel.engines.lp.bound_search import BoundSearch, Round
from pcmodel.engines.lp.side.branching import SideSearch
from pcmodel.model.cover import Outcome
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.model.sets import totals, transposed
from pcmodel.model.trivial import settle
from pcmodel.runtime.arrays import Floats, Longs

_FIRST_CLIENTS_PER_CENTER = 20
_GROWTH = 0.3
_SHORTFALL = 0.02
_SURPLUS = 0.1
_CHECKS = 40
_MOST_GROWING_ROUNDS = 40


class SideBoundSearch(BoundSearch):
    """Its `seeds` are good centers."""

    def advance(self, coverage: Coverage, seeds: Longs, threshold: float) -> Round:
        if not len(self._clients):
            self._clients = sample_for_bound(coverage, seeds, self._p, threshold, self._random)
        clients = coverage.affordable(self._clients, threshold, self._random, leeway=1.3)
        problem = reduce_cover(coverage, clients, threshold, "general").for_p(self._p)
        model = problem.model
        work = 60 * len(model.entries) + 200 * len(coverage.sites) + 200_000
        verdict, primal, least = settle(model, self._proof), np.zeros(model.column_count), 0
        if verdict is None:
            search = SideSearch(model, self._proof, _CHECKS)
            work += search.solve_root()
            verdict, value = search.verdict(), self._p - search.slack
            primal = primal if search.primal is None else search.primal
            least = len(problem.fixed) + search.least_columns
        else:
            value = self._p * (1.2 if verdict.outcome is Outcome.INFEASIBLE else 0.5)
        self._note(threshold, max(value, 0.5))
        if not self._grow(coverage, problem, primal) and verdict.outcome is not Outcome.INFEASIBLE:
            self._ceiling = threshold
        return Round(problem, verdict, least, work)

    def _grow(self, coverage: Coverage, problem: Reduced, primal: Floats) -> bool:
        """Add clients that the LP's solution serves too little. Returns whether that may help."""
        held, redundancy = self._clients, coverage.instance.requirements.redundancy
        self._rounds += 1
        if len(held) == len(coverage.everyone) or self._rounds > _MOST_GROWING_ROUNDS:
            return False
        used = np.flatnonzero(primal > _SHORTFALL / 4)
        sites = np.append(problem.sites[used], problem.fixed).astype(np.int64)
        amounts = np.append(primal[used], np.ones(len(problem.fixed))) / redundancy
        parts = np.array_split(coverage.everyone, 1 + len(coverage.everyone) // 20_000)
        near = (transposed(coverage.nearby.within(it, sites, problem.threshold)) for it in parts)
        lack = 1 - np.concatenate([totals(columns, amounts) for columns in near])
        draws = self._random.standard_exponential(len(lack))
        keys = np.where(lack > _SHORTFALL, lack / draws, 0)
        keys[held] = 0
        joining = np.argsort(-keys)[: min(np.count_nonzero(keys), math.ceil(_GROWTH * len(held)))]
        if not len(joining):
            return False
        # Clients that are served with much to spare leave the sample.
        grown = np.union1d(held[lack[held] > -_SURPLUS], joining)
        if len(coverage.affordable(grown, problem.threshold, self._random)) < len(grown):
            return False
        self._clients = grown
        return len(joining) > len(held) // 50


def sample_for_bound(
    coverage: Coverage, centers: Longs, p: int, threshold: float, random: np.random.Generator
) -> Longs:
    """All clients if they are few. Else those whom the centers serve worst, and a thin layer."""
    if coverage.is_small(p):
        return coverage.everyone
    present = evaluate(coverage.nearby, centers)
    left_out = present.costs > present.radius
    count = _FIRST_CLIENTS_PER_CENTER * p + 2 * int(left_out.sum())
    chance = chances(cells_of(coverage.nearby, p, random), present, threshold, count)
    return np.flatnonzero(left_out | (random.random(len(chance)) < chance))
