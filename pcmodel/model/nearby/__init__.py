"""Which sites are near which clients, without looking at every pair.

The answers are those of `Instance.costs`, to the last bit. The checker uses none of this.
"""

from pcmodel.model.nearby.base import Nearby
from pcmodel.problem.distances import GraphDistances, PointDistances
from pcmodel.problem.instance import Instance

__all__ = ["Nearby", "nearby_for"]

_INDEXED_FROM_CELLS = 1 << 22
"""Smaller instances are not worth compiling an index for."""


def nearby_for(instance: Instance) -> Nearby:
    distances = instance.distances
    if distances.shape[0] * distances.shape[1] >= _INDEXED_FROM_CELLS:
        if isinstance(distances, PointDistances) and not distances.lifts_twins:
            from pcmodel.model.nearby.points import NearbyPoints

            return NearbyPoints(instance, distances)
        if isinstance(distances, GraphDistances):
            from pcmodel.model.nearby.roads import NearbyNodes

            return NearbyNodes(instance, distances)
    return Nearby(instance)
