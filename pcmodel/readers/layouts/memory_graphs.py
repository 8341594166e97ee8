"""Road networks from Python objects: lists of edges, NetworkX graphs and sparse matrices."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.problem.instance import Instance
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs
from pcmodel.readers.containers.arrays import is_sparse
from pcmodel.readers.ids import label, node_order, numbered, rows_of, suggestion
from pcmodel.readers.layouts import objects
from pcmodel.readers.layouts.attributes import describe_sites
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.graphs import is_networkx, read_graph
from pcmodel.readers.layouts.memory import (
    finish,
    floats_of,
    floats_or_times,
    ids_of,
    is_labelled,
    item_of,
)
from pcmodel.readers.layouts.memory_columns import Given, values_of
from pcmodel.readers.layouts.networks import network_draft, note_dead_ends
from pcmodel.readers.layouts.snapping import snap_clients, snap_sites
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Longs


def from_graph(
    edges: Any, nodes: Any, clients: Any, sites: Any, weights: Any, **rest: Any
) -> Instance:
    """Weights, groups and costs may name a column of the points, or an attribute of the nodes."""
    given = Given.taken_from(rest)
    options = Options(**rest, in_memory=True)
    named = replace(options)
    if isinstance(weights, str):
        named.weight_column, weights = weights, None
    given.name_columns(named)
    if is_networkx(edges):
        if nodes is not None:
            raise InputError("nodes: a NetworkX graph has its own")
        own = replace(named)
        own.weight_column = named.weight_column if clients is None else None
        own.group_column = named.group_column if sites is None else None
        own.site_cost_column = named.site_cost_column if sites is None else None
        draft = read_graph(edges, "graph", own)
    else:
        options.refuse(["distance_column"], "edges", "bare edges; pcmodel.read takes a frame")
        draft = (
            _from_sparse(edges, nodes, options)
            if is_sparse(edges)
            else _from_edges(edges, nodes, options)
        )
    if clients is not None:
        _choose_clients(draft, clients, named, weigh=weights is None)
    if sites is not None:
        _choose_sites(draft, sites, given, named)
    for name, found in (
        (named.weight_column, draft.weights),
        (named.group_column, draft.groups),
        (named.site_cost_column, draft.site_costs),
    ):
        if name is not None and found is None:
            raise InputError(f"graph: there is no column or attribute {name!r}; give the values")
    note_dead_ends(draft)
    return finish(draft, weights, given, options, chosen=clients is not None)


def _from_edges(edges: Any, nodes: Any, options: Options) -> Draft:
    objects.require_edges(edges)
    try:
        is_frame = hasattr(edges, "itertuples")
        rows = edges.itertuples(index=False) if is_frame else edges
        triples = [(label(tail), label(head), length) for tail, head, length in rows]
    except (TypeError, ValueError):
        raise InputError("edges: expected (node, node, length) for each edge") from None
    require_within(len(triples), "edges", "edges")
    ends = [name for triple in triples for name in triple[:2]]
    ids = node_order(ends) if nodes is None else _node_ids(nodes)
    if not ids:
        raise InputError("edges: the graph has no nodes")
    tails, heads = _positions(ends, ids, "edges").reshape(-1, 2).T
    lengths, remark = floats_or_times([triple[2] for triple in triples], "edges")
    if lengths.ndim != 1:
        raise InputError("edges: expected (node, node, length) for each edge")
    doubts = list(objects.missing_lengths(lengths))
    clean_costs(lengths, options.unreachable, item_of("edges"))
    arcs = Arcs(len(ids), tails, heads, lengths)
    directed = options.directed or objects.is_directed(edges)
    draft = network_draft(ids, arcs, directed, options, "graph")
    draft.notes += [*doubts, *objects.edge_doubts(edges, arcs, directed, options)]
    draft.cost_remark = remark
    return draft


def _from_sparse(matrix: Any, nodes: Any, options: Options) -> Draft:
    """As in SciPy, each stored cell is an edge from its row to its column."""
    count = matrix.shape[0]
    ids = _node_ids(count if nodes is None else nodes)
    if matrix.shape != (len(ids), len(ids)) or not count:
        raise InputError("edges: a sparse matrix needs a row and a column for each node")
    require_within(matrix.nnz, "edges", "edges")
    stored = matrix.tocoo(copy=True)
    stored.sum_duplicates()
    lengths = floats_of(stored.data, "edges")
    clean_costs(
        lengths, options.unreachable, lambda at: f"edges[{stored.row[at]}, {stored.col[at]}]"
    )
    arcs = Arcs(count, stored.row.astype(np.int64), stored.col.astype(np.int64), lengths)
    draft = network_draft(ids, arcs, True, options, "graph")
    if arcs.one_way and not arcs.both_ways and not options.directed:
        message = "no edge has a way back; add the transposed matrix, or give directed=True"
        draft.notes.append(Doubt("one-way", f"edges: {message}"))
    return draft


def _node_ids(nodes: Any) -> Sequence[str]:
    if isinstance(nodes, int | np.integer):
        require_within(int(nodes), "graph nodes", "nodes")
        return numbered(int(nodes), 0)
    return ids_of(nodes, None, "nodes")


def _choose_clients(draft: Draft, clients: Any, options: Options, weigh: bool) -> None:
    clients = clients if hasattr(clients, "__len__") else list(clients)
    if (table := _points(draft, clients, "clients")) is not None:
        snap_clients(draft, table, options, weigh)
        return
    listed = ids_of(clients, None, "clients")
    nodes = _positions(listed, draft.site_ids, "clients")
    draft.distances, draft.client_ids = draft.graph.between(nodes, draft.graph.site_nodes), listed


def _choose_sites(draft: Draft, sites: Any, given: Given, options: Options) -> None:
    """The sites take the order of the nodes, so what goes by position gets their ids."""
    sites = sites if hasattr(sites, "__len__") else list(sites)
    if (table := _points(draft, sites, "sites")) is not None:
        snap_sites(draft, table, options)
        return
    listed = ids_of(sites, None, "sites")
    draft.keep_sites(np.sort(_positions(listed, draft.site_ids, "sites")))
    given.change(
        "site", listed, lambda it, name: dict(zip(listed, values_of(it, listed, name), strict=True))
    )
    for listing in draft.site_listings:
        describe_sites(draft, listing.table, options, rows_of(draft.site_ids, listing.ids))


def _points(draft: Draft, given: Any, source: str) -> Table | None:
    """None for ids. A list of pairs may be those of a grid's nodes, but an array is not."""
    from pcmodel.readers.containers.frames import table_of

    if isinstance(given, np.ndarray) and given.ndim == 2 and given.shape[1] == 2:
        points = floats_of(given, source)
        table = Table(
            source, ["x", "y"], list(points.T), np.arange(len(points)), "row", first_number=0
        )
    elif is_labelled(given) and (not isinstance(given, Mapping) or "type" in given):
        table = table_of(given, source)
    else:
        return None
    if draft.node_places is None:
        raise InputError(f"{source}: points snap only to a graph whose nodes have x and y")
    return table


def _positions(names: Sequence[str], ids: Sequence[str], source: str) -> Longs:
    position = {name: at for at, name in enumerate(ids)}
    try:
        return np.array([position[name] for name in names], np.int64)
    except KeyError as error:
        name = error.args[0]
        raise InputError(f"{source}: {name!r} is not a node{suggestion(name, ids)}") from None
