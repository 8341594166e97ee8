"""Deciding the last radius on the workers, with more care each time that it resists."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from pcmodel import backends
from pcmodel.backends.sat_tree import has_checkable_counter
from pcmodel.encodings import has_shape
from pcmodel.encodings.tree import CounterTree, build_tree
from pcmodel.errors import EngineError
from pcmodel.model import Outcome
from pcmodel.search.sources.branching import Branching, Target
from pcmodel.search.sources.odds import hope
from pcmodel.search.sources.relaying import WORK_PER_CONFLICT, Relaying
from pcmodel.search.steps import SECOND, Step, fading
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers
from pcmodel.text import number

FIRST_EFFORT = 25_000
"""Conflicts for a quickly made tree: about as long as shaping a careful one."""
CARE = 16
_MOST_SHARE, _LEAST_SHARE = 4.0, 0.25
_NEAR_SHARE = 25.0
_PROVABLE_SLACK = 15.0
_WARM_AT_WORK = SECOND // 6


class Proof:
    def __init__(self, task: Task, workers: Workers, branching: Branching) -> None:
        self._task, self._workers, self._branching = task, workers, branching
        self._attempt: _Attempt | None = None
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

    def _attempt_on(self, target: Target) -> "_Attempt | None":
        if not target.resisted:
            return None
        if self._attempt is None or self._attempt.target is not target:
            known = self._relaying.tree if self._relaying else None
            self._attempt = _Attempt(self._task, self._workers, target, self._branching, known)
        elif self._relaying is None and (tree := self._attempt.tree) is not None:
            self._relaying = Relaying(self._task, self._workers, (target.problem, tree))
        return self._attempt


class _Attempt:
    """Some workers race quick trees. The rest shape careful ones, of which the best is relayed."""

    def __init__(
        self,
        task: Task,
        workers: Workers,
        target: Target,
        branching: Branching,
        relayed: CounterTree | None,
    ) -> None:
        self._task, self._workers, self.target = task, workers, target
        self._wanted = lambda: branching.target is target
        self._model = target.problem.model
        self._lock = threading.RLock()
        self.steps: tuple[Step, ...] = ()
        """What is still to be finished, in order."""
        self._trees: list[CounterTree] = []
        self.tree: CounterTree | None = None
        """The best, once all are shaped."""
        self._shapers = max(1, workers.count // 2)
        if task.options.backend not in ("auto", "sat-tree"):
            self._add_whole(task.options.backend)
            return
        if not has_shape(self._model):
            self._add_whole("branch")
            return
        if task.options.backend == "auto" and not has_checkable_counter(self._model):
            # A second counter for the rows left out is slow, and branching goes on meanwhile.
            if not task.settings.proof:
                self._add_whole("cpsat")
            return
        if relayed is not None:
            self._heed_width(relayed)
            return
        for at in range(max(1, workers.count - self._shapers)):
            self._add(f"sat-tree, tree {at + 1}", partial(self._race, task.settings.seed + at))
        for at in range(self._shapers):
            self._add("shaping a tree", partial(self._shape, task.settings.seed + at))

    def _add(self, label: str, action: Callable[[], int], expected: int = SECOND // 4) -> None:
        def run() -> int:
            try:
                return action()
            finally:
                with self._lock:
                    self.steps = tuple(step for step in self.steps if step.key is not action)

        label = f"{label} under {number(self.target.problem.limit)}"
        with self._lock:
            self.steps += (Step(label, run, expected=expected, on_worker=True, key=action),)

    def _add_whole(self, backend: str) -> None:
        """A lone worker gets a budget, so that local search has a turn now and then."""
        effort = FIRST_EFFORT if self._workers.count == 1 else None
        self._add(backend, partial(self._decide_whole, backend, effort))

    def _decide_whole(self, backend: str, effort: int | None) -> int:
        settings = replace(self._task.settings, effort=effort)
        if backend in ("cpsat", "branch"):
            settings = replace(settings, solver=None)
        verdict = self._workers.call(self._wanted, backends.decide, self._model, backend, settings)
        self._task.accept(self.target.problem, verdict)
        if verdict.outcome is Outcome.UNKNOWN:
            if effort is None:
                raise EngineError(f"{backend} stopped without an answer")
            self._add(backend, partial(self._decide_whole, backend, 4 * effort))
        return WORK_PER_CONFLICT * (effort or 0)

    def _race(self, seed: int) -> int:
        settings = replace(self._task.settings, effort=FIRST_EFFORT, seed=seed)
        call = (self._model, "sat-tree", settings)
        verdict = self._workers.call(self._wanted, backends.decide, *call)
        self._task.accept(self.target.problem, verdict)
        return WORK_PER_CONFLICT * FIRST_EFFORT

    def _shape(self, seed: int) -> int:
        tree = self._workers.call(self._wanted, build_tree, self._model, seed, CARE)
        with self._lock:
            self._trees.append(tree)
            if len(self._trees) == self._shapers:
                self.tree = min(self._trees, key=lambda tree: tree.shape.cost)
                self._heed_width(self.tree)
        return SECOND

    def _heed_width(self, tree: CounterTree) -> None:
        self.target.wide = tree.wide and self._task.options.backend == "auto"
        if self.target.wide and not self._task.settings.proof:
            self._add_whole("cpsat")
