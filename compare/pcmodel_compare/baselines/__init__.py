"""Exact methods from the literature. They share only the distances with pcmodel's solver."""

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from pcmodel.errors import InputError, unknown_name
from pcmodel.problem.features import ANY_LIMITS, BUDGETS, CAPACITIES, REDUNDANCY, SPLIT, Support

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance
    from pcmodel_compare.baselines.ladder import Answer, Cheapest

# Each is a module of this package with a function `close_gap(ladder)`.
METHODS = (
    "ilhan-pinar",
    "daskin-2000",
    "ales-elloumi",
    "assignment",
    "cpsat-bisection",
    "ilp",
    "highs",
)
_GENERAL = ("cpsat-bisection", "ilp")
"""These take side constraints."""
_ON_SITES = {
    REDUNDANCY,
    *ANY_LIMITS,
    "exempt_centers",
    "at_most",
    "at_least",
    "budget",
    "close_at_most",
}
"""The features and keywords that need no variables but the sites. `highs` takes these."""
_ON_CLIENTS = {BUDGETS, CAPACITIES, SPLIT, "outliers", "share", "capacity"}
# Results keep the name that was typed, so that stored benchmarks resume.
_EARLIER_NAMES = {"daskin": "daskin-2000", "elloumi": "ales-elloumi"}
BASELINES = (*METHODS, *_EARLIER_NAMES)


def require_suited(name: str, instance: "Instance") -> None:
    if name not in BASELINES:
        raise unknown_name("baseline", name, BASELINES)
    # The baselines read the stated keywords for themselves, so they must know each of those too.
    used = instance.features | instance.constraints.to_dict().keys()
    if name in _GENERAL:
        Support(f"the baseline {name}", _ON_SITES | _ON_CLIENTS).require(used)
    elif name == "highs":
        Support(f"the baseline {name}", _ON_SITES).require(used)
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


def cover_baseline(
    name: str, instance: "Instance", radius: float, time_limit: float | None = None
) -> "Cheapest":
    """The least that sites cost which keep the radius. Sites without costs count 1 each."""
    require_suited(name, instance)
    if name != "highs":
        raise InputError(f"{name} does not answer cover")
    from pcmodel_compare.baselines.highs import least_cost
    from pcmodel_compare.baselines.ladder import Ladder

    ladder = Ladder(instance, len(instance.site_ids), time_limit, 1)
    return least_cost(ladder, ladder.level_within(radius))
