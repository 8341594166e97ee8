"""Raising the lower bound as far as the LP goes."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from pcmodel.engines.lp.bound_search import BoundSearch, Round
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.text import number
from pcmodel.search.steps import SECOND, SLICE, Step, fading
from pcmodel.search.subsolvers.odds import lasting
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 4.0, 0.5
_WORTHWHILE_GAIN = 0.003


class LpBound:
    def __init__(self, task: Task, workers: Workers) -> None:
        self._task, self._workers = task, workers
        kind = BoundSearch
        if task.instance.features:
            from pcmodel.engines.lp.side.bound_search import SideBoundSearch

            kind = SideBoundSearch
        self._search = kind(task.bounds.p, task.settings.seed, task.settings.proof)
        # The start has found one far-flung client for each center, unless all clients are held.
        self._seeds = task.clients.active[: task.bounds.p if task.clients.generated else 1]
        self._last_work, self._in_vain = SLICE, 0

    @property
    def next_threshold(self) -> float | None:
        task = self._task
        return self._search.next_threshold(task.lower, task.target, task.goal is not None)

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not running and lasting(self._task) and (threshold := self.next_threshold) is not None:
            label, run = f"LP bound under {number(threshold)}", partial(self._try, threshold)
            priority = fading(_HIGHEST_PRIORITY, _LOWEST_PRIORITY, self._in_vain, SECOND)
            priority *= lasting(self._task)
            yield Step(label, run, priority, self._last_work, self._workers.remote)

    def _try(self, threshold: float) -> int:
        task, before = self._task, self._task.lower
        seeds = self._seeds
        if task.instance.features:
            incumbent = task.bounds.incumbent
            seeds = np.array(incumbent.centers if incumbent else task.hint, np.int64)
        search, outcome = self._workers.run_anywhere(_advance, self._search, seeds, threshold)
        task.accept(outcome.problem, outcome.verdict)
        if threshold == task.goal:
            task.least_sites = max(task.least_sites, outcome.least_sites)
        gained = task.lower > before * (1 + _WORTHWHILE_GAIN)
        self._in_vain = 0 if gained else self._in_vain + outcome.work
        self._search, self._last_work = search, outcome.work
        return outcome.work


def _advance(
    coverage: Coverage, search: BoundSearch, seeds: Longs, threshold: float
) -> tuple[BoundSearch, Round]:
    return search, search.advance(coverage, seeds, threshold)
