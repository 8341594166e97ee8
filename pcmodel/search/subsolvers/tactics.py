"""What several subsolvers do alike: search on spare cores, and bisect under a ceiling."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from pcmodel.search.steps import Step


def free_core(running: Sequence[Step]) -> int:
    """For a subsolver that keeps one search for each core: the first that is not running."""
    taken = {step.key for step in running}
    return next(at for at in count() if at not in taken)


@dataclass
class Tally:
    """The work of a local search. Its priority fades with the work since its last gain."""

    total: int = 0
    at_last_gain: int = 0

    @property
    def in_vain(self) -> int:
        return self.total - self.at_last_gain

    def add(self, work: int, gained: bool) -> int:
        self.total += work
        if gained:
            self.at_last_gain = self.total
        return work


@dataclass
class Bisection:
    """A search for the highest threshold that a bounded effort refutes.

    A threshold that resists becomes the `ceiling`, and the search goes on below it. Once little is
    left to gain there, it starts over with more effort.
    """

    effort: int
    ceiling: float = math.inf

    def start_over(self, least_effort: int = 0) -> None:
        self.effort, self.ceiling = max(4 * self.effort, least_effort), math.inf
