"""What is known about one p. Only a recomputed radius and a finished refutation get in."""

import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from pcmodel.certify.proofs import BoundProof
from pcmodel.errors import EngineError
from pcmodel.problem.distances import below
from pcmodel.problem.solution import Solution
from pcmodel.runtime.native.dismissal import dismissal_flag
from pcmodel.runtime.text import number


class LowerBound(NamedTuple):
    """No p sites have a radius under `value`."""

    value: float = 0.0
    engine: str = "inspection"
    fixed: int = 0
    """The centers that the reductions fixed in the refuted problem."""
    proof: BoundProof | None = None


class Bounds:
    """Each attribute is replaced whole, so another thread may read it at any time."""

    def __init__(self, p: int) -> None:
        self.p = p
        self.incumbent: Solution | None = None
        self.lower_bound = LowerBound()
        self.certified = LowerBound()
        """The highest lower bound that comes with a proof."""
        self.contradiction: EngineError | None = None
        self.lock = threading.RLock()
        self.history: list[tuple[float, float, float]] = []
        """The monotonic clock, the lower bound and the radius, at each change."""
        self.on_change: Callable[[], None] = lambda: None
        self.on_refutation: Callable[[LowerBound], None] = lambda _: None
        """Hears of each refutation."""

    @property
    def upper(self) -> float:
        return math.inf if self.incumbent is None else self.incumbent.value

    @property
    def lower(self) -> float:
        return self.lower_bound.value

    @property
    def closed(self) -> bool:
        return self.lower >= below(self.upper)

    def offer(self, solution: Solution) -> None:
        with self.lock:
            if len(solution.centers) <= self.p and solution.value < self.upper and _may_write():
                self._require_consistent(self.lower_bound, solution.value)
                self.incumbent = solution
                self._changed()

    def prefer(self, solution: Solution) -> None:
        """Take centers that are as good in radius, and better in some other way."""
        with self.lock:
            if solution.value <= self.upper and _may_write():
                self._require_consistent(self.lower_bound, solution.value)
                self.incumbent = solution

    def refute(self, bound: LowerBound) -> None:
        with self.lock:
            if not _may_write():
                return
            self._require_consistent(bound, self.upper)
            self.on_refutation(bound)
            if bound.proof is not None and bound.value > self.certified.value:
                self.certified = bound
            if bound.value > self.lower:
                self.lower_bound = bound
                self._changed()

    def inherit(self, incumbent: Solution | None, bound: LowerBound) -> None:
        """Take what follows from another p. It is not saved, as it can be had again."""
        with self.lock:
            if incumbent is not None and incumbent.value < self.upper:
                self.incumbent = incumbent
            if bound.value > self.lower:
                self.lower_bound = bound
            self._require_consistent(self.lower_bound, self.upper)

    def _changed(self) -> None:
        self.history.append((time.monotonic(), self.lower, self.upper))
        self.on_change()

    def _require_consistent(self, bound: LowerBound, radius: float) -> None:
        if radius < below(bound.value):
            self.contradiction = EngineError(
                f"{bound.engine} ruled out every radius under {number(bound.value)}, "
                f"yet {self.p} centers achieve {number(radius)}"
            )
            raise self.contradiction


def _may_write() -> bool:
    """The threads of a search that has ended must not change what is being reported."""
    return not dismissal_flag()[0]
