"""Improving the radius on samples of the input, on as many cores as have nothing better to do."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

from pcmodel.engines.heuristics.resampling import Resampler
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.problem.solution import Solution
from pcmodel.search.steps import SECOND, SLICE, Step, fading
from pcmodel.search.subsolvers.descent import Descent
from pcmodel.search.subsolvers.odds import lasting, proof_comes_first
from pcmodel.search.subsolvers.tactics import Tally, free_core
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 8.0, 0.05
_LEAST_PATIENCE = SECOND // 2


class Sampler(Protocol):
    def advance(
        self, nearby: Nearby, best: Solution, lower: float, goal: float | None
    ) -> tuple[Solution, int]: ...


class Sampling:
    def __init__(self, task: Task, workers: Workers, descent: Descent) -> None:
        self._task, self._workers, self._descent = task, workers, descent
        self._samplers: dict[int, Sampler] = {}
        self._tally = Tally()

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not lasting(self._task) or not self._task.hint:
            return
        free = free_core(running)
        patience = max(_LEAST_PATIENCE, self._tally.at_last_gain / 2)
        priority = fading(_HIGHEST_PRIORITY, _LOWEST_PRIORITY, self._tally.in_vain, patience)
        late = self._descent.stalled is not None and proof_comes_first(self._task)
        # Samplers race each other, so a second adds far less than the first.
        priority = lasting(self._task) * (_LOWEST_PRIORITY if running or late else priority)
        work, remote = self._workers.worthwhile_work, self._workers.remote
        run = partial(self._run, free, work)
        yield Step("local search on samples", run, priority, work, remote, free)

    def _run(self, at: int, work: int) -> int:
        task = self._task
        sampler = self._samplers.get(at) or _sampler(task, task.settings.seed + at)
        best = task.bounds.incumbent or Solution(task.hint, math.inf)
        call = (sampler, best, task.lower, task.goal, work)
        self._samplers[at], found, work = self._workers.run_anywhere(_advance, *call)
        if gained := found.value < task.bounds.upper:
            task.accept_centers(found.centers)
        return self._tally.add(work, gained)


def _sampler(task: Task, seed: int) -> Sampler:
    if not task.instance.features:
        return Resampler(task.bounds.p, seed)
    from pcmodel.engines.heuristics.side_sampling import SideResampler

    return SideResampler(task.bounds.p, seed)


def _advance(
    coverage: Coverage,
    sampler: Sampler,
    best: Solution,
    lower: float,
    goal: float | None,
    allowed: int,
) -> tuple[Sampler, Solution, int]:
    work = 0
    while work < allowed and best.value >= (goal or lower):
        found, spent = sampler.advance(coverage.nearby, best, lower, goal)
        best, work = min(best, found, key=lambda it: it.value), work + spent + SLICE // 20
    return sampler, best, work
