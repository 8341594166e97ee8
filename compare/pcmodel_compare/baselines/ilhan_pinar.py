"""Ilhan and Pinar (2001), with fewer integer programs after Al-Khedhairi and Salhi (2005)."""

from pcmodel_compare.baselines.ladder import Ladder
from pcmodel_compare.baselines.programs import is_coverable


def close_gap(ladder: Ladder) -> None:
    """Bisect on the LP relaxation, then try feasibility IPs upward from its bound.

    The improvement: only costs that occur are tried, and the ascent takes them two at a time,
    stepping back once when it meets a cover.
    """
    ladder.bisect(lambda level: is_coverable(ladder, level, relaxed=True))
    level = ladder.low
    while not ladder.settled:
        if not is_coverable(ladder, level):
            ladder.refute(level)
        level = min(ladder.low + 1, ladder.high - 1)
