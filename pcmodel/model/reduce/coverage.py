"""Which usable sites cover which clients below a threshold. A large matrix is never built."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pcmodel.model.nearby import nearby_for
from pcmodel.model.reduce.tiles import Tiles
from pcmodel.model.sets import Sets, from_matrix, stacked, transposed
from pcmodel.problem.distances import PointDistances
from pcmodel.problem.distances.base import slices
from pcmodel.problem.features import BUDGETS
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs

_STORED_CELLS = 1 << 24
_TILED_FROM_CELLS = 1 << 18
_CHEAP_CELLS = 1 << 20
_ALL_UP_TO_ENTRIES = 600_000
_ALL_UP_TO_CLIENTS_PER_CENTER = 60
_AFFORDABLE_ENTRIES = 25_000_000
_SHRINKING_BY_TILES = 2
_AFFORDABLE_CELLS = 1 << 33
"""Checking a bound takes a cost for each client and site."""


class Coverage:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.nearby = nearby_for(instance)
        self.sites = instance.usable_sites
        self.everyone = np.arange(len(instance.client_ids))
        self.cells = len(instance.client_ids) * len(self.sites)
        self.one_site_stands_in = instance.features <= {BUDGETS}
        """Whether a site may be dropped as soon as one other site covers all that it does."""

    def is_small(self, p: int) -> bool:
        """Whether cover problems had best hold every client, who is in reach of one site in p."""
        few_clients = len(self.everyone) / p <= _ALL_UP_TO_CLIENTS_PER_CENTER
        return few_clients or self.cells / p <= _ALL_UP_TO_ENTRIES

    def affordable(
        self, clients: Longs, threshold: float, random: np.random.Generator, leeway: float = 1.0
    ) -> Longs:
        """The clients, or as many of them as a cover problem has the memory for."""
        cells = len(clients) * len(self.sites)
        if cells <= _AFFORDABLE_ENTRIES:
            return clients
        density = self.density(clients, threshold)
        if self.one_site_stands_in and self._tiles is not None:
            density /= _SHRINKING_BY_TILES
        excess = max(cells * density / _AFFORDABLE_ENTRIES, cells / _AFFORDABLE_CELLS)
        return clients if excess <= leeway else clients[random.random(len(clients)) < 0.9 / excess]

    def density(self, clients: Longs, threshold: float) -> float:
        """An estimate of the fraction of the sites that cover one of these clients."""
        some = clients[:: 1 + len(clients) // 200], self.sites[:: 1 + len(self.sites) // 2000]
        return len(self.nearby.within(*some, threshold).members) / len(some[0]) / len(some[1])

    def columns(self, clients: Longs, threshold: float, every_site: bool) -> tuple[Longs, Sets]:
        """Sites, and the positions in `clients` that each covers.

        Unless `every_site`, a site may be left out for one that covers at least as much.
        """
        if not every_site and self._tiles is not None and len(clients):
            return self._tiles.columns(clients, threshold)
        if self.cells > _STORED_CELLS and self.nearby.indexed:
            return self.sites, transposed(self.nearby.within(clients, self.sites, threshold))
        parts = (from_matrix(block < threshold) for block in self._blocks(clients))
        return self.sites, transposed(stacked(parts, len(self.sites)))

    def neighbours(self, clients: Longs, threshold: float) -> tuple[float, float]:
        """These clients' largest cost under `threshold` and their least other, or -inf and inf."""
        if len(clients) == len(self.everyone) and self._distinct is not None:
            at = int(np.searchsorted(self._distinct, threshold))
            return float(self._distinct[at - 1]), float(self._distinct[at])
        under, over = -np.inf, np.inf
        for block in self._blocks(clients):
            covers = block < threshold
            under = max(under, float(np.where(covers, block, -np.inf).max()))
            over = min(over, float(np.where(covers, np.inf, block).min()))
        return under, over

    def rounded_up(self, clients: Longs, threshold: float) -> float:
        """What refuting `threshold` for these clients proves: the next cost, if cheap to find."""
        cheap = len(clients) * len(self.sites) <= _CHEAP_CELLS and not self.nearby.costly_rows
        tabulated = self._tiles is None and self._stored is not None
        return self.neighbours(clients, threshold)[1] if cheap or tabulated else threshold

    def _blocks(self, clients: Longs) -> Iterator[Floats]:
        for part in slices(len(clients), len(self.sites)):
            if self._tiles is not None or self._stored is None:
                yield self.instance.costs(clients[part], self.sites)
            else:
                yield self._stored[clients[part]]

    @cached_property
    def _stored(self) -> Floats | None:
        if self.cells > _STORED_CELLS:
            return None
        count = len(self.instance.client_ids)
        costs = np.empty((count, len(self.sites)))
        for part in slices(count, len(self.sites)):
            costs[part] = self.instance.costs(np.arange(part.start, part.stop), self.sites)
        return costs

    @cached_property
    def _distinct(self) -> Floats | None:
        if self._stored is None:
            return None
        costs = np.sort(self._stored, axis=None)
        return np.concatenate([[-np.inf], costs[:1], costs[1:][costs[1:] > costs[:-1]], [np.inf]])

    @cached_property
    def _tiles(self) -> Tiles | None:
        distances = self.instance.distances
        if not isinstance(distances, PointDistances) or self.cells < _TILED_FROM_CELLS:
            return None
        fits = distances.straight_line and len(distances.site_axes) <= 3
        return Tiles(self.instance, distances) if fits else None
