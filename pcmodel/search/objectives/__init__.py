"""What a task minimises: `radius`, the same under capacities, weight `left_out`, or `site_cost`.

Every objective is reduced to one kind of question: "is there a solution whose value is under this
threshold?" An objective builds the model for that question, and says what an answer to it means.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from pcmodel.model.cover import Verdict
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced
from pcmodel.problem.distances import below
from pcmodel.problem.features import Support
from pcmodel.problem.instance import Instance
from pcmodel.problem.solution import Solution
from pcmodel.search.bounds import LowerBound
from pcmodel.search.clients import Clients

if TYPE_CHECKING:
    from pcmodel.search.task import Task


@dataclass(eq=False)
class Objective(ABC):
    """Each task has one of its own, as it may keep what it has built."""

    instance: Instance
    clients: Clients
    """The clients that the cover problems hold. Their instance has no capacities."""

    support: ClassVar[Support]
    measure: ClassVar[str] = "radius"

    def __post_init__(self) -> None:
        self.support.require(self.instance.features)

    @property
    def nearby(self) -> Nearby:
        return self.clients.coverage.nearby

    @property
    def unit(self) -> float:
        """What a value of 1 is to the user."""
        return 1.0

    def cutoff(self, value: float) -> float:
        """The threshold that a solution must be under to count as better than this value."""
        return below(value)

    def target(self, value: float, gap: float) -> float:
        """The threshold whose refutation proves this value to be within the gap of the optimum."""
        return min(self.cutoff(value), value / (1 + gap))

    @abstractmethod
    def evaluate(self, centers: Iterable[int]) -> Solution:
        """Its value is recomputed from the input, and is infinite if they are no solution."""

    @abstractmethod
    def problem(self, task: "Task", threshold: float) -> Reduced:
        """If its model is infeasible, then no solution has a value under the threshold."""

    @abstractmethod
    def start(self, task: "Task", with_heuristics: bool) -> None:
        """Give the task a first solution, or a bound that counting shows."""

    @abstractmethod
    def accept_cover(self, task: "Task", problem: Reduced, verdict: Verdict) -> None:
        """Give the task what it can use of a FEASIBLE verdict."""

    @abstractmethod
    def lower_bound(self, task: "Task", problem: Reduced, verdict: Verdict) -> LowerBound:
        """What an INFEASIBLE verdict proves."""

    @abstractmethod
    def polished(self, task: "Task", incumbent: Solution, p: int) -> Iterator[Solution | None]:
        """Solutions as good, with a lower mean distance. None wherever the caller may stop."""

    @abstractmethod
    def set_out_proof(self, task: "Task", again: "Task") -> float:
        """Set up `again` to prove the task's bound for a certificate. Returns its time limit."""

    def accept_centers(self, task: "Task", centers: tuple[int, ...]) -> None:
        task.bounds.offer(self.evaluate(centers))
        task.hint = centers

    def restored(self, stored: Mapping[str, Any]) -> Solution:
        """The solution that a checkpoint holds, evaluated afresh."""
        return self.evaluate(stored["centers"])

    def claim(self, value: float | None, lower: float) -> dict[str, Any]:
        """A solution's value and a lower bound, as keywords of `write_certificate`."""
        return {"radius": value, "lower_bound": lower}


@dataclass(eq=False)
class WholeObjective(Objective):
    """One that counts whole units at a given radius, so that its models differ in one number."""

    total: int = field(init=False)
    """No solution has a larger value."""

    def cutoff(self, value: float) -> float:
        return min(value, self.total + 1)

    @abstractmethod
    def threshold_of(self, problem: Reduced) -> int:
        """The one that it was built for. The problem's own `threshold` is that of the costs."""

    def exact_problem(self, task: "Task", threshold: float) -> Reduced | None:
        """For a back end: one whose covers are all solutions, or None if it needs no solver."""
        return task.open_problem(threshold)

    def set_out_proof(self, task: "Task", again: "Task") -> float:
        # The centers are good already, so the bounds need not wait for local search to begin with.
        again.work = task.work
        return math.inf
