"""From a file to an `Instance`, in three steps: `containers`, `cells` and `layouts`.

Every reader follows one rule. A reading is taken on evidence. Without any, the input is refused
with the option that settles it. A reading that is legitimate, of data that looks wrong, is taken
with a `Doubt` among the notes, which becomes a warning.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pcmodel.errors import InputError
from pcmodel.problem.distances import GraphDistances, PointDistances
from pcmodel.problem.instance import Instance
from pcmodel.readers.containers.decoding import Document, load
from pcmodel.readers.containers.foreign import looks_like_dimacs
from pcmodel.readers.layouts.capacitated import looks_capacitated, read_capacitated
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.orlib import looks_like_pmed, read_pmed
from pcmodel.readers.layouts.oversize import refuse_huge_matrix
from pcmodel.readers.layouts.scp import looks_like_scp, read_scp
from pcmodel.readers.layouts.tsplib import looks_like_tsplib, read_tsplib
from pcmodel.readers.options import NETWORK_OPTIONS, PATH_OPTIONS, STORED_OPTIONS, Options, is_path
from pcmodel.runtime.keywords import checks_keywords

__all__ = ["PATH_OPTIONS", "STORED_OPTIONS", "read", "read_with"]

_OWN_FORMATS = ("capacitated", "tsplib", "pmed", "dimacs", "scp")
_GRAPH_OPTIONS = ("distance_column", "weight_column", *NETWORK_OPTIONS)
_GRAPHML = re.compile(r"(?s)\s*(?=<).{0,4000}?<(\w+:)?graphml\b")


@checks_keywords()
def read(
    path: Any,
    *,
    format: str | None = None,
    metric: str | None = None,
    rounding: str = "none",
    sites: Any = None,
    weights: Any = None,
    clients: Any = None,
    nodes: Any = None,
    scenario: Mapping[str, Any] | None = None,
    open: Iterable[str | int] = (),
    closed: Iterable[str | int] = (),
    existing: Iterable[str | int] = (),
    weighted: bool = False,
    unreachable: float | None = None,
    id_column: str | None = None,
    x_column: str | None = None,
    y_column: str | None = None,
    client_column: str | None = None,
    site_column: str | None = None,
    distance_column: str | None = None,
    weight_column: str | None = None,
    open_column: str | None = None,
    closed_column: str | None = None,
    existing_column: str | None = None,
    group_column: str | None = None,
    capacity_column: str | None = None,
    site_cost_column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    sites_layer: str | None = None,
    coordinates: str | Iterable[str | int] | None = None,
    transpose: bool = False,
    directed: bool = False,
    direction: str | None = None,
    skip_unplaced: bool = False,
) -> Instance:
    """Read points, a cost matrix, an origin-destination table, a road network, TSPLIB or pmed.

    What no keyword states is recognised from the input, and the instance's `notes` say how. Bad
    input raises `InputError`, and input that looks wrong gives an `InputWarning`. docs/formats.md
    has the details. Each second file (`sites`, `weights`, `clients`, `nodes`) may be a data frame.

    path: A file, a data frame, an array or a NetworkX graph.
    format: "points", "matrix", "long", "edges", "tsplib", "pmed", "capacitated", "dimacs", "scp".
    metric: "euclidean", "manhattan", "chebyshev", "great-circle", "ceil", "att" or "geo".
    rounding: Of the distances: "none", "nearest" or "tsplib".
    sites: A file of candidate sites: their points, or their ids.
    weights: A file of client weights, joined by id, or of weighted points beside roads.
    clients: A file of the clients of roads or trips: their ids, or points beside roads.
    nodes: A file with the coordinates of a road network's nodes.
    scenario: By name, files or frames of other costs between the same clients and sites. They are
        joined by id and read with the same options.
    open, closed: The ids of sites that must be open, which count toward p, or must not be.
    existing: The ids of today's sites. Unlike the open ones, they may close.
    weighted: Minimise the worst weight times distance.
    unreachable: A cost that stands for no connection, such as 9999.
    id_column: The column of ids; "none" numbers the rows.
    x_column, y_column: The columns of x and y, or of longitude and latitude.
    coordinates: The columns of a point in any number of dimensions, or "all".
    client_column, site_column: The two ends in an origin-destination table.
    distance_column: The costs in an origin-destination table or an edge list.
    weight_column: The column of client weights; "none" for no weights.
    open_column, closed_column: A yes/no column of the sites that must be open, or must not be.
    existing_column: A yes/no column of today's sites.
    group_column: The column of the sites' groups, for `at_most` and `at_least`.
    capacity_column: The column of the sites' capacities.
    site_cost_column: The column of what each site costs to open.
    encoding: The code page of text files, such as "cp1250".
    decimal: The decimal mark, "." or ",", where the file leaves doubt.
    sheet: The sheet of an xlsx workbook.
    layer, sites_layer: The layer of a GIS file or the folder of a KML file, in `path` and `sites`.
    transpose: A matrix's rows are the sites.
    directed: Each edge is one-way.
    direction: Of trips and one-way roads: "to-sites" (the default) or "from-sites".
    skip_unplaced: Go on without the rows that have no coordinates.
    """
    keywords = {name: value for name, value in locals().items() if name != "path"}
    return read_with(path, Options(**keywords))


def read_with(path: Any, stated: Options) -> Instance:
    options = stated.for_file("input")
    if options.sites is None:
        options.refuse(["sites_layer"], "read", "an input without --sites")
    draft, name, notes = _read_input(path, options)
    if options.has_second_file:
        from pcmodel.readers.layouts.joins import join_files

        join_files(draft, stated)
    elif not isinstance(draft.distances, PointDistances):
        options.refuse(["skip_unplaced"], draft.source, "an input without a table of points")
    if isinstance(draft.distances, GraphDistances) and draft.distances.directed:
        from pcmodel.readers.layouts.networks import note_dead_ends

        note_dead_ends(draft)
    if stated.scenario:
        from pcmodel.readers.layouts.scenarios import add_files

        add_files(draft, stated, _read_scenario)
    return draft.finish(name, stated, notes)


def _read_input(path: Any, options: Options) -> tuple[Draft, str, list[str]]:
    """Also its name, and the notes on its encoding."""
    if not is_path(path):
        draft = _read_object(path, options)
        return draft, draft.source, []
    refuse_huge_matrix(path, options)
    document = load(path, options)
    return _read_file(document, options), document.name, document.notes


def _read_scenario(path: Any, options: Options) -> Draft:
    draft, _, notes = _read_input(path, options)
    draft.notes += notes
    return draft


def _read_object(data: Any, options: Options) -> Draft:
    from pcmodel.readers.containers.tables import load_table, open_input
    from pcmodel.readers.layouts.graphs import is_networkx, read_graph
    from pcmodel.readers.layouts.recognition import read_table

    if is_networkx(data):
        _refuse_unused(options, "graph", "a graph", _GRAPH_OPTIONS)
        return read_graph(data, "graph", options)
    if options.format in _OWN_FORMATS:
        raise InputError(f"--format {options.format} is for files")
    source = "frame" if hasattr(data, "columns") else "array"
    return read_table(load_table(open_input(data, source, options), options), options)


def _read_file(document: Document, options: Options) -> Draft:
    kind, source = options.format, document.source
    if kind in (None, "edges") and _GRAPHML.match(document.text):
        from pcmodel.readers.layouts.graphs import read_graphml

        _refuse_unused(options, source, "GraphML", _GRAPH_OPTIONS)
        options.reading["format"] = "edges"
        return read_graphml(document, options)
    if kind == "dimacs" or (kind in (None, "edges") and looks_like_dimacs(document.text)):
        from pcmodel.readers.layouts.dimacs import read_dimacs

        _refuse_unused(options, source, "a DIMACS file", NETWORK_OPTIONS)
        options.reading["format"] = "dimacs"
        return read_dimacs(document, options)
    if kind is None and document.text:
        kind = "tsplib" if looks_like_tsplib(document) else None
        kind = kind or ("capacitated" if looks_capacitated(document) else None)
        kind = kind or (
            "scp" if not options.names_coordinates and looks_like_scp(document) else None
        )
        kind = kind or ("pmed" if not options.coordinates and looks_like_pmed(document) else None)
    if kind not in _OWN_FORMATS:
        return _read_rows(document, options)
    _refuse_unused(options, source, f"a {kind} file", NETWORK_OPTIONS if kind == "pmed" else ())
    options.reading["format"] = kind
    readers = {"tsplib": read_tsplib, "pmed": read_pmed, "capacitated": read_capacitated}
    readers["scp"] = read_scp
    return readers[kind](document, options)


def _read_rows(document: Document, options: Options) -> Draft:
    from pcmodel.readers.containers.tables import is_json, load_table
    from pcmodel.readers.layouts.recognition import read_table

    if is_json(document) and options.format in (None, "matrix"):
        from pcmodel.readers.containers.records import parsed_json
        from pcmodel.readers.layouts.routing import read_routing
        from pcmodel.readers.layouts.services import parser_for

        if parse := parser_for(parsed_json(document)):
            _refuse_unused(
                options, document.source, "a routing answer", ["distance_column", "transpose"]
            )
            options.reading["format"] = "matrix"
            return read_routing(parse, document.source, options)
    table = load_table(document, options)
    # A large file need not outlive its table.
    document.text, document.content, document.parsed = "", b"", None
    return read_table(table, options)


def _refuse_unused(options: Options, source: str, kind: str, used: Collection[str]) -> None:
    """For inputs that are no tables. A second file may have a use for the names of columns."""
    unused = ["client_column", "site_column", "distance_column", "sheet", "layer", "transpose"]
    unused += NETWORK_OPTIONS
    if not options.has_second_file:
        unused += ["x_column", "coordinates", "id_column"]
    if options.weights is None and options.clients is None:
        unused.append("weight_column")
    options.refuse([name for name in unused if name not in used], source, kind)
