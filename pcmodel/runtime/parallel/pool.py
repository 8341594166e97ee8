"""What every pool offers, and the record of which jobs are open and which have finished."""

import math
import pickle
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, cast

from pcmodel.errors import EngineError

T = TypeVar("T")

Reply = bytes | Exception
"""A worker's pickled (succeeded, value or exception), or the reason why there is none."""

_WAKE_SECONDS = 0.1
"""On Windows a thread that waits for a lock hears Ctrl-C only when it wakes."""


class Job(Generic[T]):
    """One call, from `Pool.submit`."""

    def __init__(self) -> None:
        self._ended = threading.Event()
        self._reply: Reply = b""

    def done(self) -> bool:
        return self._ended.is_set()

    def result(self) -> T:
        """Wait for the call, then return its value or raise its exception.

        A job that was cancelled, or whose workers kept dying, raises EngineError.
        """
        while not self._ended.wait(_WAKE_SECONDS):
            pass
        if isinstance(self._reply, Exception):
            raise self._reply
        succeeded, value = pickle.loads(self._reply)
        if not succeeded:
            raise value
        return cast(T, value)

    def reply(self, timeout: float) -> Reply | None:
        """The answer still pickled, for passing on. None if it does not come in time."""
        return self._reply if self._ended.wait(timeout) else None

    def _end(self, reply: Reply) -> None:
        self._reply = reply
        self._ended.set()


class Pool(ABC):
    """Runs up to `size` jobs at a time and queues the rest. Any thread may call any method."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._lock = threading.Condition()
        self._open: set[Job[Any]] = set()
        self._finished: list[Job[Any]] = []
        self._closed = False

    def submit(self, function: Callable[..., T], *args: Any) -> Job[T]:
        """Start or queue a call without waiting. A worker must be able to import the function."""
        return self.submit_pickled(pickle.dumps((function, args), pickle.HIGHEST_PROTOCOL))

    def submit_pickled(self, request: bytes) -> Job[Any]:
        """The same, for a pickled (function, arguments)."""
        job: Job[Any] = Job()
        with self._lock:
            if self._closed:
                raise EngineError("the pool is closed")
            self._open.add(job)
            self._start(job, request)
        return job

    def wait(self, timeout: float | None = None) -> list[Job[Any]]:
        """The jobs that finished since the last call, waiting up to `timeout` seconds for one.

        Cancelled jobs never appear. A wait that could not end returns nothing at once.
        """
        if timeout is None or timeout > threading.TIMEOUT_MAX:
            timeout = math.inf
        deadline = time.monotonic() + timeout
        with self._lock:
            while not (self._finished or self._closed or (timeout == math.inf and not self._open)):
                if (left := deadline - time.monotonic()) <= 0:
                    break
                self._lock.wait(min(left, _WAKE_SECONDS))
            finished, self._finished = self._finished, []
        return finished

    def cancel(self, job: Job[Any]) -> None:
        """Drop a job, killing the process that runs it and that process's children."""
        with self._lock:
            if job in self._open:
                self._open.remove(job)
                job._end(EngineError("the job was cancelled"))
                self._stop(job)
                self._lock.notify_all()
            elif job in self._finished:
                self._finished.remove(job)

    def close(self) -> None:
        """Kill all workers. Open jobs finish with EngineError."""
        with self._lock:
            if self._closed:
                return
            self._closed = True
            for job in list(self._open):
                self._finish(job, EngineError("the pool is closed"))
            self._lock.notify_all()
            self._shut_down()

    @abstractmethod
    def warm(self, count: int) -> None:
        """Have `count` workers load the default back end ahead of need, without waiting."""

    @abstractmethod
    def pids(self) -> list[int]:
        """The process ids of the workers, busy or idle."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _finish(self, job: Job[Any], reply: Reply) -> None:
        with self._lock:
            if job in self._open:
                self._open.remove(job)
                self._finished.append(job)
                job._end(reply)
                self._lock.notify_all()

    # These three are called with the lock held.

    @abstractmethod
    def _start(self, job: Job[Any], request: bytes) -> None: ...

    @abstractmethod
    def _stop(self, job: Job[Any]) -> None: ...

    @abstractmethod
    def _shut_down(self) -> None: ...
