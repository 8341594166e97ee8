"""The objective of `cover` with costs: what the open sites cost together, in whole units."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pcmodel.engines.heuristics import side_polish
from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.problem.distances import above
from pcmodel.problem.features import SIDE_CONSTRAINTS, WITH_CAPACITIES, Support
from pcmodel.problem.solution import Solution
from pcmodel.search.bounds import LowerBound
from pcmodel.search.objectives import WholeObjective
from pcmodel.search.objectives.capacitated import CapacitatedRadius
from pcmodel.search.task import Task

_PACKING_PER_ENTRY = 300


@dataclass(eq=False)
class SiteCost(WholeObjective):
    """Its instance is `spending` any amount. All its models differ only in their last limit."""

    radius: float | None
    """Without one, only the standards say who must be served."""

    support = Support("cover", SIDE_CONSTRAINTS, WITH_CAPACITIES)
    measure = "site cost"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.cost_threshold = math.inf if self.radius is None else above(self.radius)
        self.costs = self.instance.whole_site_costs[0]
        self.total = int(self.costs.sum())
        self._problem: Reduced | None = None
        self._whole: Reduced | None = None
        self.assigning: CapacitatedRadius | None = None
        """Under capacities, what builds their models and finds and checks assignments."""
        if self.instance.requirements.capacities is not None:
            self.assigning = CapacitatedRadius(self.instance, self.clients)

    @property
    def unit(self) -> float:
        return float(self.instance.whole_site_costs[1])

    def target(self, value: float, gap: float) -> float:
        return min(self.cutoff(value), math.ceil(min(value, self.total + 1) / (1 + gap)))

    def evaluate(self, centers: Iterable[int]) -> Solution:
        if self.assigning is not None:
            return self._priced(self.assigning.evaluate(centers, self.cost_threshold))
        sites = np.fromiter(centers, np.int64)
        if self.radius is None:
            allowed = len(sites) and self.instance.requirements.admits(sites)
            return self._priced(Solution(tuple(sites.tolist()), 0.0 if allowed else math.inf))
        return self._priced(evaluate(self.nearby, sites).solution)

    def problem(self, task: Task, threshold: float) -> Reduced:
        """Under capacities it is a relaxation, whose covers need not be solutions."""
        if (problem := self._problem) is None:
            coverage = self.clients.coverage
            clients = coverage.everyone[: 0 if self.radius is None else None]
            problem = reduce_cover(coverage, clients, self.cost_threshold, self.clients.rules)
            problem = self._problem = problem.for_p(task.bounds.p)
        return self._costing_under(problem, threshold)

    def exact_problem(self, task: Task, threshold: float) -> Reduced | None:
        if self.assigning is None:
            return super().exact_problem(task, threshold)
        return self._costing_under(self.assigning.problem(task, self.cost_threshold), threshold)

    def pack(self, task: Task, centers: tuple[int, ...], seed: int) -> int:
        """Search for an assignment to as many sites, starting from these. Returns the work."""
        from pcmodel.engines.capacity.packing import Packing

        assert self.assigning is not None
        task.hint = centers
        whole = self._whole or self.assigning.sampled_problem(task, self.cost_threshold)
        self._whole = whole if len(whole.sites) == len(self.instance.usable_sites) else None
        problem = self._costing_under(whole, task.cutoff)
        model = replace(problem.model, at_most=len(centers))
        start, nobody = np.searchsorted(problem.sites, centers), np.full(model.row_count, -1)
        search = Packing(model, start, nobody, seed)
        work = search.run(_PACKING_PER_ENTRY * len(model.entries))
        if (assignment := search.assignment(is_last_try=True)) is not None:
            columns = tuple(search.centers.tolist())
            task.accept(problem, Verdict(Outcome.FEASIBLE, columns, assignment=assignment))
        return work + 60 * len(model.entries)

    def with_spare_capacity(self, problem: Reduced, fraction: float) -> CoverModel:
        """For local search: the open sites must hold this much more than the demand."""
        *others, holding, spending = problem.model.limits
        least = min(math.ceil(holding.least * (1 + fraction)), holding.highest)
        return replace(problem.model, limits=(*others, replace(holding, least=least), spending))

    def threshold_of(self, problem: Reduced) -> int:
        return problem.model.limits[-1].most + 1 + self._cost(problem.fixed)

    def start(self, task: Task, with_heuristics: bool) -> None:
        task.accept_centers(tuple(self.instance.usable_sites.tolist()))

    def accept_cover(self, task: Task, problem: Reduced, verdict: Verdict) -> None:
        if self.assigning is None or verdict.assignment is None:
            task.accept_centers(problem.centers(verdict.columns))
        else:
            task.bounds.offer(self._priced(self.assigning.solution_in(problem, verdict)))

    def lower_bound(self, task: Task, problem: Reduced, verdict: Verdict) -> LowerBound:
        # The checker takes only proofs about the relaxation.
        proof = task.proof(problem, verdict) if problem.model.capacities is None else None
        return LowerBound(self.threshold_of(problem), verdict.engine, 0, proof)

    def polished(self, task: Task, best: Solution, p: int) -> Iterator[Solution | None]:
        instance, count = self.instance.spending(int(best.value)), len(best.centers)
        if self.assigning is not None:
            from pcmodel.engines.capacity.shortening import shortened

            return (
                it and self._priced(it)
                for it in shortened(instance, best, self.cost_threshold, count)
            )
        call = instance, best.centers, self.cost_threshold, count, task.options.seed
        return (self.evaluate(it) if it else None for it in side_polish.polished(*call))

    def set_out_proof(self, task: Task, again: Task) -> float:
        super().set_out_proof(task, again)
        return math.inf if self.assigning is None else self.assigning.proving_seconds

    def restored(self, stored: Mapping[str, Any]) -> Solution:
        if self.assigning is None:
            return super().restored(stored)
        return self._priced(self.assigning.restored(stored))

    def claim(self, value: float | None, lower: float) -> dict[str, Any]:
        cover = None if value is None else int(value), int(lower), self.radius is not None
        return {"radius": self.radius, "lower_bound": 0, "cover": cover}

    def _cost(self, centers: Iterable[int]) -> int:
        return int(self.costs[list(centers)].sum())

    def _priced(self, solution: Solution) -> Solution:
        """From one whose value is its radius."""
        serves = solution.value < self.cost_threshold
        return replace(solution, value=self._cost(solution.centers) if serves else math.inf)

    def _costing_under(self, problem: Reduced, threshold: float) -> Reduced:
        *others, spending = problem.model.limits
        spending = replace(spending, most=int(threshold) - 1 - self._cost(problem.fixed))
        return replace(problem, model=replace(problem.model, limits=(*others, spending)))
