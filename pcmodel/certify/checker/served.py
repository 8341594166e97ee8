"""What the claimed centers achieve without capacities, in memory that no redundancy can raise."""

import math
from collections.abc import Sequence

import numpy as np

from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs

_BLOCK_CELLS = 1 << 21


def radius_of_centers(instance: Instance, centers: Sequence[int]) -> float:
    """For distinct centers that keep the limits on sites."""
    if not centers:
        return math.inf
    costs = client_costs(instance, centers)
    return instance.requirements.radius(costs)


def client_costs(instance: Instance, centers: Sequence[int]) -> Floats:
    """Each client's cost to the last center that it needs, or to its own site if that is less."""
    requirements = instance.requirements
    if requirements.redundancy == 1:
        return instance.client_costs(centers)
    everyone, sites = np.arange(len(instance.client_ids)), np.array(centers, np.int64)
    # One rank past the centers is as infinite as any later one.
    rank = min(requirements.redundancy, len(sites) + 1)
    parts = slices(len(everyone), rank, _BLOCK_CELLS)
    return np.concatenate(
        [_costs_at(rank, instance, everyone[it], sites, requirements.own_sites[it]) for it in parts]
    )


def _costs_at(
    rank: int, instance: Instance, clients: Longs, sites: Longs, own_sites: Longs
) -> Floats:
    nearest, own = np.full((len(clients), rank), np.inf), np.full(len(clients), np.inf)
    for part in slices(len(sites), len(clients), _BLOCK_CELLS):
        costs = instance.costs(clients, sites[part])
        rows, columns = np.nonzero(own_sites[:, None] == sites[part])
        own[rows] = costs[rows, columns]
        nearest = np.partition(np.hstack([nearest, costs]), rank - 1, axis=1)[:, :rank]
    return np.asarray(np.minimum(nearest.max(axis=1), own))
