"""pcmodel sweep"""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from pcmodel.errors import InputError
from pcmodel.questions.result import Result, Status
from pcmodel.runtime.text import number, some
from pcmodel_cli.answers import (
    attempt,
    hints,
    leave,
    requirement_lines,
    why_infeasible,
    without_hints,
)
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import AsJson
from pcmodel_cli.solving import Search, with_search
from pcmodel_cli.terminal import say, say_json, table, warning_lines

_BAR_WIDTH = 24
_PIECE = re.compile(r"\s*(\d{1,10})\s*(?:(?:\.\.|-)\s*(\d{1,10})\s*)?")


@with_input
@with_search
@with_constraints
def command(
    source: Source,
    search: Search,
    constraints: SideConstraints,
    p: Annotated[str, typer.Option("-p", metavar="1..20", help="A range, or a list: 5,10,20..25.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Draw the curve, as .png or .svg.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Find the least radius for each of several p."""
    from pcmodel import sweep

    ranges = [_range(piece) for piece in p.split(",")]
    search.require_distinct_files(source, plot)
    if plot is not None:
        from pcmodel.report.plot import check_plot_path, plot_sweep

        check_plot_path(plot)
    instance = constraints.bind(source.load())
    with search.keywords() as keywords:
        results = sweep(instance, chain.from_iterable(ranges), **keywords)
    if as_json:
        say_json({"results": [result.to_dict() for result in results]})
    else:
        doubts = warning_lines(chain.from_iterable(result.warnings for result in results))
        say(*_table(results), "", *doubts, *requirement_lines(instance))
        if hopeless := [result for result in results if result.status is Status.INFEASIBLE]:
            say(why_infeasible(instance, hopeless[-1]))
        say(*hints(results[-1]))
    last = results[-1] if as_json else without_hints(results[-1])
    if plot is not None and last.centers:
        unwritten = attempt(plot_sweep, results, plot, instance)
        last = replace(last, failures=(*last.failures, *unwritten))
    leave([*results[:-1], last])


def _range(piece: str) -> range:
    match = _PIECE.fullmatch(piece)
    if match is None or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"-p takes numbers and rising ranges such as 1..20, not {piece!r}")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _table(results: list[Result]) -> list[str]:
    longest = max(result.radius or 0 for result in results) or 1
    has_costs = any(result.site_cost is not None for result in results)

    def row(result: Result) -> list[str]:
        figures = [result.radius, result.lower_bound, result.mean_distance]
        figures += [result.site_cost] if has_costs else []
        return [
            str(result.p),
            result.status,
            *("-" if figure is None else number(figure) for figure in figures),
            "#" * round(_BAR_WIDTH * (result.radius or 0) / longest),
            some(result.centers, 3),
        ]

    costs = ["site cost"] if has_costs else []
    header = ("p", "status", "radius", "lower bound", "mean", *costs, "", "centers")
    return table(header, [row(result) for result in results])
