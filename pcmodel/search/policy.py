"""Which step goes next: that of the subsolver that has had least time for its priority."""

from collections.abc import Mapping, Sequence
from math import fsum
from typing import NamedTuple

from pcmodel.search.steps import SECOND, Step, Subsolver


class Places(NamedTuple):
    """How many steps may run at once: in all, in this process, and on workers."""

    total: int
    here: int
    on_workers: int


class Turn(NamedTuple):
    subsolver: Subsolver
    step: Step
    began: float


def charge(began: float, ended: float) -> float:
    """What a stretch of time costs a subsolver. Later seconds cost more, so old use fades."""
    return ended**2 - began**2


def choose(
    offers: Sequence[Turn],
    running: Sequence[Turn],
    charged: Mapping[Subsolver, float],
    places: Places,
    now: float,
) -> Turn | None:
    """The offer to start, or None to wait. `charged` is for the steps that have ended."""

    def standing(turn: Turn) -> float:
        own = [turn, *(t for t in running if t.subsolver is turn.subsolver and t is not turn)]
        ends = ((other.began, other.began + other.step.expected / SECOND) for other in own)
        owed = charged[turn.subsolver] + fsum(charge(began, max(now, end)) for began, end in ends)
        return owed / turn.step.priority

    def fits(offer: Turn) -> bool:
        alike = sum(turn.step.on_worker == offer.step.on_worker for turn in running)
        if alike >= (places.on_workers if offer.step.on_worker else places.here):
            return False
        if len(running) < places.total:
            return True
        # A worker may keep its place for hours, so a subsolver that is behind gets an extra one.
        return places.total > 1 and not alike and standing(offer) < max(map(standing, running))

    return min(filter(fits, offers), key=standing, default=None)
