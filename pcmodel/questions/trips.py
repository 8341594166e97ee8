"""What a result says under capacities, where its figures come from the assignment."""

from typing import Any

import numpy as np

from pcmodel.engines.capacity.problem import Allotment
from pcmodel.engines.heuristics.solution import Solution
from pcmodel.problem.assignments import assigned_distances
from pcmodel.problem.capacities import Capacities
from pcmodel.questions.remoteness import remoteness
from pcmodel.questions.warnings import warnings_for
from pcmodel.search.run import Run


def describe_trips(run: Run, room: Capacities, best: Allotment, is_least: bool) -> dict[str, Any]:
    """`is_least` says that the question was for the least radius."""
    instance = run.instance
    centers, trips, ids = sorted(best.centers), best.trips, instance.client_ids
    distances = assigned_distances(instance, trips)
    farthest = np.full(len(ids), -1.0)
    np.maximum.at(farthest, trips.clients, distances)
    costs = np.where(farthest < 0, -1, instance.weigh(farthest))
    worst, amounts = int(costs.argmax()), [room.in_weight(it) for it in trips.amounts.tolist()]
    order = np.lexsort((distances, trips.clients)).tolist()
    solution = Solution(best.centers, best.radius, farthest, costs, trips.sites)
    return {
        "radius": best.radius,
        "centers": tuple(instance.site_ids[center] for center in centers),
        "center_indices": tuple(centers),
        "loads": tuple(room.in_weight(load) for load in room.loads(trips)[centers].tolist()),
        "capacities": tuple(it if it < np.inf else None for it in room.given[centers].tolist()),
        "trips": tuple(
            (ids[int(trips.clients[at])], instance.site_ids[int(trips.sites[at])], amounts[at])
            for at in order
        ),
        "left_out": tuple(ids[at] for at in np.flatnonzero(farthest < 0).tolist()),
        "warnings": warnings_for(instance, solution, worst),
        "worst_client": ids[worst],
        **(remoteness(run, np.where(costs < 0, np.inf, costs), best.radius) if is_least else {}),
        "mean_distance": float(np.average(distances, weights=amounts if any(amounts) else None)),
    }
