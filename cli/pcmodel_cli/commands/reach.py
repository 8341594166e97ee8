"""pcmodel reach"""

from typing import TYPE_CHECKING

from pcmodel.questions.result import Result, Status
from pcmodel_cli.answers import (
    Delivery,
    sites,
    why_infeasible,
    why_unfinished,
    why_unproved,
    with_delivery,
)
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import Centers, Radius
from pcmodel_cli.solving import Search, with_search

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance


@with_input
@with_search
@with_constraints
@with_delivery
def command(
    source: Source,
    search: Search,
    constraints: SideConstraints,
    delivery: Delivery,
    radius: Radius,
    p: Centers = None,
) -> None:
    """Serve the most clients, or the most weight, within a radius of p sites."""
    from pcmodel import reach

    search.require_distinct_files(source, delivery.output, delivery.plot)
    instance = constraints.bind(source.load())
    delivery.check(instance)
    with search.keywords(shows_p=p is not None or instance.p is not None) as keywords:
        result = reach(instance, p, radius, **keywords)
    verdict = _verdict(instance, result, radius, search.given.get("gap", 0))
    delivery.deliver(instance, result, verdict)


def _verdict(instance: "Instance", result: Result, radius: float, wanted_gap: float) -> list[str]:
    if result.covered_bound is None:
        return [f"infeasible: {why_infeasible(instance, result)}"]
    if result.covered is None or result.share is None:
        return [f"unknown: no centers found ({why_unfinished(result)})"]
    # Rounding must not promise everyone, while somebody is left out.
    percent = f"{min(result.share, 0.9999):.2%}" if result.share < 1 else "100%"
    what = "the clients" if instance.weights is None else "the weight"
    head = (
        f"{result.covered:.12g} served ({percent} of {what}) within {radius:.12g} "
        f"of {sites(len(result.centers))}: {result.status}"
    )
    if result.status is Status.OPTIMAL:
        return [f"{head}, proved by {result.proved_by}"]
    bound = f"Upper bound: {result.covered_bound:.12g}, a gap of {result.gap:.2%}"
    return [f"{head}, {why_unproved(result, wanted_gap)}", bound]
