"""Putting clients and sites that are points on the nearest nodes of a road network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.problem.distances import PointDistances
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.located import Located, converted
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import require_points
from pcmodel.readers.layouts import attributes, places, unplaced
from pcmodel.readers.layouts.coordinates import on_the_ground, record_axes
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.networks import off_the_main_part
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import number, quoted


def snap_clients(draft: Draft, table: Table, options: Options, weigh: bool) -> None:
    located = on_the_ground(table, options)
    table, located, placed = unplaced.placed_rows(table, located, options, weigh)
    weight = attributes.weight_column(table, options, located.columns) if weigh else None
    taken = [*located.columns, *([] if weight is None else [weight])]
    draft.client_ids, origin = attributes.row_ids(table, options, taken)
    draft.client_ids = unplaced.as_numbered_before(draft.client_ids, placed)
    if weight is not None:
        draft.weights = attributes.weights_in(table, weight, options)
        origin += f", weights from {table.title(weight)}"
    elif weigh:
        table.record(weight_column=None)
    record_axes(table, located.columns, options)
    draft.client_listings = [Listing.of(table, draft.client_ids, located.columns)]
    nodes, draft.client_places = _snap(draft, table, located, draft.client_ids, "clients", origin)
    draft.distances = draft.graph.between(nodes, draft.graph.site_nodes)


def snap_sites(draft: Draft, table: Table, options: Options) -> None:
    located = on_the_ground(table, options)
    table, located, placed = unplaced.placed_rows(table, located, options, weigh=False)
    draft.site_ids, origin = attributes.row_ids(table, options, located.columns)
    record_axes(table, located.columns, options)
    draft.site_ids = unplaced.as_numbered_before(draft.site_ids, placed)
    draft.marked = attributes.marked_sites(table, draft.site_ids, options)
    attributes.describe_sites(draft, table, options)
    draft.site_listings = [Listing.of(table, draft.site_ids, located.columns)]
    nodes, draft.site_places = _snap(draft, table, located, draft.site_ids, "sites", origin)
    draft.distances = draft.graph.between(draft.graph.client_nodes, nodes)


def lie_at(draft: Draft, table: Table, nodes: Longs, options: Options) -> bool:
    """Whether the rows are at these nodes, so that their ids match by more than chance."""
    assert draft.node_places is not None
    scratch = replace(table, notes=[])
    located, network = _in_one_system(on_the_ground(scratch, options), draft.node_places, scratch)
    known = ~np.isnan(located.points).any(axis=1)
    return bool(np.allclose(located.points[known], network.points[nodes[known]], 0, 1e-5))


def _snap(
    draft: Draft, table: Table, located: Located, ids: Sequence[str], role: str, origin: str
) -> tuple[Longs, Located]:
    from scipy.spatial import KDTree

    assert draft.node_places is not None
    require_within(len(table), "points", table.source)
    require_points(located.points, "great-circle" if located.degrees else "euclidean", table.where)
    located, network = _in_one_system(located, draft.node_places, table)
    known = np.flatnonzero(np.isfinite(network.points).all(axis=1))
    if missing := len(network.points) - len(known):
        message = f"{missing:,} nodes have no coordinates, so no point snaps to them"
        draft.notes.append(Doubt("unplaced", f"{draft.source}: {message}"))
    metric = "great-circle" if network.degrees else "euclidean"
    space = PointDistances(located.points, network.points, metric)
    gaps, nearest = KDTree(space.site_axes.T[known]).query(space.client_axes.T)
    nodes, snaps = known[nearest], space.finish(np.square(gaps))
    graph = draft.graph
    steps = space.site_axes[:, graph.tails] - space.site_axes[:, graph.heads]
    spans = space.finish(np.square(steps).sum(axis=0))
    if (measured := spans > 0).any():
        # Costs may be minutes where coordinates are metres, so the roads give the rate.
        rate = np.median(graph.lengths[measured] / spans[measured])
        # A point at a node is a hair from it once it has been converted or rounded.
        draft.snaps[role] = np.where(snaps > 1e-3 * np.median(spans[measured]), snaps * rate, 0)
    far = int(snaps.argmax())
    longest = f"{number(snaps[far])} {network.unit(table.source)}".strip() + f", for {ids[far]!r}"
    draft.notes += [
        f"{table.source}: {len(table):,} {role}, {origin}, each at its nearest node; the longest "
        f"snap is {longest}, and no cost includes it",
        *table.notes,
        *_snap_doubts(draft, spans, nodes, snaps, ids, table.source),
    ]
    return nodes, located


def _in_one_system(located: Located, network: Located, table: Table) -> tuple[Located, Located]:
    """Coordinates that name no system are in the other side's, if they can be."""
    located, notes = converted(located, network, table.source)
    table.notes += notes
    if located.degrees == network.degrees:
        return replace(located, crs=network.crs), network
    plane = network if located.degrees else located
    known = plane.points[np.isfinite(plane.points).all(axis=1)]
    if plane.crs or not places.fit_degrees(known).all():
        raise InputError(
            f"{table.source}: only one of these points and the network's nodes is in degrees, and "
            "the other has no known CRS; convert one of them"
        )
    return replace(located, degrees=True), replace(network, degrees=True)


def _snap_doubts(
    draft: Draft,
    spans: Floats,
    nodes: Longs,
    snaps: Floats,
    ids: Sequence[str],
    source: str,
) -> Iterator[Doubt]:
    far = np.flatnonzero(snaps > 2 * spans[np.isfinite(spans)].max(initial=0))
    if len(far):
        yield Doubt(
            "far-snap",
            f"{source}: {quoted([ids[at] for at in far.tolist()], 3)} snapped over twice as far "
            "as the longest road is long; check that the network covers them, in the same axes",
        )
    if len(stuck := np.flatnonzero(off_the_main_part(draft.graph)[nodes])):
        yield Doubt(
            "cut-off-snap",
            f"{source}: {quoted([ids[at] for at in stuck.tolist()], 3)} snapped to a node with no "
            "way to the main part of the network, or none back; if that is a flaw of the roads, "
            "keep only their largest strongly connected component",
        )
