"""The first tries at the last radius on the workers, and the tree that its conquest gets."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pcmodel.engines import backends
from pcmodel.engines.backends.sat import has_checkable_counter
from pcmodel.engines.encodings import has_shape
from pcmodel.engines.encodings.tree import CounterTree, build_tree
from pcmodel.errors import EngineError
from pcmodel.model.cover import Outcome
from pcmodel.runtime.text import number
from pcmodel.search.steps import SECOND, Step
from pcmodel.search.subsolvers.branching import Branching, Target
from pcmodel.search.subsolvers.conquering import WORK_PER_CONFLICT
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers

FIRST_EFFORT = 25_000
"""The most conflicts for a quickly made tree."""
CARE, MOST_CARE = 6, 40
LONG_CONFLICTS = 1_500_000
"""A conquest that is expected to take more is worth the most careful trees."""
_FEWEST_TRIES = 4
_WORTH_STARTING_OVER = 0.99
"""A new tree must cost under this fraction of the old. 1% less spares about 6% of the conflicts."""
_EARLY_FRACTION = 0.1


class Attempt:
    """Some workers race quick trees. The rest shape careful ones, the best for the conquest."""

    def __init__(
        self,
        task: Task,
        workers: Workers,
        target: Target,
        branching: Branching,
        conquered: CounterTree | None,
    ) -> None:
        self._task, self._workers, self.target = task, workers, target
        self._wanted: Callable[[], bool] = lambda: branching.target is target
        self._model = target.problem.model
        self._lock = threading.RLock()
        self.steps: tuple[Step, ...] = ()
        """What is still to be finished, in order."""
        self._trees: list[CounterTree] = []
        self.tree: CounterTree | None = None
        """The best, once all are shaped."""
        self._conquered = self._reshaped = False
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
        if conquered is not None:
            self._heed_width(conquered)
            return
        for at in range(max(1, workers.count - self._shapers)):
            self._add(f"sat-tree, tree {at + 1}", partial(self._race, task.settings.seed + at))
        self._add_shapers(CARE)

    def follow_conquest(self) -> None:
        """End the race, as the conquest now has cubes. If it looks long, shape a better tree."""
        task, self._conquered = self._task, True
        limit = task.options.time_limit
        affordable = math.inf if limit is None or task.proof_path else SECOND * limit
        is_long = WORK_PER_CONFLICT * LONG_CONFLICTS < task.proof_work < affordable
        if is_long and self._is_early() and not (self._reshaped or self.target.wide):
            self._reshaped, self._trees = True, []
            self._shapers = max(_FEWEST_TRIES, self._workers.count)
            self._add_shapers(MOST_CARE)

    def _is_early(self) -> bool:
        return (self._task.proof_ahead or (0, None))[0] < _EARLY_FRACTION

    def _add_shapers(self, care: int) -> None:
        for at in range(self._shapers):
            self._add("shaping a tree", partial(self._shape, self._task.settings.seed + at, care))

    def _add(self, label: str, action: Callable[[], int], expected: int = SECOND // 4) -> None:
        def run() -> int:
            try:
                return action()
            finally:
                with self._lock:
                    self.steps = tuple(step for step in self.steps if step.key is not action)

        label = f"{label} under {number(self.target.problem.threshold)}"
        with self._lock:
            self.steps += (Step(label, run, expected=expected, on_worker=True, key=action),)

    def _add_whole(self, backend: str) -> None:
        """A lone worker gets a bounded effort, so that local search has a turn now and then."""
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
        verdict = self._workers.call(self._is_racing, backends.decide, *call)
        self._task.accept(self.target.problem, verdict)
        return WORK_PER_CONFLICT * FIRST_EFFORT

    def _is_racing(self) -> bool:
        return self._wanted() and not self._conquered

    def _shape(self, seed: int, care: int) -> int:
        tree = self._workers.call(self._wanted, build_tree, self._model, seed, care)
        with self._lock:
            self._trees.append(tree)
            if len(self._trees) == self._shapers:
                self._adopt(min(self._trees, key=lambda tree: tree.shape.cost))
        return SECOND * care // CARE

    def _adopt(self, tree: CounterTree) -> None:
        if self.tree is None:
            self.tree = tree
            self._heed_width(tree)
        elif tree.shape.cost < _WORTH_STARTING_OVER * self.tree.shape.cost:
            self.tree = tree

    def _heed_width(self, tree: CounterTree) -> None:
        self.target.wide = tree.wide and self._task.options.backend == "auto"
        if self.target.wide and not self._task.settings.proof:
            self._add_whole("cpsat")
