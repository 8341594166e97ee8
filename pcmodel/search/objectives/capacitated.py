"""The radius under capacities. Only a checked assignment lowers it."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np

from pcmodel.certify.proofs import BoundProof, Refutation, Shortage
from pcmodel.engines.capacity.shortening import greedy_assignment, shortened
from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.model.cover import Verdict
from pcmodel.model.reduce import Reduced
from pcmodel.model.reduce.capacities import capacitated_problem
from pcmodel.problem.assignments import fault_in, shortage_of, solution_of
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.distances import above
from pcmodel.problem.features import WITH_CAPACITIES, Support
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Longs
from pcmodel.search.bounds import Bounds, LowerBound
from pcmodel.search.objectives import Objective
from pcmodel.search.objectives.radius import Radius
from pcmodel.search.task import Task

_MOST_ENTRIES = 12_000_000
_MOST_CELLS = 1 << 30


@dataclass(eq=False)
class CapacitatedRadius(Objective):
    support = Support("the search under capacities", WITH_CAPACITIES)
    proving_seconds: ClassVar[float] = 5.0

    def __post_init__(self) -> None:
        super().__post_init__()
        capacities, coverage = self.instance.requirements.capacities, self.clients.coverage
        assert capacities is not None
        self.capacities = capacities
        self.next_cost = lru_cache(64)(partial(coverage.rounded_up, coverage.everyone))
        """As `Coverage.rounded_up`, for all clients. The scheduler asks again and again."""
        self._relaxed: Task | None = None

    def relaxed(self, task: Task) -> Task:
        """The same question without capacities. Its lower bounds hold for the task too."""
        if self._relaxed is None:
            options = replace(task.options, backend="auto", solver=None, pure=False, gap=None)
            objective, bounds = Radius(self.clients.instance, self.clients), Bounds(task.bounds.p)
            bounds.on_refutation = task.bounds.refute
            self._relaxed = Task(objective, bounds, options, task.goal, (), task.must_certify)
        return self._relaxed

    def between(self, task: Task, low: float, high: float, fraction: float) -> float:
        """A threshold over `low` and at most `high`, at about this fraction of the way."""
        if task.goal is not None or math.isinf(high):
            return high
        # No cost lies between a threshold and the next cost up, so the two ask the same.
        thresholds = (above(low + part * (high - low)) for part in (fraction, 0))
        return next((it for it in thresholds if self.next_cost(it) < high), high)

    def excess(self, threshold: float) -> float:
        """How many times too large the model is. If this is over 1, it cannot be built whole."""
        coverage = self.clients.coverage
        if coverage.cells <= _MOST_ENTRIES:
            return 0.0
        entries = coverage.cells * coverage.density(coverage.everyone, threshold)
        return max(entries / _MOST_ENTRIES, coverage.cells / _MOST_CELLS)

    def problem(self, task: Task, threshold: float, with_standards: bool = True) -> Reduced:
        sites, p = self.instance.usable_sites, task.bounds.p
        return capacitated_problem(self.instance, self.nearby, sites, p, threshold, with_standards)

    def sampled_problem(self, task: Task, threshold: float) -> Reduced:
        """The problem on as many sites as fit in memory. It is only for local search."""
        sites = self.instance.usable_sites
        if (excess := self.excess(threshold)) > 1:
            drawn = np.random.default_rng(task.work).random(len(sites)) < 1 / excess
            held = np.array([*self.instance.open_sites, *task.hint], np.int64)
            sites = np.union1d(sites[drawn], held)
        return capacitated_problem(self.instance, self.nearby, sites, task.bounds.p, threshold)

    def evaluate(self, centers: Iterable[int], threshold: float = math.inf) -> Solution:
        """Centers count only if a greedy assignment under the threshold serves enough clients."""
        sites = np.fromiter(centers, np.int64)
        if len(sites):
            assignment = greedy_assignment(self.instance, self.capacities, sites, threshold)
            if fault_in(self.instance, sites, assignment) is None:
                return solution_of(self.instance, sites, assignment)
        return Solution(tuple(sites.tolist()), math.inf)

    def start(self, task: Task, with_heuristics: bool) -> None:
        relaxed = self.relaxed(task)
        relaxed.stop = task.stop
        relaxed.start()
        if relaxed.instance.features and math.isinf(relaxed.bounds.upper):
            relaxed.open_problem(math.inf)
        if not task.done and shortage_of(self.instance, task.bounds.p) is not None:
            task.bounds.refute(self._bound(task, math.inf, "counting", Shortage()))
        elif not task.done:
            incumbent = task.bounds.incumbent
            task.accept_centers(incumbent.centers if incumbent else task.hint or relaxed.hint)
            self._open_the_rest(task)

    def accept_centers(self, task: Task, centers: tuple[int, ...]) -> None:
        task.hint = centers
        if (assignment := self.evaluate(centers, task.cutoff).assignment) is not None:
            self._accept(task, np.array(centers, np.int64), assignment)

    def accept_cover(self, task: Task, problem: Reduced, verdict: Verdict) -> None:
        found = self.solution_in(problem, verdict)
        assert found.assignment is not None
        self._accept(task, np.array(found.centers, np.int64), found.assignment)

    def solution_in(self, problem: Reduced, verdict: Verdict) -> Solution:
        assert verdict.assignment is not None
        # The rows after the clients' own are those of standards.
        real = verdict.assignment.clients < len(self.instance.client_ids)
        clients, columns, amounts = (part[real] for part in verdict.assignment)
        assignment = Assignment(clients, problem.sites[columns], amounts)
        return solution_of(self.instance, problem.sites[list(verdict.columns)], assignment)

    def lower_bound(self, task: Task, problem: Reduced, verdict: Verdict) -> LowerBound:
        assert len(problem.sites) == len(self.instance.usable_sites)
        return self._bound(task, problem.threshold, verdict.engine, verdict.proof)

    def polished(self, task: Task, incumbent: Solution, p: int) -> Iterator[Solution | None]:
        return shortened(self.instance, incumbent, math.nextafter(incumbent.value, math.inf), p)

    def set_out_proof(self, task: Task, again: Task) -> float:
        # There may be no checkable proof to find, so take the highest that comes soon.
        again.goal = task.refuted if task.bounds.incumbent is None else None
        return self.proving_seconds

    def restored(self, stored: Mapping[str, Any]) -> Solution:
        clients, sites, amounts = stored["trips"]
        amounts = np.array(amounts, self.capacities.demands.dtype)
        assignment = Assignment(np.array(clients), np.array(sites), amounts)
        return solution_of(self.instance, np.array(stored["centers"]), assignment)

    def _accept(self, task: Task, centers: Longs, assignment: Assignment) -> None:
        if task.goal is not None:
            # `cover` counts the centers, so drop those that neither serve nor meet a limit.
            used = np.unique(assignment.sites)
            quota = site_quota(self.instance, len(centers), used.tolist())
            for center in centers.tolist():
                if quota.wants(center):
                    quota.take_allowed([center])
            fewer = np.array(quota.chosen, np.int64)
            if self.instance.requirements.admits(fewer) and np.isin(used, fewer).all():
                centers = fewer
        task.bounds.offer(solution_of(self.instance, centers, assignment))
        task.hint = task.bounds.incumbent.centers if task.bounds.incumbent else task.hint

    def _bound(
        self, task: Task, threshold: float, engine: str, refutation: Refutation | None
    ) -> LowerBound:
        """These proofs are about all clients and all usable sites, and so list none."""
        nobody = np.empty(0, np.int64)
        proof = None if refutation is None else BoundProof(threshold, nobody, nobody, refutation)
        proved = threshold if threshold >= task.cutoff else self.next_cost(threshold)
        return LowerBound(proved, engine, 0, proof)

    def _open_the_rest(self, task: Task) -> None:
        """Where the first centers lack capacity, add the largest sites, or try those alone."""
        p, hint = task.bounds.p, task.hint
        sites = np.random.default_rng(task.options.seed).permutation(self.instance.usable_sites)
        largest = sites[np.argsort(-self.capacities.by_site[sites], kind="stable")]
        count = max(len(hint), 1)
        while task.bounds.incumbent is None and not task.done:
            count = min(2 * count, p)
            at_most, start = (count, hint) if count > len(hint) else (p, ())
            quota = site_quota(self.instance, at_most, start)
            quota.fill(largest)
            task.accept_centers(tuple(quota.chosen))
            if count == p or len(quota.chosen) < count:
                break
        if task.bounds.incumbent is None:
            task.hint = hint
