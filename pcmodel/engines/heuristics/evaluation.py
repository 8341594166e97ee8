"""Centers, and how they serve each client."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pcmodel.model.nearby import Nearby
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Floats, Longs

_SUPPORT = Support("sending clients to their nearest centers", SIDE_CONSTRAINTS)


@dataclass(frozen=True, eq=False)
class Evaluation:
    centers: tuple[int, ...]
    radius: float
    distances: Floats = field(repr=False)
    """To the nearest center, though under redundancy a farther one sets the cost."""
    costs: Floats = field(repr=False)
    served_by: Longs = field(repr=False)
    """For each client, a position in `centers`."""

    @property
    def solution(self) -> Solution:
        return Solution(self.centers, self.radius)


def evaluate(nearby: Nearby, centers: Iterable[int]) -> Evaluation:
    sites, instance = np.fromiter(centers, np.int64), nearby.instance
    _SUPPORT.require(instance.features)
    requirements = instance.requirements
    if not instance.features or (requirements.redundancy == 1 and len(sites)):
        distances, served_by = nearby.nearest(sites)
        deciding = distances
    elif len(sites) and requirements.are_too_few(len(sites)):
        distances, served_by = nearby.nearest(sites)
        deciding = np.full(len(distances), np.inf)
    else:
        ranked, positions = instance.distances.nearest_few(sites, requirements.redundancy)
        distances, served_by = ranked[:, 0], np.maximum(positions[:, 0], 0)
        deciding = requirements.deciding(ranked, positions, sites)
    costs = instance.weigh(deciding)
    radius = requirements.radius(costs) if requirements.admits(sites) else math.inf
    return Evaluation(tuple(sites.tolist()), radius, distances, costs, served_by)


def largest_of_each(groups: Longs, values: Floats) -> Longs:
    """For each group that has members, the position of its largest value."""
    largest = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, groups, values)
    hits = np.flatnonzero(values == largest[groups])
    position = np.full(len(largest), -1)
    position[groups[hits]] = hits
    return np.compress(position >= 0, position)
