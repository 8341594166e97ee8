"""Raising the lower bound past the LP's by refuting easier thresholds than the last one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from pcmodel.engines import backends
from pcmodel.model.cover import Outcome
from pcmodel.problem.distances import below
from pcmodel.runtime.text import number
from pcmodel.search.steps import SECOND, SLICE, Step, fading
from pcmodel.search.subsolvers.conquering import WORK_PER_CONFLICT
from pcmodel.search.subsolvers.lp_bound import LpBound
from pcmodel.search.subsolvers.odds import hope, lasting, proof_comes_first
from pcmodel.search.subsolvers.tactics import Bisection
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_FIRST_EFFORT = 20_000
_RESOLUTION = 0.001
_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 0.2, 0.05
_CONFLICTS_PER_NODE = 40
_DUE_AT_WORK = 2 * SECOND


class Probing:
    """Bisects between the lower bound and a ceiling at which the present effort failed."""

    def __init__(self, task: Task, workers: Workers, lp_bound: LpBound) -> None:
        self._task, self._workers, self._lp_bound = task, workers, lp_bound
        self._backend = "sat-tree" if task.options.backend == "auto" else task.options.backend
        self._bisection = Bisection(_FIRST_EFFORT)
        self._conflicts_per_step = 1
        if task.options.backend == "auto" and task.instance.features and not task.options.solver:
            self._backend, self._conflicts_per_step = "branch", _CONFLICTS_PER_NODE
        self._in_vain = 0

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        task = self._task
        if (
            task.goal is not None
            or task.work < _DUE_AT_WORK
            or proof_comes_first(task)
            or not lasting(task)
            or task.clients.exhausted
            or self._lp_bound.next_threshold
        ):
            return
        lower, top = task.lower, min(self._bisection.ceiling, task.target)
        effort = self._bisection.effort
        if top - lower < (task.target - lower) / 4 and not running:
            top, effort = task.target, 4 * effort
        taken = sorted(step.key for step in running if lower < step.key < top)
        low, high = max(pairwise([max(lower, top / 2), *taken, top]), key=lambda to: to[1] - to[0])
        if low < high * (1 - _RESOLUTION) < math.inf:
            threshold = below((low + high) / 2)
            priority = fading(_HIGHEST_PRIORITY, _LOWEST_PRIORITY, self._in_vain, _DUE_AT_WORK)
            priority = hope(task) * priority * lasting(task)
            label = f"{self._backend} under {number(threshold)}"
            probe, work = partial(self._probe, threshold, top, effort), WORK_PER_CONFLICT * effort
            yield Step(label, probe, priority, work, on_worker=True, key=threshold)

    def _is_wanted(self, threshold: float) -> bool:
        return not (self._task.settles(threshold) or self._task.proof_is_near)

    def _probe(self, threshold: float, top: float, effort: int) -> int:
        task, work = self._task, WORK_PER_CONFLICT * effort
        self._bisection = Bisection(effort, top)
        if (problem := task.open_problem(threshold)) is None:
            return SLICE
        settings = replace(task.settings, effort=effort // self._conflicts_per_step)
        call = problem.model, self._backend, settings
        verdict = self._workers.call(partial(self._is_wanted, threshold), backends.decide, *call)
        task.accept(problem, verdict)
        if verdict.outcome is Outcome.INFEASIBLE:
            self._in_vain = 0
        else:
            self._bisection.ceiling = min(self._bisection.ceiling, threshold)
            self._in_vain += work
        return work
