"""Deciding the last radius on the workers, with more care each time that it resists."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from pcmodel.search.steps import SECOND, Step, fading
from pcmodel.search.subsolvers.attempt import Attempt
from pcmodel.search.subsolvers.branching import Branching, Target
from pcmodel.search.subsolvers.conquering import Conquering
from pcmodel.search.subsolvers.odds import hope
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 4.0, 0.25
_NEAR_PRIORITY = 25.0
_PROVABLE_SLACK = 15.0
_WARM_AT_WORK = SECOND // 6


class Proof:
    def __init__(self, task: Task, workers: Workers, branching: Branching) -> None:
        self._task, self._workers, self._branching = task, workers, branching
        self._attempt: Attempt | None = None
        self._conquering: Conquering | None = None
        self._looked_up: float | None = None

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if self._task.work >= _WARM_AT_WORK and hope(self._task) == 1:
            self._workers.warm()
        target = self._branching.target
        attempt = self._attempt_on(target) if self._look_up() and target else None
        taken = {step.key for step in running}
        steps = chain(
            (step for step in (attempt.steps if attempt else ()) if step.key not in taken),
            self._conquering.offers(running) if self._conquering else (),
        )
        if step := next(steps, None):
            slack = max(target.slack, 0) if target else 0
            priority = fading(_HIGHEST_PRIORITY, _LOWEST_PRIORITY, slack, _PROVABLE_SLACK)
            yield replace(step, priority=_NEAR_PRIORITY if self._task.proof_is_near else priority)

    def _look_up(self) -> bool:
        """Take up a conquest that the checkpoint holds. Returns False while it is being read."""
        task = self._task
        if self._conquering is not None and not self._conquering.is_current:
            self._conquering.drop()
            self._conquering = self._attempt = None
        if self._conquering is None and task.proof_path and self._looked_up != task.target:
            self._looked_up = task.target
            if os.path.exists(task.proof_path(task.target)):
                self._conquering = Conquering(task, self._workers)
        return self._conquering is None or self._conquering.tree is not None

    def _attempt_on(self, target: Target) -> Attempt | None:
        if not target.resisted:
            return None
        if self._attempt is None or self._attempt.target is not target:
            known = self._conquering.tree if self._conquering else None
            self._attempt = Attempt(self._task, self._workers, target, self._branching, known)
        elif (tree := self._attempt.tree) is not None:
            if self._conquering is None or self._conquering.tree is not tree:
                if self._conquering is not None:
                    self._conquering.drop()
                self._conquering = Conquering(self._task, self._workers, (target.problem, tree))
            if self._conquering.has_split:
                self._attempt.follow_conquest()
        return self._attempt
