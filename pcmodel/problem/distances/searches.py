"""Blocks of a large graph's distances, by searches from the clients or from the sites."""

import numpy as np

from pcmodel.problem.distances.paths import Arcs, from_nearest
from pcmodel.runtime.arrays import Floats, Longs

_REMEMBERED_CELLS = 40_000_000


class _Side:
    """The clients or the sites, and the distances remembered from some of them to the others."""

    def __init__(self, arcs: Arcs, nodes: Longs, others: Longs) -> None:
        self.arcs, self.nodes, self.others = arcs, nodes, others
        self.rows: dict[int, Floats] = {}
        self.known = np.zeros(len(nodes), bool)
        self.regret = np.zeros(len(nodes))
        """For each node, its part of the other side's searches that its row would have spared."""


class Searches:
    """Answers each block from the side that is cheaper, given what is remembered.

    Many blocks of a few clients and the same sites are each cheaper from the clients, but together
    cheaper from the sites. So a side whose rows can all be remembered is taken as soon as avoiding
    it has cost as much as taking it would.
    """

    def __init__(self, arcs: Arcs, arcs_back: Arcs, client_nodes: Longs, site_nodes: Longs) -> None:
        self._free_cells = _REMEMBERED_CELLS
        self._clients = _Side(arcs, client_nodes, site_nodes)
        same = arcs is arcs_back and np.array_equal(client_nodes, site_nodes)
        self._sites = self._clients if same else _Side(arcs_back, site_nodes, client_nodes)

    def block(self, clients: Longs, sites: Longs) -> Floats:
        new_clients = clients[~self._clients.known[clients]]
        new_sites = sites[~self._sites.known[sites]]
        by_site = self._price(self._sites, new_sites), len(sites)
        by_client = self._price(self._clients, new_clients), len(clients)
        if by_site < by_client:
            self._pass_over(self._clients, new_clients, len(new_sites))
            return np.ascontiguousarray(self._rows(self._sites, sites, clients).T)
        self._pass_over(self._sites, new_sites, len(new_clients))
        return self._rows(self._clients, clients, sites)

    def _price(self, side: _Side, new: Longs) -> float:
        """In searches. Only a side that needs none at all is free."""
        if len(new) and self._fits(side, len(new)):
            return max(len(new) - float(side.regret[new].sum()), 0.5)
        return len(new)

    def _pass_over(self, side: _Side, new: Longs, searches: int) -> None:
        if searches and len(new) and self._fits(side, len(new)):
            side.regret[new] += searches / len(new)

    def _fits(self, side: _Side, rows: int) -> bool:
        return rows * len(side.others) <= self._free_cells

    def _rows(self, side: _Side, starts: Longs, ends: Longs) -> Floats:
        block = np.empty((len(starts), len(ends)))
        for at, start in enumerate(starts.tolist()):
            row = side.rows.get(start)
            if row is None:
                row = from_nearest(side.arcs, side.nodes[[start]])[0][side.others]
                if self._fits(side, 1):
                    self._free_cells -= len(row)
                    side.rows[start], side.known[start] = row, True
            block[at] = row[ends]
        return block
