"""A pool whose jobs run on the workers of a Dask cluster."""

import asyncio
import logging
import os
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any

from pcmodel import __version__
from pcmodel.errors import EngineError, InputError, missing_extra
from pcmodel.runtime.parallel.pool import Job, Pool, Reply

CONNECT_SECONDS = 4.0
WORKER_SECONDS = 4.0
CLOSE_SECONDS = 1.0


class ClusterPool(Pool):
    def __init__(self, cluster: Any) -> None:
        try:
            import distributed

            from pcmodel.runtime.parallel import remote
        except ImportError:
            raise missing_extra("running on a Dask cluster", "cluster") from None
        self._remote = remote
        self._name = f"pcmodel-{os.urandom(8).hex()}"
        self._futures: dict[Job[Any], Any] = {}
        self._submitted = 0
        with ExitStack() as resources:
            self._client: Any = cluster
            if isinstance(cluster, str):
                resources.enter_context(_quiet_logs())
                self._client = _connect(cluster)
                resources.callback(self._client.close, timeout=CLOSE_SECONDS)
            elif not isinstance(cluster, distributed.Client) or cluster.asynchronous:
                raise InputError("cluster must be a scheduler's address or a blocking Dask Client")
            super().__init__(_thread_count(self._client))
            self._resources = resources.pop_all()

    def warm(self, count: int) -> None:
        from distributed import fire_and_forget

        with self._lock, suppress(Exception):  # If the cluster is lost, the first job will say so.
            for _ in range(0 if self._closed else min(count, self.size)):
                fire_and_forget(self._client.submit(self._remote.warm, self._name, pure=False))

    def pids(self) -> list[int]:
        found = {} if self._closed else self._on_workers(self._remote.pids, CONNECT_SECONDS)
        return [pid for pids in found.values() for pid in pids]

    def _start(self, job: Job[Any], request: bytes) -> None:
        if self._client.status != "running":
            self._finish(job, _lost(ConnectionError("the scheduler is gone")))
            return
        self._submitted += 1
        key = f"{self._name}-{self._submitted}"
        try:
            # Wrapped in a partial, or Dask would take the key among the arguments for a dependency.
            task = partial(self._remote.relay, self._name, key, request)
            with warnings.catch_warnings(action="ignore"):  # About large arguments.
                future = self._client.submit(task, key=key, priority=-self._submitted)
        except Exception as error:
            self._finish(job, _lost(error))
            return
        self._futures[job] = future
        future.add_done_callback(partial(self._collect, job))

    def _collect(self, job: Job[Any], future: Any) -> None:
        if job.done():
            return
        # Dask has one thread for all callbacks, and a result may have to be computed again.
        threading.Thread(target=self._fetch, args=(job, future), daemon=True).start()

    def _fetch(self, job: Job[Any], future: Any) -> None:
        reply: Reply
        try:
            reply = future.result()
        except Exception as error:
            reply = _lost(error)
        with self._lock:
            self._finish(job, reply)
            self._stop(job)

    def _stop(self, job: Job[Any]) -> None:
        # Releasing, unlike cancelling, does not wait for the scheduler.
        if (future := self._futures.pop(job, None)) is not None:
            future.release()

    def _shut_down(self) -> None:
        for job in list(self._futures):
            self._stop(job)
        # A cluster that does not answer ends the children by itself, once it misses us.
        with suppress(Exception):
            self._on_workers(self._remote.dismiss, CLOSE_SECONDS / 2)
        with suppress(Exception):
            self._resources.close()

    def _on_workers(self, function: Callable[[str], Any], seconds: float) -> dict[str, Any]:
        client = self._client
        call = partial(client.run, function, self._name, on_error="ignore")
        return dict(_within(seconds, client, call))


def _within(seconds: float, client: Any, method: Callable[[], Any]) -> Any:
    """Call a client's method with a time limit. On the client's loop, methods are coroutines."""

    async def call() -> Any:
        return await method()

    return client.sync(call, callback_timeout=seconds)


def _connect(address: str) -> Any:
    from distributed import Client

    if not address.strip():
        raise InputError("the scheduler's address is empty")
    try:
        with ThreadPoolExecutor(1) as aside:  # In a notebook, this thread already runs a loop.
            aside.submit(asyncio.run, asyncio.wait_for(_greet(address), CONNECT_SECONDS)).result()
        with warnings.catch_warnings(action="ignore"):  # About versions of other packages.
            return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, name="pcmodel")
    except Exception as error:
        cause = "no answer" if isinstance(error, OSError) else _first_line(error)
        raise InputError(f"cannot reach the Dask scheduler at {address!r}: {cause}") from None


async def _greet(address: str) -> None:
    """A Client would wait for ever on a port that accepts it and then stays silent."""
    from distributed import Security
    from distributed.comm.core import connect

    link = await connect(address, CONNECT_SECONDS, **Security().get_connection_args("client"))
    await link.close()


def _thread_count(client: Any) -> int:
    """The cluster's threads, once it is clear that its workers can run our jobs."""
    if client.status != "running":
        raise InputError("the Dask client is closed or has lost its scheduler")
    where = f"the Dask scheduler at {client.scheduler.address!r}"
    try:
        with suppress(TimeoutError):  # Workers that were started a moment ago get a chance.
            _within(WORKER_SECONDS, client, partial(client.wait_for_workers, 1))
        threads: int = sum(_within(CONNECT_SECONDS, client, client.nthreads).values())
        # A lambda travels by value, so it also runs where pcmodel is missing.
        probe = partial(client.run, lambda: __import__("pcmodel").__version__, on_error="return")
        versions = _within(CONNECT_SECONDS, client, probe)
    except Exception as error:
        raise InputError(f"{where} or one of its workers does not answer") from error
    if threads == 0:
        raise InputError(f"{where} has no workers")
    for worker, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):
            raise InputError(f"the Dask worker at {worker} needs pcmodel {__version__} installed")
    return threads


@contextmanager
def _quiet_logs() -> Iterator[None]:
    """Dask logs each lost connection with a traceback. We report what matters as an error."""
    logger = logging.getLogger("distributed")
    handlers, propagate = logger.handlers, logger.propagate
    logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        yield
    finally:
        logger.handlers, logger.propagate = handlers, propagate


def _lost(error: BaseException) -> EngineError:
    return EngineError(f"the Dask cluster lost a job: {_first_line(error)}")


def _first_line(error: BaseException) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0]
