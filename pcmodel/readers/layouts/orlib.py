"""OR-Library's pmed files: `nodes edges p`, then `node node cost` for each undirected edge."""

import re

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.values import clean_costs, graph_distances
from pcmodel.readers.containers.blocks import Block
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.ids import numbered
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options

_GAP = r'(?:[^\S\n]|[;,"])'
_COUNT = r"([+-]?\d{1,30})"
_HEADER = re.compile(rf"(?m)^{_GAP}*{_COUNT}{_GAP}+{_COUNT}{_GAP}+{_COUNT}{_GAP}*$")
_NUMBERS = re.compile(rf"(?m)^{_GAP}*\d(?:[-+.\d]|{_GAP})*$")
_COLUMN_NAMES = re.compile(r"(?i)\b(x|y|id|lat\w*|lon\w*|from|to|length|weight|cost|dist\w*)\W*$")
_START = 4096


def looks_like_pmed(document: Document) -> bool:
    """Three counts open the file. Under a title or in a CSV file they must also add up."""
    first = _NUMBERS.search(document.text, 0, _START)
    header = first and _HEADER.match(document.text, first.start())
    if not header:
        return document.name.lower().startswith("pmed") and document.suffix in ("", ".txt")
    title = document.text[: header.start()].strip()
    tabular = document.suffix in (".csv", ".tsv") or re.search("[;,]", header[0])
    if document.name.lower().startswith("pmed") or not (title or tabular):
        return not _COLUMN_NAMES.search(title)
    nodes, edges, p = map(int, header.groups())
    if _COLUMN_NAMES.search(title) or (title and tabular and not title.isprintable()):
        return False
    if not 1 <= p <= nodes <= edges + 1 or (tabular and re.search(r"[,;\t]\s*\w", title)):
        return False
    return sum(1 for _ in _NUMBERS.finditer(document.text, header.end())) == edges


def read_pmed(document: Document, options: Options) -> Draft:
    first = _NUMBERS.search(document.text, 0, _START)
    header = first and _HEADER.match(document.text, first.start())
    if not header:
        where = document.where(first.start() if first else 0)
        raise InputError(f"{where}: expected three whole numbers: nodes, edges and p")
    nodes, edges, p = map(int, header.groups())
    where = document.where(header.start())
    require_within(nodes, "graph nodes", where)
    require_within(edges, "edges", where)
    if nodes < 1 or edges < 0 or p < 1:
        raise InputError(
            f"{where}: an OR-Library header needs nodes and p of at least 1, not "
            f"{header[0].strip()!r}; --format names another kind of file"
        )
    block = Block(document, header.end(), len(document.text), options.decimal)
    rows = block.rows(3, "two nodes and a cost")
    block.require_count(len(rows), edges, "edges")
    ends = block.node_numbers(rows[:, :2], 1, nodes) - 1
    ends = ends if options.directed else np.sort(ends, axis=1)
    costs = rows[:, 2].copy()
    clean_costs(costs, options.unreachable, block.where_row)
    # The published optima hold only if the last of repeated edges wins.
    _, from_end = np.unique((ends[:, 0] * nodes + ends[:, 1])[::-1], return_index=True)
    last = edges - 1 - from_end
    distances = graph_distances(
        nodes, ends[last, 0], ends[last, 1], costs[last], options, document.source, options.directed
    )
    note = f"{document.source}: an OR-Library network of {nodes:,} nodes and {edges:,} edges"
    return Draft(document.source, distances, numbered(nodes), numbered(nodes), p=p, notes=[note])
