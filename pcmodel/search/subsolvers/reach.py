"""The subsolvers for `reach`: leave out less, refute the cutoff, and raise the lower bound."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from pcmodel.engines import backends
from pcmodel.engines.heuristics.annealing import Annealing
from pcmodel.engines.heuristics.opening import first_columns
from pcmodel.engines.heuristics.side_sampling import SideResampler
from pcmodel.engines.lp.side.branching import SideSearch
from pcmodel.errors import EngineError, InputError
from pcmodel.model.cover import Outcome
from pcmodel.model.reduce import Reduced
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.problem.solution import Solution
from pcmodel.search.objectives.left_out import WeightLeftOut, threshold_of
from pcmodel.search.steps import SECOND, SLICE, Step, Subsolver, fading
from pcmodel.search.subsolvers.tactics import Bisection, Tally, free_core
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 4.0, 0.3
_HOPEFUL_SLACK = 1.5
_RESOLUTION = 1e-4
"""The bisection stops at this fraction of the whole weight."""
_SAMPLING_FIRST = 8 * SECOND
"""The sample for a bound is drawn once, around the centers, so those had best be good."""


def subsolvers(task: Task, objective: WeightLeftOut, workers: Workers) -> list[Subsolver]:
    if task.options.pure:
        if not objective.holds_everyone:
            raise InputError("--pure needs every client in one model, and they are too many")
        return [BackEnd(task, workers)]
    if not objective.holds_everyone:
        sampling = Sampling(task, objective.cost_threshold, workers)
        return [sampling, Bound(task, objective.total, _SAMPLING_FIRST)]
    proof = Branching(task) if task.options.backend == "auto" else BackEnd(task, workers)
    return [Annealers(task, workers), proof, Bound(task, objective.total, SECOND // 4)]


class Annealers:
    """Simulated annealing, with one search on each spare core."""

    def __init__(self, task: Task, workers: Workers) -> None:
        self._task, self._workers = task, workers
        self._searches: dict[int, tuple[Reduced, Annealing]] = {}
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
        if problem is None or search is None or 2 * task.cutoff < threshold_of(problem):
            if (problem := task.open_problem(task.cutoff)) is None:
                return SLICE
            incumbent, seed = task.bounds.incumbent, task.settings.seed + at
            centers = incumbent.centers if incumbent else ()
            start = first_columns(task.nearby, problem, centers, seed)
            if not problem.model.row_count:
                return SLICE
            search = Annealing(problem.model, start, seed, tireless=True)
        before = search.columns
        search, work = self._workers.run_anywhere(_anneal, search, allowed)
        self._searches[at] = problem, search
        if search.columns != before:
            task.accept_cover(problem, search.columns)
        return work


class Sampling(Annealers):
    def __init__(self, task: Task, cost_threshold: float, workers: Workers) -> None:
        super().__init__(task, workers)
        self._cost_threshold = cost_threshold
        self._samplers: dict[int, SideResampler] = {}

    def _advance(self, at: int, allowed: int) -> int:
        task = self._task
        sampler = self._samplers.get(at) or SideResampler(task.bounds.p, task.settings.seed + at)
        call = (sampler, task.bounds.incumbent, self._cost_threshold)
        self._samplers[at], centers, work = self._workers.run_anywhere(_resample, *call)
        task.accept_centers(centers)
        return work


class Branching:
    """Branch and bound, to prove the incumbent optimal. A new incumbent starts it over."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._tree: tuple[Reduced, SideSearch] | None = None
        self._slack = 0.0

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        tree, priority = self._tree, fading(3.0, 0.2, self._slack, _HOPEFUL_SLACK)
        current = tree if tree is not None and threshold_of(tree[0]) == self._task.target else None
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
        task.accept(problem, search.verdict())
        return work


class Bound:
    """Bisects for the highest threshold that the LP refutes, and then with ever more branching."""

    def __init__(self, task: Task, total: int, due: int) -> None:
        self._task, self._total, self._due = task, total, due
        self._bisection = Bisection(0)
        self._tree: tuple[Reduced, SideSearch] | None = None
        self._spent = 0

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not running and self._task.work >= self._due:
            yield Step("bound", self._run, 0.15 if self._bisection.effort else 2.0)

    def _run(self) -> int:
        task = self._task
        if self._tree is None or task.settles(threshold_of(self._tree[0])):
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
        if verdict.outcome is Outcome.FEASIBLE or self._spent > self._bisection.effort:
            self._bisection.ceiling, self._tree = threshold_of(problem), None
        return work

    def _next_threshold(self) -> int:
        task = self._task
        lower, top = int(task.lower), int(min(self._bisection.ceiling, task.target))
        if top - lower <= max(1, _RESOLUTION * self._total, (task.target - lower) / 8):
            self._bisection.start_over(SECOND // 4)
            top = int(task.target)
        return (lower + top + 1) // 2


class BackEnd:
    """A chosen back end refutes the cutoff or, under `pure`, bisects by itself."""

    def __init__(self, task: Task, workers: Workers) -> None:
        self._task, self._workers = task, workers
        self._effort = 40_000

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        task = self._task
        if not running and (task.work or task.options.pure):
            yield Step(task.options.backend, self._run, expected=SECOND // 4, on_worker=True)

    def _run(self) -> int:
        task, options = self._task, self._task.options
        threshold = (int(task.lower) + int(task.target) + 1) // 2 if options.pure else task.target
        if (problem := task.open_problem(threshold)) is None:
            return SLICE
        # A lone worker gets a bounded effort, so that local search has a turn now and then.
        effort = self._effort if self._workers.count == 1 and not options.pure else None
        by_default = "branch" if options.solver is None else "sat-tree"
        backend = by_default if options.backend == "auto" else options.backend
        call = (problem.model, backend, replace(task.settings, effort=effort))
        verdict = self._workers.call(lambda: not task.settles(threshold), backends.decide, *call)
        if verdict.outcome is Outcome.UNKNOWN:
            if effort is None:
                raise EngineError(f"{verdict.engine} stopped without an answer")
            self._effort *= 4
        task.accept(problem, verdict)
        return SECOND // 4


def _anneal(_: Coverage, search: Annealing, work: int) -> tuple[Annealing, int]:
    return search, search.run(work)


def _resample(
    coverage: Coverage, sampler: SideResampler, incumbent: Solution, threshold: float
) -> tuple[SideResampler, tuple[int, ...], int]:
    return sampler, *sampler.serve_more(coverage.nearby, incumbent, threshold)
