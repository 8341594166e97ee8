"""Running kernels side by side, so that the caller's thread stays free to hear Ctrl-C."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from pcmodel.arrays import Bytes

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_MOST_THREADS = 8
_WAKE_SECONDS = 0.1
"""On Windows a waiting thread hears Ctrl-C only when it wakes."""


def run_all(
    task: Callable[[Item, Bytes], Answer], items: Sequence[Item], workers: int | None = None
) -> list[Answer]:
    """Call `task(item, stop)` for each item. The answers come in no particular order.

    After the first exception `stop[0]` is 1 and no answer is used, so tasks should just return.
    """
    stop = np.zeros(1, np.uint8)
    pool = ThreadPoolExecutor(workers or min(_usable_cores(), _MOST_THREADS))
    try:
        answers: list[Answer] = []
        pending = {pool.submit(task, item, stop) for item in items}
        while pending:
            done, pending = wait(pending, _WAKE_SECONDS, FIRST_EXCEPTION)
            answers += [future.result() for future in done]
        return answers
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
