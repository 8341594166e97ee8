"""pcmodel compare"""

import math
import os
import time
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmodel.errors import InputError
from pcmodel.runtime.files import require_writable
from pcmodel.runtime.text import number
from pcmodel_cli import exits
from pcmodel_cli.answers import requirement_lines
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import AsJson, Centers
from pcmodel_cli.terminal import complain, say, say_json, table

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance
    from pcmodel_compare.crosscheck.attempts import Attempt
    from pcmodel_compare.crosscheck.findings import Comparison

_DEFAULT_METHODS = "sat-seq,sat-par,sat-tree,cpsat,mip"
_METHODS_HELP = f"Back ends and baselines. Default: {_DEFAULT_METHODS}, and ilhan-pinar or ilp."


@with_input
@with_constraints
def command(
    source: Source,
    constraints: SideConstraints,
    p: Centers = None,
    backends: Annotated[str | None, typer.Option(metavar="A,B,C", help=_METHODS_HELP)] = None,
    method_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for each decision and each baseline.")
    ] = 20.0,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for the whole command.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes. Default: the cores, at most 8.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the engines.")] = 0,
    no_reduce: Annotated[
        bool, typer.Option("--no-reduce", help="Give the back ends the model unreduced.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="Where a contradiction's model goes. Default: disagreement.lp."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check that independent back ends agree on the optimal radius."""
    started = time.monotonic()
    from pcmodel.report.model_files import format_of
    from pcmodel.search.options import default_workers
    from pcmodel_compare import choices
    from pcmodel_compare.crosscheck import Plan, compare

    given = {"--method-limit": method_limit, "--time-limit": time_limit, "--workers": workers}
    for flag, value in given.items():
        choices.require_positive(flag, value)
    plan = Plan(
        [] if backends is None else choices.method_names(backends, "--backends"),
        workers or default_workers(),
        method_limit,
        started + (time_limit or math.inf),
        "none" if no_reduce else "general",
        seed,
    )
    if output is not None:
        format_of(output)
        require_writable(output)

    instance = constraints.bind(source.load())
    comparison = compare(instance, p, replace(plan, methods=plan.methods or _usual(instance)))
    saved = _save(comparison, output) if comparison.contradictions else None
    if as_json:
        say_json(comparison.to_dict() | {"saved_model": saved and str(saved)})
    else:
        say(*_introduction(comparison), "", *_table(comparison), "", *_conclusion(comparison))
        if saved:
            say(f"The model that shows it is in {saved}.")
    if comparison.contradictions:
        raise typer.Exit(exits.CHECK_FAILED)
    if comparison.interrupted:
        raise typer.Exit(exits.INTERRUPTED)
    if comparison.reference.status == "infeasible":
        raise typer.Exit(exits.INFEASIBLE)


def _usual(instance: "Instance") -> list[str]:
    from pcmodel.engines.backends import backends_for

    suited = list(backends_for(instance.features))
    if instance.requirements.capacities is None:
        suited = [name for name in _DEFAULT_METHODS.split(",") if name in suited]
    if instance.constraints.rules:
        return suited  # The baselines refuse most of those.
    return [*suited, "ilp" if instance.features else "ilhan-pinar"]


def _save(comparison: "Comparison", output: Path | None) -> Path | None:
    """A failure to write must not hide the contradiction itself."""
    from pcmodel_compare.crosscheck.evidence import save_evidence

    names = (f"disagreement-{at}.lp" if at > 1 else "disagreement.lp" for at in count(1))
    path = output or Path(next(name for name in names if not os.path.lexists(name)))
    try:
        save_evidence(comparison, path)
    except InputError as error:
        complain(str(error))
        return None
    return path


def _introduction(comparison: "Comparison") -> list[str]:
    from pcmodel.problem.site_limits import budget_implies

    reference, p = comparison.reference, comparison.p
    asked = "" if budget_implies(comparison.instance, p) else f", p = {p}"
    found = "no solution" if reference.radius is None else f"radius {number(reference.radius)}"
    standing = {"optimal": "optimal", "infeasible": "infeasible"}.get(reference.status, "cut short")
    lines = [f"{comparison.instance.name}{asked}: solve gives {found} ({standing})."]
    lines += requirement_lines(comparison.instance)[1:]
    for question, problem in sorted(comparison.problems.items()):
        model = problem.model
        lines.append(
            f"Model {_asked(comparison, question)}: {model.row_count:,} rows,"
            f" {model.column_count:,} columns, {len(problem.fixed)} centers fixed."
        )
    return lines


def _asked(comparison: "Comparison", question: str) -> str:
    radius = comparison.reference.radius
    if question == "solve":
        return "least radius"
    return "at any radius" if radius is None else f"{question} {number(radius)}"


def _table(comparison: "Comparison") -> list[str]:
    def cells(attempt: "Attempt") -> list[str]:
        verdict, radius = attempt.verdict, comparison.radius_of(attempt)
        if verdict == "optimal" and radius is not None:
            verdict = number(radius)
        sizes = (attempt.size.get(name) for name in ("variables", "constraints"))
        wrong = any(found.wrong is attempt for found in comparison.contradictions)
        return [
            attempt.method,
            _asked(comparison, attempt.question),
            verdict,
            *("-" if size is None else f"{size:,}" for size in sizes),
            f"{attempt.seconds:.2f}",
            "WRONG" if wrong else attempt.note,
        ]

    header = ("method", "question", "verdict", "variables", "constraints", "seconds", "")
    attempts = (a for method in comparison.methods for a in comparison.attempts_of(method))
    return table(header, [cells(attempt) for attempt in attempts])


def _conclusion(comparison: "Comparison") -> list[str]:
    if comparison.contradictions:
        return [f"Contradiction: {found.message}." for found in comparison.contradictions]
    if comparison.agree is None:
        return ["Undecided: no method finished, so nothing is confirmed."]
    agreeing = [method for method in comparison.methods if comparison.agrees(method)]
    others = [method for method in comparison.methods if method not in agreeing]
    lines = [f"Agreed: {', '.join(agreeing)}."]
    if others:
        lines.append(f"Undecided: {', '.join(others)}.")
    if all(comparison.status(method) == "feasible" for method in agreeing):
        lines.append("They found a solution that solve had no time for; its optimum is unchecked.")
    return lines
