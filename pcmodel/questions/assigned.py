"""What a result says under capacities, where its figures come from the assignment."""

from typing import Any

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation
from pcmodel.problem.assignments import assigned_distances
from pcmodel.problem.solution import Solution
from pcmodel.questions.remoteness import remoteness
from pcmodel.questions.warnings import warnings_for
from pcmodel.search.run import Run


def describe_assignment(run: Run, best: Solution, is_least: bool) -> dict[str, Any]:
    """`is_least` says that the question was for the least radius."""
    instance, assignment = run.instance, best.assignment
    capacities = instance.requirements.capacities
    assert assignment is not None and capacities is not None
    centers, client_ids, site_ids = sorted(best.centers), instance.client_ids, instance.site_ids
    distances, farthest = assigned_distances(instance, assignment), np.full(len(client_ids), -1.0)
    np.maximum.at(farthest, assignment.clients, distances)
    costs = np.where(farthest < 0, -1, instance.weigh(farthest))
    clients, sites, units = (part.tolist() for part in assignment)
    worst, amounts = int(costs.argmax()), [capacities.in_weight(it) for it in units]
    order = np.lexsort((distances, assignment.clients)).tolist()
    evaluation = Evaluation(best.centers, best.value, farthest, costs, assignment.sites)
    given = capacities.given[centers].tolist()
    return {
        "radius": best.value,
        "centers": tuple(site_ids[center] for center in centers),
        "center_indices": tuple(centers),
        "loads": tuple(map(capacities.in_weight, capacities.loads(assignment)[centers].tolist())),
        "capacities": tuple(it if it < np.inf else None for it in given),
        "trips": tuple((client_ids[clients[at]], site_ids[sites[at]], amounts[at]) for at in order),
        "left_out": tuple(client_ids[at] for at in np.flatnonzero(farthest < 0).tolist()),
        "warnings": warnings_for(instance, evaluation, worst),
        "worst_client": client_ids[worst],
        **(remoteness(run, np.where(costs < 0, np.inf, costs), best.value) if is_least else {}),
        "mean_distance": float(np.average(distances, weights=amounts if any(amounts) else None)),
    }
