"""The pool as a step sees it: a call that returns, or that ends once nobody needs the answer."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pcmodel.errors import EngineError
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.runtime.native.dismissal import stop_if_dismissed
from pcmodel.runtime.parallel import Job, Pool
from pcmodel.search.parcel import Parcel
from pcmodel.search.steps import SECOND, SLICE

T = TypeVar("T")

_POLL_SECONDS = 0.02
_WORK_PER_BYTE = 40


class Unwanted(Exception):
    """Ends a step whose call was cancelled, so that it never sees a value."""


class Workers:
    def __init__(
        self, pool: Pool, stop: threading.Event, coverage: Coverage, parcel: Parcel | None
    ) -> None:
        self._pool, self._stop, self._coverage, self._parcel = pool, stop, coverage, parcel
        self._lock = threading.Lock()
        self._jobs: set[Job[Any]] = set()
        self._dismissed = self._warmed = False
        self.count = pool.size
        self.remote = parcel is not None
        """Whether `run_anywhere` uses a worker."""
        self.worthwhile_work = SLICE
        """The least work for which a call of `run_anywhere` repays the cost of sending it."""
        if parcel is not None:
            self.worthwhile_work = SECOND + _WORK_PER_BYTE * parcel.size

    def warm(self) -> None:
        """Start one worker ahead of need, if there is a core to spare for that."""
        if self.count > 1 and not self._warmed:
            self._warmed = True
            self._pool.warm(1)

    def call(self, wanted: Callable[[], bool], function: Callable[..., T], *arguments: Any) -> T:
        """Run the function in a worker process, which is killed when it is no longer `wanted`."""
        with self._lock:
            if self._dismissed or not wanted():
                raise Unwanted
            job = self._pool.submit(function, *arguments)
            self._jobs.add(job)
        try:
            while job.reply(_POLL_SECONDS) is None:
                stop_if_dismissed()
                if self._stop.is_set() or not wanted():
                    raise Unwanted
            if self._dismissed:
                raise Unwanted
            return job.result()
        except MemoryError:
            raise EngineError("a worker ran out of memory") from None
        finally:
            self._pool.cancel(job)
            with self._lock:
                self._jobs.discard(job)

    def run_anywhere(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call `function(coverage, *arguments)`: on a cluster's worker, or else in this thread."""
        if self._parcel is None:
            return function(self._coverage, *arguments)
        return self.call(lambda: True, partial(_with_parcel, self._parcel, function), *arguments)

    def dismiss(self) -> None:
        """Cancel every call, present and future, so that the pool is free for the next task."""
        with self._lock:
            self._dismissed = True
            for job in self._jobs:
                self._pool.cancel(job)


def _with_parcel(parcel: Parcel, function: Callable[..., T], *arguments: Any) -> T:
    return function(parcel.open(), *arguments)
