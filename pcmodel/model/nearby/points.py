"""Nearness among coordinates, by trees of boxes."""

from functools import cached_property

import numpy as np

from pcmodel.model.nearby import boxes
from pcmodel.model.nearby.base import Nearby, in_batches
from pcmodel.model.nearby.reach import reach_of
from pcmodel.model.sets import Sets
from pcmodel.problem.distances import PointDistances
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native.dismissal import dismissal_flag

_NORMS = {"manhattan": boxes.MANHATTAN, "chebyshev": boxes.CHEBYSHEV}
_FEW_SITES = 12
_FEW_CELLS = 1 << 16


class NearbyPoints(Nearby):
    indexed = True

    def __init__(self, instance: Instance, distances: PointDistances) -> None:
        super().__init__(instance)
        self._distances, self._norm = distances, _NORMS.get(distances.metric, boxes.SQUARES)

    def nearest(self, sites: Longs) -> tuple[Floats, Longs]:
        if len(sites) <= _FEW_SITES or len(sites) * self._distances.shape[0] <= _FEW_CELLS:
            return super().nearest(sites)
        tree, queries = self._client_boxes, self._distances.site_axes.take(sites, 1).T.ravel()
        least, closest = np.full(tree.points, np.inf), np.zeros(tree.points, np.int64)
        # In a sorted order, each site would take over most clients of the one before.
        order = np.random.default_rng(0).permutation(len(sites))
        worst = np.full(2 * tree.leaves, np.inf)
        spreads = np.empty(boxes.LEAF)
        boxes.find_nearest(tree, queries, order, spreads, worst, least, closest, dismissal_flag())
        return self._distances.finish(least[self._client_ranks]), closest[self._client_ranks]

    def within(self, clients: Longs, sites: Longs, threshold: float) -> Sets:
        if len(sites) <= _FEW_SITES or len(clients) * len(sites) <= _FEW_CELLS:
            return super().within(clients, sites, threshold)
        names = np.argsort(self._site_ranks[sites]).astype(np.int32)
        tree = boxes.boxes_of(self._distances.site_axes.take(sites[names], 1), self._norm)
        queries = np.ascontiguousarray(self._distances.client_axes.take(clients, 1).T)
        reach = reach_of(self.instance, self._distances, clients, threshold)
        spreads = np.empty(boxes.LEAF)

        def fill(first: int, starts: Longs, members: Ints) -> int:
            rest = queries[first:].ravel(), reach[first:]
            return boxes.find_within(tree, names, *rest, spreads, starts, members, dismissal_flag())

        return in_batches(len(clients), len(sites), fill)

    def arranged(self, clients: Longs) -> Longs:
        return clients[np.argsort(self._client_ranks[clients])]

    @cached_property
    def _client_ranks(self) -> Longs:
        return _inverse(boxes.spatial_order(self._distances.client_axes))

    @cached_property
    def _site_ranks(self) -> Longs:
        if self._distances.symmetric:
            return self._client_ranks
        return _inverse(boxes.spatial_order(self._distances.site_axes))

    @cached_property
    def _client_boxes(self) -> boxes.Boxes:
        axes = self._distances.client_axes.take(_inverse(self._client_ranks), 1)
        return boxes.boxes_of(axes, self._norm)


def _inverse(order: Longs) -> Longs:
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    return ranks
