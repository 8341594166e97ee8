"""The process that runs a method for which `pcmodel solve` has no flags."""

import json
import sys
import time
from dataclasses import asdict
from typing import Any

import pcmodel
from pcmodel.errors import InputError
from pcmodel.problem.constraints import Constraints
from pcmodel_compare.baselines import BASELINES, cover_baseline, solve_baseline


def run(
    method: str,
    question: str,
    path: str,
    read_options: dict[str, Any],
    p: int | None,
    constraints: dict[str, Any],
    radius: float,
    cap: float,
    workers: int,
    seed: int,
) -> dict[str, Any]:
    """The answer in the keys of `solve --json`. Its seconds leave out start-up and reading."""
    opened = time.monotonic()
    if question == "reach" or (question == "cover" and method not in BASELINES):
        return {"status": "refused", "note": f"{method} does not answer {question}"}
    within = constraints.pop("radius", None)
    if constraints and method == "decide-alber":
        return {"status": "refused", "note": "Alber's rules do not hold with side constraints"}
    instance = pcmodel.read(path, **read_options).under(Constraints.of(**constraints))
    p = p or len(instance.usable_sites)
    started = time.monotonic()
    left = max(cap - (started - opened), 0.001)
    if method == "local-search":
        from pcmodel.search.subsolvers.descent import time_to_reach

        seconds = time_to_reach(instance, p, radius, seed, left)
        return {"status": "unknown" if seconds is None else "feasible", "seconds": seconds}
    if method.startswith("decide-"):
        return pcmodel.decide(
            instance,
            p,
            radius,
            backend="sat-seq",
            solver="maplecm",
            pure=True,
            reduce=method.removeprefix("decide-"),
            workers=workers,
            time_limit=left,
            seed=seed,
        ).to_dict()
    try:
        if question == "cover":
            cheapest = cover_baseline(method, instance, within, left)
            return asdict(cheapest) | {"seconds": time.monotonic() - started}
        answer = solve_baseline(method, instance, p, left, workers)
    except InputError as error:
        return {"status": "refused", "note": str(error)}
    return {
        "status": answer.status,
        "radius": answer.radius,
        "lower_bound": answer.lower_bound,
        "seconds": time.monotonic() - started,
    }


if __name__ == "__main__":
    print(json.dumps(run(**json.loads(sys.argv[1]))))
