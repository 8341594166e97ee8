"""Raising the lower bound as far as the LP goes."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from pcmodel.engines.lp.bound_search import Climb, Round
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.text import number
from pcmodel.search.steps import SECOND, SLICE, Step, fading
from pcmodel.search.subsolvers.odds import lasting
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_MOST_SHARE, _LEAST_SHARE = 4.0, 0.5
_WORTHWHILE_GAIN = 0.003


class LpBound:
    def __init__(self, task: Task, workers: Workers) -> None:
        self._task, self._workers = task, workers
        kind = Climb
        if task.instance.terms is not None:
            from pcmodel.engines.lp.side.bound_search import SideClimb

            kind = SideClimb
        self._climb = kind(task.bounds.p, task.settings.seed, task.settings.proof)
        # The start has found one far-flung client for each center, unless all clients are held.
        self._seeds = task.clients.active[: task.bounds.p if task.clients.generated else 1]
        self._last_work, self._in_vain = SLICE, 0

    @property
    def next_limit(self) -> float | None:
        task = self._task
        return self._climb.next_limit(task.lower, task.target, task.goal is not None)

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not running and lasting(self._task) and (limit := self.next_limit) is not None:
            label, run = f"LP bound under {number(limit)}", partial(self._try, limit)
            share = fading(_MOST_SHARE, _LEAST_SHARE, self._in_vain, SECOND)
            yield Step(
                label, run, share * lasting(self._task), self._last_work, self._workers.remote
            )

    def _try(self, limit: float) -> int:
        task, before = self._task, self._task.lower
        seeds = self._seeds
        if task.instance.terms is not None:
            seeds = np.array(task.bounds.best.centers if task.bounds.best else task.hint, np.int64)
        climb, outcome = self._workers.share_out(_advance, self._climb, seeds, limit)
        task.accept(outcome.problem, outcome.verdict)
        if limit == task.goal:
            task.least_sites = max(task.least_sites, outcome.least_sites)
        gained = task.lower > before * (1 + _WORTHWHILE_GAIN)
        self._in_vain = 0 if gained else self._in_vain + outcome.work
        self._climb, self._last_work = climb, outcome.work
        return outcome.work


def _advance(coverage: Coverage, climb: Climb, seeds: Longs, limit: float) -> tuple[Climb, Round]:
    return climb, climb.advance(coverage, seeds, limit)
