"""A table of pairs, read as the roads of a network."""

from collections.abc import Sequence

import numpy as np

from pcmodel.readers.cells.table import Table
from pcmodel.readers.layouts import one_way, trips
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.ends import End
from pcmodel.readers.layouts.networks import network_draft, nodes_at_line_ends
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options


def read_edge_list(
    table: Table,
    options: Options,
    ends: tuple[End, End],
    cost: int,
    nodes: Sequence[str],
    arcs: Arcs,
) -> Draft:
    """The costs are as they are written, as a negative one may bar a direction."""
    source = table.source
    table.reading["format"] = "edges"
    table.record(client_column=ends[0].column, site_column=ends[1].column)
    require_within(len(table), "edges", source)
    if (
        options.weights is None
        and options.clients is None
        and not table.declines(options.weight_column)
    ):
        options.refuse(["weight_column"], source, "an edge list without --weights")
    table.notes += trips.left_out(int(np.isnan(arcs.costs).sum()), source)
    roads = one_way.roads_of(table, arcs, cost, options)
    draft = network_draft(nodes, roads.arcs, roads.directed, options, source)
    draft.notes[0] += f" between {table.title(ends[0].column)} and {table.title(ends[1].column)}"
    if roads.columns:
        draft.notes[0] += f", directions from {table.title(roads.columns[-1])}"
    else:
        table.notes += trips.one_way_columns(
            table, [end.column for end in ends], cost, arcs, options.directed
        )
    if not roads.directed and (not roads.columns or arcs.uneven):
        column = table.title(roads.columns[-1]) if roads.columns else None
        draft.notes += trips.one_way_rows(arcs, source, options, column)
    draft.notes += [*trips.no_lengths(arcs, source), *trips.lost_ends(nodes, source)]
    if options.format is None and not (roads.directed or roads.columns):
        draft.notes[0] += " (for whole trips, give --format long)"
        draft.notes += trips.whole_trips(arcs, len(ends[0].ids), len(ends[1].ids), source)
    if table.line_ends is not None:
        draft.node_places = nodes_at_line_ends(table, arcs)
    return draft
