"""Exact methods from the literature. They share only the distances with pcmodel's solver."""

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from pcmodel.errors import unknown_name

if TYPE_CHECKING:
    from pcmodel.instance import Instance
    from pcmodel_compare.baselines.ladder import Answer

# Each is a module of this package with a function `close_gap(ladder)`.
BASELINES = ("ilhan-pinar", "daskin", "elloumi", "assignment", "cpsat-bisection")


def solve_baseline(
    name: str, instance: "Instance", p: int, time_limit: float | None = None, threads: int = 1
) -> "Answer":
    """Solve from scratch, in this process. The engines may overrun the time limit a little."""
    from pcmodel_compare.baselines.ladder import Ladder, OutOfTime

    if name not in BASELINES:
        raise unknown_name("baseline", name, BASELINES)
    ladder = Ladder(instance, p, time_limit, threads)
    with suppress(OutOfTime):
        import_module(f"{__name__}.{name.replace('-', '_')}").close_gap(ladder)
    return ladder.answer()
