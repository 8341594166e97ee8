"""From a task's bounds to what the user gets: polished centers, a result and a certificate."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from pcmodel.engines.heuristics.polish import interchange, polished
from pcmodel.engines.heuristics.solution import Choice, Solution, evaluate
from pcmodel.errors import InputError, require_whole
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.questions.remoteness import remoteness
from pcmodel.questions.result import Result, Status
from pcmodel.questions.warnings import warnings_for
from pcmodel.runtime.text import number
from pcmodel.search.clients import Clients
from pcmodel.search.options import Options
from pcmodel.search.run import Run
from pcmodel.search.task import Task

MOST_P = 2**31 - 1
_PROVING_SECONDS = 5.0
_POLISH_OVERTIME = 0.5
_POLISH_AFTER_STOP_CELLS = 1 << 21


def checked_p(instance: Instance, p: int | None) -> int:
    if not isinstance(instance, Instance):
        raise InputError("the first argument must be an Instance, as from pcmodel.read(path)")
    if p is None and instance.p is None:
        raise InputError(f"{instance.name} names no number of centers: give -p")
    p = require_whole("p", instance.p if p is None else p, 1, MOST_P)
    if len(instance.open_sites) > p:
        raise InputError(
            f"{len(instance.open_sites)} sites must be open, which is more than p = {p}"
        )
    return p


def posed(instance: Instance, keywords: Mapping[str, Any]) -> tuple[Instance, Options]:
    """The instance under the side constraints among the keywords, and the rest as options."""
    rest = dict(keywords)
    constraints = Constraints.taken_from(rest)
    return instance.under(constraints) if constraints else instance, Options(**rest)


def polish(run: Run, task: Task, p: int | None = None, threshold: float | None = None) -> None:
    """Improve the mean distance. Once the time is up, only where that takes no time.

    Under side constraints, those who are served at a cost under `threshold` stay served.
    """
    bounds, best, seed = task.bounds, task.bounds.incumbent, run.options.seed
    if best is None:
        return
    small = len(run.instance.client_ids) * bounds.p <= _POLISH_AFTER_STOP_CELLS

    def improvements() -> Iterator[Choice | None]:
        under = math.nextafter(best.radius, math.inf) if threshold is None else threshold
        if run.instance.room is not None:
            from pcmodel.engines.capacity.problem import Allotment
            from pcmodel.engines.capacity.shortening import shortened

            assert isinstance(best, Allotment)
            return shortened(run.instance, best, under, p or bounds.p)
        if run.instance.terms is None:
            return polished(run.coverage.nearby, best, p or bounds.p, seed)
        from pcmodel.engines.heuristics import side_polish

        found = side_polish.polished(run.instance, best.centers, under, p or bounds.p, seed)
        return (task.judge(centers) if centers else None for centers in found)

    def work() -> None:
        stop = task.stop
        for better in improvements():
            if better is not None:
                bounds.prefer(better)
            elif stop.is_set() or (
                run.over and not (small and (run.instance.in_words or interchange.ready))
            ):
                return

    run.watch(work, task, overtime=_POLISH_OVERTIME)


def result_of(run: Run, task: Task, best: Choice | None, **overrides: Any) -> Result:
    # The error may have been raised in a search that was being stopped, where none is heard.
    if task.bounds.contradiction:
        raise task.bounds.contradiction
    bound, instance = task.bounds.lower_bound, run.instance
    closed = bound.value >= below(math.inf if best is None else best.radius)
    if best is None:
        status = Status.INFEASIBLE if closed else Status.UNKNOWN
        lower = None if closed else bound.value
    else:
        status = Status.OPTIMAL if closed else Status.FEASIBLE
        lower = best.radius if closed else bound.value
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
        history=task.bounds.history_since(run.began),
        _instance=instance,
    )
    result = replace(result, **{**(describe(run, best, task.goal) if best else {}), **overrides})
    result = replace(result, notes=(*run.notes, *result.notes))
    # A refutation may force more sites than there are to open; all of them are then spoken for.
    free = result.p - len(instance.open_sites)
    return replace(result, fixed_centers=min(result.fixed_centers, free))


def describe(run: Run, best: Choice, threshold: float | None) -> dict[str, Any]:
    """A result's fields. Those under `threshold` count as served, or without one the most that must."""
    centers = best.centers
    if (room := run.instance.room) is not None:
        from pcmodel.engines.capacity.problem import Allotment
        from pcmodel.questions.trips import describe_trips

        assert isinstance(best, Allotment)
        return describe_trips(run, room, best, threshold is None)
    if (centers, threshold) not in run.described:
        # In the result's order, so that a tie goes to the same center as in the reports.
        solution = evaluate(run.coverage.nearby, sorted(centers))
        run.described[centers, threshold] = _describe(run, solution, threshold)
    return run.described[centers, threshold]


def _describe(run: Run, best: Solution, threshold: float | None) -> dict[str, Any]:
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


def certify(run: Run, task: Task) -> None:
    """Write the certificate, if one is wanted, proving the bound again where it has no proof."""
    path, bounds = run.options.certificate, task.bounds
    if path is None:
        return
    from pcmodel.certify.writer import write_certificate

    if bounds.certified.value < bounds.lower and not run.over:
        _prove_again(run, task)
    best, bound, beyond = bounds.incumbent, bounds.certified, None
    if bound.value < below(bounds.lower):
        why = f"no checkable proof of {number(bounds.lower)} was finished"
        if run.instance.room is not None:
            beyond = bounds.lower, bounds.lower_bound.engine
            why = f"only {beyond[1]} shows {number(beyond[0])}, and it gives no checkable proof"
        run.notes.append(f"The certificate holds the lower bound {number(bound.value)}: {why}.")
    centers, radius = ((), None) if best is None else (sorted(best.centers), best.radius)
    claim = run.instance, bounds.p, centers, radius, bound.value, bound.proof
    write_or_fail(run, write_certificate, *claim, getattr(best, "trips", None), beyond)


def write_or_fail(run: Run, write: Callable[..., None], *claim: Any) -> None:
    try:
        with run.interruptible():
            write(run.options.certificate, *claim)
    except InputError as error:
        run.fail(str(error))
    except KeyboardInterrupt:
        run.interrupted = True
        run.fail("interrupted while writing the certificate")


def _prove_again(run: Run, task: Task) -> None:
    bounds, first = task.bounds, task.bounds.lower_bound
    options = replace(
        run.options,
        backend="auto",
        solver=None,
        pure=False,
        start_radius=None,
        radius_time_limit=None,
    )
    clients = Clients(run.coverage, bounds.p, "general")
    clients.add(task.clients.active.tolist() if task.clients.generated else ())
    goal = below(bounds.upper if bounds.closed else bounds.lower)
    if bounds.incumbent is None and task.goal is not None and task.settles(task.goal):
        goal = task.goal
    # That very bound may have been a lucky one, and any that closes the wanted gap will do.
    exactly = bounds.closed or options.gap is None
    deadline = math.inf
    if run.instance.room is not None:
        # There may be no checkable proof to find, so take the highest that comes soon.
        exactly = bounds.incumbent is None
        deadline = time.monotonic() + max(_PROVING_SECONDS, run.seconds)
    again = run.kind(clients, bounds, options, goal if exactly else None, must_certify=True)
    if task.clients.rules == "general":
        again.proof_path = task.proof_path
    run.search(again, deadline)
    if bounds.certified.value >= goal and not again.took_up_proof:
        run.notes.append(
            f"The bound from {first.engine} came with no checkable proof, "
            f"so {bounds.certified.engine} proved it again for the certificate."
        )
