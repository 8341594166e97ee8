"""How far a check has come. Nothing here has a say in the verdict."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

_REPORT_SECONDS = 0.1


@dataclass(frozen=True)
class CheckProgress:
    stage: str
    """What is being done, in words."""
    share: float
    """Of this stage, from 0 to 1."""
    seconds: float
    """Since `verify` was called."""
    seconds_left: float | None
    """In this stage, at its pace so far. None until some of it is done."""


class Meter:
    """Any thread may count work. Only the one that made the meter calls `report`."""

    def __init__(
        self,
        report: Callable[[CheckProgress], None] | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._report, self._clock = report, clock
        self._owner, self._lock = threading.get_ident(), threading.Lock()
        self._began = self._stage_began = self._reported = clock()
        self._stage, self._done, self._total = "", 0, 0

    def begin(self, stage: str, total: int) -> None:
        self._stage, self._done, self._total = stage, 0, total
        self._stage_began = self._clock()
        self._tell()

    def advance(self, work: int) -> None:
        with self._lock:
            self._done += work
        self.tick()

    def reach(self, done: int) -> None:
        self._done = done
        self.tick()

    def tick(self) -> None:
        if self._clock() - self._reported >= _REPORT_SECONDS:
            self._tell()

    def _tell(self) -> None:
        if self._report is None or threading.get_ident() != self._owner:
            return
        now = self._reported = self._clock()
        share = min(1.0, self._done / max(1, self._total))
        left = (now - self._stage_began) * (1 - share) / share if share else None
        self._report(CheckProgress(self._stage, share, now - self._began, left))


UNWATCHED = Meter()
