"""pcmodel solve"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmodel.questions.result import Result, Status
from pcmodel.runtime.text import number
from pcmodel_cli.answers import (
    Delivery,
    allowed_sites,
    sites,
    whom,
    why_infeasible,
    why_unfinished,
    why_unproved,
    with_delivery,
)
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import Centers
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
    p: Centers = None,
    radius: Annotated[
        float | None, typer.Option(metavar="R", help="Only decide whether this radius is enough.")
    ] = None,
    convergence: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="Draw both bounds over time, as .png or .svg."),
    ] = None,
) -> None:
    """Find the least radius for p sites, and prove it."""
    from pcmodel import decide, solve

    search.require_distinct_files(source, delivery.output, delivery.plot, convergence)
    if convergence is not None:
        from pcmodel.report.plot import check_plot_path

        check_plot_path(convergence)
    instance = constraints.bind(source.load())
    delivery.check(instance)
    with search.keywords(shows_p=p is not None or instance.p is not None) as keywords:
        if radius is None:
            result = solve(instance, p, **keywords)
        else:
            result = decide(instance, p, radius, **keywords)
    gap = search.given.get("gap", 0)
    verdict = (
        _least(instance, result, gap) if radius is None else _decided(instance, result, radius)
    )
    delivery.deliver(instance, result, verdict, convergence)


def _least(instance: "Instance", result: Result, wanted_gap: float) -> list[str]:
    if result.lower_bound is None:
        return [f"infeasible: {why_infeasible(instance, result)}"]
    bound = f"Lower bound: {number(result.lower_bound)}"
    if result.radius is None:
        return [
            f"unknown: no centers found that reach {whom(result)} ({why_unfinished(result)})",
            bound,
        ]
    head = f"Radius {number(result.radius)} with {sites(len(result.centers))}: {result.status}"
    if result.status is Status.OPTIMAL:
        return [f"{head}, proved by {result.proved_by}"]
    return [f"{head}, {why_unproved(result, wanted_gap)}", f"{bound}, a gap of {result.gap:.2%}"]


def _decided(instance: "Instance", result: Result, radius: float) -> list[str]:
    head = f"Radius {radius:.12g} with {allowed_sites(instance, result.p)}: {result.status}"
    if result.radius is not None:
        return [f"{head}; these centers achieve {number(result.radius)}"]
    if result.status is Status.INFEASIBLE:
        why = [f"The reason: {result.reason}."] if result.reason else []
        return [f"{head}, proved by {result.proved_by}", *why]
    return [f"{head} ({why_unfinished(result)})"]
