"""Running calls on a pool, each under its own time limit and all under one deadline."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pcmodel.runtime.parallel import Job, Pool

Key = TypeVar("Key")


@dataclass(frozen=True)
class Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    limit: float


def run_calls(
    pool: Pool, calls: Mapping[Key, Call], deadline: float
) -> Iterator[tuple[Key, Any, float]]:
    """Yield each call's key, its value or exception, and its seconds, as it ends.

    A call that is killed, or has no time left to start, gives a TimeoutError.
    """
    waiting = deque(calls)
    running: dict[Job[Any], tuple[Key, float, float]] = {}
    while waiting or running:
        # Nothing queues in the pool, so that a time limit counts from the call's own start.
        while waiting and len(running) < pool.size:
            key, now = waiting.popleft(), time.monotonic()
            if now >= deadline:
                yield key, TimeoutError("no time left to start"), 0.0
                continue
            job = pool.submit(calls[key].function, *calls[key].arguments)
            running[job] = key, now, min(now + calls[key].limit, deadline)
        if running:
            pool.wait(max(0.0, min(end for _, _, end in running.values()) - time.monotonic()))
        for job, (key, started, end) in list(running.items()):
            now = time.monotonic()
            if job.done():
                del running[job]
                yield key, _value_or_error(job), now - started
            elif now >= end:
                del running[job]
                pool.cancel(job)
                yield key, TimeoutError("out of time"), now - started


def _value_or_error(job: Job[Any]) -> Any:
    try:
        return job.result()
    except Exception as error:
        return error
