"""What every reader of a road network ends with."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcmodel.problem.distances import GraphDistances
from pcmodel.readers.cells.located import Located
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import graph_distances
from pcmodel.readers.layouts.coordinates import from_geometry
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags


def network_draft(
    nodes: Sequence[str], arcs: Arcs, directed: bool, options: Options, source: str
) -> Draft:
    """Every node is a client and a site. The costs are clean."""
    graph = graph_distances(
        len(nodes), arcs.tails, arcs.heads, arcs.costs, options, source, directed
    )
    count = len(graph.lengths) if directed else len(arcs.costs)
    edges = f"{count:,} {'one-way' if graph.directed else 'two-way'} edges"
    note = f"{source}: a network of {len(nodes):,} nodes and {edges}"
    return Draft(source, graph, nodes, nodes, notes=[note])


def nodes_at_line_ends(table: Table, arcs: Arcs) -> Located | None:
    """None unless the lines that share a node meet there."""
    assert table.line_ends is not None
    nodes, points = np.append(arcs.tails, arcs.heads), np.empty((arcs.nodes, 2))
    points[nodes] = table.line_ends
    if np.abs(points[nodes] - table.line_ends).max() > 1e-4 * np.ptp(points, axis=0).max():
        table.notes.append(f"{table.source}: the lines' ends do not agree on where the nodes are")
        return None
    return from_geometry(replace(table, notes=[]), points, Options())


def off_the_main_part(graph: GraphDistances) -> Flags:
    """The nodes outside the largest set in which each can reach each other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = graph.tails.astype(np.int32), graph.heads.astype(np.int32)
    links = coo_array((np.ones(len(graph.tails)), ends), shape=(graph.nodes, graph.nodes))
    parts = connected_components(links.tocsr(), graph.directed, "strong")[1]
    outside: Flags = parts != np.bincount(parts).argmax()
    return outside


def note_dead_ends(draft: Draft) -> None:
    """A network that is cut out of a larger one has one-way roads that leave it for good."""
    graph = draft.distances
    if not isinstance(graph, GraphDistances) or not graph.directed:
        return
    if count := int(off_the_main_part(graph)[graph.client_nodes].sum()):
        draft.notes.append(
            f"{draft.source}: {count:,} of the clients have no way to the main part of the "
            "network, or none back, and may need centers of their own"
        )
