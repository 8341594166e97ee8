"""Deciding the last radius on the workers, with more care each time that it resists."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from pcmodel import backends
from pcmodel.backends.sat_tree import decide_cube, has_checkable_counter
from pcmodel.encodings import has_shape
from pcmodel.encodings.tree import CounterTree, build_tree
from pcmodel.encodings.tree.cubes import cubes_of
from pcmodel.errors import EngineError
from pcmodel.model import Outcome, Verdict
from pcmodel.proofs import CounterProof, Cube
from pcmodel.search.sources.branching import Branching, Target
from pcmodel.search.sources.odds import hope
from pcmodel.search.steps import SECOND, Step, fading
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers
from pcmodel.text import number

FIRST_EFFORT = 40_000
"""Conflicts for a quickly made tree: a few seconds."""
WORK_PER_CONFLICT = SECOND // 20_000
_CUBE_EFFORT = 2_000_000
CARE = 16
_CUBES_PER_WORKER = 4
_MOST_SHARE, _LEAST_SHARE = 4.0, 0.25
_PROVABLE_SLACK = 15.0
_WARM_AT_WORK = SECOND // 6


def cube_depth(workers: int) -> int:
    return math.ceil(math.log2(_CUBES_PER_WORKER * workers))


class Proof:
    def __init__(self, task: Task, workers: Workers, branching: Branching) -> None:
        self._task, self._workers, self._branching = task, workers, branching
        self._attempt: _Attempt | None = None

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if self._task.work >= _WARM_AT_WORK and hope(self._task) == 1:
            self._workers.warm()
        if (target := self._branching.target) is None or not target.resisted:
            return
        if self._attempt is None or self._attempt.target is not target:
            self._attempt = _Attempt(self._task, self._workers, target, self._branching)
        taken = {step.key for step in running}
        if step := next((step for step in self._attempt.steps if step.key not in taken), None):
            share = fading(_MOST_SHARE, _LEAST_SHARE, max(target.slack, 0), _PROVABLE_SLACK)
            yield replace(step, share=share)


class _Attempt:
    """Some workers race quick trees. The rest shape careful ones, of which the best is split."""

    def __init__(self, task: Task, workers: Workers, target: Target, branching: Branching) -> None:
        self._task, self._workers, self.target = task, workers, target
        self._wanted = lambda: branching.target is target
        self._model = target.problem.model
        self._lock = threading.RLock()
        self.steps: tuple[Step, ...] = ()
        """What is still to be finished, in order."""
        self._trees: list[CounterTree] = []
        self._cubes: list[tuple[int, ...]] = []
        self._refuted: list[Cube | None] = []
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
                self._split(min(self._trees, key=lambda tree: tree.shape.cost))
        return SECOND

    def _split(self, tree: CounterTree) -> None:
        wide = self.target.wide = tree.wide and self._task.options.backend == "auto"
        if wide and not self._task.settings.proof:
            self._add_whole("cpsat")
        effort = _CUBE_EFFORT if self._workers.count > 1 and not wide else 4 * FIRST_EFFORT
        self._cubes = cubes_of(tree, cube_depth(self._workers.count))
        for at in range(len(self._cubes)):
            self._add_cube(tree, at, effort)

    def _add_cube(self, tree: CounterTree, at: int, effort: int) -> None:
        label = f"sat-tree, cube {at + 1} of {len(self._cubes)}"
        self._add(label, partial(self._decide_cube, tree, at, effort), SECOND)

    def _decide_cube(self, tree: CounterTree, at: int, effort: int) -> int:
        task = self._task
        settings = replace(task.settings, effort=effort)
        verdict = self._workers.call(self._wanted, decide_cube, tree, self._cubes[at], settings)
        verdict = replace(verdict, engine=backends.engine_name("sat-tree", task.options.solver))
        if verdict.outcome is Outcome.UNKNOWN:
            self._add_cube(tree, at, 4 * effort)
            return WORK_PER_CONFLICT * effort
        if verdict.outcome is Outcome.FEASIBLE:
            backends.require_cover(self._model, verdict)
            task.accept(self.target.problem, verdict)
        elif whole := self._with_cube_refuted(tree, verdict):
            task.accept(self.target.problem, whole)
        return WORK_PER_CONFLICT * FIRST_EFFORT

    def _with_cube_refuted(self, tree: CounterTree, verdict: Verdict) -> Verdict | None:
        """The verdict on the whole problem, if this was the last cube."""
        with self._lock:
            proof = verdict.proof
            self._refuted.append(proof.cubes[0] if isinstance(proof, CounterProof) else None)
            if len(self._refuted) < len(self._cubes):
                return None
        cubes = tuple(cube for cube in self._refuted if cube is not None)
        whole = len(cubes) == len(self._cubes)
        proof = CounterProof(tree.shape.children, tree.bands, cubes) if whole else None
        return replace(verdict, proof=proof)
