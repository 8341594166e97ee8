"""From a task's bounds to what the user gets: polished centers, and a result."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation, evaluate
from pcmodel.engines.heuristics.polish import interchange
from pcmodel.problem.solution import Solution
from pcmodel.questions.assigned import describe_assignment
from pcmodel.questions.remoteness import remoteness
from pcmodel.questions.result import Result, Status
from pcmodel.questions.warnings import warnings_for
from pcmodel.search.run import Run
from pcmodel.search.task import Task

_POLISH_OVERTIME = 0.5
_POLISH_AFTER_STOP_CELLS = 1 << 21


def polish(run: Run, task: Task, p: int | None = None) -> None:
    """Improve the mean distance. Once the time is up, only where that takes no time."""
    bounds, best = task.bounds, task.bounds.incumbent
    if best is None:
        return
    small = len(run.instance.client_ids) * bounds.p <= _POLISH_AFTER_STOP_CELLS

    def work() -> None:
        stop = task.stop
        for better in task.objective.polished(task, best, p or bounds.p):
            if better is not None:
                bounds.prefer(better)
            elif stop.is_set() or (
                run.over and not (small and (run.instance.features or interchange.ready))
            ):
                return

    run.watch(work, task, overtime=_POLISH_OVERTIME)


def result_of(
    run: Run, task: Task, best: Solution | None, served_under: float | None = None, **overrides: Any
) -> Result:
    """The one builder of results. A question gives the fields that are its own as `overrides`.

    Clients count as served at a cost under `served_under`, which by default is the task's goal.
    """
    # The error may have been raised in a search that was being stopped, where none is heard.
    if task.bounds.contradiction:
        raise task.bounds.contradiction
    bound, instance = task.bounds.lower_bound, run.instance
    closed = bound.value >= task.objective.cutoff(math.inf if best is None else best.value)
    if best is None:
        status = Status.INFEASIBLE if closed else Status.UNKNOWN
        lower = None if closed else bound.value
    else:
        status = Status.OPTIMAL if closed else Status.FEASIBLE
        lower = best.value if closed else bound.value
    result = Result(
        status=status,
        radius=None,
        lower_bound=lower,
        p=task.bounds.p,
        centers=(),
        proved_by=bound.engine if closed else None,
        seconds=run.seconds,
        convention=instance.convention,
        constraints=instance.constraints.to_dict(),
        fixed_centers=bound.fixed if closed else 0,
        interrupted=run.interrupted,
        failures=run.failures,
        warnings=instance.warnings,
        history=task.progress(run.seconds, run.began).history,
        _instance=instance,
    )
    served = {} if best is None else _describe(run, best, served_under or task.goal)
    if best is not None and instance.site_costs is not None:
        costs, unit = instance.whole_site_costs
        served = served | {"site_cost": float(sum(costs[list(best.centers)].tolist()) * unit)}
    result = replace(result, **(served | overrides))
    result = replace(result, notes=(*run.notes, *result.notes))
    # A refutation may force more sites than there are to open; all of them are then spoken for.
    free = result.p - len(instance.open_sites)
    return replace(result, fixed_centers=min(result.fixed_centers, free))


def _describe(run: Run, best: Solution, threshold: float | None) -> dict[str, Any]:
    """Those under `threshold` count as served. Without one, those who must be served do."""
    centers = best.centers
    if best.assignment is not None:
        return describe_assignment(run, best, threshold is None)
    if (centers, threshold) not in run.described:
        # In the result's order, so that a tie goes to the same center as in the reports.
        solution = evaluate(run.coverage.nearby, sorted(centers))
        run.described[centers, threshold] = _describe_nearest(run, solution, threshold)
    return run.described[centers, threshold]


def _describe_nearest(run: Run, best: Evaluation, threshold: float | None) -> dict[str, Any]:
    instance = run.instance
    centers, weights, costs = sorted(best.centers), instance.weights, best.costs
    out = costs > best.radius if threshold is None else costs >= threshold
    distances, served_by = best.distances, best.served_by
    if out.any():
        distances, served_by, costs = distances[~out], served_by[~out], np.where(out, -1, costs)
        weights = None if weights is None else weights[~out]
    loads = np.bincount(served_by, weights, len(centers))[np.argsort(best.centers)]
    fields: dict[str, Any] = {
        "centers": tuple(instance.site_ids[center] for center in centers),
        "center_indices": tuple(centers),
        "loads": tuple(loads.tolist()),
        "left_out": tuple(instance.client_ids[at] for at in np.flatnonzero(out).tolist()),
    }
    if not len(distances):
        return fields
    worst, has_weight = int(costs.argmax()), weights is not None and weights.any()
    radius = float(costs[worst])
    return fields | {
        "radius": radius,
        "warnings": warnings_for(instance, best, worst, threshold),
        "worst_client": instance.client_ids[worst],
        **(remoteness(run, best.costs, radius) if threshold is None else {}),
        "mean_distance": float(np.average(distances, weights=weights if has_weight else None)),
    }
