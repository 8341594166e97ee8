"""A p-center instance: clients, sites and what separates them."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.budgets import Budget, Wholes, whole_weights
from pcmodel.problem.capacities import Capacities
from pcmodel.problem.columns import Column
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import Distances, MatrixDistances
from pcmodel.problem.features import ANY_CAPACITIES, SIDE_CONSTRAINTS, Support
from pcmodel.problem.limits import SiteLimit
from pcmodel.problem.requirements import Requirements
from pcmodel.problem.shortage import enough_capacity
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.keywords import checks_keywords

_RADIUS = Support("the radius of some centers", SIDE_CONSTRAINTS, relaxed=ANY_CAPACITIES)


@dataclass(frozen=True, eq=False)
class Places:
    """Where the clients and sites of a matrix or a graph are. No distance depends on it."""

    clients: Floats
    sites: Floats
    """East and north for each one, or NaN where that is unknown."""
    degrees: bool
    """Whether these are longitude and latitude. If not, `Instance.crs` may name their plane."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Make one with `pcmodel.read`, `from_points`, `from_matrix` or `from_graph`."""

    distances: Distances
    client_ids: Sequence[str]
    site_ids: Sequence[str]
    name: str = "instance"
    p: int | None = None
    """The file's own number of centers, if it has one."""
    weights: Floats | None = None
    weighted: bool = False
    """Whether the radius is the worst weight times distance."""
    open_sites: tuple[int, ...] = ()
    closed_sites: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    """What the reader recognised, a line each."""
    read_options: Mapping[str, Any] = field(default_factory=dict)
    """The keyword arguments of `read` that gave this instance, as JSON values, without paths."""
    crs: str | None = None
    """The system that the coordinates are in, if the input named one other than WGS 84."""
    warnings: tuple[str, ...] = ()
    """What looks wrong in the input, a line each."""
    groups: Sequence[str] | None = None
    """Each site's group, which is empty for none."""
    capacities: Floats | None = None
    """The most weight, or clients, that each site takes. If given, they bind every question."""
    site_costs: Floats | None = None
    """What each site costs to open."""
    existing_sites: tuple[int, ...] = ()
    """Today's sites. Unlike the open ones, they may close."""
    scenarios: Mapping[str, Distances] = field(default_factory=dict)
    """Other distances between the same clients and sites, by name."""
    client_columns: Mapping[str, Column] = field(default_factory=dict)
    site_columns: Mapping[str, Column] = field(default_factory=dict)
    """Both by their names in the input."""
    constraints: Constraints = field(default_factory=Constraints)
    """The side constraints of the question being asked. Users give those to the question."""
    reach_budget: Budget | None = None
    """For `reach`, the weight that may be left out. See `leaving_out`."""
    cover_limits: tuple[SiteLimit, ...] = ()
    """For `cover`. The last is what the open sites may cost. See `spending`."""
    limits: tuple[SiteLimit, ...] = ()
    """For `CoverModel.minimize`, limits that bind every question and that no text states."""
    places: Places | None = None
    """For a matrix or a graph that came with coordinates."""
    cost_remark: str | None = None
    """What the reader knows of the costs besides, such as "in minutes"."""
    snaps: Mapping[str, Floats] = field(default_factory=dict)
    """For "clients" and "sites" that snapped to a network, about what each move would cost."""
    reading: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For "input" and each second file's keyword, what was resolved for it, as options."""

    @classmethod
    @checks_keywords()
    def from_points(
        cls,
        points: Any,
        sites: Any = None,
        *,
        metric: str | None = None,
        rounding: str = "none",
        x_column: str | None = None,
        y_column: str | None = None,
        coordinates: str | Iterable[Any] | None = None,
        client_ids: Iterable[Any] | None = None,
        site_ids: Iterable[Any] | None = None,
        weights: Any = None,
        weighted: bool = False,
        open: Iterable[Any] = (),
        closed: Iterable[Any] = (),
        existing: Iterable[Any] = (),
        groups: Any = None,
        site_costs: Any = None,
        client_columns: Any = None,
        site_columns: Any = None,
        skip_unplaced: bool = False,
    ) -> "Instance":
        """An instance from coordinates.

        points: The clients: an array, a data frame or anything with `__geo_interface__`.
        sites: The candidate sites, in the same forms. Default: the clients.
        metric: As for `read`. An array's rows are planar, or (longitude, latitude) with
            "great-circle".
        rounding: Of the distances: "none", "nearest" or "tsplib".
        x_column, y_column: A frame's columns of x and y, or of longitude and latitude.
        coordinates: A frame's columns of a point in any number of dimensions, or "all".
        client_ids, site_ids: An id for each row. Those of an array count from "0" by default.
        weights, groups: The clients' weights and the sites' groups: an array, a mapping from ids,
            or the name of a column.
        weighted: Minimise the worst weight times distance.
        open, closed: The ids of sites that must be open, which count toward p, or must not be.
        existing: The ids of today's sites. Unlike the open ones, they may close.
        site_costs: What each site costs to open, in the same forms as `groups`.
        client_columns, site_columns: What requirements may name: a frame, or a mapping from each
            name to an array or to a mapping from ids.
        skip_unplaced: Go on without the rows that have no coordinates.
        """
        from pcmodel.readers.layouts.memory import from_points as build

        return build(**_arguments(locals()))

    @classmethod
    @checks_keywords()
    def from_matrix(
        cls,
        matrix: Any,
        *,
        client_ids: Iterable[Any] | None = None,
        site_ids: Iterable[Any] | None = None,
        scenario: Mapping[str, Any] | None = None,
        transpose: bool = False,
        unreachable: float | None = None,
        weights: Any = None,
        weighted: bool = False,
        open: Iterable[Any] = (),
        closed: Iterable[Any] = (),
        existing: Iterable[Any] = (),
        groups: Any = None,
        site_costs: Any = None,
        client_columns: Any = None,
        site_columns: Any = None,
    ) -> "Instance":
        """An instance from the cost between each client and each site.

        matrix: An array, a data frame or a sparse matrix, with a row for each client. NaN, infinity
            and absent cells mean no connection. Timedeltas count in minutes.
        client_ids, site_ids: Default: a frame's labels, or else numbers from "0".
        scenario: By name, other such matrices. A frame is joined by id, an array by position.
        transpose: The rows are the sites.
        unreachable: A cost that also stands for no connection, such as 9999.
        weights, groups: The clients' weights and the sites' groups: an array or a mapping from ids.
        weighted: Minimise the worst weight times distance.
        open, closed: The ids of sites that must be open, which count toward p, or must not be.
        existing: The ids of today's sites. Unlike the open ones, they may close.
        site_costs: What each site costs to open, in the same forms as `groups`.
        client_columns, site_columns: What requirements may name: a frame, or a mapping from each
            name to an array or to a mapping from ids.
        """
        from pcmodel.readers.layouts.memory import from_matrix as build

        return build(**_arguments(locals()))

    @classmethod
    @checks_keywords()
    def from_graph(
        cls,
        edges: Any,
        *,
        nodes: int | Iterable[Any] | None = None,
        clients: Any = None,
        sites: Any = None,
        distance_column: str | None = None,
        directed: bool = False,
        direction: str | None = None,
        unreachable: float | None = None,
        weights: Any = None,
        weighted: bool = False,
        open: Iterable[Any] = (),
        closed: Iterable[Any] = (),
        existing: Iterable[Any] = (),
        groups: Any = None,
        site_costs: Any = None,
        client_columns: Any = None,
        site_columns: Any = None,
        skip_unplaced: bool = False,
    ) -> "Instance":
        """An instance whose costs are the shortest paths in a network.

        edges: (node, node, length) triples, a NetworkX graph or a sparse matrix.
        nodes: A count or the ids. It fixes their order, and may add nodes without edges.
        clients, sites: Nodes' ids, or points that snap to the nodes. Default: every node.
        distance_column: The attribute of a graph's edges that holds their lengths.
        directed: Each edge is one-way. Otherwise they are two-way, unless the graph is directed.
        direction: Of travel on one-way edges: "to-sites" (the default) or "from-sites".
        unreachable: A length that stands for no connection, such as 9999.
        weights, groups: The clients' weights and the sites' groups: an array, a mapping from ids,
            or the name of a column of the points or of an attribute of the nodes.
        weighted: Minimise the worst weight times distance.
        open, closed: The ids of sites that must be open, which count toward p, or must not be.
        existing: The ids of today's sites. Unlike the open ones, they may close.
        site_costs: What each site costs to open, in the same forms as `groups`.
        client_columns, site_columns: What requirements may name: a frame, or a mapping from each
            name to an array or to a mapping from ids.
        skip_unplaced: Go on without the points that have no coordinates.
        """
        from pcmodel.readers.layouts.memory_graphs import from_graph as build

        return build(**_arguments(locals()))

    def __repr__(self) -> str:
        clients, sites = self.distances.shape
        return f"<Instance {self.name!r}: {clients} clients, {sites} sites>"

    @cached_property
    def usable_sites(self) -> Longs:
        """The positions of the sites that are not closed."""
        return np.delete(np.arange(len(self.site_ids)), list(self.closed_sites))

    @property
    def convention(self) -> str:
        """How the radius is measured, in words."""
        words = self.distances.convention
        if isinstance(self.distances, MatrixDistances) and "rounding" in self.read_options:
            # A matrix is rounded as it is read, so only the options tell of it.
            words = words.replace("as given", "rounded to integers")
        if self.cost_remark:
            words += f", {self.cost_remark}"
        return words + (", times client weight" if self.weighted else "")

    def costs(self, clients: Longs, sites: Longs) -> Floats:
        """What the radius is the worst of: distances, times the client's weight if `weighted`."""
        return self.weigh(self.distances.block(clients, sites).T, clients).T

    def weigh(self, distances: Floats, clients: Longs | slice = slice(None)) -> Floats:
        """Costs from distances whose last axis runs over `clients`. Unreachable stays so."""
        if not self.weighted or self.weights is None:
            return distances
        costs = np.full_like(distances, np.inf)
        np.multiply(distances, self.weights[clients], out=costs, where=np.isfinite(distances))
        return costs

    @cached_property
    def requirements(self) -> Requirements:
        return Requirements.of(self)

    @property
    def features(self) -> frozenset[str]:
        """What the question uses beyond the plain problem. See `pcmodel.problem.features`."""
        return self.requirements.features

    def under(self, constraints: Constraints) -> "Instance":
        """The same instance, with these side constraints and no others."""
        if not (constraints or self.constraints or self.reach_budget or self.cover_limits):
            return self
        instance = replace(self, constraints=constraints, reach_budget=None, cover_limits=())
        _ = instance.requirements  # Constraints that do not fit the instance are refused here.
        return instance

    def without_capacities(self) -> "Instance":
        """A relaxation: its lower bounds hold for this instance, but its solutions need not."""
        if self.requirements.capacities is None:
            return self
        constraints = replace(self.constraints, capacity=None, split=False)
        return replace(self, constraints=constraints, capacities=None)

    @property
    def in_words(self) -> str | None:
        """The side constraints, if there are any."""
        if not self.constraints and self.capacities is None:
            return None
        stated = self.constraints
        if stated.require:
            from pcmodel.problem.language import in_words

            stated = replace(stated, require=tuple(in_words(it, self) for it in stated.require))
        return stated.in_words(self.weights is not None, self.capacities is not None)

    def leaving_out(self, most: int | None = None) -> "Instance":
        """For `reach`: the clients left out may weigh `most` units of `whole_weights`, or any."""
        weights = self.whole_weights[0]
        budget = Budget(weights, int(weights.sum()) if most is None else most)
        return replace(self, reach_budget=budget)

    @cached_property
    def whole_weights(self) -> tuple[Wholes, Fraction]:
        """Each client's weight, or 1, as a multiple of a unit; and that unit."""
        return whole_weights(
            np.ones(len(self.client_ids)) if self.weights is None else self.weights
        )

    def spending(self, most: int | None = None) -> "Instance":
        """For `cover`: the open sites may cost `most` units of `whole_site_costs`, or any.

        The limit that capacities imply is stated too, so that it outlasts `without_capacities`.
        """
        implied = enough_capacity(self.requirements.capacities, self.requirements.budgets)
        return replace(self, cover_limits=(*implied, self.limit_on_cost(most)))

    @cached_property
    def whole_site_costs(self) -> tuple[Wholes, Fraction]:
        """Each site's cost, or 1, as a multiple of a unit; and that unit. A closed one's is 0."""
        costs, sites = np.zeros(len(self.site_ids)), self.usable_sites
        costs[sites] = 1 if self.site_costs is None else self.site_costs[sites]
        return whole_weights(costs)

    def limit_on_cost(self, most: int | None) -> SiteLimit:
        """That the open sites cost at most so many units of `whole_site_costs`."""
        costs = self.whole_site_costs[0]
        try:
            return SiteLimit.of(np.arange(len(costs)), costs, None, most, "the sites' costs")
        except InputError:
            cause = "the sites' costs have too many digits to be added exactly"
            raise InputError(f"{cause}; round them, to cents or to whole numbers") from None

    def client_costs(self, centers: Sequence[int] | Longs) -> Floats:
        """Each client's cost when the sites at these positions, at least one, are open."""
        sites, requirements = np.asarray(centers, np.int64), self.requirements
        if requirements.redundancy == 1:
            return self.weigh(self.distances.nearest(sites)[0])
        sites = np.unique(sites)
        nearest = self.distances.nearest_few(sites, requirements.redundancy)
        return self.weigh(requirements.deciding(*nearest, sites))

    def radius(self, centers: Sequence[int] | Longs) -> float:
        """The worst cost that counts when these sites are open. Infinite if they break a limit.

        Each client goes to its nearest center, so under capacities this is only a lower bound.
        """
        _RADIUS.require(self.features)
        if len(centers) == 0 or not self.requirements.admits(np.unique(centers)):
            return float("inf")
        return self.requirements.radius(self.client_costs(centers))

    @cached_property
    def digest(self) -> str:
        """SHA-256 of all that the optimal radius and the centers' ids depend on, except p."""
        digest = hashlib.sha256()
        sites = json.dumps(
            [list(self.site_ids), sorted(self.open_sites), sorted(self.closed_sites)]
        )
        weights = self.weights if self.weighted and self.weights is not None else "unweighted"
        for part in (*self.distances.content(), sites, weights, *self.requirements.content()):
            if isinstance(part, str):
                digest.update(f"{len(part)}:{part}".encode())
            else:
                digest.update(str(part.shape).encode())
                digest.update(np.ascontiguousarray(part + 0.0, "<f8").data)
        return digest.hexdigest()

    # The names below were released, and so they stay. New code goes by `requirements`.

    @property
    def terms(self) -> Requirements | None:
        return self.requirements if self.features - ANY_CAPACITIES else None

    @property
    def room(self) -> Capacities | None:
        return self.requirements.capacities

    def refuse_capacities(self, what: str) -> None:
        Support(what, SIDE_CONSTRAINTS).require(self.features)


def _arguments(scope: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a `from_*` method, out of its locals, so that it lists them only once."""
    return {name: value for name, value in scope.items() if name not in ("cls", "build")}
