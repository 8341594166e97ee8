"""Centers, and how they serve each client."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pcmodel.model.nearby import Nearby
from pcmodel.runtime.arrays import Floats, Longs


@dataclass(frozen=True, eq=False)
class Choice:
    """Small enough to keep for thousands of p."""

    centers: tuple[int, ...]
    radius: float

    def kept(self) -> "Choice":
        """Without what can be worked out again."""
        return Choice(self.centers, self.radius)


@dataclass(frozen=True, eq=False)
class Solution(Choice):
    distances: Floats = field(repr=False)
    """To the nearest center, though under redundancy a farther one sets the cost."""
    costs: Floats = field(repr=False)
    served_by: Longs = field(repr=False)
    """For each client, a position in `centers`."""


def evaluate(nearby: Nearby, centers: Iterable[int]) -> Solution:
    sites, instance = np.fromiter(centers, np.int64), nearby.instance
    terms = instance.terms
    if terms is None or (terms.redundancy == 1 and len(sites)):
        distances, served_by = nearby.nearest(sites)
        deciding = distances
    elif len(sites) and terms.are_too_few(len(sites)):
        distances, served_by = nearby.nearest(sites)
        deciding = np.full(len(distances), np.inf)
    else:
        ranked, positions = instance.distances.nearest_few(sites, terms.redundancy)
        distances, served_by = ranked[:, 0], np.maximum(positions[:, 0], 0)
        deciding = terms.deciding(ranked, positions, sites)
    costs = instance.weigh(deciding)
    if terms is None:
        radius = float(costs.max())
    else:
        radius = terms.radius(costs) if terms.admits(sites) else math.inf
    return Solution(tuple(sites.tolist()), radius, distances, costs, served_by)


def largest_of_each(groups: Longs, values: Floats) -> Longs:
    """For each group that has members, the position of its largest value."""
    largest = np.full(groups.max(initial=0) + 1, -np.inf)
    np.maximum.at(largest, groups, values)
    hits = np.flatnonzero(values == largest[groups])
    position = np.full(len(largest), -1)
    position[groups[hits]] = hits
    return np.compress(position >= 0, position)
