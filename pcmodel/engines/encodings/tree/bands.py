"""Which counts each node of the tree needs variables for.

Bands only ever drop clauses, so they cannot make a refutation wrong. They are chosen so that they
lose none either: a node counts from what its inner rows need, up to what overflows its parent or
is enough to cover every row that it touches.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.model.sets import Sets, totals
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import kernel


class Spans(NamedTuple):
    """With the columns in the tree's own order, node v holds `order[first[v]:end[v]]`."""

    order: Longs
    place: Longs
    first: Longs
    end: Longs


def spans_of(children: Ints) -> Spans:
    count, pairs = len(children) + 1, children.tolist()
    sizes = [1] * count
    for left, right in pairs:
        sizes.append(sizes[left] + sizes[right])
    starts = [0] * len(sizes)
    for node in reversed(range(count, len(sizes))):
        left, right = pairs[node - count]
        starts[left], starts[right] = starts[node], starts[node] + sizes[left]
    first = np.array(starts, np.int64)
    return Spans(np.argsort(first[:count]), first[:count], first, first + sizes)


def full_cover(rows: Sets, columns: Sets, spans: Spans, node: int) -> Ints:
    """Few of the node's columns that cover every row that any of them does."""
    stamps, chosen = np.zeros(columns.universe, np.int32), np.zeros(rows.universe, np.int32)
    sizes = np.zeros(len(spans.first), np.int64)
    _cover_nodes(rows, columns, spans, node, node + 1, stamps, chosen, sizes)
    return chosen[: sizes[node]]


def choose_bands(
    rows: Sets,
    columns: Sets,
    children: Ints,
    duals: Floats,
    counts: Floats,
    at_most: int,
    capped: bool,
) -> Ints:
    """(low, high) for each inner node. Any cover has at least `counts` of each row's columns.

    If `capped`, a node stops counting at the size of its `full_cover`. A model of the formula
    may then open more than that, and needs them replaced by that cover.
    """
    count, spans, pairs = rows.universe, spans_of(children), children.tolist()
    enough = spans.end - spans.first
    if capped:
        stamps, chosen = np.zeros(columns.universe, np.int32), np.zeros(count, np.int32)
        _cover_nodes(rows, columns, spans, count, 2 * count - 1, stamps, chosen, enough)
    inner = _inner_duals(rows, children, spans, duals, counts).tolist()
    high = np.maximum(enough, 1).tolist()
    low = [0] * count
    for node, (left, right) in enumerate(pairs, count):
        inner[node] += inner[left] + inner[right]
        low.append(max(low[left] + low[right], int(inner[node] + 1 - 1e-6)))
        high[node] = min(high[node], high[left] + high[right])
    low[-1] = high[-1] = at_most + 1
    for node in reversed(range(count, 2 * count - 1)):
        left, right = pairs[node - count]
        high[left] = min(high[left], max(1, low[left], high[node] - low[right]))
        high[right] = min(high[right], max(1, low[right], high[node] - low[left]))
    return np.array([np.clip(low, 1, high), high], np.int32).T[count:].copy()


def _inner_duals(rows: Sets, children: Ints, spans: Spans, duals: Floats, counts: Floats) -> Floats:
    """Feasible duals, each credited to the lowest node that holds all of its row."""
    count, starts = rows.universe, rows.starts[:-1]
    loads = totals(rows, duals)
    feasible = duals / np.maximum(np.maximum.reduceat(loads[rows.members], starts), 1)
    places = spans.place[rows.members]
    # In postorder, the last node to split between a row's outermost columns is the highest.
    splitter = np.zeros(count, np.int64)
    splitter[spans.end[children[:, 0]] - 1] = np.arange(count, 2 * count - 1)
    ends = np.stack([np.minimum.reduceat(places, starts), np.maximum.reduceat(places, starts)], 1)
    lowest = np.maximum.reduceat(splitter, ends.ravel())[::2]
    credits = np.bincount(lowest, feasible * counts * (ends[:, 0] < ends[:, 1]), 2 * count - 1)
    return np.asarray(credits, np.float64)


@kernel
def _cover_nodes(
    rows: Sets,
    columns: Sets,
    spans: Spans,
    start: int,
    stop: int,
    stamps: Ints,
    chosen: Ints,
    sizes: Longs,
) -> int:
    """Greedily: for each row still uncovered, the node's column that covers most with it."""
    for node in range(start, stop):
        first, end, size = spans.first[node], spans.end[node], 0
        for column in spans.order[first:end]:
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                if stamps[row] == node:
                    continue
                best, best_gain = column, 0
                for rival in rows.members[rows.starts[row] : rows.starts[row + 1]]:
                    if first <= spans.place[rival] < end:
                        gain = 0
                        for at in range(columns.starts[rival], columns.starts[rival + 1]):
                            gain += stamps[np.uint32(columns.members[at])] != node
                        if gain > best_gain:
                            best, best_gain = rival, gain
                for at in range(columns.starts[best], columns.starts[best + 1]):
                    stamps[columns.members[at]] = node
                chosen[size] = best
                size += 1
        sizes[node] = size
    return 0
