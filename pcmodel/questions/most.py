"""The most clients, or the most weight, that p sites serve within a radius."""

from typing import Any, Unpack

from pcmodel.errors import InputError
from pcmodel.problem.instance import Instance
from pcmodel.questions.answers import polish, result_of
from pcmodel.questions.certificates import certify
from pcmodel.questions.conflicts import conflict
from pcmodel.questions.obstacles import limits_in_the_way
from pcmodel.questions.posing import checked_p, posed, takes_common_keywords
from pcmodel.questions.result import Result
from pcmodel.search.objectives.left_out import WeightLeftOut
from pcmodel.search.options import Keywords, require_non_negative
from pcmodel.search.run import Run


@takes_common_keywords
def reach(instance: Instance, p: int | None, radius: float, **options: Unpack[Keywords]) -> Result:
    """Open p sites so that as much as possible is served at a cost of at most `radius`.

    Here `optimal` speaks of `covered`, and `covered_bound` is its proved upper bound.

    instance, p: As for `solve`.
    radius: The most that a client may cost and still count as served.
    options: Those of `solve`, except `start_radius`, `radius_time_limit`, `outliers`, `share`
        and capacities.
    """
    p, radius = checked_p(instance, p, options), require_non_negative("the radius", radius)
    instance, settings = posed(instance, options)
    WeightLeftOut.support.require(instance.features)
    if instance.constraints.leaves_out:
        raise InputError("reach finds the share that is served, and takes no --share or --outliers")
    instance = instance.leaving_out()
    if int(instance.whole_weights[0].sum()).bit_length() > 1000:
        raise InputError("the weights span more than 300 decimal places")
    settings = settings.without("start_radius", "radius_time_limit")
    with Run(instance, settings, {"command": "reach", "p": p, "radius": radius}) as run:
        objective = WeightLeftOut(instance, run.clients(p), radius)
        task = run.task(p, objective)
        run.search(task)
        if not objective.serves_nobody(p):
            polish(run, task)
        elif task.bounds.incumbent is not None:
            needed = instance.constraints.redundancy
            run.note(f"Nobody can be served: a client needs {needed} centers, and fewer may open.")
        certify(run, task)
        best, total, unit = task.bounds.incumbent, objective.total, instance.whole_weights[1]
        figures: dict[str, Any] = {"lower_bound": 0.0}
        if task.bounds.lower <= total:
            figures["covered_bound"] = float((total - int(task.bounds.lower)) * unit)
        else:
            figures = {"reason": conflict(run, p, None) or limits_in_the_way(instance, p)}
        if best is not None:
            covered = total - int(best.value)
            figures |= {"covered": float(covered * unit), "share": covered / (total or 1)}
        return result_of(run, task, best, objective.cost_threshold, **figures)
