"""Dijkstra's algorithm on exact sums. SciPy's rounds at each step, and is slow to import."""

from typing import NamedTuple

import numpy as np

from pcmodel.problem.distances.lengths import joined, split
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel


class Arcs(NamedTuple):
    """Node v's arcs are those from `starts[v]` up to `ends[v]`. The rest is as in `Lengths`."""

    starts: Longs
    ends: Longs
    heads: Ints
    leads: Floats
    rests: Floats
    units: Floats
    scale: float


class _Labels(NamedTuple):
    """The shortest path known to each node. `rests` has a last row for the path being tried."""

    leads: Floats
    rests: Floats
    origin: Longs


class _Heap(NamedTuple):
    leads: Floats
    nodes: Ints
    places: Ints
    """Where each waiting node is in the heap."""


def arcs_of(
    nodes: int, tails: Longs, heads: Longs, lengths: Floats, directed: bool = False
) -> Arcs:
    """Both directions of each edge unless `directed`, each node's arcs by rising length."""
    if not directed:
        tails, heads = np.append(tails, heads), np.append(heads, tails)
        lengths = np.append(lengths, lengths)
    lengths = lengths.astype(np.float64)
    order = np.lexsort((lengths, tails))
    starts = np.searchsorted(tails[order], np.arange(nodes + 1)).astype(np.int64)
    leads, rests, units, scale = split(lengths[order])
    heads32 = heads[order].astype(np.int32)
    return Arcs(starts[:-1], starts[1:].copy(), heads32, leads, rests.copy(), units, scale)


def from_nearest(arcs: Arcs, sources: Longs) -> tuple[Floats, Longs]:
    """Each node's distance to the nearest source, and that one's position in `sources`."""
    labels = _search(arcs, sources)
    return joined(labels.leads, labels.rests[:-1], arcs.scale), labels.origin


def all_pairs(arcs: Arcs) -> Floats:
    ends, heads = arcs.ends.copy(), arcs.heads.copy()
    leads, rests = arcs.leads.copy(), arcs.rests.copy()
    arcs = arcs._replace(ends=ends, heads=heads, leads=leads, rests=rests)
    matrix = np.empty((len(ends), len(ends)))
    for node, (start, end) in enumerate(zip(arcs.starts.tolist(), ends.tolist(), strict=True)):
        labels = _search(arcs, np.array([node]))
        matrix[node] = joined(labels.leads, labels.rests[:-1], arcs.scale)
        # An arc that is longer than a detour is on no shortest path: later searches skip it.
        useful = np.flatnonzero(leads[start:end] <= labels.leads[heads[start:end]]) + start
        ends[node] = end = start + len(useful)
        for values in (heads, leads, rests) if rests.size else (heads, leads):
            values[start:end] = values[useful]
    return matrix


def _search(arcs: Arcs, sources: Longs) -> _Labels:
    nodes = len(arcs.starts)
    rests = np.zeros((nodes + 1, len(arcs.units)))
    labels = _Labels(np.full(nodes, np.inf), rests, np.zeros(nodes, np.int64))
    heap = _Heap(np.empty(nodes), np.empty(nodes, np.int32), np.empty(nodes, np.int32))
    sources = np.ascontiguousarray(sources, np.int64)
    flat_arcs = arcs._replace(rests=arcs.rests.ravel())
    _dijkstra(flat_arcs, sources, heap, labels._replace(rests=rests.ravel()))
    return labels


@kernel
def _dijkstra(arcs: Arcs, sources: Longs, heap: _Heap, labels: _Labels) -> int:
    depth, tried, size = len(arcs.units), len(labels.leads), 0
    for at in range(len(sources)):
        if labels.leads[sources[at]] > 0:
            labels.leads[sources[at]], labels.origin[sources[at]] = 0.0, at
            _put(heap, size, 0.0, sources[at])
            size += 1
    while size:
        reached, node = heap.leads[0], heap.nodes[0]
        size -= 1
        _sink_last(heap, size, labels.rests, depth)
        for arc in range(arcs.starts[node], arcs.ends[node]):
            head, lead = arcs.heads[arc], reached + arcs.leads[arc]
            known = labels.leads[head]
            if lead > known:
                continue
            lead += add_rests(arcs, arc, labels.rests, node, tried)
            if is_shorter(lead, tried, known, head, labels.rests, depth):
                labels.leads[head], labels.origin[head] = lead, labels.origin[node]
                for k in range(depth):
                    labels.rests[head * depth + k] = labels.rests[tried * depth + k]
                if known == np.inf:
                    heap.places[head] = size
                    size += 1
                _lift(heap, lead, head, labels.rests, depth)
    return 0


@inline
def add_rests(arcs: Arcs, arc: int, rests: Floats, node: int, into: int) -> float:
    """Long addition of an arc's rests to a node's. Returns what carries over to the lead."""
    depth, carry = len(arcs.units), 0.0
    for k in range(depth - 1, -1, -1):
        total = rests[node * depth + k] + arcs.rests[arc * depth + k] + carry
        carry = arcs.units[k] if total >= arcs.units[k] else 0.0
        rests[into * depth + k] = total - carry
    return carry


@inline
def is_shorter(
    lead: float, node: int, other_lead: float, other: int, rests: Floats, depth: int
) -> bool:
    shorter = lead < other_lead
    if depth and lead == other_lead:
        for k in range(depth):
            if rests[node * depth + k] != rests[other * depth + k]:
                shorter = rests[node * depth + k] < rests[other * depth + k]
                break
    return shorter


@inline
def _put(heap: _Heap, at: int, lead: float, node: int) -> None:
    heap.leads[at], heap.nodes[at], heap.places[node] = lead, node, at


@inline
def _lift(heap: _Heap, lead: float, node: int, rests: Floats, depth: int) -> None:
    at = int(heap.places[node])
    while at:
        parent = at - 1 >> 1
        if not is_shorter(lead, node, heap.leads[parent], heap.nodes[parent], rests, depth):
            break
        _put(heap, at, heap.leads[parent], heap.nodes[parent])
        at = parent
    _put(heap, at, lead, node)


@inline
def _sink_last(heap: _Heap, size: int, rests: Floats, depth: int) -> None:
    """Fill the top, which was taken, with the item just past `size`."""
    leads, nodes, at = heap.leads, heap.nodes, 0
    lead, node = leads[size], nodes[size]
    while 2 * at + 1 < size:
        child = 2 * at + 1
        # The item past the end may stand in as a right child: it never comes before itself.
        child += is_shorter(
            leads[child + 1], nodes[child + 1], leads[child], nodes[child], rests, depth
        )
        if not is_shorter(leads[child], nodes[child], lead, node, rests, depth):
            break
        _put(heap, at, leads[child], nodes[child])
        at = child
    _put(heap, at, lead, node)
