"""The half of a cluster pool that runs inside a Dask worker.

Dask cannot stop a task that has started. So a task only relays its job to a child process, and
kills that child once nobody wants the answer.
"""

import threading

from distributed import Reschedule, get_worker

from pcmodel.runtime.parallel.local import LocalPool
from pcmodel.runtime.parallel.pool import Reply

POLL_SECONDS = 0.05
IDLE_SECONDS = 10.0
"""How long children wait for another job. A client that vanishes cannot tell them to go."""

_LEAVING = ("closing", "closed", "failed")
_lock = threading.Lock()
_children: dict[str, "_Children"] = {}


class _Children(LocalPool):
    """The processes that serve one cluster pool on this worker."""

    def __init__(self, owner: str) -> None:
        super().__init__(get_worker().state.nthreads)
        self.owner = owner
        self.users = 0
        self.expiry: threading.Timer | None = None

    def expire(self) -> None:
        with _lock:
            if self.users == 0 and _children.get(self.owner) is self:
                _children.pop(self.owner).close()


def relay(owner: str, key: str, request: bytes) -> Reply:
    """The Dask task: make the pickled call in a child, for as long as the task is wanted."""
    worker = get_worker()
    pool = _borrow(owner)
    try:
        job = pool.submit_pickled(request)
        try:
            while (reply := job.reply(POLL_SECONDS)) is None:
                task = worker.state.tasks.get(key)
                if task is None or task.state == "cancelled" or worker.status.name in _LEAVING:
                    # Dask ignores this. If the job is still wanted, another worker gets it.
                    raise Reschedule
            return reply
        finally:
            pool.cancel(job)
    finally:
        _give_back(pool)


def warm(owner: str) -> None:
    pool = _borrow(owner)
    try:
        pool.warm(pool.size)
    finally:
        _give_back(pool)


def pids(owner: str) -> list[int]:
    with _lock:
        return _children[owner].pids() if owner in _children else []


def dismiss(owner: str) -> None:
    with _lock:
        if owner in _children:
            _children.pop(owner).close()


def _borrow(owner: str) -> _Children:
    with _lock:
        if owner not in _children:
            _children[owner] = _Children(owner)
        pool = _children[owner]
        pool.users += 1
        if pool.expiry:
            pool.expiry.cancel()
        return pool


def _give_back(pool: _Children) -> None:
    with _lock:
        pool.users -= 1
        if pool.users == 0:
            pool.expiry = threading.Timer(IDLE_SECONDS, pool.expire)
            pool.expiry.daemon = True
            pool.expiry.start()
