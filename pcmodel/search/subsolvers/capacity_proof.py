"""Deciding thresholds under capacities on the workers, with a prover for each back end."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pcmodel.engines import backends
from pcmodel.errors import EngineError
from pcmodel.model.cover import Outcome
from pcmodel.runtime.text import number
from pcmodel.search.objectives.capacitated import CapacitatedRadius
from pcmodel.search.steps import SECOND, SLICE, Step
from pcmodel.search.subsolvers.tactics import Bisection
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_FIRST_EFFORT = {"sat-tree": 40_000, "cpsat": 10_000, "mip": 400}
_MOST_ENTRIES = 300_000


def methods_for(task: Task, objective: CapacitatedRadius) -> list[str]:
    """The best hope first. SAT is poor at counting many like clients, and a MIP's LP is not."""
    if (chosen := task.options.backend) != "auto":
        # Where the formula does not suit, somebody else must finish.
        return [chosen, "cpsat"] if chosen == "sat-tree" else [chosen]
    able = backends.backends_for(task.instance.features)
    second = "mip" if objective.capacities.is_flow else "cpsat"
    return [it for it in ("sat-tree", second) if it in able]


@dataclass(kw_only=True)
class _Prover(Bisection):
    """It tries the last threshold, then lower ones, and then all over with more effort."""

    method: str
    unsuited_at: float = math.nan
    has_failed: bool = False


class Exact:
    def __init__(
        self,
        task: Task,
        objective: CapacitatedRadius,
        workers: Workers,
        is_due: Callable[[], bool],
        methods: list[str],
    ) -> None:
        self._task, self._workers, self._is_due = task, workers, is_due
        self._objective, self._between = objective, partial(objective.between, task)
        self._provers = [_Prover(_FIRST_EFFORT[method], method=method) for method in methods]

    @property
    def _is_last(self) -> bool:
        """Whether only one threshold is left to decide."""
        task = self._task
        return self._between(task.lower, task.target, 0) == task.target

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        task = self._task
        if task.work > 2 * SLICE:
            self._workers.warm()
        for prover in self._provers if self._is_due() else ():
            is_running = any(step.key is prover for step in running)
            if prover.unsuited_at != task.target and not is_running:
                label = f"{prover.method} under {number(self._next_threshold(prover))}"
                run, priority = partial(self._run, prover), 2.0 if self._is_last else 0.3
                yield Step(label, run, priority, SECOND, on_worker=True, key=prover)
            if not prover.has_failed:
                return

    def _next_threshold(self, prover: _Prover) -> float:
        task = self._task
        if task.options.pure:
            return self._between(task.lower, task.target, 0.5)
        if not task.lower < prover.ceiling <= task.target:
            return task.target
        threshold = self._between(task.lower, prover.ceiling, 0.3)
        return threshold if threshold < 0.998 * prover.ceiling else task.target

    def _run(self, prover: _Prover) -> int:
        task, pure, threshold = self._task, self._task.options.pure, self._next_threshold(prover)
        if threshold == task.target and prover.ceiling < math.inf:
            prover.start_over()
        # A lone worker gets a bounded effort, so that local search has a turn now and then.
        endless = pure or (self._is_last and prover.has_failed and self._workers.count > 1)
        solver = task.options.solver if prover is self._provers[0] else None
        solver = solver if prover.method in (task.options.backend, "sat-tree") else None
        settings = replace(task.settings, solver=solver, effort=None if endless else prover.effort)
        problem = task.problem(threshold) if self._objective.excess(threshold) <= 1 else None
        if problem is None and pure:
            raise EngineError(f"the model is too large for {prover.method}")
        try:
            if problem is None or (len(problem.model.entries) > _MOST_ENTRIES and not pure):
                raise backends.Unsuited
            call = (backends.decide, problem.model, prover.method, settings)
            verdict = self._workers.call(lambda: not task.settles(threshold), *call)
        except backends.Unsuited:
            if pure:
                prover.method = "cpsat"
                return SLICE
            prover.unsuited_at, prover.has_failed = task.target, True
            return SECOND
        task.accept(problem, verdict)
        if verdict.outcome is Outcome.INFEASIBLE:
            lacks_proof = task.must_certify and not verdict.proof
            prover.unsuited_at = task.target if lacks_proof else math.nan
        elif verdict.outcome is Outcome.UNKNOWN:
            if endless:
                raise EngineError(f"{prover.method} stopped without an answer")
            prover.ceiling, prover.has_failed = threshold, True
        return SECOND
