"""pcmodel cover"""

from typing import TYPE_CHECKING, Annotated

import typer

from pcmodel.errors import InputError
from pcmodel.questions.result import Result, Status
from pcmodel.runtime.text import number
from pcmodel_cli.answers import (
    Delivery,
    sites,
    whom,
    why_infeasible,
    why_unfinished,
    why_unproved,
    with_delivery,
)
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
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
    radius: Annotated[
        float | None,
        typer.Option(
            metavar="R", help="The most that a client may travel. Optional with a standard."
        ),
    ] = None,
) -> None:
    """Find the fewest sites, or the cheapest, that reach every client within a radius."""
    from pcmodel import cover

    if radius is None and "require" not in constraints.keywords:
        raise InputError("cover needs --radius, or a standard such as --require '80% within 15'")
    search.require_distinct_files(source, delivery.output, delivery.plot)
    instance = constraints.bind(source.load())
    delivery.check(instance)
    with search.keywords(shows_p=radius is not None and instance.site_costs is None) as keywords:
        result = cover(instance, radius, **keywords)
    verdict = _verdict(instance, result, radius, search.given.get("gap", 0))
    delivery.deliver(instance, result, verdict)


def _verdict(
    instance: "Instance", result: Result, radius: float | None, wanted_gap: float
) -> list[str]:
    within = "" if radius is None else f" within {radius:.12g}"
    aim = "meet the requirements" if radius is None else f"reach {whom(result)}{within}"
    if result.status is Status.INFEASIBLE:
        return [f"infeasible: {why_infeasible(instance, result, within)}"]
    if not result.centers:
        return [f"unknown: no sites found that {aim} ({why_unfinished(result)})"]
    head, bound = f"{sites(result.p)} to {aim}", f"at least {result.sites_needed} needed"
    if result.site_cost_bound is not None:
        head = f"Site cost {result.site_cost:.15g} to {aim}"
        bound = f"no plan costs less than {result.site_cost_bound:.15g}, a gap of {result.gap:.2%}"
    if result.status is Status.OPTIMAL:
        head += f": {result.status}, proved by {result.proved_by}"
    else:
        head += f": {result.status}, {why_unproved(result, wanted_gap)}; {bound}"
    if result.radius is None:
        return [head]
    these = "these sites" if result.site_cost is None else f"the {sites(result.p)}"
    reached = " for the clients in reach" if radius is None and result.left_out else ""
    return [head, f"Radius of {these}{reached}: {number(result.radius)}"]
