"""Deciding limits under capacities on the workers, with a lane for each method."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pcmodel.engines.backends import Settings, engine_name
from pcmodel.engines.capacity import clauses, exact
from pcmodel.engines.capacity.problem import Answer, Problem
from pcmodel.errors import EngineError
from pcmodel.model.cover import Outcome
from pcmodel.runtime.text import number
from pcmodel.search.objectives.capacitated import CapacityTask
from pcmodel.search.steps import SECOND, SLICE, Step
from pcmodel.search.workers import Workers

_FIRST_EFFORT = {"sat-tree": 40_000, "cpsat": 10_000, "mip": 400}
_MOST_ENTRIES = 300_000


def methods_for(task: CapacityTask) -> list[str]:
    """The best hope first. SAT is poor at counting many like clients, and a MIP's LP is not."""
    room, stated = task.room, task.instance.constraints
    if task.options.backend != "auto":
        # Where the formula does not suit, somebody else must finish.
        return [task.options.backend, *["cpsat"] * (task.options.backend == "sat-tree")]
    if room.split:
        return ["mip"]
    second = "mip" if room.demands.max() <= 1 else "cpsat"
    return [second] if stated.leaves_out else ["sat-tree", second]


@dataclass
class _Lane:
    """It tries the last limit, then lower ones, and then all over with more effort."""

    method: str
    effort: int
    ceiling: float = math.inf
    unsuited_at: float = math.nan
    has_failed: bool = False


class Exact:
    def __init__(
        self, task: CapacityTask, workers: Workers, is_due: Callable[[], bool], methods: list[str]
    ) -> None:
        self._task, self._workers, self._is_due = task, workers, is_due
        self._lanes = [_Lane(method, _FIRST_EFFORT[method]) for method in methods]

    @property
    def _is_last(self) -> bool:
        """Whether only one limit is left to decide."""
        task = self._task
        return task.between(task.lower, task.target, 0) == task.target

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        task = self._task
        if task.work > 2 * SLICE:
            self._workers.warm()
        for lane in self._lanes if self._is_due() else ():
            if lane.unsuited_at != task.target and all(step.key is not lane for step in running):
                label = f"{lane.method} under {number(self._next_threshold(lane))}"
                yield Step(
                    label,
                    partial(self._run, lane),
                    2.0 if self._is_last else 0.3,
                    SECOND,
                    on_worker=True,
                    key=lane,
                )
            if not lane.has_failed:
                return

    def _next_threshold(self, lane: _Lane) -> float:
        task = self._task
        if task.options.pure:
            return task.between(task.lower, task.target, 0.5)
        if not task.lower < lane.ceiling <= task.target:
            return task.target
        threshold = task.between(task.lower, lane.ceiling, 0.3)
        return threshold if threshold < 0.998 * lane.ceiling else task.target

    def _run(self, lane: _Lane) -> int:
        task, pure, threshold = self._task, self._task.options.pure, self._next_threshold(lane)
        if threshold == task.target and lane.ceiling < math.inf:
            lane.effort, lane.ceiling = 4 * lane.effort, math.inf
        # A lone worker gets a budget, so that local search has a turn now and then.
        endless = pure or (self._is_last and lane.has_failed and self._workers.count > 1)
        solver = task.options.solver if lane is self._lanes[0] else None
        solver = solver if lane.method in (task.options.backend, "sat-tree") else None
        settings = replace(task.settings, solver=solver, effort=None if endless else lane.effort)
        problem, answer = task.packing_problem(threshold, whole=True), None
        if problem is not None and (pure or len(problem.rows.members) <= _MOST_ENTRIES):
            call = (problem, lane.method, settings)
            answer = self._workers.call(lambda: not task.settles(threshold), _decide, *call)
            if answer is None and pure:
                # The formula is too large, or its demands too coarse.
                lane.method = "cpsat"
                return SLICE
        if answer is None:
            if pure:
                raise EngineError(f"the model is too large for {lane.method}")
            lane.unsuited_at, lane.has_failed = task.target, True
        elif answer.outcome is Outcome.INFEASIBLE:
            task.refute(threshold, engine_name(lane.method, solver), answer.proof)
            lane.unsuited_at = task.target if task.must_certify and not answer.proof else math.nan
        elif answer.centers is not None and answer.trips is not None:
            task.accept_trips(answer.centers, answer.trips)
        elif endless:
            raise EngineError(f"{lane.method} stopped without an answer")
        else:
            lane.ceiling, lane.has_failed = threshold, True
        return SECOND


def _decide(problem: Problem, method: str, settings: Settings) -> Answer | None:
    return (
        clauses.decide(problem, settings)
        if method == "sat-tree"
        else exact.decide(problem, method, settings)
    )
