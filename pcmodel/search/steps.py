"""The protocol between the scheduler and the subsolvers."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

SECOND = 400_000_000
"""Work is counted in entries read, so that a run can be repeated. This many take about a second."""
SLICE = SECOND // 40
"""How long a step on this machine should last, so that the scheduler soon chooses again."""


@dataclass(frozen=True, eq=False)
class Step:
    """Something that a subsolver would do next."""

    label: str
    run: Callable[[], int]
    """Does it, in a thread of its own, and reports to the task. Returns the work done."""
    priority: float = 1.0
    """How much time its subsolver deserves at present, relative to the others."""
    expected: int = SLICE
    on_worker: bool = False
    """Whether its thread mostly waits for a worker of the pool."""
    key: Any = None
    """What it works on, by which its subsolver knows it among the running steps."""


class Subsolver(Protocol):
    def offers(self, running: Sequence[Step]) -> Iterable[Step]:
        """The steps that could start beside its own `running` ones. Asking commits to nothing."""


def fading(first: float, last: float, amount: float, halfway: float) -> float:
    """A priority that moves from `first` to `last` as an amount grows, such as work in vain."""
    return last + (first - last) / (1 + (amount / halfway) ** 4)
