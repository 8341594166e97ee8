"""The fewest sites that reach every client within a radius."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from pcmodel.engines.heuristics.placing import FEW_CENTERS
from pcmodel.errors import InputError
from pcmodel.problem.distances import above
from pcmodel.problem.features import ABOUT_SERVICE, CAPACITIES, STANDARDS
from pcmodel.problem.instance import Instance
from pcmodel.questions.answers import polish, result_of
from pcmodel.questions.certificates import certify
from pcmodel.questions.conflicts import conflict
from pcmodel.questions.obstacles import beyond_reach, limits_in_the_way
from pcmodel.questions.posing import MOST_P, checked_p, posed, takes_common_keywords
from pcmodel.questions.result import Result, Status
from pcmodel.search.bounds import Bounds
from pcmodel.search.options import Keywords, Options, require_non_negative
from pcmodel.search.run import Run
from pcmodel.search.steps import SECOND
from pcmodel.search.task import Task

_EXPLAINING_SECONDS = 20.0
_CENTERS_PER_STRIDE = 12
_PATIENCE = SECOND


@dataclass
class _Count:
    """The search for the least number of sites, as far as it has come."""

    last: Task
    reached: Task | None = None
    refuted: Task | None = None
    needed: int = 1
    proved_by: str = "every client needs a site"
    unreachable: tuple[str, ...] = ()


@takes_common_keywords
def cover(instance: Instance, radius: float | None = None, **options: Unpack[Keywords]) -> Result:
    """Open as few sites as possible so that no client's cost is above `radius`.

    Here `optimal` speaks of the number of sites, and `sites_needed` is its proved lower bound. If
    the sites have costs, it speaks of `site_cost`, and the proved lower bound is `site_cost_bound`.

    instance: As for `solve`.
    radius: The most that a client may cost. With a standard among `require` it may be None, and
        then only the standards say who must be served.
    options: Those of `solve`, except `start_radius` and, without costs, `gap`.
    """
    checked_p(instance, MOST_P)
    instance, settings = posed(instance, options)
    if radius is None and STANDARDS not in instance.features:
        raise InputError("cover needs --radius, or a standard such as --require '80% within 15'")
    radius = None if radius is None else require_non_negative("the radius", radius)
    if radius is None or instance.site_costs is not None:
        return _cheapest(instance, radius, settings.without("start_radius", "radius_time_limit"))
    question = {"command": "cover", "radius": radius}
    with Run(instance, settings.without("start_radius", "gap"), question) as run:
        count = _fewest(run, above(radius))
        if count.reached is None or count.reached.bounds.incumbent is None:
            refuted = count.last.bounds.lower >= above(radius)
            certify(run, count.last)
            return result_of(
                run,
                count.last,
                None,
                status=Status.INFEASIBLE if refuted else Status.UNKNOWN,
                proved_by=count.last.bounds.lower_bound.engine if refuted else None,
                **(_why_not(run, count, radius) if refuted else {}),
            )
        size = len(count.reached.bounds.incumbent.centers)
        polish(run, count.reached, size)
        certify(run, count.last)
        if run.options.certificate is not None and count.last is not count.reached:
            run.notes.append(f"The certificate bounds the radius of {count.last.bounds.p} sites.")
        return result_of(
            run,
            count.reached,
            count.reached.bounds.incumbent,
            status=Status.OPTIMAL if count.needed >= size else Status.FEASIBLE,
            proved_by=count.proved_by if count.needed >= size else None,
            p=size,
            lower_bound=0.0,
            sites_needed=count.needed,
        )


def _cheapest(instance: Instance, radius: float | None, options: Options) -> Result:
    from pcmodel.search.objectives.site_cost import SiteCost

    if radius is None and instance.features & ABOUT_SERVICE:
        radius = math.inf
    if instance.site_costs is None and (show := options.progress) is not None:
        options = replace(options, progress=lambda it: show(replace(it, measure="sites")))
    with Run(instance.spending(), options, {"command": "cover", "radius": radius}) as run:
        p = len(instance.usable_sites)
        objective = SiteCost(run.instance, run.clients(p), radius)
        task = run.task(p, objective)
        run.search(task)
        polish(run, task)
        certify(run, task)
        best, figures = task.bounds.incumbent, dict[str, Any](lower_bound=0.0)
        if task.bounds.lower > objective.total:
            count = _Count(task)
            if radius is not None:
                run.watch(partial(_name_unreachable, run, count, objective.cost_threshold), task)
            figures = _why_not(run, count, radius)
        elif instance.site_costs is None:
            figures["sites_needed"] = int(task.bounds.lower)
        else:
            figures["site_cost_bound"] = float(
                int(task.bounds.lower) * instance.whole_site_costs[1]
            )
        if best is not None:
            figures["p"] = len(best.centers)
        return result_of(run, task, best, objective.cost_threshold, **figures)


def explain_infeasible(run: Run, p: int) -> dict[str, Any]:
    """Why p sites cannot reach everyone: clients that none reaches, or how many it takes."""
    if reason := conflict(run, p, math.inf) or limits_in_the_way(run.instance, p):
        return {"reason": reason}
    if run.over:
        return {}
    # The question is answered, and the exact number can be a hard problem of its own.
    run.deadline = min(run.deadline, time.monotonic() + max(_EXPLAINING_SECONDS, run.seconds))
    count = _fewest(run, math.inf, saved=False)
    if count.reached is None:
        return _why_not(run, count, math.inf) if math.isinf(count.last.bounds.lower) else {}
    return {"sites_needed": max(count.needed, p + 1)}


def _why_not(run: Run, count: _Count, radius: float | None) -> dict[str, Any]:
    """For when no number of sites is enough."""
    stated = run.instance.constraints
    reason = conflict(run, None, radius) or limits_in_the_way(run.instance, MOST_P)
    if reason is None and not count.unreachable and not run.over:
        if CAPACITIES in run.instance.features and stated.at_most:
            reason = "the limits on groups leave too little room where the clients are"
        elif CAPACITIES in run.instance.features:
            reason = "the sites that may open have no room for the clients in their reach"
        elif stated.at_most:
            reason = "the limits on groups leave too few sites where the clients are"
    return {"unreachable": count.unreachable, "reason": reason}


def _fewest(run: Run, threshold: float, saved: bool = True) -> _Count:
    instance = run.instance
    required, everything = len(instance.open_sites), len(instance.usable_sites)
    clients = run.clients(1)

    def task_for(p: int) -> Task:
        objective = run.objective(clients)
        return (
            run.task(p, objective, threshold)
            if saved
            else Task(objective, Bounds(p), run.options, threshold)
        )

    count = _Count(task_for(everything))
    if instance.constraints.leaves_out:
        count.proved_by = "a client needs a site"
    if required:
        count.needed, count.proved_by = required, "the sites that must be open"
    run.watch(count.last.start, count.last)
    if count.last.bounds.upper >= threshold:
        run.search(count.last)
        sites = instance.usable_sites
        # Too few sites for the redundancy is no fault of some clients.
        by_count = instance.requirements.short_of_centers(sites, everything) is not None
        if count.last.bounds.lower >= threshold and not by_count:
            run.watch(lambda: _name_unreachable(run, count, threshold), count.last)
    if (best := count.last.bounds.incumbent) is not None and best.value < threshold:
        clients, count.reached = run.clients(len(best.centers)), count.last
        _descend(run, count, best.centers, task_for)
    return count


def _descend(
    run: Run, count: _Count, centers: tuple[int, ...], task_for: Callable[[int], Task]
) -> None:
    """Lower the number of sites: in long strides while that is easy, and then one at a time."""
    stride = len(centers) // _CENTERS_PER_STRIDE if len(centers) > FEW_CENTERS else 1
    least_by_lp = 0
    while len(centers) > count.needed and not run.over:
        task = count.last = task_for(max(len(centers) - max(stride, 1), count.needed))
        p, threshold = task.bounds.p, task.cutoff
        if len(centers) <= FEW_CENTERS:
            task.hint = centers
        else:
            run.watch(partial(_thin, run, centers, task), task)
        if p < len(centers) - 1:
            task.patience = _PATIENCE
        run.search(task)
        least_by_lp = max(least_by_lp, task.least_sites)
        if (best := task.bounds.incumbent) is not None and best.value < threshold:
            count.reached, centers = task, best.centers
            continue
        if task.bounds.lower >= threshold:
            count.refuted, count.needed = task, p + 1
            count.proved_by = task.bounds.lower_bound.engine
        elif math.isinf(task.patience):
            break
        stride //= 3
    if count.needed < len(centers):
        count.needed = max(count.needed, min(least_by_lp, len(centers) - 1))
    elif count.refuted is not None:
        count.last = count.refuted


def _thin(run: Run, centers: tuple[int, ...], task: Task) -> None:
    """Give the task a first solution: a random subset of the centers, as many as it may open."""
    required = run.instance.open_sites
    free = np.random.default_rng(run.options.seed).permutation(np.setdiff1d(centers, required))
    kept = (*required, *free[: task.bounds.p - len(required)].tolist())
    task.accept_centers(kept)
    task.hint = kept


def _name_unreachable(run: Run, count: _Count, threshold: float) -> None:
    count.unreachable = beyond_reach(run.instance, threshold)
