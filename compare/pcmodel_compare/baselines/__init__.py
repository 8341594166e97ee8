"""Exact methods from the literature. They share only the distances with pcmodel's solver."""

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from pcmodel.errors import unknown_name
from pcmodel.problem.features import BUDGETS, CAPACITIES, LIMITS, REDUNDANCY, SPLIT, Support

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance
    from pcmodel_compare.baselines.ladder import Answer

# Each is a module of this package with a function `close_gap(ladder)`.
METHODS = ("ilhan-pinar", "daskin-2000", "ales-elloumi", "assignment", "cpsat-bisection", "ilp")
_GENERAL = ("cpsat-bisection", "ilp")
"""These take side constraints."""
_FEATURES = {REDUNDANCY, BUDGETS, LIMITS, CAPACITIES, SPLIT}
_KEYWORDS = {"outliers", "share", "exempt_centers", "at_most", "at_least", "capacity"}
# Results keep the name that was typed, so that stored benchmarks resume.
_EARLIER_NAMES = {"daskin": "daskin-2000", "elloumi": "ales-elloumi"}
BASELINES = (*METHODS, *_EARLIER_NAMES)


def require_suited(name: str, instance: "Instance") -> None:
    if name not in BASELINES:
        raise unknown_name("baseline", name, BASELINES)
    # The baselines read the stated keywords for themselves, so they must know each of those too.
    used = instance.features | instance.constraints.to_dict().keys()
    if name in _GENERAL:
        Support(f"the baseline {name}", _KEYWORDS | _FEATURES).require(used)
    else:
        Support(f"the baseline {name}").require(
            used & {CAPACITIES} or instance.constraints.to_dict().keys(),
            f"choose {' or '.join(_GENERAL)}",
        )


def solve_baseline(
    name: str, instance: "Instance", p: int, time_limit: float | None = None, threads: int = 1
) -> "Answer":
    """Solve from scratch, in this process. The engines may overrun the time limit a little."""
    from pcmodel_compare.baselines.ladder import Ladder, OutOfTime

    require_suited(name, instance)
    ladder = Ladder(instance, p, time_limit, threads)
    module = _EARLIER_NAMES.get(name, name).replace("-", "_")
    with suppress(OutOfTime):
        if (capacities := instance.requirements.capacities) is None:
            import_module(f"{__name__}.{module}").close_gap(ladder)
        else:
            engine = "scip" if name == "ilp" else "sat"
            import_module(f"{__name__}.capacitated").close_gap(ladder, capacities, engine)
    return ladder.answer()
