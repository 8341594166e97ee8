"""As `resampling`, under side constraints.

A sampled client stands for those like it that were passed over: its weight is divided by its chance
of being drawn. The clients near the threshold decide what is left out, so theirs is near 1.
"""

import math
from dataclasses import replace

import numpy as np

from pcmodel.engines.heuristics.annealing import Annealing
from pcmodel.engines.heuristics.evaluation import Evaluation, evaluate, largest_of_each
from pcmodel.engines.heuristics.exchanges import Exchanges
from pcmodel.engines.heuristics.multiswaps import MultiSwapSearch
from pcmodel.engines.heuristics.opening import first_columns
from pcmodel.engines.heuristics.placing import spread_out
from pcmodel.engines.heuristics.searches import LocalSearch, needs_exchanges
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.side import side_problem
from pcmodel.model.sets import transposed
from pcmodel.model.trivial import settle
from pcmodel.problem.budgets import Budget
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Flags, Floats, Longs

# For each center:
_CELLS = 24
_CLIENTS = 60
_SITES = 40

_LEAST_CLIENTS, _LEAST_SITES = 4000, 800
_RIM_POWER = 12
_WORK_PER_ENTRY = 150
_ROUNDS = 12
"""From one hot start to the next, as the search cools and its sites close in on the centers."""
_COLDEST = 0.03
_LEAST_STRIDE, _MOST_STRIDE = 0.002, 0.2


def cells_of(nearby: Nearby, p: int, random: np.random.Generator) -> Longs:
    """For each client, one of many cells of about one size."""
    plain = nearby.of(nearby.instance.under(Constraints()))
    start = evaluate(plain, nearby.best_sites(np.zeros(1, np.int64)))
    return spread_out(plain, start, max(_CELLS * p, 200), random)[0].served_by


def chances(cells: Longs, present: Evaluation, threshold: float, count: int) -> Floats:
    """They add up to about `count`, and favour the rims of the clusters and the empty places."""
    costs = present.costs
    unit = threshold if 0 < threshold < math.inf else costs.max(initial=1, where=costs < math.inf)
    rim = (np.minimum(costs, unit) / unit) ** _RIM_POWER + 1e-9
    rarity = 1 / np.bincount(cells)[cells]
    odds = 3 * rim / rim.sum() + rarity / rarity.sum()
    scale = count / 4
    for _ in range(4):
        scale *= count / np.minimum(scale * odds, 1).sum()
    return np.asarray(np.minimum(scale * odds, 1))


class SideResampler:
    """It holds no instance, so that it can travel to a worker and back."""

    def __init__(self, p: int, seed: int) -> None:
        self._p, self._random = p, np.random.default_rng(seed)
        self._present: Evaluation | None = None
        self._surprises: Longs = np.empty(0, np.int64)
        self._round, self._stride = 0, _MOST_STRIDE / 2

    def advance(
        self, nearby: Nearby, best: Solution, lower: float, goal: float | None
    ) -> tuple[Solution, int]:
        """Search one sample, for a radius under the goal or `best`. Also returns the work."""
        present = self._start(nearby, best)
        radius = min(present.radius, best.value)
        threshold = max(radius * (1 - self._stride), lower) if goal is None else goal
        found, work = self._search(nearby, present, threshold)
        gain = 1 - found.radius / radius if 0 < radius < math.inf else 0
        self._stride = min(max(1.5 * gain, self._stride / 2, _LEAST_STRIDE), _MOST_STRIDE)
        self._move(found, found.radius <= present.radius)
        return found.solution, work

    def serve_more(
        self, nearby: Nearby, best: Solution, threshold: float
    ) -> tuple[tuple[int, ...], int]:
        """Search one sample for centers that leave out less weight at this threshold."""
        present, requirements = self._start(nearby, best), nearby.instance.requirements
        found, work = self._search(nearby, present, threshold, for_least=True)
        weights = requirements.budgets[0].weights
        losses = [weights[it.costs >= threshold].sum() for it in (found, present)]
        self._move(found, losses[0] <= losses[1])
        return found.centers, work

    def _start(self, nearby: Nearby, best: Solution) -> Evaluation:
        if self._present is None:
            self._cells = cells_of(nearby, self._p, self._random)
        if self._present is None or self._round % _ROUNDS == 0:
            self._present = evaluate(nearby, best.centers)
        return self._present

    def _move(self, found: Evaluation, is_better: bool) -> None:
        if is_better or self._round % _ROUNDS == 0:
            self._present = found
        self._round += 1

    def _search(
        self, nearby: Nearby, present: Evaluation, threshold: float, for_least: bool = False
    ) -> tuple[Evaluation, int]:
        requirements, random = nearby.instance.requirements, self._random
        temperature = _COLDEST ** (self._round % _ROUNDS / (_ROUNDS - 1))
        chance = chances(self._cells, present, threshold, max(_CLIENTS * self._p, _LEAST_CLIENTS))
        chance[largest_of_each(self._cells, present.costs)] = 1
        chance[self._surprises] = 1
        drawn = random.random(len(chance)) < chance
        missed = present.costs >= threshold
        budgets = tuple(
            _scaled(it, drawn / chance, missed, for_least) for it in requirements.budgets
        )
        sites = self._sites(nearby, present, temperature)
        problem = side_problem(
            nearby,
            replace(requirements, budgets=budgets),
            nearby.arranged(np.flatnonzero(drawn)),
            threshold,
            lambda clients: (sites, transposed(nearby.within(clients, sites, threshold))),
        ).for_p(self._p)
        model, seed = problem.model, int(random.integers(1 << 31))
        work = 30 * len(model.entries) + 4 * nearby.work_per_client * len(chance)
        if (verdict := settle(model, False)) is not None and not (budgets and len(model.entries)):
            centers = problem.centers(verdict.columns) if verdict.columns else present.centers
            return evaluate(nearby, centers), work
        by_exchanges = needs_exchanges(nearby.instance)
        start = first_columns(nearby, problem, present.centers, None if by_exchanges else seed)
        if not (by_exchanges or (len(start) and model.limit_table.admits(start))):
            return present, work
        allowed = _WORK_PER_ENTRY * len(model.entries)
        search: LocalSearch
        if by_exchanges:
            search = Exchanges(model, start, np.ones(model.row_count, np.int64), seed)
            work += search.run(allowed)
        elif budgets:
            search = Annealing(model, start, seed, tireless=True)
            work += search.cool(allowed, temperature)
        else:
            search = MultiSwapSearch(model, start, np.ones(model.row_count, np.int64), seed)
            work += search.run(allowed)
        found = evaluate(nearby, problem.centers(search.columns))
        # The search slips through the sample's gaps, so later samples close them.
        lost = np.flatnonzero((found.costs >= threshold) & ~missed & (chance < 1))
        fresh = random.permutation(lost)[: np.count_nonzero(drawn) // 4]
        most_kept = 2 * _LEAST_CLIENTS + _CLIENTS * self._p
        self._surprises = np.append(self._surprises, fresh)[-most_kept:]
        return found, work

    def _sites(self, nearby: Nearby, present: Evaluation, temperature: float) -> Longs:
        usable, count = nearby.instance.usable_sites, max(_SITES * self._p, _LEAST_SITES)
        if len(usable) <= 2 * count:
            return usable
        distances = present.distances
        unit = float(np.mean(distances, where=distances < math.inf)) or 1.0
        nearness = 1 / (distances / unit + temperature) ** 3 + 0.05
        odds = nearness / np.bincount(self._cells)[self._cells]
        keys = odds / self._random.standard_exponential(len(odds))
        near = np.argsort(-keys)[:count]
        # The best center need not be any client's nearest site.
        other_count = count // 20 if nearby.clients_are_sites else count
        others = self._random.choice(usable, other_count, replace=False)
        centers = np.array(present.centers, np.int64)
        return np.unique(np.concatenate([nearby.best_sites(near), others, centers]))


def _scaled(budget: Budget, factors: Floats, missed: Flags, for_least: bool) -> Budget:
    """A budget for the sample, which the present centers overrun by as much as the true one."""
    exact = budget.coarse(40)
    unit = max(int(exact.weights.sum()), 1) / 2**30
    weights = np.ceil(exact.weights * factors / unit).astype(np.int64)
    surplus = 0 if for_least else (int(exact.weights[missed].sum()) - exact.most) / unit
    at_least = 0 if for_least else int(exact.most / unit / 2)
    return Budget(weights, max(int(weights[missed].sum() - surplus), at_least))
