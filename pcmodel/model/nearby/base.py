"""The questions about nearness, answered for any distances by looking at every pair."""

import copy
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Self

import numpy as np

from pcmodel.model.sets import Sets, from_matrix, stacked, transposed
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Ints, Longs

_BATCH_ENTRIES = 1 << 21


class Nearby:
    indexed = False
    """Whether `within` is quicker than looking at every pair."""
    costly_rows = False
    """Whether a few costs of one site take as long as all of them."""
    work_per_client = 30
    """Roughly what a heuristic spends on each client to judge and mend a solution."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def of(self, instance: Instance) -> Self:
        """For the same distances and sites under other requirements. It shares the indexes."""
        other = copy.copy(self)
        other.instance = instance
        return other

    def nearest(self, sites: Longs) -> tuple[Floats, Longs]:
        """As `Distances.nearest`."""
        return self.instance.distances.nearest(sites)

    def within(self, clients: Longs, sites: Longs, threshold: float) -> Sets:
        """For each client, the positions of the `sites` that cost under `threshold`, unsorted."""
        parts = slices(len(clients), len(sites))
        blocks = (
            from_matrix(self.instance.costs(clients[part], sites) < threshold) for part in parts
        )
        return stacked(blocks, len(sites))

    @cached_property
    def standard_columns(self) -> Sets:
        """For each site, the positions in `Requirements.standard_rows` of those that it meets."""
        from pcmodel.model.nearby import nearby_for

        instance, parts = self.instance, []
        for standard in instance.requirements.standards:
            plain = Instance(standard.distances, instance.client_ids, instance.site_ids)
            clients, sites = np.flatnonzero(standard.budget.weights), plain.usable_sites
            parts.append(nearby_for(plain).within(clients, sites, standard.threshold))
        return transposed(stacked(parts, len(instance.site_ids)))

    def arranged(self, clients: Longs) -> Longs:
        """In an order that keeps neighbours together in memory."""
        return clients

    def best_sites(self, clients: Longs) -> Longs:
        """The usable site that is nearest to each client."""
        instance = self.instance
        if self.clients_are_sites:
            return clients
        if len(clients) > 1 or "_homes" in vars(self):
            return np.take(self._homes, clients)
        sites = instance.usable_sites
        nearest: Longs = sites[instance.distances.block(clients, sites).argmin(axis=1)]
        return nearest

    @cached_property
    def clients_are_sites(self) -> bool:
        return self.instance.distances.symmetric and not self.instance.closed_sites

    @cached_property
    def _homes(self) -> Longs:
        sites = self.instance.usable_sites
        return sites[self.nearest(sites)[1]]


def in_batches(count: int, universe: int, fill: Callable[[int, Longs, Ints], int]) -> Sets:
    """`count` sets from a kernel that cannot allocate.

    `fill(first, starts, members)` writes sets from `first` on, while one of any size would still
    fit, and returns how many it wrote.
    """

    def batches() -> Iterator[Sets]:
        done = 0
        while done < count:
            starts = np.zeros(count - done + 1, np.int64)
            members = np.empty(_BATCH_ENTRIES + universe + 1, np.int32)
            written = fill(done, starts, members)
            yield Sets(starts[: written + 1], members[: starts[written]], universe)
            done += written

    return stacked(batches(), universe)
