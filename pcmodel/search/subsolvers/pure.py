"""The back end decides every radius, several at a time: by bisection, or as the paper descends."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from pcmodel.engines import backends
from pcmodel.engines.backends import Settings
from pcmodel.errors import EngineError
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.problem.distances import above, below
from pcmodel.runtime.text import number
from pcmodel.search.steps import Step
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers


class PureSearch:
    def __init__(self, task: Task, workers: Workers) -> None:
        self._task, self._workers = task, workers
        self._given_up: list[float] = []
        """The thresholds that ran out of time. They stay undecided."""

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if self._task.clients.exhausted:
            raise EngineError("so many clients may be left out that --pure has no room for them")
        has_free_worker = len(running) < self._workers.count
        if has_free_worker and (threshold := self._next_threshold(running)) is not None:
            label = f"{self._task.options.backend} under {number(threshold)}"
            yield Step(label, partial(self._try, threshold), on_worker=True, key=threshold)

    def _try(self, threshold: float) -> int:
        task, allowed = self._task, self._task.options.radius_time_limit
        if (problem := task.open_problem(threshold)) is None:
            return 0
        deadline = math.inf if allowed is None else time.monotonic() + allowed

        def wanted() -> bool:
            if overdue := time.monotonic() > deadline:
                self._given_up.append(threshold)
            return not overdue and not task.settles(threshold)

        call = (problem.model, task.options.backend, task.settings)
        verdict = self._workers.call(wanted, _decide, *call)
        if verdict.outcome is Outcome.UNKNOWN:
            raise EngineError(f"{verdict.engine} stopped without an answer")
        task.accept(problem, verdict)
        return 0

    def _next_threshold(self, running: Sequence[Step]) -> float | None:
        task, start = self._task, self._task.options.start_radius
        tried: set[float] = {*self._given_up, *(step.key for step in running)}
        taken = sorted(threshold for threshold in tried if not task.settles(threshold))
        if task.goal is not None or (start is None and math.isinf(task.cutoff)):
            return None if taken else task.cutoff
        if sum(not task.settles(threshold) for threshold in self._given_up) >= self._workers.count:
            return None
        if start is not None and above(start) > task.lower:
            return self._next_down(min(above(start), task.cutoff), taken)
        if math.isinf(task.cutoff):
            return None if taken else task.cutoff
        return self._widest_gap(taken)

    def _next_down(self, threshold: float, taken: list[float]) -> float | None:
        """The paper's order: each distinct radius in turn, of which a window is open at once."""
        for _ in range(self._workers.count):
            if threshold <= self._task.lower:
                break
            largest = self._task.clients.neighbours(threshold)[0]
            if not any(largest < other <= threshold for other in taken):
                return threshold
            threshold = below(largest)
        return None

    def _widest_gap(self, taken: list[float]) -> float | None:
        """A threshold that asks something new, in the widest stretch that has one."""
        task, clients = self._task, self._task.clients
        gaps = pairwise([task.lower, *taken, task.cutoff])
        for low, high in sorted(gaps, key=lambda gap: gap[0] - gap[1]):
            first, last = clients.neighbours(low)[1], clients.neighbours(high)[0]
            if first < below(last):
                middle = clients.neighbours((first + last) / 2)[1]
                if low < below(middle):
                    return below(middle)
            if high == task.cutoff and high not in taken and (first <= last or not taken):
                return high
        return None


def _decide(model: CoverModel, backend: str, settings: Settings) -> Verdict:
    if backend == "auto":
        from pcmodel.engines.backends.sat import has_checkable_counter
        from pcmodel.engines.encodings import has_shape
        from pcmodel.engines.encodings.tree import build_tree

        suits_tree = has_shape(model) and has_checkable_counter(model)
        by_lp = settings.solver is None and (
            not suits_tree or build_tree(model, settings.seed).wide
        )
        backend = ("branch" if settings.proof else "cpsat") if by_lp else "sat-tree"
    return backends.decide(model, backend, settings)
