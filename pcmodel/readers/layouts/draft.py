"""An instance while it is being put together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pcmodel.arrays import Floats, Longs
from pcmodel.distances import Distances, GraphDistances, MatrixDistances, PointDistances
from pcmodel.errors import InputError, warn
from pcmodel.instance import Instance
from pcmodel.readers.doubts import Doubt
from pcmodel.readers.ids import near_twins, suggestion, twins_in_words
from pcmodel.readers.layouts.places import far_sites
from pcmodel.readers.options import Options
from pcmodel.text import quoted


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
    """For "open" and "closed", the sites that a Y/N column marks, once that column is read."""
    groups: Sequence[str] | None = None

    @property
    def points(self) -> PointDistances:
        assert isinstance(self.distances, PointDistances)
        return self.distances

    def take_sites(self, other: "Draft") -> None:
        """The points of `other` become the candidate sites."""
        ours, theirs = self.points, other.points
        kinds = [
            "degrees"
            if points.metric == "great-circle"
            else f"{points.clients.shape[1]} planar axes"
            for points in (ours, theirs)
        ]
        if self.crs and other.crs and self.crs != other.crs:
            kinds = [self.crs, other.crs]
        if kinds[0] != kinds[1]:
            raise InputError(
                f"{other.source}: the sites have {kinds[1]} but the clients have {kinds[0]}; "
                "convert one of them, or give --metric if they are alike"
            )
        self.distances = PointDistances(ours.clients, theirs.clients, ours.metric, ours.rounding)
        self.site_ids, self.marked, self.groups = other.site_ids, other.marked, other.groups
        self.notes += [*other.notes, *far_sites(self.points, other.source)]

    def keep_sites(self, kept: Longs) -> None:
        """Only the sites at these ascending positions stay candidates."""
        old = self.distances
        if len(kept) == len(self.site_ids):
            return
        self.site_ids = tuple(self.site_ids[at] for at in kept.tolist())
        if isinstance(old, GraphDistances):
            edges = (old.tails, old.heads, old.lengths)
            self.distances = GraphDistances(old.nodes, *edges, site_nodes=old.site_nodes[kept])
        elif isinstance(old, PointDistances):
            self.distances = PointDistances(old.clients, old.sites[kept], old.metric, old.rounding)
        else:
            self.distances = MatrixDistances(old.block(np.arange(old.shape[0]), kept))

    def finish(self, name: str, options: Options, leading_notes: Sequence[str] = ()) -> Instance:
        known = {*self.marked, *([] if self.groups is None else ["group"])}
        for state in ("open", "closed", "group"):
            if getattr(options, f"{state}_column") is not None and state not in known:
                raise InputError(
                    f"{self.source}: --{state}-column needs a table of sites; give it with --sites"
                )
        opened, closed = self._sites("open", options.open), self._sites("closed", options.closed)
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
            crs=self.crs,
            groups=None if self.groups is None else tuple(self.groups),
        )

    def _remarks(self, closed: set[int], options: Options) -> tuple[list[str], tuple[str, ...]]:
        """The notes and the warnings."""
        notes = [note for note in self.notes if not isinstance(note, Doubt)]
        notes[0] += f"; the sites are {quoted(self.site_ids, 3)}"
        doubts = [note for note in self.notes if isinstance(note, Doubt)]
        if any(doubt.site is not None for doubt in doubts):
            usable = {name for at, name in enumerate(self.site_ids) if at not in closed}
            doubts = [doubt for doubt in doubts if doubt.site is None or doubt.site in usable]
        warnings = [*map(str, doubts), *self._twin_ids()]
        if options.in_memory and len(self.site_ids) == 2 and set(options.open) == {"0", "1"}:
            warnings.append("open= takes ids, not a mask, so both sites, 0 and 1, are open")
        return notes, tuple(dict.fromkeys(warnings))

    def _twin_ids(self) -> Iterator[str]:
        # Points lose nothing by a slip in an id, but a network or a table of trips falls apart.
        loosely = not isinstance(self.distances, PointDistances)
        for ids in [self.client_ids, self.site_ids][self.client_ids is self.site_ids :]:
            if twins := near_twins(ids, loosely):
                yield f"{self.source}: {twins_in_words(*twins)}"

    def _sites(self, state: str, typed: Sequence[str]) -> set[int]:
        names = {*typed, *self.marked.get(state, ())}
        if not names:
            return set()
        found = {name: at for at, name in enumerate(self.site_ids) if name in names}
        for name in typed:
            if name not in found:
                hint = suggestion(name, self.site_ids)
                raise InputError(f"{self.source}: --{state} {name!r} is not a site{hint}")
        return set(found.values())
