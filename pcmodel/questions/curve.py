"""The least radius for each of several p."""

import math
import time
from collections.abc import Iterable
from functools import partial
from itertools import islice, pairwise
from typing import Unpack

from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.errors import InputError
from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.questions.answers import polish, result_of
from pcmodel.questions.fewest import explain_infeasible
from pcmodel.questions.obstacles import limits_in_the_way
from pcmodel.questions.posing import checked_p, posed, takes_common_keywords
from pcmodel.questions.result import Result
from pcmodel.search.bounds import LowerBound
from pcmodel.search.options import Keywords
from pcmodel.search.run import Run
from pcmodel.search.task import Task

MOST_ITEMS = 10_000
_SECONDS_PER_CLUSTER_ITEM = 20.0


@takes_common_keywords
def sweep(instance: Instance, ps: Iterable[int], **options: Unpack[Keywords]) -> list[Result]:
    """The least radius for each p, as a list of results in rising order of p.

    instance: As for `solve`.
    ps: The values of p, such as `range(1, 21)`.
    options: Those of `solve`, except `certificate` and `start_radius`. The time limit is for all
        values of p together.
    """
    values = sorted({checked_p(instance, p) for p in islice(ps, MOST_ITEMS + 1)})
    if not 1 <= len(values) <= MOST_ITEMS:
        raise InputError(f"a sweep takes from 1 to {MOST_ITEMS:,} values of p")
    instance, settings = posed(instance, options)
    settings.without("start_radius")
    if settings.certificate is not None:
        raise InputError("a certificate is for one p: use solve")
    with Run(instance, settings, {"command": "sweep", "p": values}) as run:
        tasks = [run.task(p) for p in values]
        seconds = dict.fromkeys(tasks, 0.0)
        if settings.cluster is not None and instance.requirements.capacities is None:
            run.watch(lambda: _spread(run, tasks), tasks[0])
        # Under a time limit each p first gets an equal part, and the hard ones then the rest.
        for _ in range(1 if math.isinf(run.deadline) else 2):
            _pass_bounds_on(tasks)
            pending = [task for task in tasks if not task.settles(task.target)]
            for at, task in enumerate(pending):
                if run.over and (at or task.bounds.incumbent is not None):
                    break
                task.bounds.inherit(pending[at - 1].bounds.incumbent if at else None, LowerBound())
                began = time.monotonic()
                run.search(task, began + (run.deadline - began) / (len(pending) - at))
                polish(run, task)
                seconds[task] += time.monotonic() - began
        _pass_bounds_on(tasks)
        for task in tasks:
            if not seconds[task] and not run.over:
                polish(run, task)
        hopeless = {task.bounds.p for task in tasks if math.isinf(task.bounds.lower)}
        why = explain_infeasible(run, max(hopeless)) if hopeless else {}
        reasons = {
            p: {"reason": limits_in_the_way(instance, p) or why.get("reason")} for p in hopeless
        }
        return [
            result_of(
                run,
                task,
                task.bounds.incumbent,
                None,
                seconds=seconds[task],
                **(why | reasons[task.bounds.p] if task.bounds.p in hopeless else {}),
            )
            for task in tasks
        ]


def _pass_bounds_on(tasks: list[Task]) -> None:
    """Centers for fewer sites serve more, and what more sites cannot do, fewer cannot."""
    for fewer, more in pairwise(tasks):
        more.bounds.inherit(fewer.bounds.incumbent, LowerBound())
    for more, fewer in pairwise(reversed(tasks)):
        fewer.bounds.inherit(None, more.bounds.lower_bound)


def _spread(run: Run, tasks: list[Task]) -> None:
    """Give each p a short solve on one cluster worker. Those left open then get all workers."""
    from pcmodel.questions.radius import solve

    options = run.options
    solve_alone = partial(
        solve,
        backend=options.backend,
        solver=options.solver,
        pure=options.pure,
        reduce=options.reduce,
        seed=options.seed,
        gap=options.gap,
        radius_time_limit=options.radius_time_limit,
        workers=1,
        time_limit=min(_SECONDS_PER_CLUSTER_ITEM, max(0.0, run.deadline - time.monotonic()) / 2),
    )
    jobs = {
        run.pool.submit(solve_alone, run.instance, task.bounds.p): task.bounds
        for task in tasks
        if not task.bounds.closed
    }
    while jobs and not tasks[0].stop.is_set():
        tasks[0].activities = (f"{len(jobs)} values of p on the cluster",)
        for job in run.pool.wait(0.1):
            bounds, result = jobs.pop(job), job.result()
            if result.centers:
                bounds.offer(evaluate(run.coverage.nearby, result.center_indices).solution)
            lower = math.inf if result.lower_bound is None else result.lower_bound
            # An optimal result shows its radius as the bound, a hair above what was proved.
            engine = result.proved_by or "a cluster worker"
            bounds.refute(LowerBound(below(lower), engine, result.fixed_centers))
