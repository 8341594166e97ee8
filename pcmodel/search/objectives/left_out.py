"""The objective of `reach`: the weight that is not served within a radius, in whole units."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pcmodel.engines.heuristics import side_polish
from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.engines.lp.side.bound_search import sample_for_bound
from pcmodel.model.cover import Verdict
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.trivial import ENGINE as BY_SHAPE
from pcmodel.problem.budgets import Budget
from pcmodel.problem.distances import above
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Longs
from pcmodel.search.bounds import LowerBound
from pcmodel.search.objectives import WholeObjective
from pcmodel.search.task import Task


@dataclass(eq=False)
class WeightLeftOut(WholeObjective):
    """Its instance is `leaving_out` any weight. All its models differ only in their budget."""

    radius: float

    support = Support("reach", SIDE_CONSTRAINTS)
    measure = "left out"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.cost_threshold, self.weights = above(self.radius), self.instance.whole_weights[0]
        self.total = int(self.weights.sum())
        self._problem: Reduced | None = None

    @property
    def unit(self) -> float:
        return float(self.instance.whole_weights[1])

    @cached_property
    def holds_everyone(self) -> bool:
        """Whether the cover problem holds every client. If not, it serves only for bounds."""
        coverage, random = self.clients.coverage, np.random.default_rng(0)
        held = coverage.affordable(coverage.everyone, self.cost_threshold, random)
        return len(held) == len(coverage.everyone)

    def serves_nobody(self, p: int) -> bool:
        """Whether too few sites may open for the redundancy."""
        requirements = self.instance.requirements
        return requirements.are_too_few(requirements.most_open(self.instance.usable_sites, p))

    def target(self, value: float, gap: float) -> float:
        """The gap is relative to the weight that is served, not to the weight that is left out."""
        served = 0 if math.isinf(value) else self.total - int(value)
        return self.cutoff(value) - math.floor(served * gap)

    def evaluate(self, centers: Iterable[int]) -> Solution:
        found = evaluate(self.nearby, centers)
        if not self.instance.requirements.admits(np.array(found.centers, np.int64)):
            return Solution(found.centers, math.inf)
        return Solution(found.centers, int(self.weights[found.costs >= self.cost_threshold].sum()))

    def problem(self, task: Task, threshold: float) -> Reduced:
        if (problem := self._problem) is None:
            coverage, rules = self.clients.coverage, self.clients.rules
            clients = coverage.everyone if self.holds_everyone else self._sample(task)
            problem = reduce_cover(coverage, clients, self.cost_threshold, rules)
            problem = self._problem = problem.for_p(task.bounds.p)
        budget = Budget(problem.model.budgets[0].weights, int(threshold) - 1)
        return replace(
            problem, model=replace(problem.model, budgets=(budget, *problem.model.budgets[1:]))
        )

    def threshold_of(self, problem: Reduced) -> int:
        return problem.model.budgets[0].most + 1

    def start(self, task: Task, with_heuristics: bool) -> None:
        incumbent, instance = task.bounds.incumbent, self.instance
        quota = site_quota(instance, task.bounds.p, incumbent.centers if incumbent else ())
        quota.fill(np.random.default_rng(task.options.seed).permutation(instance.usable_sites))
        task.accept_centers(tuple(quota.chosen))
        if math.isinf(task.bounds.upper):
            task.open_problem(task.cutoff)
        elif self.serves_nobody(task.bounds.p):
            task.bounds.refute(LowerBound(self.total, BY_SHAPE))

    def accept_cover(self, task: Task, problem: Reduced, verdict: Verdict) -> None:
        task.accept_centers(problem.centers(verdict.columns))

    def lower_bound(self, task: Task, problem: Reduced, verdict: Verdict) -> LowerBound:
        return LowerBound(
            self.threshold_of(problem), verdict.engine, 0, task.proof(problem, verdict)
        )

    def polished(self, task: Task, incumbent: Solution, p: int) -> Iterator[Solution | None]:
        call = self.instance, incumbent.centers, self.cost_threshold, p, task.options.seed
        return (self.evaluate(it) if it else None for it in side_polish.polished(*call))

    def claim(self, value: float | None, lower: float) -> dict[str, Any]:
        reach = None if value is None else int(value), int(lower)
        return {"radius": self.radius, "lower_bound": 0, "reach": reach}

    def _sample(self, task: Task) -> Longs:
        coverage, threshold = self.clients.coverage, self.cost_threshold
        if (incumbent := task.bounds.incumbent) is None:
            return np.zeros(1, np.int64)
        random, centers = np.random.default_rng(task.options.seed), np.array(incumbent.centers)
        sample = sample_for_bound(coverage, centers, task.bounds.p, threshold, random)
        return coverage.affordable(sample, threshold, random)
