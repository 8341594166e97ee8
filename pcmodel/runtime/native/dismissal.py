"""How work stops once nobody waits for it.

Python cannot kill a thread, so long work has to ask. A loop calls `stop_if_dismissed`, which
unwinds the thread. A kernel cannot raise: a long one takes `dismissal_flag()` as an argument and
returns early when that is set. Every call of a kernel ends with `stop_if_dismissed`, so what it
left half done is never used.
"""

import atexit
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar, copy_context

import numpy as np

from pcmodel.runtime.arrays import Flags

_EXIT_SECONDS = 1.0


class Dismissed(BaseException):
    """Like KeyboardInterrupt it is no Exception, so that nothing takes it for a failure."""


def new_flag() -> Flags:
    """One Boolean, in an array so that kernels can read it. Once set, it stays set."""
    return np.zeros(1, bool)


_flag: ContextVar[Flags] = ContextVar("dismissed", default=new_flag())  # noqa: B039 (never set)
dismissal_flag = _flag.get


def stop_if_dismissed() -> None:
    if dismissal_flag()[0]:
        raise Dismissed


class Dismissible(threading.Thread):
    """A thread that stops when `flag` is set. By default it shares the flag of its maker."""

    def __init__(self, name: str, work: Callable[[], None], flag: Flags | None = None) -> None:
        super().__init__(name=name, daemon=True)
        self.flag = dismissal_flag() if flag is None else flag
        self._work, self._variables = work, copy_context()
        self._variables.run(_flag.set, self.flag)

    def run(self) -> None:
        with suppress(Dismissed):
            self._variables.run(self._work)


@atexit.register
def _let_threads_unwind() -> None:
    """They are daemons, so none can hold up the exit. But LLVM is best not torn down under one."""
    deadline = time.monotonic() + _EXIT_SECONDS
    for thread in threading.enumerate():
        if isinstance(thread, Dismissible) and thread.is_alive():
            thread.flag[0] = True
            thread.join(max(0.0, deadline - time.monotonic()))
