"""The least radius for p sites, and whether one given radius is enough."""

import math
from typing import Unpack

from pcmodel.problem.distances import above
from pcmodel.problem.instance import Instance
from pcmodel.questions.answers import polish, result_of
from pcmodel.questions.certificates import certify
from pcmodel.questions.conflicts import conflict
from pcmodel.questions.fewest import explain_infeasible
from pcmodel.questions.obstacles import limits_in_the_way
from pcmodel.questions.posing import checked_p, posed, takes_common_keywords
from pcmodel.questions.result import Result, Status
from pcmodel.search.options import Keywords, require_non_negative
from pcmodel.search.run import Run


@takes_common_keywords
def solve(instance: Instance, p: int | None = None, **options: Unpack[Keywords]) -> Result:
    """Open p sites so that the worst client's cost is least.

    instance: The clients and sites, from `read` or `Instance.from_*`.
    p: The most sites to open, with those that must be open. None takes the file's own,
        or under a budget as many as it pays for.
    options: The search options and side constraints, which `help(pcmodel.solve)` lists.
    """
    p = checked_p(instance, p, options)
    with Run(*posed(instance, options), {"command": "solve", "p": p}) as run:
        task = run.task(p)
        run.search(task)
        polish(run, task)
        certify(run, task)
        why = explain_infeasible(run, p) if math.isinf(task.bounds.lower) else {}
        return result_of(run, task, task.bounds.incumbent, **why)


@takes_common_keywords
def decide(instance: Instance, p: int | None, radius: float, **options: Unpack[Keywords]) -> Result:
    """Are p sites enough for `radius`? The status is feasible, infeasible or unknown.

    instance, p: As for `solve`.
    radius: The most that a client may cost.
    options: Those of `solve`, except `gap` and `start_radius`.
    """
    p, radius = checked_p(instance, p, options), require_non_negative("the radius", radius)
    question = {"command": "solve --radius", "p": p, "radius": radius}
    instance, settings = posed(instance, options)
    with Run(instance, settings.without("start_radius", "gap"), question) as run:
        task = run.task(p, goal=above(radius))
        run.search(task)
        reached = task.bounds.upper < above(radius)
        if reached:
            polish(run, task)
        certify(run, task)
        refuted = task.bounds.lower >= above(radius)
        return result_of(
            run,
            task,
            task.bounds.incumbent if reached else None,
            status=Status.FEASIBLE if reached else Status.INFEASIBLE if refuted else Status.UNKNOWN,
            proved_by=task.bounds.lower_bound.engine if refuted else None,
            fixed_centers=task.fixed,
            reason=conflict(run, p, radius) or limits_in_the_way(instance, p) if refuted else None,
        )
