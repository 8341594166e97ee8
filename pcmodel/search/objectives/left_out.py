"""One p and one radius. The bounds are on the weight left out, in whole units and exact."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.engines.heuristics.solution import Choice, evaluate
from pcmodel.engines.lp.side.bound_search import sample_for_bound
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.trivial import ENGINE as BY_SHAPE
from pcmodel.problem.budgets import Budget
from pcmodel.runtime.arrays import Longs
from pcmodel.search.bounds import LowerBound
from pcmodel.search.options import Progress
from pcmodel.search.task import Task


@dataclass(eq=False)
class ReachTask(Task):
    """Its instance is `leaving_out` any weight. A limit is one more than may be left out."""

    cost_threshold: float = math.inf

    @cached_property
    def budget(self) -> Budget:
        assert self.instance.terms is not None
        return self.instance.terms.budgets[0]

    @property
    def cutoff(self) -> float:
        return min(self.bounds.upper, self.budget.most + 1)

    @property
    def target(self) -> float:
        """With a gap, what is served may be that much under the most that could be."""
        if not self.options.gap or math.isinf(self.bounds.upper):
            return self.cutoff
        served = self.budget.most - int(self.bounds.upper)
        return self.cutoff - math.floor(served * self.options.gap)

    @cached_property
    def is_whole(self) -> bool:
        """Whether the cover problem holds every client. If not, it serves only for bounds."""
        coverage, random = self.clients.coverage, np.random.default_rng(0)
        held = coverage.affordable(coverage.everyone, self.cost_threshold, random)
        return len(held) == len(coverage.everyone)

    @cached_property
    def serves_nobody(self) -> bool:
        """Whether too few sites may open for the redundancy."""
        terms, sites = self.instance.terms, self.instance.usable_sites
        assert terms is not None
        return terms.are_too_few(terms.most_open(sites, self.bounds.p))

    def judge(self, centers: Iterable[int]) -> Choice:
        solution, terms = evaluate(self.nearby, centers), self.instance.terms
        assert terms is not None
        if not terms.admits(np.array(solution.centers, np.int64)):
            return Choice(solution.centers, math.inf)
        left_out = self.budget.weights[solution.costs >= self.cost_threshold]
        return Choice(solution.centers, int(left_out.sum()))

    def progress(self, seconds: float, began: float) -> Progress:
        unit, now = float(self.instance.whole_weights[1]), super().progress(seconds, began)
        history = tuple((at, lower * unit, upper * unit) for at, lower, upper in now.history)
        lower, upper = now.lower_bound * unit, now.radius * unit
        return replace(now, lower_bound=lower, radius=upper, history=history, measure="left out")

    def problem(self, threshold: float) -> Reduced:
        model, side = self._problem.model, self._problem.model.side
        assert side is not None
        side = replace(side, budgets=(Budget(side.budgets[0].weights, int(threshold) - 1),))
        return replace(self._problem, model=replace(model, side=side))

    def start(self) -> None:
        best, instance = self.bounds.incumbent, self.instance
        quota = site_quota(instance, self.bounds.p, best.centers if best else ())
        random = np.random.default_rng(self.options.seed)
        quota.fill(random.permutation(instance.usable_sites))
        self.accept_centers(tuple(quota.chosen))
        if math.isinf(self.bounds.upper):
            self.open_problem(self.cutoff)
        elif self.serves_nobody:
            self.bounds.refute(LowerBound(self.budget.most, BY_SHAPE))

    def accept(self, problem: Reduced, verdict: Verdict) -> None:
        if verdict.outcome is Outcome.FEASIBLE:
            self.accept_cover(problem, verdict.columns)
        elif verdict.outcome is Outcome.INFEASIBLE:
            assert problem.model.side is not None
            provable = self.settings.proof and verdict.proof is not None
            proof = problem.lower_bound(verdict.proof) if provable else None
            engine = "counting" if verdict.engine == BY_SHAPE else verdict.engine
            self.bounds.refute(LowerBound(problem.model.side.budgets[0].most + 1, engine, 0, proof))

    def accept_centers(self, centers: tuple[int, ...]) -> None:
        self.bounds.offer(self.judge(centers))

    def accept_cover(self, problem: Reduced, columns: tuple[int, ...]) -> None:
        self.accept_centers(problem.centers(columns))

    @cached_property
    def _problem(self) -> Reduced:
        clients = self.clients.coverage.everyone if self.is_whole else self._sample()
        problem = reduce_cover(
            self.clients.coverage, clients, self.cost_threshold, self.clients.rules
        )
        return problem.for_p(self.bounds.p)

    def _sample(self) -> Longs:
        coverage, best = self.clients.coverage, self.bounds.incumbent
        if best is None:
            return np.zeros(1, np.int64)
        random, centers = np.random.default_rng(self.options.seed), np.array(best.centers)
        sample = sample_for_bound(coverage, centers, self.bounds.p, self.cost_threshold, random)
        return coverage.affordable(sample, self.cost_threshold, random)
