"""The subsolvers of a `WholeObjective`: improve, refute the cutoff, and raise the lower bound."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pcmodel.engines import backends
from pcmodel.engines.heuristics.annealing import Annealing
from pcmodel.engines.heuristics.exchanges import Exchanges
from pcmodel.engines.heuristics.opening import first_columns
from pcmodel.engines.heuristics.searches import needs_exchanges
from pcmodel.engines.heuristics.side_sampling import SideResampler
from pcmodel.engines.lp.side.branching import SideSearch
from pcmodel.errors import EngineError, InputError
from pcmodel.model.cover import Outcome
from pcmodel.model.reduce import Reduced
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.problem.solution import Solution
from pcmodel.search.objectives import WholeObjective
from pcmodel.search.objectives.capacitated import CapacitatedRadius
from pcmodel.search.objectives.left_out import WeightLeftOut
from pcmodel.search.objectives.site_cost import SiteCost
from pcmodel.search.steps import SECOND, SLICE, Step, Subsolver, fading
from pcmodel.search.subsolvers.tactics import Bisection, Tally, free_core
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 4.0, 0.3
_HOPEFUL_SLACK = 1.5
_MOST_SPARE = 100.0
_RESOLUTION = 1e-4
"""The bisection stops at this fraction of the whole weight, or of the cost."""
_SAMPLING_FIRST = 8 * SECOND
"""The sample for a bound is drawn once, around the centers, so those had best be good."""


def subsolvers(task: Task, objective: WholeObjective, workers: Workers) -> list[Subsolver]:
    if isinstance(objective, WeightLeftOut) and not objective.holds_everyone:
        if task.options.pure:
            raise InputError("--pure needs every client in one model, and they are too many")
        return [Sampling(task, objective, workers), Bound(task, objective, _SAMPLING_FIRST)]
    assigning = objective.assigning if isinstance(objective, SiteCost) else None
    back_end = BackEnd(task, objective, workers, assigning)
    if task.options.pure:
        return [back_end]
    by_swaps = isinstance(objective, WeightLeftOut) and not needs_exchanges(task.instance)
    search = (Annealers if by_swaps else Exchangers)(task, objective, workers)
    bound, branching = Bound(task, objective, SECOND // 4), Branching(task, objective)
    if assigning is None:
        return [search, branching if task.options.backend == "auto" else back_end, bound]
    # All but the back end work on the relaxation without capacities, whose proofs can be checked.
    return [branching, bound] if task.must_certify else [search, branching, bound, back_end]


class Annealers:
    """Simulated annealing, with one search on each spare core."""

    def __init__(self, task: Task, objective: WholeObjective, workers: Workers) -> None:
        self._task, self._objective, self._workers = task, objective, workers
        self._searches: dict[int, tuple[Reduced, Any]] = {}
        self._tally = Tally()

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        free, patience = free_core(running), max(SECOND // 4, 2 * self._tally.at_last_gain)
        priority = fading(_HIGHEST_PRIORITY, _LOWEST_PRIORITY, self._tally.in_vain, patience)
        work, remote = self._workers.worthwhile_work, self._workers.remote
        run = partial(self._run, free, work)
        yield Step("local search", run, priority / (1 + 4 * len(running)), work, remote, free)

    def _run(self, at: int, allowed: int) -> int:
        before = self._task.bounds.upper
        work = self._advance(at, min(allowed, 20_000 + self._tally.total))
        return self._tally.add(work, self._task.bounds.upper < before)

    def _advance(self, at: int, allowed: int) -> int:
        task = self._task
        problem, search = self._searches.get(at) or (None, None)
        # The temperature suits the weight left out, so start afresh once that has halved.
        if (
            problem is None
            or search is None
            or 2 * task.cutoff < self._objective.threshold_of(problem)
        ):
            if (problem := task.open_problem(task.cutoff)) is None:
                return SLICE
            incumbent, seed = task.bounds.incumbent, task.settings.seed + at
            centers = incumbent.centers if incumbent else ()
            start = first_columns(task.nearby, problem, centers, seed)
            search = Annealing(problem.model, start, seed, tireless=True)
        before = search.columns
        search, work = self._workers.run_anywhere(_run_search, search, allowed)
        self._searches[at] = problem, search
        if search.columns != before:
            task.accept_cover(problem, search.columns)
        return work


class Exchangers(Annealers):
    """Local search that adds and drops sites. After each cover it goes on under the new cutoff.

    Under capacities a cover need not be a solution. The search then asks for more spare capacity,
    and for less again whenever it finds nothing.
    """

    _spare = 0.0

    def _advance(self, at: int, allowed: int) -> int:
        task, objective = self._task, self._objective
        packer = objective if isinstance(objective, SiteCost) and objective.assigning else None
        problem, search = self._searches.get(at) or (None, None)
        is_stale = problem is None or task.cutoff < objective.threshold_of(problem)
        if problem is None or search is None or is_stale or packer:
            if (problem := task.open_problem(task.cutoff)) is None:
                return SLICE
            model = packer.with_spare_capacity(problem, self._spare) if packer else problem.model
            if search is None:
                nothing, weights = np.empty(0, np.int64), np.ones(model.row_count, np.int64)
                search = Exchanges(model, nothing, weights, task.settings.seed + at)
            search.tighten(model)
        search, work = self._workers.run_anywhere(_run_search, search, allowed)
        self._searches[at] = problem, search
        if not search.solved:
            self._spare *= 0.9
            return work
        if packer is None:
            task.accept_cover(problem, search.columns)
        else:
            work += packer.pack(task, problem.centers(search.columns), self._tally.total)
            if task.cutoff >= objective.threshold_of(problem):
                self._spare = min(1.2 * self._spare + 0.005, _MOST_SPARE)
        return work + SLICE // 8 + 20 * len(problem.model.entries)


class Sampling(Annealers):
    def __init__(self, task: Task, objective: WeightLeftOut, workers: Workers) -> None:
        super().__init__(task, objective, workers)
        self._cost_threshold = objective.cost_threshold
        self._samplers: dict[int, SideResampler] = {}

    def _advance(self, at: int, allowed: int) -> int:
        task = self._task
        sampler = self._samplers.get(at) or SideResampler(task.bounds.p, task.settings.seed + at)
        call = (
            sampler,
            task.bounds.incumbent or Solution(task.hint, math.inf),
            self._cost_threshold,
        )
        self._samplers[at], centers, work = self._workers.run_anywhere(_resample, *call)
        task.accept_centers(centers)
        return work


class Branching:
    """Branch and bound, to prove the incumbent optimal. A new incumbent starts it over."""

    def __init__(self, task: Task, objective: WholeObjective) -> None:
        self._task, self._objective, self._found_at = task, objective, 0
        self._tree: tuple[Reduced, SideSearch] | None = None
        self._slack = 0.0

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        tree, priority = self._tree, fading(3.0, 0.2, self._slack, _HOPEFUL_SLACK)
        current = (
            tree
            if tree is not None and self._objective.threshold_of(tree[0]) == self._task.target
            else None
        )
        if self._found_at == self._task.target:
            return  # The cover that it found is no solution, as capacities rule it out.
        if (current and current[1].has_spare_work) if running else self._task.work:
            yield Step("branching", partial(self._run, current), priority)

    def _run(self, tree: tuple[Reduced, SideSearch] | None) -> int:
        task = self._task
        if tree is None:
            if (problem := task.open_problem(task.target)) is None:
                return SLICE
            history = self._tree[1].history if self._tree else None
            search = SideSearch(problem.model, task.settings.proof, history=history)
            tree = self._tree = problem, search
        problem, search = tree
        work = search.run(SLICE)
        self._slack = max(search.slack, 0.0)
        task.accept(problem, verdict := search.verdict())
        if verdict.outcome is Outcome.FEASIBLE:
            self._found_at = self._objective.threshold_of(problem)
        return work


class Bound:
    """Bisects for the highest threshold that the LP refutes, and then with ever more branching."""

    def __init__(self, task: Task, objective: WholeObjective, due: int) -> None:
        self._task, self._objective, self._due = task, objective, due
        self._bisection = Bisection(0)
        self._tree: tuple[Reduced, SideSearch] | None = None
        self._spent, self._found_at = 0, math.inf

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        # A cover of a relaxation need not be a solution, but no bound can then rise past it.
        if not running and self._task.work >= self._due and self._task.lower + 1 < self._found_at:
            yield Step("bound", self._run, 0.15 if self._bisection.effort else 2.0)

    def _run(self) -> int:
        task = self._task
        if self._tree is None or task.settles(self._objective.threshold_of(self._tree[0])):
            threshold = self._next_threshold()
            if (problem := task.open_problem(threshold)) is None:
                if threshold > task.lower:
                    self._bisection.ceiling = threshold
                return SLICE
            self._tree, self._spent = (problem, SideSearch(problem.model, task.settings.proof)), 0
        problem, search = self._tree
        work = search.run(SLICE)
        self._spent += work if search.has_branched else 0
        verdict = search.verdict()
        task.accept(problem, verdict)
        if verdict.outcome is Outcome.FEASIBLE:
            self._found_at = min(self._found_at, self._objective.threshold_of(problem))
        if verdict.outcome is Outcome.FEASIBLE or self._spent > self._bisection.effort:
            self._bisection.ceiling, self._tree = self._objective.threshold_of(problem), None
        return work

    def _next_threshold(self) -> int:
        task = self._task
        lower, top = int(task.lower), int(min(self._bisection.ceiling, task.target))
        scale = self._objective.total if isinstance(self._objective, WeightLeftOut) else top
        if top - lower <= max(1, _RESOLUTION * scale, (task.target - lower) / 8):
            self._bisection.start_over(SECOND // 4)
            top = int(task.target)
        return (lower + top + 1) // 2


class BackEnd:
    """A chosen back end refutes the cutoff. Under `pure` or capacities, it bisects by itself."""

    def __init__(
        self,
        task: Task,
        objective: WholeObjective,
        workers: Workers,
        assigning: CapacitatedRadius | None,
    ) -> None:
        self._task, self._objective, self._workers = task, objective, workers
        self._effort, self._bisects = 40_000, task.options.pure or assigning is not None
        by_default = "branch" if task.options.solver is None else "sat-tree"
        if assigning is not None and task.options.solver is None:
            by_default = "mip" if assigning.capacities.is_flow else "cpsat"
        self._backend = by_default if task.options.backend == "auto" else task.options.backend

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        task = self._task
        if not running and (task.work or task.options.pure):
            yield Step(self._backend, self._run, expected=SECOND // 4, on_worker=True)

    def _run(self) -> int:
        task, options, backend = self._task, self._task.options, self._backend
        threshold = (int(task.lower) + int(task.target) + 1) // 2 if self._bisects else task.target
        if (problem := self._objective.exact_problem(task, threshold)) is None:
            return SLICE
        # A lone worker gets a bounded effort, so that local search has a turn now and then.
        effort = self._effort if self._workers.count == 1 and not options.pure else None
        call = (problem.model, backend, replace(task.settings, effort=effort))
        try:
            verdict = self._workers.call(
                lambda: not task.settles(threshold), backends.decide, *call
            )
        except backends.Unsuited:
            if backend == "cpsat":
                raise
            self._backend = "cpsat"
            return SLICE
        if verdict.outcome is Outcome.UNKNOWN:
            if effort is None:
                raise EngineError(f"{verdict.engine} stopped without an answer")
            self._effort *= 4
        task.accept(problem, verdict)
        return SECOND // 4


def _run_search(_: Coverage, search: Any, work: int) -> tuple[Any, int]:
    return search, search.run(work)


def _resample(
    coverage: Coverage, sampler: SideResampler, incumbent: Solution, threshold: float
) -> tuple[SideResampler, tuple[int, ...], int]:
    return sampler, *sampler.serve_more(coverage.nearby, incumbent, threshold)
