"""A result in words, for titles, sheets and notebooks."""

import math

from pcmodel.problem.constraints import Constraints
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result, Status
from pcmodel.report import style
from pcmodel.runtime.text import counted, number, some


def title(instance: Instance, result: Result) -> str:
    head = f"{style.short(instance.name, 30)}: {counted(len(result.centers), 'center')}"
    if result.site_cost is not None:
        head += f", cost {result.site_cost:.15g}"
    if result.radius is None:
        return f"{head}, nobody served"
    if result.share is not None:
        return f"{head}, {percent(result.share)} served within {number(result.radius)}"
    return f"{head}, radius {number(result.radius)}"


def standing(result: Result) -> str:
    """What is proved. Neither `cover` nor `reach` proves anything of the radius."""
    if not result.centers:
        return str(result.status)
    if result.status is not Status.OPTIMAL:
        return "not proved optimal"
    if result.covered is not None:
        return "share served proved optimal"
    if result.site_cost_bound is not None:
        return "site cost proved optimal"
    return f"{'radius' if result.sites_needed is None else 'number of centers'} proved optimal"


def constraints_in_words(instance: Instance | None, result: Result) -> str:
    if instance is None or not (result.constraints or instance.capacities is not None):
        # Only the instance knows whether a share is of the weight.
        return ", ".join(f"{name}={value}" for name, value in result.constraints.items())
    return Constraints.of(**result.constraints).in_words(
        instance.weights is not None, instance.capacities is not None
    )


def facts(result: Result, instance: Instance | None) -> dict[str, str]:
    """Those that the result has, by label."""
    gap_left = result.status is not Status.OPTIMAL
    status = standing(result)
    if result.status is Status.FEASIBLE:
        status = f"feasible, {status}"
    found = {
        "Status": status + (f" (by {result.proved_by})" if result.proved_by else ""),
        "Reason": result.reason,
        "Centers": len(result.centers) or None,
        "Radius": result.radius,
        "Lower bound": (result.lower_bound or None) if gap_left else None,
        "Sites needed, at least": result.sites_needed if gap_left else None,
        "Site cost": _in_full(result.site_cost),
        "Site cost, at least": _in_full(result.site_cost_bound) if gap_left else None,
        "Served": result.covered,
        "Share served": None if result.share is None else percent(result.share),
        "Served, at most": result.covered_bound if gap_left else None,
        "Worst-off client": result.worst_client,
        "Mean distance": result.mean_distance,
        f"Left out ({len(result.left_out):,})": some(result.left_out),
        f"Unreachable ({len(result.unreachable):,})": some(result.unreachable),
        "Distance": result.convention,
        "Constraints": constraints_in_words(instance, result),
        "Interrupted": "yes" if result.interrupted else None,
        "Warnings": "; ".join(result.warnings),
        "Failures": "; ".join(result.failures),
        "Notes": " ".join(result.notes),
    }
    return {
        label: value if isinstance(value, str) else number(value)
        for label, value in found.items()
        if value is not None and value != ""
    }


def _in_full(cost: float | None) -> str | None:
    return None if cost is None else f"{cost:.15g}"


def percent(share: float) -> str:
    """Rounded down, so that it never promises a standard that is missed."""
    return f"{min(math.floor(1000 * share + 1e-9), 1000 - (share < 1)) / 10:g}%"
