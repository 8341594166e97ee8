"""The LP over patterns: a column for each site and each set of clients in reach that fits in it.

Only a few patterns are held. Each round solves their LP a little further, and asks a knapsack for
each site's best pattern at the duals. Those knapsacks are also the loads of a `KnapsackBound`.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.certify.proofs import KNAPSACK_BITS, KnapsackBound
from pcmodel.engines.lp.side.node import IMPOSSIBLE
from pcmodel.engines.lp.side.workspace import Start, Workspace
from pcmodel.model.cover import CoverModel
from pcmodel.model.flat import Flat
from pcmodel.model.sets import Sets, rows_of, stacked, taken, transposed
from pcmodel.problem.features import ANY_CAPACITIES, ANY_LIMITS, BUDGETS, LIMITS, Support
from pcmodel.problem.shortage import best_choice, most_left_out
from pcmodel.runtime.arrays import Bytes, Floats, Ints, Longs
from pcmodel.runtime.native import kernel

_SUPPORT = Support("the LP over patterns", {*ANY_CAPACITIES, LIMITS, BUDGETS}, relaxed=ANY_LIMITS)
_SCALE = 1 << 20
_MOST_CELLS = 1000
_FEW_CLIENTS = 16
"""For each site. Beyond this a knapsack differs little from its fractional bound."""
_CHECKS = 3
_KEPT_ROUNDS = 4
_PROMISING = 0.95


class _Knapsacks(NamedTuple):
    sizes: Longs
    capacity: Longs
    cells: int
    """If above 0, no capacity has more, and the knapsacks are solved exactly."""
    best: Longs
    took: Bytes
    loads: Longs
    starts: Longs
    members: Ints


class PatternBound:
    """`duals` from a nearby threshold are a good start."""

    def __init__(self, model: CoverModel, duals: Floats | None = None) -> None:
        _SUPPORT.require(model.features)
        assert model.capacities is not None and model.required is not None
        self._model, self._required, rows = model, model.required, rows_of(model)
        columns = self._columns = transposed(rows)
        clients, sites = model.row_count, model.column_count
        sizes, capacity = model.capacities.rounded(KNAPSACK_BITS)
        self._grain = 0
        if not model.capacities.split and clients <= _FEW_CLIENTS * model.at_most:
            self._grain = int(capacity.max()) // _MOST_CELLS + 1
            sizes, capacity = sizes // self._grain, capacity // self._grain
        cells = int(capacity.max()) + 1 if self._grain else 0
        self._sacks = _Knapsacks(
            sizes,
            capacity,
            cells,
            best=np.zeros(cells, np.int64),
            took=np.zeros(cells * int(np.diff(columns.starts).max()), np.uint8),
            loads=np.zeros(sites, np.int64),
            starts=np.zeros(sites + 1, np.int64),
            members=np.zeros(len(columns.members), np.int32),
        )
        reached = np.flatnonzero(np.diff(rows.starts))
        # Each client alone, so that no row is ever without a column.
        self._patterns = Sets(np.arange(len(reached) + 1), reached.astype(np.int32), clients)
        self._owners = rows.members[rows.starts[reached]]
        self._singles = len(reached)
        self._primal, self._idle = np.zeros(len(reached)), np.zeros(len(reached), np.int64)
        self._dual = np.zeros(clients + len(model.budgets) + 2 * sites)
        self.duals = np.full(clients, model.at_most / clients) if duals is None else duals
        self._dual[:clients] = self.duals
        self.rounds, self.spare_sites = 0, 0.0
        """`spare_sites` is how many sites may open beyond those that the LP seems to need."""
        self.proof: KnapsackBound | None = None

    def advance(self) -> int:
        """One round. Returns the work done."""
        model, sacks = self._model, self._sacks
        weights = (np.minimum(self.duals, 1000) * _SCALE).astype(np.int64)
        by_density = np.argsort(-weights / np.maximum(sacks.sizes, 1e-30))
        columns = self._columns if sacks.cells else _in_order(rows_of(model), by_density)
        work = _fill(columns, weights, sacks) + 60 * len(weights) + 400_000
        if self._slack(weights) < 0:
            self.proof = KnapsackBound(weights.astype(np.int32), self._grain)
        self.rounds += 1
        return work if self.proof else work + self._solve()

    def _slack(self, weights: Longs) -> int:
        model, loads = self._model, self._sacks.loads
        if (groups := model.limit_table.groups) or self._required.any():
            required = set(np.flatnonzero(self._required).tolist())
            most = int(loads[best_choice(loads.tolist(), required, groups, model.at_most)].sum())
        else:
            most = int(np.sort(loads)[::-1][: model.at_most].sum())
        spared = min((most_left_out(weights.tolist(), it) for it in model.budgets), default=0)
        return most + spared - int(weights.sum())

    def _solve(self) -> int:
        model, sacks, clients = self._model, self._sacks, len(self.duals)
        sites = model.column_count
        self._idle = np.where(self._primal > 0, 0, self._idle + 1)
        self._idle[: self._singles] = 0
        kept = np.flatnonzero(self._idle < _KEPT_ROUNDS)
        # The site's own dual is what a pattern must earn beyond the cost of one site.
        own = self._dual[-sites:] - self._dual[-2 * sites : -sites]
        wanted = sacks.loads > _SCALE * _PROMISING * (1 + own)
        new = np.flatnonzero(wanted | self._required | (self.rounds == 1))
        found = taken(Sets(sacks.starts, sacks.members, clients), new)
        self._patterns = stacked([taken(self._patterns, kept), found], clients)
        self._owners = np.append(self._owners[kept], new).astype(np.int32)
        self._idle = np.append(self._idle[kept], np.zeros(len(new), np.int64))
        primal, count = np.append(self._primal[kept], np.zeros(len(new))), len(self._owners)

        budgets = [budget.coarse(40) for budget in model.budgets]
        flat = Flat(
            np.ones(clients, np.int32),
            np.full(clients, -1, np.int32),
            np.concatenate([np.empty(0, np.int64), *(budget.weights for budget in budgets)]),
            np.array([budget.most for budget in budgets], np.int64),
            # Each site is a limit: at most one of its patterns, and one if it must be open.
            limit_starts=np.arange(count + 1),
            limit_of=self._owners,
            coefficients=np.ones(count, np.int64),
            least=self._required.astype(np.int64),
            most=np.ones(sites, np.int64),
            largest=np.ones(sites, np.int64),
            disjoint=1,
            objective=-1,
            unit=1.0,
            costs=np.ones(count),
        )
        nobody = Sets(np.zeros(count + 1, np.int64), np.empty(0, np.int32), clients)
        workspace = Workspace(self._patterns, nobody, flat, model.at_most)
        workspace.resume(Start(np.zeros(count, np.int32), primal, self._dual))
        if workspace.take_stock() == IMPOSSIBLE:
            # Too many have no site at all, and they alone are the proof.
            self._primal, self.duals = primal, (np.diff(model.starts) == 0) * 1.0
            return workspace.work_to_take_stock
        for check in range(_CHECKS):
            workspace.descend(check)
        _, self._primal, self._dual = workspace.pause()
        self.duals, self.spare_sites = workspace.mean_dual[:clients], workspace.spare_columns
        return (_CHECKS + 1) * workspace.work_to_improve


def _in_order(rows: Sets, order: Longs) -> Sets:
    columns = transposed(taken(rows, order))
    return Sets(columns.starts, order.astype(np.int32)[columns.members], columns.universe)


@kernel
def _fill(columns: Sets, weights: Longs, sacks: _Knapsacks) -> int:
    """Without `cells`, each site's clients must come densest first, and the last counts in part.

    That part is rounded up, since clients that may split can bring a site a fraction of a weight.
    """
    end, work, best, cells = 0, 0, sacks.best, sacks.cells
    for site in range(len(sacks.capacity)):
        near = columns.members[columns.starts[site] : columns.starts[site + 1]]
        capacity = sacks.capacity[site]
        load = wanted = 0
        for client in near:
            wanted += sacks.sizes[client] * (weights[client] > 0)
        if cells and wanted > capacity:
            for used in range(capacity + 1):
                best[used] = 0
            for at in range(len(near)):
                size, weight = sacks.sizes[near[at]], weights[near[at]]
                took = sacks.took[at * cells :]
                for used in range(capacity, size - 1, -1) if weight else range(0, 0, 1):
                    took[used] = best[used - size] + weight > best[used]
                    best[used] = max(best[used], best[used - size] + weight)
                work += capacity * (weight > 0)
            load = best[capacity]
            for at in range(len(near) - 1, -1, -1):
                client = near[at]
                fits = weights[client] != 0 and sacks.sizes[client] <= capacity
                if fits and sacks.took[at * cells + capacity]:
                    sacks.members[end], capacity = client, capacity - sacks.sizes[client]
                    end += 1
        else:
            full = False
            for client in near:
                size = sacks.sizes[client]
                if weights[client] and size <= capacity:
                    load += 0 if full else weights[client]
                    sacks.members[end], capacity = client, capacity - size
                    end += 1
                elif weights[client] and not full:
                    load, full = load + weights[client] * capacity // size + 1, True
        for client in near:
            if weights[client] == 0 and sacks.sizes[client] <= capacity:
                sacks.members[end], capacity = client, capacity - sacks.sizes[client]
                end += 1
        sacks.loads[site], sacks.starts[site + 1] = load, end
        work += 6 * len(near)
    return work
