"""Shortest-path distances, without an all-pairs matrix unless the graph is small."""

import copy
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.problem.distances.base import Distances
from pcmodel.problem.distances.paths import Arcs, all_pairs, arcs_of, from_nearest
from pcmodel.problem.distances.searches import Searches
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

_ALL_PAIRS_NODES = 1500
_SAME_LENGTH = 1e-12
"""A road's length that was summed from its other end differs in the last bits."""


class GraphDistances(Distances):
    """Paths from clients to sites. Of parallel edges the shortest counts.

    `client_nodes` and `site_nodes` default to every node. `directed` edges lead from tail to head
    only; if each has an equal way back, the graph is kept as an undirected one.
    """

    def __init__(
        self,
        nodes: int,
        tails: Longs,
        heads: Longs,
        lengths: Floats,
        client_nodes: Longs | None = None,
        site_nodes: Longs | None = None,
        directed: bool = False,
    ) -> None:
        self.nodes = nodes
        if directed:
            tails, heads, lengths = _shortest(nodes, tails, heads, lengths)
            *ends, back = _shortest(nodes, heads, tails, lengths)
            paired = np.array_equal((tails, heads), ends)
            directed = not (paired and np.allclose(lengths, back, _SAME_LENGTH, 0))
        if not directed:
            low, high = np.minimum(tails, heads), np.maximum(tails, heads)
            tails, heads, lengths = _shortest(nodes, low, high, lengths)
        self.tails, self.heads, self.lengths, self.directed = tails, heads, lengths, directed
        self.client_nodes = np.arange(nodes) if client_nodes is None else client_nodes
        self.site_nodes = np.arange(nodes) if site_nodes is None else site_nodes
        self.shape = (len(self.client_nodes), len(self.site_nodes))

    def between(self, client_nodes: Longs, site_nodes: Longs) -> "GraphDistances":
        """The same roads, with other clients and sites."""
        other = copy.copy(self)
        vars(other).pop("_searches", None)
        other.client_nodes, other.site_nodes = client_nodes, site_nodes
        other.shape = (len(client_nodes), len(site_nodes))
        return other

    @property
    def convention(self) -> str:
        return "shortest paths on one-way roads" if self.directed else "shortest paths"

    @property
    def symmetric(self) -> bool:
        return not self.directed and np.array_equal(self.client_nodes, self.site_nodes)

    def block(self, clients: Longs, sites: Longs) -> Floats:
        stop_if_dismissed()
        if self.nodes <= _ALL_PAIRS_NODES:
            return self._all_pairs[np.ix_(self.client_nodes[clients], self.site_nodes[sites])]
        return self._searches.block(clients, sites)

    def nearest(self, sites: Longs) -> tuple[Floats, Longs]:
        if self.nodes <= _ALL_PAIRS_NODES:
            return super().nearest(sites)
        distance, position = from_nearest(self.arcs_back, self.site_nodes[sites])
        return distance[self.client_nodes], position[self.client_nodes]

    def content(self) -> Iterator[str | NDArray[Any]]:
        kind = "directed graph" if self.directed else "graph"
        yield from (f"{kind} {self.nodes}", self.tails, self.heads, self.lengths)
        yield from (self.client_nodes, self.site_nodes)

    @cached_property
    def _searches(self) -> Searches:
        return Searches(self.arcs, self.arcs_back, self.client_nodes, self.site_nodes)

    @cached_property
    def _all_pairs(self) -> Floats:
        return all_pairs(self.arcs)

    @cached_property
    def arcs(self) -> Arcs:
        """For searches that start at clients."""
        return arcs_of(self.nodes, self.tails, self.heads, self.lengths, self.directed)

    @cached_property
    def arcs_back(self) -> Arcs:
        """For searches that start at sites."""
        if not self.directed:
            return self.arcs
        # Splitting the lengths anew could choose another grid, and so another last bit.
        arcs = self.arcs
        tails = np.repeat(np.arange(self.nodes, dtype=np.int32), arcs.ends - arcs.starts)
        order = np.lexsort((arcs.leads, arcs.heads))
        starts = np.searchsorted(arcs.heads[order], np.arange(self.nodes + 1)).astype(np.int64)
        turned = tails[order], arcs.leads[order], arcs.rests[order]
        return Arcs(starts[:-1], starts[1:].copy(), *turned, arcs.units, arcs.scale)


def _shortest(
    nodes: int, tails: Longs, heads: Longs, lengths: Floats
) -> tuple[Longs, Longs, Floats]:
    """One edge for each tail and head, in their order."""
    order = np.lexsort((lengths, heads, tails))
    _, first = np.unique(tails[order] * nodes + heads[order], return_index=True)
    kept = order[first]
    return tails[kept], heads[kept], lengths[kept]
