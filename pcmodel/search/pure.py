"""The back end decides every radius, several at a time: by bisection, or as the paper descends."""

import math
from functools import partial
from itertools import pairwise

from pcmodel import backends
from pcmodel.backends import Settings
from pcmodel.distances import above, below
from pcmodel.errors import EngineError
from pcmodel.model import CoverModel, Outcome, Verdict
from pcmodel.reduce import Reduced
from pcmodel.search.crew import Crew, Order
from pcmodel.search.task import Task


class PureSearch:
    def __init__(self, task: Task, crew: Crew) -> None:
        self._task, self._crew = task, crew
        self._given_up: list[float] = []
        """Limits that ran out of their time. They stay undecided."""

    def run(self) -> None:
        task, crew = self._task, self._crew
        while not task.done:
            if len(crew.orders) < crew.size and (limit := self._next_limit()) is not None:
                self._submit(limit)
                crew.collect(0)
                continue
            if not crew.orders:
                return
            crew.show("waiting")
            crew.collect(0.05)
            if task.options.radius_time_limit is not None:
                overdue = crew.overdue(task.options.radius_time_limit)
                self._given_up += [order.problem.limit for order in overdue]
                crew.cancel(overdue.__contains__)

    def _submit(self, limit: float) -> None:
        task, backend = self._task, self._task.options.backend
        if (problem := task.open_problem(limit)) is None:
            return
        call = (_decide, problem.model, backend, task.settings)
        self._crew.submit(Order(problem, backend, call, partial(self._after, problem)))

    def _after(self, problem: Reduced, verdict: Verdict) -> None:
        if verdict.outcome is Outcome.UNKNOWN:
            raise EngineError(f"{verdict.engine} stopped without an answer")
        self._task.accept(problem, verdict)

    def _next_limit(self) -> float | None:
        task, start = self._task, self._task.options.start_radius
        tried = (*self._given_up, *(order.problem.limit for order in self._crew.orders))
        taken = sorted(limit for limit in tried if not task.settles(limit))
        if task.goal is not None or (start is None and math.isinf(task.frontier)):
            return None if taken else task.frontier
        if sum(not task.settles(limit) for limit in self._given_up) >= self._crew.size:
            return None
        if start is not None and above(start) > task.lower:
            return self._next_down(min(above(start), task.frontier), taken)
        if math.isinf(task.frontier):
            return None if taken else task.frontier
        return self._widest_gap(taken)

    def _next_down(self, limit: float, taken: list[float]) -> float | None:
        """The paper's order: each distinct radius in turn, of which a window is open at once."""
        for _ in range(self._crew.size):
            if limit <= self._task.lower:
                break
            largest = self._task.clients.neighbours(limit)[0]
            if not any(largest < other <= limit for other in taken):
                return limit
            limit = below(largest)
        return None

    def _widest_gap(self, taken: list[float]) -> float | None:
        """A limit that asks something new, in the widest stretch that has one."""
        task, clients = self._task, self._task.clients
        gaps = pairwise([task.lower, *taken, task.frontier])
        for low, high in sorted(gaps, key=lambda gap: gap[0] - gap[1]):
            first, last = clients.neighbours(low)[1], clients.neighbours(high)[0]
            if first < below(last):
                middle = clients.neighbours((first + last) / 2)[1]
                if low < below(middle):
                    return below(middle)
            if high == task.frontier and high not in taken and (first <= last or not taken):
                return high
        return None


def _decide(model: CoverModel, backend: str, settings: Settings) -> Verdict:
    if backend == "auto":
        from pcmodel.encodings.tree import build_tree

        by_lp = settings.solver is None and build_tree(model, settings.seed).wide
        backend = ("branch" if settings.proof else "cpsat") if by_lp else "sat-tree"
    return backends.decide(model, backend, settings)
