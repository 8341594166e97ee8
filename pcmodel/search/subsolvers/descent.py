"""Pushing the radius down with local search: by bisection first, then at the cutoff."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from pcmodel.engines.heuristics.searches import LocalSearch, local_search
from pcmodel.model.reduce import Reduced
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.problem.distances import above, below
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.text import number
from pcmodel.search.bounds import Bounds
from pcmodel.search.clients import Clients
from pcmodel.search.objectives.radius import Radius
from pcmodel.search.options import Options
from pcmodel.search.steps import SLICE, Step, fading
from pcmodel.search.subsolvers.odds import hope
from pcmodel.search.task import Task

_LEAST_PATIENCE = 5_000
_PATIENCE_BASE = 1_000_000
_PATIENCE_PER_ENTRY = 200
_PATIENCE_OF_PRIORITY = 15 * SLICE
_FRACTION_OF_PROOF = 0.1
"""One more cover spares a whole proof at the wrong radius, so a long proof is worth more search."""
_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 8.0, 0.15
_CLOSE_ENOUGH = 0.002
"""A relative gap under which bisection gives way to single steps."""


class Descent:
    def __init__(self, task: Task) -> None:
        self._task = task
        self._random = np.random.default_rng(task.options.seed)
        self._weights = np.ones(
            len(task.instance.client_ids) * (1 + len(task.instance.requirements.standards)),
            np.int64,
        )
        self._failed_at = 0.0
        """Where local search last gave up. This steers the bisection and proves nothing."""
        self._stride = _CLOSE_ENOUGH
        self._swaps: LocalSearch | None = None
        self._problem: Reduced | None = None
        self._active = task.clients.active
        self._stalled: tuple[Reduced, Longs] | None = None
        self._spent = 0
        """Work on the present problem."""
        self._total = self._at_last_cover = 0

    @property
    def stalled(self) -> Reduced | None:
        """The problem at the cutoff, once it has resisted long enough to be worth a proof."""
        stalled = self._stalled
        return stalled[0] if stalled is not None and self._is_current(*stalled) else None

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if not running and not self._task.clients.exhausted:
            problem = self._problem
            label = "local search" + (f" under {number(problem.threshold)}" if problem else "")
            insurance = _FRACTION_OF_PROOF * self._task.proof_work
            patience = max(_PATIENCE_OF_PRIORITY, self._at_last_cover / 2, insurance)
            in_vain, clients = self._total - self._at_last_cover, self._task.clients
            priority = fading(_HIGHEST_PRIORITY, _LOWEST_PRIORITY, in_vain, patience)
            stale = problem is None or not self._is_current(problem, self._active)
            building = clients.work_per_problem(self._task.bounds.p) if stale else 0
            yield Step(label, self.advance, hope(self._task) * priority, SLICE + building)

    def advance(self) -> int:
        """Search for about a slice, or until a problem stalls."""
        began, stalled = self._total, self.stalled
        while self._total < began + SLICE and self.stalled is stalled and not self._task.done:
            if self._task.clients.exhausted:
                break
            if self._problem is None or not self._is_current(self._problem, self._active):
                self._begin(self._next_threshold())
            if self._problem is not None and self._swaps is not None:
                self._search(self._problem, self._swaps)
        return self._total - began

    def _search(self, problem: Reduced, swaps: LocalSearch) -> None:
        task, patience = self._task, _patience(problem)
        work = swaps.run(min(SLICE, max(patience, self._spent)))
        self._spent += work
        self._total += work
        if swaps.solved:
            self._end(keep_weights=True)
            self._at_last_cover = self._total
            task.accept_cover(problem, swaps.columns)
        elif self._spent >= patience and problem.threshold == task.cutoff:
            self._stalled = problem, self._active
        elif self._spent >= patience:
            self._end(keep_weights=False)
            self._failed_at = task.clients.rounded_up(problem.threshold)
            self._stride = _CLOSE_ENOUGH

    def _is_current(self, problem: Reduced, active: Longs) -> bool:
        task = self._task
        still_open = problem.threshold <= task.cutoff and not task.settles(problem.threshold)
        return still_open and active is task.clients.active

    def _next_threshold(self) -> float:
        task, upper = self._task, self._task.bounds.upper
        if task.goal is not None or math.isinf(upper):
            return task.cutoff
        if self._failed_at > upper:
            # Local search gave up too early there, so stride out again.
            self._stride = min(2 * self._stride, 0.1)
            self._failed_at = upper * (1 - self._stride)
        low = max(self._failed_at, task.lower, upper / 2)
        if low >= upper * (1 - _CLOSE_ENOUGH):
            return task.cutoff
        # Success is cheap and failure is not, so aim nearer the top.
        threshold = below(low + 0.6 * (upper - low))
        return threshold if task.clients.rounded_up(threshold) < task.cutoff else task.cutoff

    def _begin(self, threshold: float) -> None:
        task = self._task
        self._end(keep_weights=True)
        self._active, self._spent = task.clients.active, 0
        self._total += task.clients.work_per_problem(task.bounds.p)
        if (problem := task.open_problem(threshold)) is None:
            if threshold <= task.lower:
                self._failed_at = max(self._failed_at, threshold)
            return
        weights, seed = self._weights[problem.clients], int(self._random.integers(1 << 31))
        self._swaps = local_search(task.nearby, problem, task.hint, weights, seed)
        self._problem = problem

    def _end(self, keep_weights: bool) -> None:
        if keep_weights and self._problem is not None and self._swaps is not None:
            self._weights[self._problem.clients] = (self._swaps.weights + 1) // 2
        self._problem = self._swaps = self._stalled = None


def _patience(problem: Reduced) -> int:
    entries = len(problem.model.entries)
    return min(entries**2 // 8, _PATIENCE_BASE + _PATIENCE_PER_ENTRY * entries) + _LEAST_PATIENCE


def time_to_reach(
    instance: Instance, p: int, radius: float, seed: int = 0, time_limit: float | None = None
) -> float | None:
    """Seconds until local search alone, not told the radius, has reached it. None on time-out."""
    began = time.perf_counter()
    objective = Radius(instance, Clients(Coverage(instance), p, "general"))
    task = Task(objective, Bounds(p), Options(seed=seed))
    task.start()
    descent = Descent(task)
    while task.bounds.upper >= above(radius):
        if task.done or (time_limit is not None and time.perf_counter() - began > time_limit):
            return None
        descent.advance()
    return time.perf_counter() - began
