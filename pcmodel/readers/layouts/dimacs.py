"""The shortest-path files of the DIMACS challenge: arcs in .gr, coordinates in .co."""

import re
from dataclasses import replace

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs
from pcmodel.readers.containers.blocks import Block
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.records import typed_column
from pcmodel.readers.ids import numbered
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.networks import network_draft
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats

_GAP = r"[^\S\n]+"
_ARCS = re.compile(rf"(?mi)^[^\S\n]*p{_GAP}sp{_GAP}(\d{{1,18}}){_GAP}(\d{{1,18}})[^\S\n]*$")
_PLACES = re.compile(rf"(?mi)^[^\S\n]*p{_GAP}aux{_GAP}sp{_GAP}co{_GAP}(\d{{1,18}})[^\S\n]*$")
_START = 1 << 16


def read_dimacs(document: Document, options: Options) -> Draft:
    header = _ARCS.search(document.text, 0, _START)
    if not header:
        raise InputError(
            f"{document.source}: expected a line 'p sp NODES ARCS'; a .co file goes with --nodes"
        )
    nodes, count = map(int, header.groups())
    require_within(nodes, "graph nodes", document.where(header.start()))
    require_within(count, "edges", document.where(header.start()))
    if not nodes:
        raise InputError(f"{document.where(header.start())}: the graph has no nodes")
    block, rows = _rows(document, header.end(), "a", "a, two nodes and a length", options)
    block.require_count(len(rows), count, "arcs")
    tails, heads = (block.node_numbers(rows[:, :2], 1, nodes) - 1).T
    lengths = rows[:, 2].copy()
    clean_costs(lengths, options.unreachable, block.where_row)
    arcs = Arcs(nodes, tails, heads, lengths)
    return network_draft(numbered(nodes), arcs, True, options, document.source)


def coordinates_table(document: Document, options: Options) -> Table:
    """Whole numbers that are large, yet fit the globe in millionths of a degree, are those."""
    header = _PLACES.search(document.text, 0, _START)
    if not header:
        raise InputError(f"{document.source}: expected a line 'p aux sp co NODES'")
    block, rows = _rows(document, header.end(), "v", "v, a node, x and y", options)
    block.require_count(len(rows), int(header[1]), "nodes")
    ids, points = block.node_numbers(rows[:, :1], 1, len(rows))[:, 0], rows[:, 1:]
    size = np.abs(points).max(axis=0, initial=0)
    degrees = size.max() > 1e7 and (size <= (180e6, 90e6)).all() and not (points % 1).any()
    names = ["id", "longitude", "latitude"] if degrees else ["id", "x", "y"]
    columns = [typed_column(ids), *(points / 1e6 if degrees else points).T]
    return Table(document.source, names, columns, np.arange(len(rows)) + 1, "node")


def _rows(
    document: Document, start: int, letter: str, layout: str, options: Options
) -> tuple[Block, Floats]:
    body = re.sub(rf"(?mi)^[^\S\n]*(?:{letter}(?=\s)|c\b.*)", "", document.text[start:])
    bare = replace(document, text=document.text[:start] + body)
    block = Block(bare, start, len(bare.text), options.decimal)
    return block, block.rows(3, layout)
