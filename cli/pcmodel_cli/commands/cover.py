"""pcmodel cover"""

from typing import TYPE_CHECKING

from pcmodel.questions.result import Result, Status
from pcmodel.runtime.text import number
from pcmodel_cli.answers import Delivery, sites, whom, why_infeasible, why_unfinished, with_delivery
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import Radius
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
) -> None:
    """Find the fewest sites that reach every client within a radius."""
    from pcmodel import cover

    search.require_distinct_files(source, delivery.output, delivery.plot)
    instance = constraints.bind(source.load())
    delivery.check(instance)
    with search.keywords() as keywords:
        result = cover(instance, radius, **keywords)
    delivery.deliver(instance, result, _verdict(instance, result, f" within {radius:.12g}"))


def _verdict(instance: "Instance", result: Result, within: str) -> list[str]:
    if result.status is Status.INFEASIBLE:
        return [f"infeasible: {why_infeasible(instance, result, within)}"]
    if result.radius is None:
        return [
            f"unknown: no sites found that reach {whom(result)}{within} ({why_unfinished(result)})"
        ]
    head = f"{sites(result.p)} to reach {whom(result)}{within}: {result.status}"
    if result.status is Status.OPTIMAL:
        head += f", proved by {result.proved_by}"
    else:
        head += f", not proved ({why_unfinished(result)}); at least {result.sites_needed} needed"
    return [head, f"Radius of these sites: {number(result.radius)}"]
