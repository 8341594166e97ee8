"""Who goes where, and where that is."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pcmodel.errors import InputError
from pcmodel.model.nearby import nearby_for
from pcmodel.problem.assignments import assigned_distances
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import PointDistances
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.readers.layouts.tsplib import geo_degrees
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel.runtime.files import PathLike
from pcmodel.runtime.text import number


class Parts(NamedTuple):
    """Where clients may split: the parts of each client in turn, and the center of each part."""

    clients: Longs
    served_by: Longs
    distances: Floats
    amounts: Floats


@dataclass(frozen=True)
class Placement:
    centers: Longs
    """The centers' positions among the sites."""
    center_ids: list[str]
    already_open: Flags
    """For each center, whether it had to be open."""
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
    capacities: Floats | None = None
    """For each center. With them, `served_by` need not be the nearest."""
    exact_loads: Floats | None = None
    parts: Parts | None = None
    """With these, `served_by` is the center of the client's farthest part."""

    @property
    def served(self) -> Flags:
        return np.ones(len(self.costs), bool) if self.left_out is None else ~self.left_out

    @property
    def reached_by(self) -> Longs:
        """As `served_by`, with -1 for a client that no center reaches."""
        return np.where(np.isfinite(self.distances), self.served_by, -1)

    @property
    def radius(self) -> float:
        return float(self.costs.max(initial=0, where=self.served))

    @property
    def worst(self) -> int:
        return int(np.where(self.served, self.costs, -1).argmax())

    @property
    def loads(self) -> Floats:
        known = self.exact_loads
        return self._totals(self.served_by, self.served) if known is None else known

    @property
    def fullness(self) -> list[str]:
        """For each center, its load against its capacity in words, or nothing."""
        if self.capacities is None:
            return [""] * len(self.centers)
        pairs = zip(self.loads.tolist(), self.capacities.tolist(), strict=True)
        return [
            number(load) + (f" of {number(most)}" if most < np.inf else "") for load, most in pairs
        ]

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
    """In both, a row is NaN where the place is unknown."""
    degrees: bool
    """Whether the columns are longitude and latitude."""
    crs: str | None = None

    @property
    def fit_a_map(self) -> bool:
        return self.clients.shape[1] in (2, 3)

    def columns(self, points: Floats) -> dict[str, Floats]:
        """Some of these points by axis, for a table."""
        if points.shape[1] > 3 or not is_placed(points).any():
            return {}
        axes = ("longitude", "latitude") if self.degrees else "xyz"
        return dict(zip(axes, points.T, strict=False))

    def show_any_of(self, assignment: Placement) -> bool:
        centers = self.sites[assignment.centers]
        return self.fit_a_map and bool(is_placed(self.clients).any() or is_placed(centers).any())


def assign(instance: Instance, result: Result) -> Placement:
    if not result.center_indices:
        raise InputError("there is no solution to show")
    centers = np.array(result.center_indices, np.int64)
    center_ids = [instance.site_ids[at] for at in result.center_indices]
    instance = instance.under(Constraints.of(**result.constraints))
    if (requirements := instance.requirements).redundancy == 1:
        deciding, served_by = nearby_for(instance).nearest(centers)
        ranked, positions = deciding[:, None], served_by[:, None]
    else:
        ranked, positions = instance.distances.nearest_few(centers, requirements.redundancy)
        deciding = requirements.deciding(ranked, positions, centers)
        exempt = np.isin(requirements.own_sites, centers) & (deciding < ranked[:, -1])
        ranked[exempt, 1:], positions[exempt, 1:] = np.inf, -1
    costs, left_out = instance.weigh(deciding), None
    if instance.constraints.leaves_out or result.covered is not None or result.left_out:
        left_out = costs > (-1 if result.radius is None else result.radius)
    nearest = np.maximum(positions[:, 0], 0), ranked[:, 0]
    backups = positions[:, 1:], ranked[:, 1:]
    opened = centers, center_ids, np.isin(centers, instance.open_sites)
    assignment = Placement(*opened, *nearest, costs, instance.weights, left_out, *backups)
    return _as_sent(instance, result, assignment) if result.trips else assignment


def _as_sent(instance: Instance, result: Result, nearest: Placement) -> Placement:
    """By the result's own assignment. A client that is left out keeps its nearest center."""
    position = {name: at for at, name in enumerate(instance.client_ids)}
    slot = {name: at for at, name in enumerate(result.centers)}
    if any(client not in position for client, _, _ in result.trips):
        raise InputError(f"this result is not one of {instance.name}")
    clients = np.array([position[client] for client, _, _ in result.trips])
    slots = np.array([slot[center] for _, center, _ in result.trips])
    amounts = np.array([amount for _, _, amount in result.trips])
    lengths = assigned_distances(instance, Assignment(clients, nearest.centers[slots], amounts))
    served_by, distances = nearest.served_by.copy(), nearest.distances.copy()
    # Of a client's parts, the one that goes farthest is listed last.
    last = np.flatnonzero(np.diff(clients, append=-1))
    served_by[clients[last]], distances[clients[last]] = slots[last], lengths[last]
    left_out = np.bincount(clients, minlength=len(distances)) == 0
    return replace(
        nearest,
        served_by=served_by,
        distances=distances,
        costs=instance.weigh(distances),
        left_out=None if nearest.left_out is None else left_out,
        capacities=np.array([np.inf if it is None else it for it in result.capacities]),
        exact_loads=np.array(result.loads),
        parts=Parts(clients, slots, lengths, amounts) if instance.constraints.split else None,
    )


def coordinates(instance: Instance) -> Coordinates | None:
    """None for a matrix or a graph that came without any."""
    points, places = instance.distances, instance.places
    if isinstance(points, PointDistances):
        if points.metric == "geo":
            return Coordinates(geo_degrees(points.clients), geo_degrees(points.sites), True)
        degrees = points.metric == "great-circle"
        return Coordinates(points.clients, points.sites, degrees, instance.crs)
    if places is None or not (is_placed(places.clients).any() or is_placed(places.sites).any()):
        return None
    return Coordinates(places.clients, places.sites, places.degrees, instance.crs)


def require_map(instance: Instance, path: PathLike) -> Coordinates:
    places = coordinates(instance)
    if places is not None and places.fit_a_map:
        return places
    cause = (
        "give coordinates in the file of --sites, --weights or --nodes"
        if places is None
        else f"these have {places.clients.shape[1]} coordinates"
    )
    raise InputError(f"cannot write {path}: this format needs points on a map; {cause}")


def is_placed(points: Floats) -> Flags:
    return np.asarray(~np.isnan(points).any(axis=1))
