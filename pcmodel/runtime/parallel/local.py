"""A pool of processes on this machine."""

import threading
from contextlib import suppress
from typing import Any

from pcmodel.errors import EngineError, InputError
from pcmodel.runtime.parallel.pool import Job, Pool, Reply
from pcmodel.runtime.parallel.process import WorkerDied, WorkerProcess

ATTEMPTS = 3
_PRELOADED = (
    "numpy",
    "pysat.solvers",
    "pcmodel.engines.backends.sat_tree",
    "pcmodel.runtime.native.loader",
)


class LocalPool(Pool):
    """Each running job has a thread that talks to its process, so no caller waits on a pipe."""

    def __init__(self, size: int) -> None:
        if size < 1:
            raise InputError(f"workers must be at least 1, not {size}")
        super().__init__(size)
        self._queue: dict[Job[Any], bytes] = {}
        self._busy: dict[Job[Any], WorkerProcess] = {}
        self._idle: list[WorkerProcess] = []

    def warm(self, count: int) -> None:
        # If no process can start, the first job will say so.
        with self._lock, suppress(OSError):
            while not self._closed and len(self._busy) + len(self._idle) < min(count, self.size):
                self._idle.insert(0, WorkerProcess(preload=_PRELOADED))

    def pids(self) -> list[int]:
        with self._lock:
            return [worker.pid for worker in (*self._busy.values(), *self._idle)]

    def _start(self, job: Job[Any], request: bytes) -> None:
        self._queue[job] = request
        self._fill()

    def _stop(self, job: Job[Any]) -> None:
        self._queue.pop(job, None)
        if worker := self._busy.pop(job, None):
            worker.close()
            self._fill()

    def _shut_down(self) -> None:
        workers = [*self._busy.values(), *self._idle]
        self._queue, self._busy, self._idle = {}, {}, []
        for worker in workers:  # All at once: a large process takes a while to go.
            worker.kill()
        for worker in workers:
            worker.close()

    def _fill(self) -> None:
        while self._queue and len(self._busy) < self.size:
            job = next(iter(self._queue))
            self._launch(job, self._queue.pop(job), attempt=1)

    def _launch(self, job: Job[Any], request: bytes, attempt: int) -> None:
        try:
            worker = self._busy[job] = self._free_worker()
            threading.Thread(
                target=self._attend, args=(job, request, attempt, worker), daemon=True
            ).start()
        except (OSError, RuntimeError) as error:
            if job in self._busy:
                self._idle.append(self._busy.pop(job))
            self._finish(job, EngineError(f"cannot start a worker: {error}"))

    def _free_worker(self) -> WorkerProcess:
        while self._idle:
            worker = self._idle.pop()
            if worker.is_ready():
                return worker
            worker.close()
        return WorkerProcess()

    def _attend(self, job: Job[Any], request: bytes, attempt: int, worker: WorkerProcess) -> None:
        reply: Reply
        try:
            reply = worker.call(request)
        except (WorkerDied, MemoryError) as error:
            worker.close()
            reply = error
        with self._lock:
            if self._busy.pop(job, None) is None:
                return  # Cancelled or closed.
            if isinstance(reply, bytes):
                self._idle.append(worker)
                self._finish(job, reply)
            elif attempt < ATTEMPTS:
                self._launch(job, request, attempt + 1)
            else:
                cause = str(reply) or "out of memory"
                self._finish(job, EngineError(f"a worker died {ATTEMPTS} times: {cause}"))
            self._fill()
