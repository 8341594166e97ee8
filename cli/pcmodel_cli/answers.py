"""Showing a result, writing its files and choosing the exit status."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from pcmodel.errors import InputError
from pcmodel.problem.features import CAPACITIES, LIMITS
from pcmodel.questions.result import Result, Status
from pcmodel.runtime.interrupts import interrupts_to
from pcmodel.runtime.text import counted, number, some
from pcmodel_cli import exits
from pcmodel_cli.signatures import Command, OptionTable, with_group
from pcmodel_cli.terminal import complain, remark, say, say_json, table, warning_lines

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance

_OPTIONS: OptionTable = {
    "output": (Path, "PATH", "Write each client's center, as .csv, .xlsx, .geojson or .gpkg."),
    "plot": (Path, "PATH", "Draw the solution, as .png or .svg, or as .html to pan and zoom."),
    "json": (bool, None, "Print one JSON object."),
}
_MOST_TABLE_ROWS = 25


@dataclass(frozen=True)
class Delivery:
    """Where the answer goes."""

    output: Path | None = None
    plot: Path | None = None
    json: bool = False

    def check(self, instance: "Instance") -> None:
        """Refuse a path now, and not after a long solve."""
        if self.output is not None:
            from pcmodel.report.assignment import check_assignment_path

            check_assignment_path(instance, self.output)
        if self.plot is not None:
            from pcmodel.report.plot import check_solution_path

            check_solution_path(instance, self.plot)

    def deliver(
        self,
        instance: "Instance",
        result: Result,
        verdict: list[str],
        convergence: Path | None = None,
    ) -> None:
        """The answer is printed first, so that no failure to write a file can lose it."""
        if self.json:
            say_json(result.to_dict())
        else:
            interrupted = threading.Event()
            with interrupts_to(interrupted.set):  # The details of a large answer take a while.
                details = _details(instance, result)
            say(*verdict, *warning_lines(result.warnings), *details)
            if interrupted.is_set():
                raise KeyboardInterrupt
            result = without_hints(result)
        failures = list(result.failures)
        if self.output is not None and result.centers:
            from pcmodel.report.assignment import write_assignment

            failures += attempt(write_assignment, instance, result, self.output)
        if self.plot is not None and result.centers:
            from pcmodel.report.plot import plot_solution

            failures += attempt(plot_solution, instance, result, self.plot)
        if convergence is not None and result.centers:
            from pcmodel.report.plot import plot_convergence

            failures += attempt(plot_convergence, instance, result, convergence)
        if not result.centers and (self.output or self.plot or convergence):
            remark("There are no centers, so no assignment or plot was written.")
        leave([replace(result, failures=tuple(failures))])


def with_delivery(command: Command) -> Command:
    """Replace a command's parameter `delivery` by --output, --plot and --json."""
    return with_group(command, "delivery", _OPTIONS, lambda given: Delivery(**given))


def attempt(write: Callable[..., None], *arguments: Any) -> list[str]:
    """Write a file. Returns the cause if that fails."""
    try:
        write(*arguments)
    except InputError as error:
        return [str(error)]
    return []


def leave(results: Sequence[Result]) -> None:
    last = results[-1]
    remark(*last.notes)
    for failure in last.failures:
        complain(failure)
    if last.interrupted:
        raise typer.Exit(exits.INTERRUPTED)
    if last.failures:
        raise typer.Exit(exits.BAD_INPUT)
    if all(result.status is Status.INFEASIBLE for result in results):
        raise typer.Exit(exits.INFEASIBLE)


def sites(count: int) -> str:
    return counted(count, "site")


def allowed_sites(instance: "Instance", p: int) -> str:
    """What the question may open."""
    from pcmodel.problem.site_limits import budget_implies

    return "the sites that the budget pays for" if budget_implies(instance, p) else sites(p)


def why_unfinished(result: Result) -> str:
    return "interrupted" if result.interrupted else "failed" if result.failures else "out of time"


def why_unproved(result: Result, wanted_gap: float) -> str:
    """For an answer that is only feasible."""
    if wanted_gap and result.gap is not None and (1 - result.gap) * (1 + wanted_gap) > 1 - 1e-12:
        return f"proved within {100 * wanted_gap:g}% of the optimum"
    return f"not proved ({why_unfinished(result)})"


def whom(result: Result) -> str:
    some_may_go = result.constraints.keys() & {"outliers", "share"}
    return "enough clients" if some_may_go else "every client"


def hints(result: Result) -> list[str]:
    """The notes that belong in the summary."""
    return list(result.notes[-1:] if result.remote_clients else ())


def without_hints(result: Result) -> Result:
    return replace(result, notes=result.notes[: len(result.notes) - len(hints(result))])


def requirement_lines(instance: "Instance") -> list[str]:
    stated = instance.in_words
    return [f"Distance: {instance.convention}", *([f"Constraints: {stated}"] if stated else [])]


def why_infeasible(instance: "Instance", result: Result, within: str = "") -> str:
    if result.reason and instance.constraints.rules:
        return f"{result.reason[0].upper()}{result.reason[1:]}."
    if result.reason:
        return f"The constraints cannot be met: {result.reason}."
    if count := result.constraints.get("redundancy"):
        within = f" with {count} centers{within}"
    if result.unreachable:
        clients = counted(len(result.unreachable), "client")
        nothing = "No choice of sites" if "redundancy" in result.constraints else "No site"
        return f"{nothing} reaches {clients}{within}: {some(result.unreachable, 20)}"
    needed = f" That takes at least {sites(result.sites_needed)}." if result.sites_needed else ""
    if instance.features & {CAPACITIES, LIMITS}:
        within += " under the constraints"
    subject = allowed_sites(instance, result.p).capitalize()
    return f"{subject} cannot reach {whom(result)}{within}.{needed}"


def _figures(instance: "Instance", result: Result) -> list[str]:
    """What the centers cost, and how they do by each standard."""
    lines = []
    if result.site_cost is not None and result.site_cost_bound is None:
        lines.append(f"Site cost: {result.site_cost:.15g}")
    for standard in instance.requirements.standards if result.centers else ():
        import numpy as np

        from pcmodel.report.summary import percent

        reached = standard.share_reached(np.array(result.center_indices))
        lines.append(f"Standard {standard.name}: met, with {percent(reached)}")
    return lines


def _details(instance: "Instance", result: Result) -> list[str]:
    lines = [*_figures(instance, result), *requirement_lines(instance)]
    lines.append(f"Time: {result.seconds:.2f} s")
    if result.mean_distance is None:
        return [*lines, f"Centers: {some(result.centers, 100)}"] if result.centers else lines
    has_weights = instance.weights is not None
    mean = f"{'Weighted mean' if has_weights else 'Mean'} distance: {number(result.mean_distance)}"
    if result.fixed_centers:
        at = "just below this radius" if result.status is Status.OPTIMAL else "at this radius"
        among = allowed_sites(instance, result.p)
        lines.insert(0, f"Fixed by reductions {at}: {result.fixed_centers} of {among}")
    loads = [number(load) for load in result.loads]
    for center, most in enumerate(result.capacities):
        loads[center] += "" if most is None else f" of {number(most)}"
    unit = "weight" if has_weights else "clients"
    if len(result.centers) <= _MOST_TABLE_ROWS:
        columns = {"center": result.centers, f"load ({unit})": loads, **_roles(instance, result)}
        centers = table(list(columns), list(zip(*columns.values(), strict=True)))
    else:
        pairs = (f"{name} ({load})" for name, load in zip(result.centers, loads, strict=True))
        centers = [f"Centers (load, in {unit}): {', '.join(pairs)}"]
    return [
        f"Worst-off client: {result.worst_client}",
        *hints(result),
        *_left_out(instance, result),
        f"{mean} (lowered by a heuristic; not proved least)",
        *lines,
        "",
        *centers,
    ]


def _left_out(instance: "Instance", result: Result) -> list[str]:
    if not (count := len(result.left_out)):
        return []
    whole = len(instance.client_ids) if instance.weights is None else instance.weights.sum()
    of_what = "all" if instance.weights is None else "the weight"
    share = f"{max(0.0, 1 - sum(result.loads) / whole):.2%} of {of_what}"
    return [f"Left out: {counted(count, 'client')} ({share}): {some(result.left_out, 20)}"]


def _roles(instance: "Instance", result: Result) -> dict[str, Sequence[str]]:
    """More columns for the table of centers."""
    columns: dict[str, Sequence[str]] = {}
    if instance.constraints.redundancy > 1:
        from pcmodel.report.placement import assign

        columns["backup for"] = [number(load) for load in assign(instance, result).backup_loads]
    if instance.groups is not None:
        columns["group"] = [instance.groups[at] for at in result.center_indices]
    if (costs := instance.site_costs) is not None:
        columns["cost"] = [f"{costs[at]:.15g}" for at in result.center_indices]
    if today := instance.existing_sites:
        columns["existing"] = ["yes" if at in today else "no" for at in result.center_indices]
    return columns
