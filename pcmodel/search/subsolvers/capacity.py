"""The sources of work under capacities: local search, and bounds with and without them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from pcmodel.engines.capacity import exact
from pcmodel.engines.capacity.packing import Packing
from pcmodel.engines.capacity.patterns import PatternBound
from pcmodel.engines.capacity.problem import Problem
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.distances import above, below
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.text import number
from pcmodel.search.objectives.capacitated import CapacityTask
from pcmodel.search.steps import SECOND, SLICE, Step, Subsolver, fading
from pcmodel.search.subsolvers import subsolvers_for
from pcmodel.search.subsolvers.capacity_proof import Exact, methods_for
from pcmodel.search.workers import Workers

_PATIENCE_PER_ENTRY = 1500


def sources_for_capacities(task: CapacityTask, workers: Workers) -> list[Subsolver]:
    if task.options.pure:
        return [Exact(task, workers, lambda: True, methods_for(task)[:1])]
    bounds: list[Subsolver] = [Patterns(task)]
    bounds += (Relaxed(task, subsolver) for subsolver in subsolvers_for(task.relaxed, workers))
    if task.must_certify:
        proving = [method for method in methods_for(task) if method == "sat-tree"]
        return [*bounds, Exact(task, workers, lambda: task.work > 4 * SLICE, proving)]
    packers = Packers(task)
    return [packers, *bounds, Exact(task, workers, lambda: packers.stalled, methods_for(task))]


class Relaxed:
    """A source of the question without capacities, for as long as that could raise the bound."""

    def __init__(self, task: CapacityTask, subsolver: Subsolver) -> None:
        self._task, self._subsolver = task, subsolver

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        task, relaxed = self._task, self._task.relaxed
        if not relaxed.done and below(relaxed.bounds.upper) > task.lower:
            for step in self._subsolver.offers(running):
                yield replace(step, run=partial(self._run, step), priority=step.priority / 4)

    def _run(self, step: Step) -> int:
        self._task.relaxed.work += (work := step.run())
        return work


class Packers:
    """Local search, one on each spare core. It bisects, and is more patient each time round."""

    def __init__(self, task: CapacityTask) -> None:
        self._task = task
        self._searches: dict[int, tuple[Problem, Packing, int]] = {}
        self._failed_at, self._patience, self._tries = 0.0, 1.0, 0
        self._total = self._at_last_gain = 0
        self._borrowed: tuple[int, ...] = ()

    @property
    def stalled(self) -> bool:
        return self._total - self._at_last_gain > max(4 * SLICE, self._at_last_gain / 2)

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        free = next(at for at in count() if at not in {step.key for step in running})
        priority = fading(
            4.0, 0.4, self._total - self._at_last_gain, max(SECOND, self._at_last_gain)
        )
        yield Step("packing", partial(self._run, free), 0.05 if running else priority, key=free)

    def _run(self, at: int) -> int:
        task, before = self._task, self._task.bounds.upper
        problem, search, left = self._searches.pop(at, None) or (None, None, 0)
        work = 0
        if problem is None or search is None or task.settles(problem.threshold):
            problem, search = self._begin()
            left = int(self._patience * _PATIENCE_PER_ENTRY * len(problem.rows.members))
            work = 60 * len(problem.rows.members) + 300 * len(problem.demands) + 200_000
        work += search.run(min(SLICE, left) + 1)
        if (trips := _assignment_of(problem, search, left <= work)) is not None:
            task.accept_trips(problem.sites[search.centers], trips)
        elif left > work:
            self._searches[at] = problem, search, left - work
        elif problem.threshold >= task.cutoff:
            self._failed_at, self._patience = 0.0, 2 * self._patience
        else:
            self._failed_at = max(self._failed_at, task.next_cost(problem.threshold))
        self._total += work
        if task.bounds.upper < before:
            self._at_last_gain = self._total
        return work

    def _begin(self) -> tuple[Problem, Packing]:
        task, best, relaxed = self._task, self._task.best, self._task.relaxed.bounds.incumbent
        top = task.cutoff
        low = max(task.lower, self._failed_at if self._failed_at < top else 0.97 * top)
        centers = task.hint
        if relaxed is not None and task.goal is None:
            # The first trips may be far too long.
            top = min(top, 2 * max(low, relaxed.radius)) or top
        threshold = task.between(low, top, 0.6) if low < 0.995 * top else top
        # Loose capacities need no more than the best centers without any.
        if relaxed is not None and relaxed.centers != self._borrowed and task.relaxed.done:
            self._borrowed, threshold = (
                relaxed.centers,
                min(threshold, above(max(relaxed.radius, task.lower))),
            )
            centers, best = relaxed.centers, None
        problem = task.packing_problem(threshold, whole=False)
        assert problem is not None
        position = np.full(len(task.instance.site_ids), -1)
        position[problem.sites] = np.arange(len(problem.sites))
        served_by = np.full(len(problem.demands), -1)
        if best is not None:
            served_by[best.trips.clients] = position[best.trips.sites]
        start, self._tries = position[list(centers)], self._tries + 1
        return problem, Packing(
            problem, start[start >= 0], served_by, task.settings.seed + 7919 * self._tries
        )


def _assignment_of(problem: Problem, search: Packing, is_last_try: bool) -> Assignment | None:
    """A flow divides demand better than the search, so it may succeed where that did not."""
    if not problem.split:
        return problem.whole_trips(search.served_by) if search.solved else None
    if not (search.solved or is_last_try):
        return None
    left_out = (search.served_by < 0) & search.solved
    return exact.assignment_by_flow(
        problem, np.isin(np.arange(len(problem.sites)), search.centers), left_out
    )


class Patterns:
    """Bisects for the highest limit that the LP over patterns refutes."""

    def __init__(self, task: CapacityTask) -> None:
        self._task, self._ceiling, self._rounds = task, math.inf, 16
        self._search: tuple[float, PatternBound] | None = None
        self._duals: Floats | None = None
        self._too_large, self._passes = False, 0

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not running and not self._too_large and self._task.work and self._passes < 2:
            label = f" under {number(self._search[0])}" if self._search else ""
            yield Step(f"LP bound{label}", self._run, 3.0 / 8**self._passes)

    def _run(self) -> int:
        task, work = self._task, 0
        if self._search is None or task.settles(self._search[0]):
            if (threshold := self._next_threshold()) is None:
                self._ceiling, self._rounds, self._passes = (
                    math.inf,
                    4 * self._rounds,
                    self._passes + 1,
                )
                return 1
            if (problem := task.packing_problem(threshold, whole=True)) is None:
                self._too_large, self._ceiling = (
                    threshold <= 1.01 * task.lower or bool(task.goal),
                    threshold,
                )
                return SLICE
            self._search = threshold, PatternBound(problem, self._duals)
            work = 60 * len(problem.rows.members)
        threshold, bound = self._search
        while work < SLICE and self._search is not None:
            work += bound.advance()
            if bound.proof is not None:
                task.refute(threshold, "LP bound", bound.proof)
            elif bound.rounds < self._rounds * (3 if bound.room < 0.02 else 1):
                continue
            else:
                self._ceiling = threshold
            self._duals, self._search = bound.duals, None
        return work

    def _next_threshold(self) -> float | None:
        task, relaxed = self._task, self._task.relaxed.bounds.upper
        low, top = task.lower, min(task.target, self._ceiling)
        if task.goal is None and 0 < (reasonable := 1.5 * max(low, relaxed)) < top:
            return reasonable
        threshold = task.between(low, top, 0.5) if low < 0.998 * top else top
        return (
            None
            if threshold == self._ceiling != math.inf
            or threshold <= low
            or (math.isinf(threshold) and self._duals is not None)
            else threshold
        )
