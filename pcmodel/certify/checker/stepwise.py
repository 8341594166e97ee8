"""Paths summed in floating point, edge by edge, as the first release summed them.

Its proofs are about those costs. They differ from the exact sums only in the last bits, but where a
graph has edges of about 1e-9 of the radius, some fall on the other side of the proof's threshold.
"""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from pcmodel.problem.distances import GraphDistances
from pcmodel.problem.distances.lengths import joined
from pcmodel.problem.distances.paths import Arcs, arcs_of, from_nearest
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs

_ALL_PAIRS_NODES = 1500
_REMEMBERED_CELLS = 40_000_000


def summed_stepwise(instance: Instance) -> Instance | None:
    """The instance with those costs, or None if they are the ones that it has."""
    graph = instance.distances
    # That release had no one-way roads.
    if not isinstance(graph, GraphDistances) or graph.directed:
        return None
    whole = (graph.lengths == np.floor(graph.lengths)).all() and graph.lengths.sum() < 2**52
    return None if whole else replace(instance, distances=StepwiseDistances(graph))


class StepwiseDistances(GraphDistances):
    """Here a pair's cost depends on the shape of the block, which `cover.rebuild` allows for."""

    def __init__(self, graph: GraphDistances) -> None:
        edges = graph.tails, graph.heads, graph.lengths
        super().__init__(graph.nodes, *edges, graph.client_nodes, graph.site_nodes)
        self._row = lru_cache(_REMEMBERED_CELLS // graph.nodes)(self._search)

    def block(self, clients: Longs, sites: Longs) -> Floats:
        if self.nodes <= _ALL_PAIRS_NODES:
            return super().block(clients, sites)
        starts, ends = self.client_nodes[clients], self.site_nodes[sites]
        if len(ends) < len(starts):
            return self._between(ends, starts).T
        return self._between(starts, ends)

    def _between(self, starts: Longs, ends: Longs) -> Floats:
        rows = [self._row(node)[ends] for node in starts.tolist()]
        return np.array(rows).reshape(len(starts), len(ends))

    def _search(self, node: int) -> Floats:
        return from_nearest(self.arcs, np.array([node]))[0]

    @cached_property
    def arcs(self) -> Arcs:
        exact = arcs_of(self.nodes, self.tails, self.heads, self.lengths)
        lengths = joined(exact.leads, exact.rests, exact.scale)
        return exact._replace(leads=lengths, rests=exact.rests[:, :0], units=np.empty(0), scale=1.0)
