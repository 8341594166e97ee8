"""Nearness in a graph, by shortest-path searches that stop at the threshold and are kept."""

import threading
from typing import NamedTuple

import numpy as np

from pcmodel.model.nearby.base import Nearby, in_batches
from pcmodel.model.sets import Sets, transposed
from pcmodel.problem.distances import GraphDistances
from pcmodel.problem.distances.paths import Arcs, add_rests, is_shorter
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel
from pcmodel.runtime.native.dismissal import dismissal_flag

_REMEMBERED_NODES = 20_000_000
_REMEMBERED_PER_NODE = 200
_HEADROOM = 1.04
"""Searches go a little past the threshold, as the next one may be higher."""
_SAFE = 1 + 1e-9
"""Covers the rounding of a threshold into a bound on leads. The costs themselves decide."""


class _Sources(NamedTuple):
    nodes: Longs
    weights: Floats


class _Balls(NamedTuple):
    """For some nodes, all that lie at most `radius` away. It is negative for the others."""

    radius: Floats
    starts: Longs
    ends: Longs
    nodes: Ints
    distances: Floats
    used: Longs
    """One number: how much of `nodes` is taken."""


class _Search(NamedTuple):
    leads: Floats
    rests: Floats
    """The shortest path known to each node, as in `Lengths`, and last the path being tried."""
    waiting: Ints
    later: Ints
    is_waiting: Flags
    band: float


def _no_balls(nodes: int, size: int) -> _Balls:
    """Once `size` places are full, a search uses the `nodes` spare ones and is not kept."""
    places = np.empty(size + nodes, np.int32), np.empty(size + nodes)
    starts, ends = np.zeros((2, nodes), np.int64)
    return _Balls(np.full(nodes, -1.0), starts, ends, *places, np.zeros(1, np.int64))


class _Memory:
    """Balls that are kept for later thresholds. When the store is full, all are dropped."""

    def __init__(self, graph: GraphDistances, from_sites: bool) -> None:
        self._graph, self._from_sites, self._lock = graph, from_sites, threading.Lock()
        self._size = min(_REMEMBERED_NODES, _REMEMBERED_PER_NODE * graph.nodes)
        self._balls = _no_balls(graph.nodes, self._size)

    def search(self, sources: _Sources, ends: Longs, threshold: float) -> Sets:
        if not self._lock.acquire(blocking=False):
            return self._search(_no_balls(self._graph.nodes, 0), sources, ends, threshold)
        try:
            balls = self._balls
            if balls.used[0] > self._size - self._graph.nodes:
                balls.used[0], balls.radius[:] = 0, -1
            return self._search(balls, sources, ends, threshold)
        finally:
            self._lock.release()

    def _search(self, balls: _Balls, sources: _Sources, ends: Longs, threshold: float) -> Sets:
        nodes = self._graph.nodes
        arcs = self._graph.arcs_back if self._from_sites else self._graph.arcs
        typical = arcs.leads[:: 1 + len(arcs.leads) // 1000]
        search = _Search(
            np.full(nodes, np.inf),
            np.zeros((nodes + 1) * len(arcs.units)),
            np.empty(nodes, np.int32),
            np.empty(nodes, np.int32),
            np.zeros(nodes, bool),
            band=float(np.sort(np.append(typical, 0))[3 * len(typical) // 4]),
        )
        arcs = arcs._replace(rests=arcs.rests.ravel())
        targets = transposed(Sets(np.arange(len(ends) + 1), ends.astype(np.int32), nodes))

        def fill(first: int, starts: Longs, members: Ints) -> int:
            rest = _Sources(sources.nodes[first:], sources.weights[first:])
            return _find_within(
                arcs, search, balls, rest, targets, threshold, starts, members, dismissal_flag()
            )

        return in_batches(len(sources.nodes), len(ends), fill)


class NearbyNodes(Nearby):
    indexed = costly_rows = True
    work_per_client = 500

    def __init__(self, instance: Instance, graph: GraphDistances) -> None:
        super().__init__(instance)
        self._graph = graph
        self._from_clients = _Memory(graph, from_sites=False)
        self._from_sites = _Memory(graph, from_sites=True)

    def within(self, clients: Longs, sites: Longs, threshold: float) -> Sets:
        starts, ends = self._graph.client_nodes[clients], self._graph.site_nodes[sites]
        if self.instance.weighted or len(starts) <= len(ends):
            weights = self.instance.weigh(np.ones(len(clients)), clients)
            return self._from_clients.search(_Sources(starts, weights), ends, threshold)
        sources = _Sources(ends, np.ones(len(ends)))
        return transposed(self._from_sites.search(sources, starts, threshold))


@inline
def _distance(arcs: Arcs, search: _Search, node: int) -> float:
    """As `lengths.joined` gives it."""
    depth, rest = len(arcs.units), 0.0
    for k in range(depth - 1, -1, -1):
        rest += search.rests[node * depth + k]
    return float((search.leads[node] + rest) / arcs.scale)


@inline
def _reach(arcs: Arcs, search: _Search, origin: int, bound: float, reached: Ints) -> int:
    """Label the nodes with a lead of at most `bound`, and list them. Returns their number.

    Nodes are scanned a band of distances at a time, in any order, and again if their label falls.
    That gives the same exact sums as Dijkstra's heap, in a fraction of the time.
    """
    leads, rests, waiting, later = search.leads, search.rests, search.waiting, search.later
    depth, tried, band = len(arcs.units), len(leads), search.band
    leads[origin], reached[0], waiting[0] = 0.0, origin, origin
    for k in range(depth):
        rests[origin * depth + k] = 0.0
    found, count, least = 1, 1, 0.0
    while count:
        due, least, kept = least + band, np.inf, 0
        for at in range(count):
            node = np.uint32(waiting[at])
            if leads[node] > due:
                later[kept], least = node, min(least, leads[node])
                kept += 1
                continue
            search.is_waiting[node] = False
            for arc in range(arcs.starts[node], arcs.ends[node]):
                head = np.uint32(arcs.heads[np.uint64(arc)])
                lead, known = leads[node] + arcs.leads[np.uint64(arc)], leads[head]
                if lead > min(known, bound):
                    continue
                lead += add_rests(arcs, arc, rests, int(node), tried)
                if is_shorter(lead, tried, known, int(head), rests, depth):
                    leads[head], least = lead, min(least, lead)
                    for k in range(depth):
                        rests[int(head) * depth + k] = rests[tried * depth + k]
                    if known == np.inf:
                        reached[found] = head
                        found += 1
                    if not search.is_waiting[head]:
                        search.is_waiting[head], later[kept] = True, head
                        kept += 1
        waiting, later, count = later, waiting, kept
    return found


@inline
def _grow_ball(arcs: Arcs, search: _Search, balls: _Balls, origin: int, radius: float) -> None:
    start = balls.used[0]
    end = start + _reach(arcs, search, origin, radius * arcs.scale * _SAFE, balls.nodes[start:])
    for at in range(start, end):
        balls.distances[at] = _distance(arcs, search, balls.nodes[at])
        search.leads[balls.nodes[at]] = np.inf
    kept = end + len(search.leads) <= len(balls.nodes)
    balls.starts[origin], balls.ends[origin] = start, end
    balls.radius[origin], balls.used[0] = (radius, end) if kept else (-1.0, start)


@kernel
def _find_within(
    arcs: Arcs,
    search: _Search,
    balls: _Balls,
    sources: _Sources,
    targets: Sets,
    threshold: float,
    starts: Longs,
    members: Ints,
    dismissed: Flags,
) -> int:
    """For each source, the targets that cost less than the threshold. See `in_batches`."""
    source, end = 0, 0
    while source < len(sources.nodes) and end + targets.universe < len(members):
        if dismissed[0]:
            break
        origin, weight = sources.nodes[source], sources.weights[source]
        radius = threshold / weight * _SAFE if weight else np.inf
        if balls.radius[origin] < radius:
            _grow_ball(arcs, search, balls, origin, radius * _HEADROOM)
        for at in range(balls.starts[origin], balls.ends[origin]):
            node = np.uint32(balls.nodes[np.uint64(at)])
            first, last = targets.starts[node], targets.starts[node + 1]
            if first < last and balls.distances[at] * weight < threshold:
                for target in targets.members[first:last]:
                    members[end] = target
                    end += 1
        source += 1
        starts[source] = end
    return source
