"""Who goes where, and where that is."""

from dataclasses import dataclass

import numpy as np

from pcmodel.arrays import Flags, Floats, Longs
from pcmodel.constraints import Constraints
from pcmodel.distances import PointDistances
from pcmodel.errors import InputError
from pcmodel.instance import Instance
from pcmodel.nearby import nearby_for
from pcmodel.readers.layouts.tsplib import geo_degrees
from pcmodel.result import Result


@dataclass(frozen=True)
class Assignment:
    centers: Longs
    """The centers' positions among the sites."""
    center_ids: list[str]
    served_by: Longs
    """For each client, its center's position in `centers`."""
    distances: Floats
    costs: Floats
    """What the radius is of: under redundancy the last backup's distance, times any weighting."""
    weights: Floats | None
    left_out: Flags | None
    """None if the question leaves nobody out."""
    backups: Longs
    backup_distances: Floats
    """Both have a column for each center after the first. A position of -1 is none."""

    @property
    def served(self) -> Flags:
        return np.ones(len(self.costs), bool) if self.left_out is None else ~self.left_out

    @property
    def worst(self) -> int:
        return int(np.where(self.served, self.costs, -1).argmax())

    @property
    def loads(self) -> Floats:
        return self._totals(self.served_by, self.served)

    @property
    def backup_loads(self) -> Floats:
        """Of the clients who need backups."""
        needed = self.served & (self.backups[:, -1] >= 0)
        return np.asarray(sum(self._totals(column, needed) for column in self.backups.T))

    def _totals(self, centers: Longs, counted: Flags) -> Floats:
        weights = None if self.weights is None else self.weights[counted]
        return np.asarray(np.bincount(centers[counted], weights, len(self.centers)))


@dataclass(frozen=True)
class Coordinates:
    clients: Floats
    sites: Floats
    degrees: bool
    """Whether the columns are longitude and latitude."""


def assign(instance: Instance, result: Result) -> Assignment:
    if not result.center_indices:
        raise InputError("there is no solution to show")
    centers = np.array(result.center_indices, np.int64)
    center_ids = [instance.site_ids[at] for at in result.center_indices]
    instance = instance.under(Constraints.of(**result.constraints))
    if (terms := instance.terms) is None or terms.redundancy == 1:
        deciding, served_by = nearby_for(instance).nearest(centers)
        ranked, positions = deciding[:, None], served_by[:, None]
    else:
        ranked, positions = instance.distances.nearest_few(centers, terms.redundancy)
        deciding = terms.deciding(ranked, positions, centers)
        exempt = np.isin(terms.own_sites, centers) & (deciding < ranked[:, -1])
        ranked[exempt, 1:], positions[exempt, 1:] = np.inf, -1
    costs, left_out = instance.weigh(deciding), None
    if instance.constraints.leaves_out or result.covered is not None:
        left_out = costs > (-1 if result.radius is None else result.radius)
    nearest = np.maximum(positions[:, 0], 0), ranked[:, 0]
    backups = positions[:, 1:], ranked[:, 1:]
    return Assignment(centers, center_ids, *nearest, costs, instance.weights, left_out, *backups)


def coordinates(instance: Instance) -> Coordinates | None:
    """None for a matrix or a graph."""
    points = instance.distances
    if not isinstance(points, PointDistances):
        return None
    if points.metric == "geo":
        return Coordinates(geo_degrees(points.clients), geo_degrees(points.sites), True)
    return Coordinates(points.clients, points.sites, points.metric == "great-circle")
