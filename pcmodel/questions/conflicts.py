"""Why requirements cannot all be met: a few of them that conflict, none of which can be spared."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

from pcmodel.problem.constraints import Constraints, in_full
from pcmodel.problem.distances import above
from pcmodel.problem.instance import Instance
from pcmodel.problem.site_limits import budget_implies, p_under_budget
from pcmodel.runtime.text import number
from pcmodel.search.options import Options
from pcmodel.search.run import Run

_LEAST_SECONDS = 20.0


def conflict(run: Run, p: int | None, radius: float | None) -> str | None:
    """For a question that is proved infeasible. None if it is so even without its requirements.

    Each requirement in turn is dropped for good if the rest are still infeasible. `p` and `radius`
    stay in force, and are None where the question has none.
    """
    stated, unsure = run.instance.constraints, False
    if not stated.rules:
        return None
    if p is not None and budget_implies(run.instance, p):
        p = None  # Or else it would stand in for the budget, once that is dropped.
    deadline = min(run.deadline, time.monotonic() + max(_LEAST_SECONDS, run.seconds))
    names = [name for name, _ in _each_dropped(stated)]
    for at, name in enumerate(names):
        rest = next(without for it, without in _each_dropped(stated) if it == name)
        seconds = max(0.0, deadline - time.monotonic()) / min(len(names) - at, 3)
        possible = None if run.interrupted else _is_possible(run, rest, p, radius, seconds)
        unsure = unsure or possible is None
        stated = rest if possible is False else stated
    if not (names := [name for name, _ in _each_dropped(stated)]):
        return None
    given = [] if p is None or p >= len(run.instance.usable_sites) else [f"at most {p:,} open"]
    if radius is not None:
        whom = "enough clients" if stated.leaves_out else "every client"
        given.append(f"{whom} {'in reach' if math.isinf(radius) else f'within {number(radius)}'}")
    if run.instance.open_sites or run.instance.closed_sites:
        given.append("the sites that must be open or closed")
    if run.instance.requirements.capacities is not None:
        given.append("the capacities")
    beside = f" (with {', and '.join(given)})" if given else ""
    if len(names) == 1:
        return f"this requirement cannot be met{beside}: {names[0]}"
    rest_of = (
        "there was no time to see whether fewer do" if unsure else "without any one, the rest can"
    )
    return f"these requirements cannot all be met{beside}: {'; '.join(names)}; {rest_of}"


def _each_dropped(stated: Constraints) -> Iterator[tuple[str, Constraints]]:
    """Each requirement as it is typed, and the constraints without it."""
    for text in dict.fromkeys(stated.require):
        yield text, replace(stated, require=tuple(it for it in stated.require if it != text))
    for name, value in stated.rules.items():
        if name != "require":
            without = replace(stated, **{name: getattr(Constraints(), name)})
            yield f"--{name.replace('_', '-')} {in_full(value)}", without
    for name in ("at_least", "at_most"):
        for group, count in (counts := getattr(stated, name)).items():
            others = {it: counts[it] for it in counts if it != group}
            yield f"--{name.replace('_', '-')} {group}={count}", replace(stated, **{name: others})  # type: ignore[arg-type]
    if stated.redundancy > 1:
        yield (
            f"--redundancy {stated.redundancy}",
            replace(stated, redundancy=1, exempt_centers=False),
        )


def _is_possible(
    run: Run, stated: Constraints, p: int | None, radius: float | None, seconds: float
) -> bool | None:
    """None if the time does not suffice to tell."""
    instance: Instance = run.instance.under(stated)
    if radius is None:
        # Nobody need be served, so to open nothing may do. No search for a radius finds that plan.
        if not instance.open_sites and instance.requirements.admits(instance.usable_sites[:0]):
            return True
        instance = instance.leaving_out()
    options = Options(workers=run.options.workers, seed=run.options.seed, time_limit=seconds)
    goal = math.inf if radius is None else above(radius)
    p = p or len(instance.usable_sites)
    if stated.budget is not None:  # The bounds by counting know p, and not the budget.
        p = min(p, p_under_budget(instance, stated.budget))
    with Run(instance, options, {}) as trial:
        task = trial.task(p, goal=goal)
        trial.search(task)
    run.interrupted |= trial.interrupted
    return task.bounds.upper < goal if task.settles(goal) else None
