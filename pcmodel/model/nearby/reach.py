"""Turning a threshold on cost into one on the spread between points, which kernels can test."""

import numpy as np

from pcmodel.problem.distances import PointDistances
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs


def reach_of(
    instance: Instance, distances: PointDistances, clients: Longs, threshold: float
) -> Floats:
    """For each client the least spread that costs `threshold` or more, exact to the last bit."""
    asked = clients if instance.weighted else clients[:1]
    # Non-negative floats are ordered like their bit patterns.
    under = np.full(len(asked), -1, np.int64)
    over = np.full(len(asked), np.inf).view(np.int64)
    with np.errstate(over="ignore"):
        while (over - under > 1).any():
            middle = np.maximum(under + (over - under) // 2, 0)
            covers = instance.weigh(distances.finish(middle.view(np.float64)), asked) < threshold
            under, over = np.where(covers, middle, under), np.where(covers, over, middle)
    return np.broadcast_to(over.view(np.float64), len(clients)).copy()
