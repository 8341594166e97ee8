"""Dijkstra's algorithm. SciPy has one, but importing it takes longer than solving most graphs."""

from typing import NamedTuple

import numpy as np

from pcmodel.arrays import Floats, Ints, Longs
from pcmodel.native import kernel


class Arcs(NamedTuple):
    """Node v's arcs are those from `starts[v]` up to `ends[v]`."""

    starts: Longs
    ends: Longs
    heads: Ints
    lengths: Floats


class _Heap(NamedTuple):
    keys: Floats
    nodes: Ints


def arcs_of(nodes: int, tails: Longs, heads: Longs, lengths: Floats) -> Arcs:
    """Both directions of each edge, each node's arcs by rising length."""
    tails, heads = np.append(tails, heads), np.append(heads, tails)
    lengths = np.append(lengths, lengths).astype(np.float64)
    order = np.lexsort((lengths, tails))
    starts = np.searchsorted(tails[order], np.arange(nodes + 1)).astype(np.int64)
    return Arcs(starts[:-1], starts[1:].copy(), heads[order].astype(np.int32), lengths[order])


def from_nearest(arcs: Arcs, sources: Longs) -> tuple[Floats, Longs]:
    """Each node's distance to the nearest source, and that one's position in `sources`."""
    nodes, room = len(arcs.starts), len(arcs.heads) + len(sources) + 1
    distance, origin = np.full(nodes, np.inf), np.zeros(nodes, np.int64)
    heap = _Heap(np.empty(room), np.empty(room, np.int32))
    _dijkstra(arcs, np.ascontiguousarray(sources, np.int64), heap, distance, origin)
    return distance, origin


def all_pairs(arcs: Arcs) -> Floats:
    arcs = arcs._replace(
        ends=arcs.ends.copy(), heads=arcs.heads.copy(), lengths=arcs.lengths.copy()
    )
    matrix = np.empty((len(arcs.starts), len(arcs.starts)))
    for node, (start, end) in enumerate(zip(arcs.starts.tolist(), arcs.ends.tolist(), strict=True)):
        matrix[node] = from_nearest(arcs, np.array([node]))[0]
        # An arc that is longer than a detour is on no shortest path: later searches skip it.
        useful = (
            np.flatnonzero(arcs.lengths[start:end] <= matrix[node, arcs.heads[start:end]]) + start
        )
        arcs.ends[node] = end = start + len(useful)
        arcs.heads[start:end], arcs.lengths[start:end] = arcs.heads[useful], arcs.lengths[useful]
    return matrix


@kernel
def _dijkstra(arcs: Arcs, sources: Longs, heap: _Heap, distance: Floats, origin: Longs) -> int:
    keys, nodes, size = heap.keys, heap.nodes, 0
    for at in range(len(sources)):
        if distance[sources[at]] > 0:
            distance[sources[at]], origin[sources[at]] = 0.0, at
            keys[size], nodes[size] = 0.0, sources[at]
            size += 1
    while size:
        reached, node = keys[0], nodes[0]
        size -= 1
        at = 0
        while 2 * at + 1 < size:
            child = 2 * at + 1
            child += child + 1 < size and keys[child + 1] < keys[child]
            if keys[child] >= keys[size]:
                break
            keys[at], nodes[at], at = keys[child], nodes[child], child
        keys[at], nodes[at] = keys[size], nodes[size]
        if reached > distance[node]:
            continue
        for arc in range(arcs.starts[node], arcs.ends[node]):
            head, key = arcs.heads[arc], reached + arcs.lengths[arc]
            if key < distance[head]:
                distance[head], origin[head] = key, origin[node]
                at = size
                size += 1
                while at and keys[at - 1 >> 1] > key:
                    keys[at], nodes[at], at = keys[at - 1 >> 1], nodes[at - 1 >> 1], at - 1 >> 1
                keys[at], nodes[at] = key, head
    return 0
