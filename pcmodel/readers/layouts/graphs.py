"""NetworkX graphs, such as those of OSMnx, and GraphML files, which NetworkX parses."""

import re
import warnings
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.crs import short_name
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.located import Located
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.records import table_of_records
from pcmodel.readers.extras import geo_library
from pcmodel.readers.ids import label, require_distinct
from pcmodel.readers.layouts import attributes, trips
from pcmodel.readers.layouts.coordinates import for_maps, from_geometry
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.networks import network_draft
from pcmodel.readers.layouts.one_way import implied_one_way, tells_direction
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.text import quoted

_DIRECTION_TAGS = ("oneway", "junction", "highway")


def is_networkx(data: Any) -> bool:
    return all(hasattr(data, name) for name in ("is_directed", "edges", "nodes", "graph"))


def read_graphml(document: Document, options: Options) -> Draft:
    source = document.source
    networkx = geo_library("networkx", source, "GraphML")
    if len(re.findall(r"<graph[\s>]", document.text)) > 1:
        raise InputError(f"{source}: the file holds several graphs; save one of them")
    try:
        with warnings.catch_warnings(action="ignore"):
            # Edges that share an id would replace each other.
            text = re.sub(r"""(<edge\b[^>]*?)\sid\s*=\s*("[^"]*"|'[^']*')""", r"\1", document.text)
            text = text.lstrip().replace('attr.name="key"', 'attr.name="edge key"')
            graph = networkx.parse_graphml(text, force_multigraph=True)
    except (networkx.NetworkXError, SyntaxError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{source}: not readable GraphML ({str(error)[:200]})") from error
    return read_graph(graph, source, options)


def read_graph(graph: Any, source: str, options: Options) -> Draft:
    require_within(len(graph), "graph nodes", source)
    require_within(graph.number_of_edges(), "edges", source)
    ids = tuple(map(label, graph))
    if not ids:
        raise InputError(f"{source}: the graph has no nodes")
    require_distinct(ids, lambda at: f"{source}, node {at + 1}")
    position = {node: at for at, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    tails, heads = (np.array([position[it[end]] for it in edges], np.int64) for end in (0, 1))
    table = _edge_table([edge[2] for edge in edges], graph, source, options)
    costs = table.costs([0], options.unreachable)[:, 0]
    table.notes += trips.left_out(int(np.isnan(costs).sum()), source)
    if not graph.is_directed():
        options.refuse(["directed"], source, "an undirected graph, whose edges have no order")
        table.notes += _lost_directions(table)
    clean_costs(costs, options.unreachable, table.where)
    arcs = trips.Arcs(len(ids), tails, heads, costs)
    draft = network_draft(ids, arcs, graph.is_directed(), options, source)
    draft.notes[0] += f", costs from {table.title(0)}"
    draft.notes += table.notes
    draft.cost_remark = table.cost_remark
    _read_nodes(draft, graph, options)
    return draft


def _edge_table(records: list[Any], graph: Any, source: str, options: Options) -> Table:
    """The cost first, and then any column that marks one-way roads."""
    keys = {label(key): key for key in set().union(*records, graph.graph.get("edge_default", ()))}
    known = sorted(keys)
    notes: list[str] = []
    name = options.distance_column
    if name is None:
        usual = [known[at] for at in names.plainest(known, "distance")]
        choices = [it for it in ("length", "weight") if it in keys] or usual
        if len(choices) > 1 and choices is not usual:
            notes.append(
                Doubt(
                    "cost-column",
                    f"{source}: the cost could be 'length' or 'weight'; the first is used unless "
                    f"{options.spelled('distance_column', 'weight')} is given",
                )
            )
        name = choices[0] if choices and (len(choices) == 1 or choices is not usual) else None
    if not known and name is None:
        if records:
            doubt = f"{source}: the edges have no lengths, so each counts 1"
            notes.append(Doubt("missing-lengths", doubt))
        ones = [np.ones(len(records))]
        return Table(source, ["edges"], ones, np.arange(len(records)) + 1, "edge", notes=notes)
    if name not in keys:
        raise InputError(
            f"{source}: give the length, as in {options.spelled('distance_column', 'NAME')}, "
            f"from the edges' attributes {quoted(known, 15)}"
        )
    options.reading["distance_column"] = name
    wanted = [keys[name], *(keys[it] for it in _DIRECTION_TAGS if it in keys and it != name)]
    table = _table(records, wanted, graph.graph.get("edge_default", {}), source, "edge")
    table.notes, table.decimal = notes, options.decimal
    return table


def _table(records: list[Any], keys: list[Any], defaults: Any, source: str, unit: str) -> Table:
    rows = [{key: record.get(key, defaults.get(key)) for key in keys} for record in records]
    table = table_of_records(rows, source, unit)
    table.native_points = True
    return table


def _lost_directions(table: Table) -> list[str]:
    marks = 1 if tells_direction(table, 0) else None
    columns = [at for at, _ in implied_one_way(table, marks)]
    if marks and {cell.lower() for cell in table.texts(marks)} - trips.NO - {""}:
        columns = [marks]
    return [
        Doubt(
            "one-way",
            f"{table.source}: {table.title(at)} marks one-way roads, but the graph is undirected, "
            f"so {trips.TWO_WAY}",
        )
        for at in columns[:1]
    ]


def _read_nodes(draft: Draft, graph: Any, options: Options) -> None:
    """Their coordinates, and the attributes that options name."""
    records = [data for _, data in graph.nodes(data=True)]
    defaults = graph.graph.get("node_default", {})
    keys = sorted(set().union(*records, defaults), key=str)
    table = _table(records, keys, defaults, draft.source, "node")
    draft.node_places = _places(table, records, short_name(graph.graph.get("crs")), options)
    if options.weights is None and options.clients is None:
        column = attributes.weight_column(table, options) if options.weight_column else None
        if column is not None:
            cells = table.columns[column]
            cells[cells == ""] = "0"
            draft.weights = attributes.weights_in(table, column, options)
            draft.notes[0] += f", weights from {table.title(column)}"
    listing = Listing.of(table, draft.site_ids)
    draft.client_listings, draft.site_listings = [listing], [listing]
    if options.sites is None:
        table.first_number = 0
        draft.marked = attributes.marked_sites(table, draft.site_ids, options)
        attributes.describe_sites(draft, table, options)
    draft.notes += table.notes


def _places(table: Table, records: list[Any], crs: str | None, options: Options) -> Located | None:
    positions = [record.get("pos") for record in records]
    if all(isinstance(it, tuple | list | np.ndarray) and len(it) == 2 for it in positions):
        pairs = [dict(zip("xy", record["pos"], strict=True)) for record in records]
        table = table_of_records(pairs, table.source, "node")
    if crs and {"x", "y"} <= set(table.header):
        points = np.column_stack([table.numbers(table.header.index(it), it) for it in "xy"])
        system = Table(table.source, [], [], table.lines, crs=crs)
        return from_geometry(system, points, Options())
    return for_maps(table, Options(in_memory=options.in_memory))
