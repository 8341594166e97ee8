"""Where steps run, and the clock that they are timed by."""

import time
from queue import Empty, SimpleQueue
from typing import Protocol

from pcmodel.runtime.native.dismissal import Dismissible
from pcmodel.search.policy import Turn
from pcmodel.search.steps import SECOND
from pcmodel.search.workers import Unwanted

_TICK = 0.05


class Lanes(Protocol):
    def now(self) -> float:
        """Seconds since the search began."""

    def start(self, turn: Turn) -> None: ...

    def wait(self) -> tuple[Turn, int] | None:
        """A step that has ended and its work, or None after a moment. Raises what a step raised."""


class OneLane:
    """Nothing overlaps and time is counted in work, so that a run can be repeated exactly."""

    def __init__(self) -> None:
        self._work = 0

    def now(self) -> float:
        return self._work / SECOND

    def start(self, turn: Turn) -> None:
        self._next = turn

    def wait(self) -> tuple[Turn, int]:
        work = _run(self._next)
        self._work += max(work, 1)
        return self._next, work


class Threads:
    """A thread for each step. They use several cores, as kernels and numpy release the GIL."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._ended: SimpleQueue[tuple[Turn, int] | BaseException] = SimpleQueue()

    def now(self) -> float:
        return time.monotonic() - self._began

    def start(self, turn: Turn) -> None:
        def report() -> None:
            try:
                self._ended.put((turn, _run(turn)))
            except BaseException as error:
                self._ended.put(error)

        Dismissible("pcmodel step", report).start()

    def wait(self) -> tuple[Turn, int] | None:
        try:
            ended = self._ended.get(timeout=_TICK)
        except Empty:
            return None
        if isinstance(ended, BaseException):
            raise ended
        return ended


def _run(turn: Turn) -> int:
    try:
        return turn.step.run()
    except Unwanted:
        return 0
