"""The subsolvers under capacities: local search, and bounds with and without them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from pcmodel.engines.capacity.packing import Packing
from pcmodel.engines.capacity.patterns import PatternBound
from pcmodel.engines.lp.duals import ENGINE as LP_BOUND
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.reduce import Reduced
from pcmodel.problem.distances import above, below
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.text import number
from pcmodel.search.objectives.capacitated import CapacitatedRadius
from pcmodel.search.steps import SECOND, SLICE, Step, Subsolver, fading
from pcmodel.search.subsolvers.capacity_proof import Exact, methods_for
from pcmodel.search.subsolvers.tactics import Bisection, Tally, free_core
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_PATIENCE_PER_ENTRY = 1500


def subsolvers(
    task: Task, objective: CapacitatedRadius, workers: Workers, relaxed: list[Subsolver]
) -> list[Subsolver]:
    """`relaxed` are the subsolvers of the same question without capacities."""
    exact, methods = partial(Exact, task, objective, workers), methods_for(task, objective)
    if task.options.pure:
        return [exact(lambda: True, methods[:1])]
    bounds: list[Subsolver] = [Patterns(task, objective)]
    bounds += (Relaxed(task, objective.relaxed(task), subsolver) for subsolver in relaxed)
    if task.must_certify:
        proving = [method for method in methods if method == "sat-tree"]
        return [*bounds, exact(lambda: task.work > 4 * SLICE, proving)]
    packers = Packers(task, objective)
    return [packers, *bounds, exact(lambda: packers.stalled, methods)]


class Relaxed:
    """A subsolver of the question without capacities, while that could raise the bound."""

    def __init__(self, task: Task, relaxed: Task, subsolver: Subsolver) -> None:
        self._task, self._relaxed, self._subsolver = task, relaxed, subsolver

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not self._relaxed.done and below(self._relaxed.bounds.upper) > self._task.lower:
            for step in self._subsolver.offers(running):
                yield replace(step, run=partial(self._run, step), priority=step.priority / 4)

    def _run(self, step: Step) -> int:
        self._relaxed.work += (work := step.run())
        return work


class Packers:
    """Local search, one on each spare core. It bisects, and is more patient each time round."""

    def __init__(self, task: Task, objective: CapacitatedRadius) -> None:
        self._task, self._objective, self._tally = task, objective, Tally()
        self._searches: dict[int, tuple[Reduced, Packing, int]] = {}
        self._failed_at, self._patience, self._tries = 0.0, 1.0, 0
        self._borrowed: tuple[int, ...] = ()

    @property
    def stalled(self) -> bool:
        return self._tally.in_vain > max(4 * SLICE, self._tally.at_last_gain / 2)

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        free = free_core(running)
        priority = fading(4.0, 0.4, self._tally.in_vain, max(SECOND, self._tally.at_last_gain))
        yield Step("packing", partial(self._run, free), 0.05 if running else priority, key=free)

    def _run(self, at: int) -> int:
        task, before = self._task, self._task.bounds.upper
        problem, search, left = self._searches.pop(at, None) or (None, None, 0)
        work = 0
        if problem is None or search is None or task.settles(problem.threshold):
            problem, search = self._begin()
            left = int(self._patience * _PATIENCE_PER_ENTRY * len(problem.model.entries))
            work = 60 * len(problem.model.entries) + 300 * problem.model.row_count + 200_000
        work += search.run(min(SLICE, left) + 1)
        if (assignment := search.assignment(is_last_try=left <= work)) is not None:
            columns = tuple(search.centers.tolist())
            task.accept(problem, Verdict(Outcome.FEASIBLE, columns, assignment=assignment))
        elif left > work:
            self._searches[at] = problem, search, left - work
        elif problem.threshold >= task.cutoff:
            self._failed_at, self._patience = 0.0, 2 * self._patience
        else:
            self._failed_at = max(self._failed_at, self._objective.next_cost(problem.threshold))
        return self._tally.add(work, task.bounds.upper < before)

    def _begin(self) -> tuple[Reduced, Packing]:
        task, relaxed = self._task, self._objective.relaxed(self._task)
        top, centers = task.cutoff, task.hint
        incumbent, loose = task.bounds.incumbent, relaxed.bounds.incumbent
        low = max(task.lower, self._failed_at if self._failed_at < top else 0.97 * top)
        if loose is not None and task.goal is None:
            # The radius of the first assignment may be far too large to bisect from.
            top = min(top, 2 * max(low, loose.value)) or top
        threshold = self._objective.between(task, low, top, 0.6) if low < 0.995 * top else top
        # Loose capacities need no more than the best centers without any.
        if loose is not None and loose.centers != self._borrowed and relaxed.done:
            threshold = min(threshold, above(max(loose.value, task.lower)))
            self._borrowed, centers, incumbent = loose.centers, loose.centers, None
        problem = self._objective.sampled_problem(task, threshold)
        position = np.full(len(task.instance.site_ids), -1)
        position[problem.sites] = np.arange(len(problem.sites))
        served_by = np.full(problem.model.row_count, -1)
        if incumbent is not None and incumbent.assignment is not None:
            served_by[incumbent.assignment.clients] = position[incumbent.assignment.sites]
        start, self._tries = position[list(centers)], self._tries + 1
        seed = task.settings.seed + 7919 * self._tries
        return problem, Packing(problem.model, start[start >= 0], served_by, seed)


class Patterns:
    """Bisects for the highest threshold that the LP over patterns refutes. Its effort is rounds."""

    def __init__(self, task: Task, objective: CapacitatedRadius) -> None:
        self._task, self._objective, self._bisection = task, objective, Bisection(16)
        self._search: tuple[Reduced, PatternBound] | None = None
        self._duals: Floats | None = None
        self._too_large, self._passes = False, 0

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not running and not self._too_large and self._task.work and self._passes < 2:
            label = f" under {number(self._search[0].threshold)}" if self._search else ""
            yield Step(f"{LP_BOUND}{label}", self._run, 3.0 / 8**self._passes)

    def _run(self) -> int:
        task, bisection, work = self._task, self._bisection, 0
        if self._search is None or task.settles(self._search[0].threshold):
            if (threshold := self._next_threshold()) is None:
                bisection.start_over()
                self._passes += 1
                return 1
            if self._objective.excess(threshold) > 1:
                self._too_large = threshold <= 1.01 * task.lower or bool(task.goal)
                bisection.ceiling = threshold
                return SLICE
            # The checker knows this proof only for the clients' own rows.
            problem = self._objective.problem(task, threshold, with_standards=False)
            self._search = problem, PatternBound(problem.model, self._duals)
            work = 60 * len(problem.model.entries)
        problem, bound = self._search
        while work < SLICE and self._search is not None:
            work += bound.advance()
            if bound.proof is not None:
                verdict = Verdict(Outcome.INFEASIBLE, engine=LP_BOUND, proof=bound.proof)
                task.accept(problem, verdict)
            elif bound.rounds < bisection.effort * (3 if bound.spare_sites < 0.02 else 1):
                continue
            else:
                bisection.ceiling = problem.threshold
            self._duals, self._search = bound.duals, None
        return work

    def _next_threshold(self) -> float | None:
        task, ceiling = self._task, self._bisection.ceiling
        low, top = task.lower, min(task.target, ceiling)
        reasonable = 1.5 * max(low, self._objective.relaxed(task).bounds.upper)
        if task.goal is None and 0 < reasonable < top:
            return reasonable
        threshold = self._objective.between(task, low, top, 0.5) if low < 0.998 * top else top
        tried = threshold == ceiling if threshold < math.inf else self._duals is not None
        return None if tried or threshold <= low else threshold
