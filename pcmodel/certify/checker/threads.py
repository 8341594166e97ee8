"""Running kernels side by side, so that the caller's thread stays free to hear Ctrl-C."""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from pcmodel.runtime.arrays import Bytes

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MOST_THREADS = 8
_WAKE_SECONDS = 0.1
"""On Windows a waiting thread hears Ctrl-C only when it wakes."""


def run_all(
    task: Callable[[Item, Bytes], Answer],
    items: Sequence[Item],
    workers: int | None = None,
    on_wake: Callable[[], None] = lambda: None,
) -> list[Answer]:
    """Start `task(item, stop)` for each item in turn. The answers come in no particular order.

    After the first exception `stop[0]` is 1 and no answer is used, so tasks should just return.
    """
    stop = np.zeros(1, np.uint8)
    threads = workers or min(_usable_cores(), _MOST_THREADS)
    pool, waiting = ThreadPoolExecutor(threads), deque(items)

    # One future for each thread: waiting on one for each of many items would take the GIL.
    def work() -> list[Answer]:
        found = []
        while not stop[0]:
            try:
                item = waiting.popleft()
            except IndexError:
                break
            found.append(task(item, stop))
        return found

    try:
        answers: list[Answer] = []
        pending = {pool.submit(work) for _ in range(min(threads, len(items)))}
        while pending:
            done, pending = wait(pending, _WAKE_SECONDS, FIRST_EXCEPTION)
            for future in done:
                answers += future.result()
            on_wake()
        return answers
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
