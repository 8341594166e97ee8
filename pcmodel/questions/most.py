"""The most clients, or the most weight, that p sites serve within a radius."""

import math
from dataclasses import replace
from typing import Unpack

from pcmodel.errors import InputError
from pcmodel.problem.distances import above
from pcmodel.problem.instance import Instance
from pcmodel.questions.answers import checked_p, describe, polish, posed, write_or_fail
from pcmodel.questions.obstacles import limits_in_the_way
from pcmodel.questions.result import Result, Status
from pcmodel.search.bounds import Bounds
from pcmodel.search.clients import Clients
from pcmodel.search.objectives.left_out import ReachTask
from pcmodel.search.options import Keywords, require_non_negative
from pcmodel.search.run import Run
from pcmodel.search.subsolvers.reach import sources_for_reach


def reach(instance: Instance, p: int | None, radius: float, **options: Unpack[Keywords]) -> Result:
    """Open p sites so that as much as possible is served at a cost of at most `radius`.

    Here `optimal` speaks of `covered`, and `covered_bound` is its proved upper bound.
    """
    p, radius = checked_p(instance, p), require_non_negative("the radius", radius)
    instance, settings = posed(instance, options)
    instance.refuse_capacities("reach")
    if instance.constraints.leaves_out:
        raise InputError("reach finds the share that is served, and takes no --share or --outliers")
    instance = instance.leaving_out()
    if int(instance.whole_weights[0].sum()).bit_length() > 1000:
        raise InputError("the weights span more than 300 decimal places")
    settings = settings.without("start_radius", "radius_time_limit")
    with Run(instance, settings, {"command": "reach", "p": p, "radius": radius}) as run:
        task = run.resumed(
            ReachTask(run.clients(p), Bounds(p), settings, cost_threshold=above(radius))
        )
        _search(run, task)
        if not task.serves_nobody:
            polish(run, task, threshold=task.cost_threshold)
        elif task.bounds.incumbent is not None:
            needed = instance.constraints.redundancy
            run.note(f"Nobody can be served: a client needs {needed} centers, and fewer may open.")
        _certify(run, task, radius)
        return _result(run, task)


def _search(run: Run, task: ReachTask) -> None:
    run.search(task, subsolvers=lambda workers: sources_for_reach(task, workers))


def _certify(run: Run, task: ReachTask, radius: float) -> None:
    bounds, first = task.bounds, task.bounds.lower_bound
    if run.options.certificate is None:
        return
    from pcmodel.certify.writer import write_reach_certificate

    if bounds.certified.value < bounds.lower and not run.over:
        options = replace(run.options, backend="auto", solver=None, pure=False)
        clients = Clients(run.coverage, bounds.p, "general")
        _search(run, replace(task, clients=clients, options=options, must_certify=True))
        if bounds.certified.value >= first.value:
            run.notes.append(
                f"The bound from {first.engine} came with no checkable proof, "
                f"so {bounds.certified.engine} proved it again for the certificate."
            )
    if bounds.certified.value < bounds.lower:
        run.notes.append("The certificate holds a weaker bound: the last proof was not finished.")
    best, bound = bounds.incumbent, bounds.certified
    centers, left_out = ((), None) if best is None else (sorted(best.centers), int(best.radius))
    claim = run.instance, bounds.p, radius, centers, left_out, int(bound.value), bound.proof
    write_or_fail(run, write_reach_certificate, *claim)


def _result(run: Run, task: ReachTask) -> Result:
    bounds, instance, total = task.bounds, run.instance, task.budget.most
    if bounds.contradiction:
        raise bounds.contradiction
    best, unit, closed = bounds.incumbent, instance.whole_weights[1], bounds.lower >= task.cutoff
    if best is None:
        status = Status.INFEASIBLE if closed else Status.UNKNOWN
    else:
        status = Status.OPTIMAL if closed else Status.FEASIBLE
    result = Result(
        status=status,
        radius=None,
        lower_bound=None if status is Status.INFEASIBLE else 0.0,
        p=bounds.p,
        centers=(),
        proved_by=bounds.lower_bound.engine if closed else None,
        seconds=run.seconds,
        convention=instance.convention,
        constraints=instance.constraints.to_dict(),
        reason=limits_in_the_way(instance, bounds.p) if status is Status.INFEASIBLE else None,
        covered_bound=None if bounds.lower > total else float((total - int(bounds.lower)) * unit),
        interrupted=run.interrupted,
        notes=tuple(run.notes),
        failures=run.failures,
        warnings=instance.warnings,
        history=task.progress(run.seconds, run.began).history,
        _instance=instance,
    )
    if best is None or math.isinf(best.radius):
        return result
    covered = total - int(best.radius)
    served = describe(run, best, task.cost_threshold)
    return replace(result, **served, covered=float(covered * unit), share=covered / (total or 1))
