"""The jobs that a task has running in the pool, and the cancelling of those that it settles."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pcmodel.errors import EngineError
from pcmodel.parallel import Job, Pool
from pcmodel.reduce import Reduced
from pcmodel.search.task import Task
from pcmodel.text import number


@dataclass(frozen=True, eq=False)
class Order:
    """A call for a worker, and what to do with its value. A failed call never gets that far."""

    problem: Reduced
    label: str
    call: tuple[Any, ...]
    """The function and then its arguments."""
    then: Callable[[Any], None]


class Crew:
    def __init__(self, task: Task, pool: Pool) -> None:
        self._task, self._pool = task, pool
        self._running: dict[Job[Any], tuple[Order, float]] = {}
        self.size = pool.size

    @property
    def orders(self) -> list[Order]:
        return [order for order, _ in self._running.values()]

    def warm(self, count: int) -> None:
        self._pool.warm(count)

    def submit(self, order: Order) -> None:
        self._running[self._pool.submit(*order.call)] = (order, time.monotonic())

    def collect(self, timeout: float) -> None:
        """Take in finished jobs, waiting up to `timeout` for one."""
        finished = self._pool.wait(timeout) if self._running else []
        for job in finished:
            if job in self._running and not self._task.done:
                order = self._running.pop(job)[0]
                try:
                    value = job.result()
                except MemoryError:
                    raise EngineError(f"{order.label} ran out of memory") from None
                order.then(value)
        self.cancel(lambda order: self._task.settles(order.problem.limit))

    def cancel(self, doomed: Callable[[Order], bool]) -> None:
        for job, (order, _) in list(self._running.items()):
            if doomed(order):
                del self._running[job]
                self._pool.cancel(job)

    def overdue(self, seconds: float) -> list[Order]:
        now = time.monotonic()
        return [order for order, began in self._running.values() if now - began > seconds]

    def show(self, own_activity: str) -> None:
        jobs = (f"{order.label} under {number(order.problem.limit)}" for order in self.orders)
        self._task.activities = (own_activity, *jobs)
