"""The literature's capacitated files: `n p`, and then one of two layouts.

Either `x y capacity demand` for each point, or a matrix, a line of demands and one of capacities.
"""

import re

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import values
from pcmodel.readers.containers.blocks import Block
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.ids import numbered
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options

_HEADER = r"\s*(\d{1,9})[ \t]+(\d{1,9})[ \t\r]*\n\s*([^\n]*)"


def looks_capacitated(document: Document) -> bool:
    """Two counts open the file, and the next line is as wide as they lead one to expect."""
    if (header := re.match(_HEADER, document.text)) is None:
        return False
    count, p, width = int(header[1]), int(header[2]), len(header[3].split())
    # The second count may instead be the width of some other table.
    return 1 <= p <= count and count > 3 and width in (4, count) and width != p


def read_capacitated(document: Document, options: Options) -> Draft:
    if (header := re.match(_HEADER, document.text)) is None or not int(header[1]) * int(header[2]):
        raise InputError(f"{document.where(0)}: expected two whole numbers: the points, and p")
    count, p, source = int(header[1]), int(header[2]), document.source
    require_within(count, "points", source)
    block, ids = (
        Block(document, header.start(3), len(document.text), options.decimal),
        numbered(count),
    )
    rows = block.rows(block.first_width(), "as many numbers as on the line before")
    if rows.shape == (count + 2, count):
        costs, (demands, capacities) = rows[:count].copy(), rows[count:]
        values.clean_costs(costs, options.unreachable, block.where_number)
        layout = "a matrix, a line of demands and one of capacities"
        draft = Draft(source, values.matrix_distances(costs, options, source), ids, ids)
        places = [lambda _: block.where_row(count), lambda _: block.where_row(count + 1)]
    else:
        block.require_count(len(rows), count + 2 * (rows.shape[1] != 4), "lines")
        if rows.shape[1] != 4:
            raise InputError(f"{block.where_row(0)}: expected x, y, a capacity and a demand")
        options.refuse(["unreachable"], source, "coordinates")
        points, (capacities, demands) = np.ascontiguousarray(rows[:, :2]), rows[:, 2:].T
        metric, layout = options.metric or "euclidean", "x, y, capacity and demand"
        values.require_points(points, metric, block.where_row)
        draft = Draft(
            source, values.point_distances(points, None, metric, options, source), ids, ids
        )
        places = [block.where_row] * 2
    values.require_weights(demands, places[0])
    values.require_capacities(capacities, places[1])
    draft.p, draft.weights, draft.capacities = p, demands.copy(), capacities.copy()
    draft.notes = [f"{source}: {count:,} points with capacities, as {layout}"]
    return draft
