"""An instance while it is being put together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pcmodel.errors import Doubt, InputError, code_of, warn
from pcmodel.problem.distances import Distances, GraphDistances, MatrixDistances, PointDistances
from pcmodel.problem.instance import Instance, Places
from pcmodel.readers.cells.listings import Listing, columns_in
from pcmodel.readers.cells.located import Located, converted
from pcmodel.readers.ids import near_twins, rows_of, suggestion, twins_in_words
from pcmodel.readers.layouts.places import far_sites
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import SITE_COLUMNS, SITE_STATES, Options, flag
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel.runtime.text import quoted


@dataclass
class Draft:
    source: str
    distances: Distances
    client_ids: Sequence[str]
    site_ids: Sequence[str]
    p: int | None = None
    weights: Floats | None = None
    crs: str | None = None
    notes: list[str] = field(default_factory=list)
    """What was read comes first. A `Doubt` among the rest becomes a warning."""
    marked: dict[str, list[str]] = field(default_factory=dict)
    """For each of `SITE_STATES`, the sites that a Y/N column marks, once that column is read."""
    groups: Sequence[str] | None = None
    capacities: Floats | None = None
    site_costs: Floats | None = None
    """NaN where blank."""
    client_listings: list[Listing] = field(default_factory=list)
    site_listings: list[Listing] = field(default_factory=list)
    """The tables that give the instance its columns."""
    client_places: Located | None = None
    site_places: Located | None = None
    node_places: Located | None = None
    placed: Flags | None = None
    """For a table of points, which of its rows were kept."""
    cost_remark: str | None = None
    axes: Sequence[str] = ()
    """The names of the clients' coordinates, which the sites' must match."""
    of_trips: bool = False
    """Whether the costs come from a table with a row for each trip."""
    turned: "Callable[[], Draft] | None" = None
    """Reads those trips with the other end as the clients, if nothing has said which end is."""
    snaps: dict[str, Floats] = field(default_factory=dict)
    scenarios: dict[str, Distances] = field(default_factory=dict)
    """Both as in `Instance`."""

    @property
    def matrix(self) -> Floats:
        assert isinstance(self.distances, MatrixDistances)
        return self.distances.matrix

    @property
    def graph(self) -> GraphDistances:
        assert isinstance(self.distances, GraphDistances)
        return self.distances

    @property
    def points(self) -> PointDistances:
        assert isinstance(self.distances, PointDistances)
        return self.distances

    def take_sites(self, other: "Draft") -> None:
        """The points of `other` become the candidate sites, in the clients' system."""
        ours, theirs = self.points, other.points
        if self.client_places and other.client_places:
            moved, notes = converted(other.client_places, self.client_places, other.source)
            if notes:
                theirs = PointDistances(moved.points, None, ours.metric, ours.rounding)
                # Doubts about the system that the sites were in have lapsed.
                kept = [note for note in other.notes if code_of(note) != "distorted-plane"]
                other.crs, other.notes = self.crs, [*kept, *notes]
        kinds = [
            "degrees"
            if points.metric == "great-circle"
            else f"{points.clients.shape[1]} planar axes"
            for points in (ours, theirs)
        ]
        if self.crs and other.crs and self.crs != other.crs:
            kinds = [self.crs, other.crs]
        if kinds[0] != kinds[1]:
            advice = "convert one of them, or give --metric if they are alike"
            if ours.metric == theirs.metric and ours.clients.shape[1] != theirs.clients.shape[1]:
                advice = "to measure in the plane, name its axes in --x-column and --y-column"
            raise InputError(
                f"{other.source}: the sites have {kinds[1]} but the clients have {kinds[0]}; "
                f"{advice}"
            )
        self.distances = PointDistances(ours.clients, theirs.clients, ours.metric, ours.rounding)
        self.site_ids, self.marked, self.groups = other.site_ids, other.marked, other.groups
        if self.capacities is not None and other.capacities is None:
            raise InputError(f"{other.source}: these sites need a --capacity-column")
        self.capacities, self.site_costs = other.capacities, other.site_costs
        self.site_listings = other.site_listings
        self.notes += [*other.notes, *far_sites(self.points, other.source)]

    def choose_clients(self, listed: Sequence[str]) -> None:
        """The matrix gets these rows. A client that it did not have is unreachable."""
        require_within(len(listed) * len(self.site_ids), "matrix cells", self.source)
        rows = rows_of(listed, self.client_ids)
        matrix = self.matrix[rows]
        matrix[rows < 0] = np.inf
        self.distances, self.client_ids = MatrixDistances(matrix), tuple(listed)
        if self.weights is not None:
            self.weights = np.where(rows < 0, np.nan, self.weights[rows])

    def keep_sites(self, kept: Longs) -> None:
        """Only the sites at these ascending positions stay candidates."""
        old = self.distances
        if len(kept) == len(self.site_ids):
            return
        self.site_ids = tuple(self.site_ids[at] for at in kept.tolist())
        self.capacities = None if self.capacities is None else self.capacities[kept]
        self.site_costs = None if self.site_costs is None else self.site_costs[kept]
        self.site_places = self.site_places and self.site_places.at(kept)
        if isinstance(old, GraphDistances):
            self.distances = old.between(old.client_nodes, old.site_nodes[kept])
        elif isinstance(old, PointDistances):
            self.distances = PointDistances(old.clients, old.sites[kept], old.metric, old.rounding)
        else:
            self.distances = MatrixDistances(old.block(np.arange(old.shape[0]), kept))

    def finish(self, name: str, options: Options, leading_notes: Sequence[str] = ()) -> Instance:
        found = {"group": self.groups, "capacity": self.capacities, "site_cost": self.site_costs}
        known = {f"{key}_column" for key, it in (found | self.marked).items() if it is not None}
        for option in SITE_COLUMNS:
            if getattr(options, option) is not None and option not in known:
                raise InputError(
                    f"{self.source}: {flag(option)} needs a table of sites; give it with --sites"
                )
        opened, closed, existing = (self.sites_that_are(it, options) for it in SITE_STATES)
        if opened & closed:
            both = self.site_ids[min(opened & closed)]
            raise InputError(f"{self.source}: the site {both!r} is both open and closed")
        if len(closed) == len(self.site_ids):
            raise InputError(f"{self.source}: every site is closed")
        if options.weighted and self.weights is None:
            raise InputError(
                f"{self.source}: --weighted needs weights; give --weight-column or --weights"
            )
        if self.weights is not None and not self.weights.any():
            raise InputError(f"{self.source}: every weight is zero")
        places = self._places()
        notes, warnings = self._remarks(closed, options)
        warn(warnings)
        return Instance(
            self.distances,
            self.client_ids,
            self.site_ids,
            name=name,
            p=self.p,
            weights=self.weights,
            weighted=options.weighted,
            open_sites=tuple(sorted(opened)),
            closed_sites=tuple(sorted(closed)),
            notes=(*leading_notes, *notes),
            warnings=warnings,
            read_options=options.stored(),
            reading=options.resolved(),
            crs=self.crs,
            groups=None if self.groups is None else tuple(self.groups),
            capacities=self.capacities,
            site_costs=self._costs_of_sites(closed),
            existing_sites=tuple(sorted(existing)),
            client_columns=columns_in(self.client_listings, self.client_ids),
            site_columns=columns_in(self.site_listings, self.site_ids),
            scenarios=self.scenarios,
            places=places,
            cost_remark=self._cost_remark(options),
            snaps=self.snaps,
        )

    def _costs_of_sites(self, closed: set[int]) -> Floats | None:
        if self.site_costs is None:
            return None
        blank = np.isnan(self.site_costs)
        needed = (at for at in np.flatnonzero(blank).tolist() if at not in closed)
        if unknown := [self.site_ids[at] for at in needed]:
            source = self.site_listings[-1].table.source if self.site_listings else self.source
            raise InputError(
                f"{source}: the site cost of {quoted(unknown)} is blank; write 0 for a site that "
                "costs nothing, or close it"
            )
        return np.where(blank, 0.0, self.site_costs + 0.0)

    def _cost_remark(self, options: Options) -> str | None:
        remarks = [self.cost_remark]
        if isinstance(self.distances, GraphDistances) and self.distances.directed:
            remarks.append(
                "from the sites" if options.direction == "from-sites" else "to the sites"
            )
        return ", ".join(filter(None, remarks)) or None

    def _places(self) -> Places | None:
        """Also sets `crs`. A side that has none takes those of the other side's same ids."""
        if isinstance(self.distances, PointDistances):
            return None
        clients, sites = self.client_places, self.site_places
        if self.node_places:
            clients = clients or self.node_places.at(self.graph.client_nodes)
            sites = sites or self.node_places.at(self.graph.site_nodes)
        if clients and sites:
            try:
                sites = converted(sites, clients, self.source)[0]
            except InputError:
                sites = None
            if sites is None or sites.degrees != clients.degrees:
                self.notes.append(
                    "the sites' coordinates do not fit the clients', and are not kept"
                )
                sites = None
        elif clients:
            sites = clients.at(self._rows_of(self.site_ids, self.client_ids))
        elif sites:
            clients = sites.at(self._rows_of(self.client_ids, self.site_ids))
        if clients is None:
            return None
        self.crs = clients.other_crs
        unknown = np.full((len(self.site_ids), 2), np.nan)
        return Places(clients.points, sites.points if sites else unknown, clients.degrees)

    def _rows_of(self, wanted: Sequence[str], ids: Sequence[str]) -> Longs:
        # A matrix's client 1 and site 1 need not be one place.
        same = isinstance(self.distances, GraphDistances) or self.distances.symmetric
        rows = {name: at for at, name in enumerate(ids) if same or not name.isdecimal()}
        return np.array([rows.get(name, -1) for name in wanted], np.int64)

    def _remarks(self, closed: set[int], options: Options) -> tuple[list[str], tuple[Doubt, ...]]:
        """The notes and the warnings."""
        notes = [note for note in self.notes if not isinstance(note, Doubt)]
        notes[0] += f"; the sites are {quoted(self.site_ids, 3)}"
        doubts = [note for note in self.notes if isinstance(note, Doubt)]
        if any(doubt.site is not None for doubt in doubts):
            usable = {name for at, name in enumerate(self.site_ids) if at not in closed}
            doubts = [doubt for doubt in doubts if doubt.site is None or doubt.site in usable]
        warnings = [*doubts, *self.twin_ids()]
        if options.in_memory and len(self.site_ids) == 2 and set(options.open) == {"0", "1"}:
            message = "open= takes ids, not a mask, so both sites, 0 and 1, are open"
            warnings.append(Doubt("mask-as-ids", message))
        return notes, tuple(dict.fromkeys(warnings))

    def twin_ids(self) -> Iterator[Doubt]:
        # Points lose nothing by a slip in an id, but a network or a table of trips falls apart.
        loosely = not isinstance(self.distances, PointDistances)
        for ids in [self.client_ids, self.site_ids][self.client_ids is self.site_ids :]:
            if twins := near_twins(ids, loosely):
                yield Doubt("twin-ids", f"{self.source}: {twins_in_words(*twins)}")
        if twins := near_twins(list(dict.fromkeys(filter(None, self.groups or ()))), loosely=True):
            yield Doubt("twin-ids", f"{twins_in_words(*twins, 'groups')}; spell them alike")

    def sites_that_are(self, state: str, options: Options) -> set[int]:
        typed = getattr(options, state)
        names = {*typed, *self.marked.get(state, ())}
        if not names:
            return set()
        found = {name: at for at, name in enumerate(self.site_ids) if name in names}
        for name in typed:
            if name not in found:
                hint = suggestion(name, self.site_ids)
                raise InputError(f"{self.source}: --{state} {name!r} is not a site{hint}")
        return set(found.values())
