"""Deciding the last radius on the workers, with more care each time that it resists."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

from pcmodel.search.steps import SECOND, Step, fading
from pcmodel.search.subsolvers.attempt import Attempt
from pcmodel.search.subsolvers.branching import Branching, Target
from pcmodel.search.subsolvers.conquering import Relaying
from pcmodel.search.subsolvers.odds import hope
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

_MOST_SHARE, _LEAST_SHARE = 4.0, 0.25
_NEAR_SHARE = 25.0
_PROVABLE_SLACK = 15.0
_WARM_AT_WORK = SECOND // 6


class Proof:
    def __init__(self, task: Task, workers: Workers, branching: Branching) -> None:
        self._task, self._workers, self._branching = task, workers, branching
        self._attempt: Attempt | None = None
        self._relaying: Relaying | None = None
        self._looked_up: float | None = None

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if self._task.work >= _WARM_AT_WORK and hope(self._task) == 1:
            self._workers.warm()
        target = self._branching.target
        attempt = self._attempt_on(target) if self._look_up() and target else None
        taken = {step.key for step in running}
        steps = chain(
            (step for step in (attempt.steps if attempt else ()) if step.key not in taken),
            self._relaying.offers(running) if self._relaying else (),
        )
        if step := next(steps, None):
            slack = max(target.slack, 0) if target else 0
            share = fading(_MOST_SHARE, _LEAST_SHARE, slack, _PROVABLE_SLACK)
            yield replace(step, share=_NEAR_SHARE if self._task.proof_is_near else share)

    def _look_up(self) -> bool:
        """Take up a relay that the checkpoint holds. False while that is being read."""
        task = self._task
        if self._relaying is not None and not self._relaying.is_current:
            self._relaying.drop()
            self._relaying = self._attempt = None
        if self._relaying is None and task.proof_path and self._looked_up != task.target:
            self._looked_up = task.target
            if os.path.exists(task.proof_path(task.target)):
                self._relaying = Relaying(task, self._workers)
        return self._relaying is None or self._relaying.tree is not None

    def _attempt_on(self, target: Target) -> Attempt | None:
        if not target.resisted:
            return None
        if self._attempt is None or self._attempt.target is not target:
            known = self._relaying.tree if self._relaying else None
            self._attempt = Attempt(self._task, self._workers, target, self._branching, known)
        elif (tree := self._attempt.tree) is not None:
            if self._relaying is None or self._relaying.tree is not tree:
                if self._relaying is not None:
                    self._relaying.drop()
                self._relaying = Relaying(self._task, self._workers, (target.problem, tree))
            if self._relaying.has_split:
                self._attempt.follow_relay()
        return self._attempt
