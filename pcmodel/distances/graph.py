"""Shortest-path distances, without an all-pairs matrix unless the graph is small."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.arrays import Floats, Longs
from pcmodel.distances.base import Distances, slices

_ALL_PAIRS_NODES = 1500
_REMEMBERED_CELLS = 40_000_000


class GraphDistances(Distances):
    """An undirected graph. Of parallel edges the shortest counts.

    `client_nodes` and `site_nodes` default to every node.
    """

    def __init__(
        self,
        nodes: int,
        tails: Longs,
        heads: Longs,
        lengths: Floats,
        client_nodes: Longs | None = None,
        site_nodes: Longs | None = None,
    ) -> None:
        self.nodes = nodes
        low, high = np.minimum(tails, heads), np.maximum(tails, heads)
        order = np.lexsort((lengths, high, low))
        _, first = np.unique(low[order] * nodes + high[order], return_index=True)
        kept = order[first]
        self.tails, self.heads, self.lengths = low[kept], high[kept], lengths[kept]
        self.client_nodes = np.arange(nodes) if client_nodes is None else client_nodes
        self.site_nodes = np.arange(nodes) if site_nodes is None else site_nodes
        self.shape = (len(self.client_nodes), len(self.site_nodes))
        self._remembered: dict[int, Floats] = {}

    @property
    def convention(self) -> str:
        return "shortest paths"

    @property
    def symmetric(self) -> bool:
        return np.array_equal(self.client_nodes, self.site_nodes)

    def block(self, clients: Longs, sites: Longs) -> Floats:
        starts, ends = self.client_nodes[clients], self.site_nodes[sites]
        if self.nodes <= _ALL_PAIRS_NODES:
            return self._all_pairs[np.ix_(starts, ends)]
        if len(ends) < len(starts):
            return np.ascontiguousarray(self._between(ends, starts).T)
        return self._between(starts, ends)

    def nearest(self, sites: Longs) -> tuple[Floats, Longs]:
        if self.nodes <= _ALL_PAIRS_NODES:
            return super().nearest(sites)
        sources = self.site_nodes[sites]
        distance, _, source = self._dijkstra(sources, min_only=True, return_predecessors=True)
        position = np.zeros(self.nodes, np.int64)
        position[sources] = np.arange(len(sources))
        reached_from = np.maximum(source[self.client_nodes], 0)
        return distance[self.client_nodes], position[reached_from]

    def content(self) -> Iterator[str | NDArray[Any]]:
        yield from (f"graph {self.nodes}", self.tails, self.heads, self.lengths)
        yield from (self.client_nodes, self.site_nodes)

    def _between(self, starts: Longs, ends: Longs) -> Floats:
        """Client generation asks for the same rows again and again, so some are remembered."""
        block = np.empty((len(starts), len(ends)))
        for part in slices(len(starts), self.nodes, 1 << 21):
            wanted = starts[part].tolist()
            missing = [node for node in wanted if node not in self._remembered]
            fresh = dict(zip(missing, self._dijkstra(missing), strict=True)) if missing else {}
            for at, node in enumerate(wanted, part.start):
                block[at] = (fresh[node] if node in fresh else self._remembered[node])[ends]
            if (len(self._remembered) + len(fresh)) * self.nodes <= _REMEMBERED_CELLS:
                self._remembered.update(fresh)
        return block

    @cached_property
    def _all_pairs(self) -> Floats:
        return np.asarray(self._dijkstra(np.arange(self.nodes)))

    @cached_property
    def _arcs(self) -> Any:
        from scipy.sparse import csr_array

        tails = np.concatenate([self.tails, self.heads]).astype(np.int32)
        heads = np.concatenate([self.heads, self.tails]).astype(np.int32)
        return csr_array((np.tile(self.lengths, 2), (tails, heads)), (self.nodes, self.nodes))

    def _dijkstra(self, sources: Any, **options: Any) -> Any:
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self._arcs, indices=sources, **options)
