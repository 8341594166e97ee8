"""Local search for an assignment under a threshold.

No site is ever over its capacity: a client that fits nowhere waits in a pool, and grows heavier
while it waits. Moves are made at random near a waiting client, and undone if they add much weight.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.capacity.flows import assignment_by_flow
from pcmodel.engines.heuristics.opening import Quota
from pcmodel.model.cover import CoverModel
from pcmodel.model.flat import Flat, flattened, may_swap, swap_in_limits
from pcmodel.model.sets import Sets, rows_of, taken, transposed
from pcmodel.problem.budgets import may_leave_out
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.features import ANY_CAPACITIES, ANY_LIMITS, BUDGETS, Support
from pcmodel.runtime.arrays import Bytes, Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_SUPPORT = Support("packing", {*ANY_CAPACITIES, *ANY_LIMITS, BUDGETS})
_NOISE = np.random.default_rng(0).standard_exponential(4099)
_PIECES = 12
"""A demand that may split is packed in pieces of about a site's capacity divided by this."""
_RANDOM_STATE, _WAITING, _LOGGED, _MOVES = range(4)
_TEMPERATURE = 0.15
_MOVES_PER_NAG = 400
_NAGGING, _FORGETTING = 0.15, 0.01
"""A waiting client gains this much of its first weight, and three lose some of their gain."""
_MOVES_PER_JUMP = 8


class _Sites(NamedTuple):
    spare: Longs
    slot_of: Ints
    """-1 for a closed site."""
    open: Ints
    """The open site in each slot."""
    required: Flags
    activity: Longs
    """The activity of each limit on sites."""
    reaches: Bytes
    """A bit for each client and site."""


class _Clients(NamedTuple):
    demand: Longs
    site: Ints
    weight: Floats
    base: Floats
    pool: Ints
    place: Ints
    log: Ints
    """Each change since the move began: the client, and its site before."""
    noise: Floats
    counters: Longs


class Packing:
    """It starts from some centers and from each client's site, both as columns of the model."""

    def __init__(self, model: CoverModel, centers: Longs, served_by: Longs, seed: int) -> None:
        _SUPPORT.require(model.features)
        assert model.capacities is not None and model.required is not None
        self._model, self._flat, count = model, flattened(model), model.column_count
        demand, capacity = model.capacities.rounded(44, cautious=True)
        self._owner, self._rows = np.arange(len(demand)), rows_of(model)
        if model.capacities.split:
            usual = int(demand.sum()) // model.at_most
            site_size = min(max(int(np.median(capacity)), usual // 4), usual)
            pieces = np.maximum(demand // max(site_size // _PIECES, 1), 1)
            self._owner = np.repeat(self._owner, pieces)
            rank = np.arange(len(self._owner)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
            demand = (demand[self._owner] + rank) // pieces[self._owner]
            self._rows = taken(self._rows, self._owner)
        self._columns = transposed(self._rows)
        quota = Quota(np.ones(count, bool), model.limit_table, model.at_most)
        quota.start_from([*np.flatnonzero(model.required).tolist(), *centers.tolist()])
        quota.fill(np.random.default_rng(seed).permutation(count))
        opened, slot_of = np.array(quota.chosen, np.int32), np.full(count, -1, np.int32)
        slot_of[opened] = np.arange(len(opened))
        self.is_allowed = quota.satisfied and bool((slot_of[model.required] >= 0).all())
        """Whether the first centers meet the limits. Swaps keep to them, but cannot reach them."""
        reaches = np.zeros(len(demand) * count // 8 + 1, np.uint8)
        activity = model.limit_table.activity(opened)
        self._sites = _Sites(capacity, slot_of, opened, model.required, activity, reaches)
        base = 1 + demand / max(float(demand.mean()), 1)
        self._clients = _Clients(
            demand=demand,
            site=served_by[self._owner].astype(np.int32),
            weight=base.copy(),
            base=base,
            pool=np.arange(len(demand), dtype=np.int32),
            place=np.arange(len(demand), dtype=np.int32),
            log=np.zeros(8 * int(np.diff(self._columns.starts).max()) + 64, np.int32),
            noise=_NOISE,
            counters=np.array([seed % 2147483646 + 1, len(demand), 0, 0], np.int64),
        )
        self.solved = False

    def run(self, work: int) -> int:
        """Search until all have a site who must, or about `work` entries are read."""
        if not self.is_allowed:
            return work
        # Short calls let a budget be tested, or an uncompiled kernel's allowance run out.
        is_brief = self._model.budgets or not _search.ready
        piece = min(20 * len(self._owner) + 20_000, work) if is_brief else work
        done = 0
        while done < work and not self.solved:
            parts = self._rows, self._columns, self._flat, self._sites, self._clients
            done += _search(*parts, piece) + 20_000
            self.solved = may_leave_out(self._model.budgets, self.waiting)
        return done

    def assignment(self, is_last_try: bool) -> Assignment | None:
        """A flow divides demand better than the search, so it may succeed where that did not."""
        model = self._model
        assert model.capacities is not None
        if not model.capacities.split:
            return model.capacities.whole(self.served_by) if self.solved else None
        if not (self.solved or (is_last_try and self.is_allowed)):
            return None
        is_open = np.isin(np.arange(model.column_count), self.centers)
        return assignment_by_flow(model, is_open, (self.served_by < 0) & self.solved)

    @property
    def waiting(self) -> Flags:
        waiting = np.zeros(self._model.row_count, bool)
        waiting[self._owner[self._clients.pool[: self._clients.counters[_WAITING]]]] = True
        return waiting

    @property
    def centers(self) -> Longs:
        return self._sites.open.astype(np.int64)

    @property
    def served_by(self) -> Longs:
        """Of a divided client, the site of one piece."""
        served_by = np.empty(self._model.row_count, np.int64)
        served_by[self._owner] = self._clients.site
        served_by[self.waiting] = -1
        return served_by


@inline
def _draw(counters: Longs, count: int) -> int:
    counters[_RANDOM_STATE] = counters[_RANDOM_STATE] * 48271 % 2147483647
    return int(counters[_RANDOM_STATE] * count >> 31)


@inline
def _any_of(sets: Sets, at: int, counters: Longs) -> int:
    """A random member of the set `at`, which must not be empty."""
    size = sets.starts[at + 1] - sets.starts[at]
    return int(sets.members[sets.starts[at] + _draw(counters, size)])


@inline
def _send(spare: Longs, clients: _Clients, client: int, site: int) -> float:
    """Send the client to a site, or for -1 to the pool. Returns the pool's change in weight."""
    old, counters, change = clients.site[client], clients.counters, 0.0
    clients.log[counters[_LOGGED]], clients.log[counters[_LOGGED] + 1] = client, old
    counters[_LOGGED] += 2
    clients.site[client] = site
    if old >= 0:
        spare[old] += clients.demand[client]
    else:
        counters[_WAITING] -= 1
        last = clients.pool[counters[_WAITING]]
        clients.pool[clients.place[client]], clients.place[last] = last, clients.place[client]
        change -= clients.weight[client]
    if site >= 0:
        spare[site] -= clients.demand[client]
    else:
        clients.pool[counters[_WAITING]], clients.place[client] = client, counters[_WAITING]
        counters[_WAITING] += 1
        change += clients.weight[client]
    return change


@inline
def _home(rows: Sets, spare: Longs, slot_of: Ints, client: int, demand: int, barred: int) -> int:
    """The open site in reach that the client fits most tightly, or -1."""
    best = -1
    for site in rows.members[rows.starts[client] : rows.starts[client + 1]]:
        fits = slot_of[site] >= 0 and site != barred and spare[site] >= demand
        if fits and (best < 0 or spare[site] < spare[best]):
            best = site
    return best


@inline
def _leaving(columns: Sets, flat: Flat, sites: _Sites, clients: _Clients, site: int) -> int:
    """An open site to give up for this one: mostly a neighbour, at times one with little to do."""
    counters = clients.counters
    old = int(clients.site[_any_of(columns, site, counters)])
    if old < 0 or _draw(counters, _MOVES_PER_JUMP) == 0:
        old = sites.open[_draw(counters, len(sites.open))]
        for _ in range(3):
            rival = sites.open[_draw(counters, len(sites.open))]
            old = rival if sites.spare[rival] > sites.spare[old] else old
    return old if may_swap(flat, sites.activity, old, site) and not sites.required[old] else -1


@inline
def _reopen(flat: Flat, sites: _Sites, old: int, site: int) -> None:
    slot = sites.slot_of[old]
    sites.slot_of[old], sites.slot_of[site], sites.open[slot] = -1, slot, site
    swap_in_limits(flat, sites.activity, old, site)


@kernel
def _search(
    rows: Sets, columns: Sets, flat: Flat, sites: _Sites, clients: _Clients, allowed: int
) -> int:
    counters, spare, demand, work = clients.counters, sites.spare, clients.demand, 0
    count, width = len(demand), len(spare)
    for client in range(count if counters[_MOVES] == 0 else 0):
        wanted, home, counters[_LOGGED] = clients.site[client], -1, 0
        for site in rows.members[rows.starts[client] : rows.starts[client + 1]]:
            sites.reaches[client * width + site >> 3] |= 1 << (client * width + site & 7)
            if sites.slot_of[site] >= 0 and spare[site] >= demand[client]:
                home = site if site == wanted or (wanted < 0 and home < 0) else home
        clients.site[client] = -1
        _send(spare, clients, client, home)
    counters[_MOVES] += 1
    while counters[_WAITING] > 0 and work < allowed and len(sites.open) > 0:
        counters[_MOVES] += 1
        work += 25
        if counters[_MOVES] % _MOVES_PER_NAG == 0:
            client = clients.pool[_draw(counters, counters[_WAITING])]
            clients.weight[client] += _NAGGING * clients.base[client]
            for _ in range(3):
                client = _draw(counters, count)
                gained = clients.weight[client] - clients.base[client]
                clients.weight[client] -= gained * _FORGETTING
        client = clients.pool[_draw(counters, counters[_WAITING])]
        hops = _draw(counters, 8)
        client = _draw(counters, count) if hops > 5 else client
        if rows.starts[client] == rows.starts[client + 1]:
            continue
        for _ in range(hops // 2 if hops < 6 else 0):
            client = _any_of(columns, _any_of(rows, client, counters), counters)
        site, old = _any_of(rows, client, counters), -1
        if sites.slot_of[site] < 0 and _draw(counters, 2):
            for _ in range(12):
                site = _any_of(rows, client, counters)
                if sites.slot_of[site] >= 0:
                    break
        if site == clients.site[client]:
            continue
        counters[_LOGGED], change = 0, 0.0
        temperature = _TEMPERATURE * clients.noise[_draw(counters, len(clients.noise))]
        near = columns.members[columns.starts[site] : columns.starts[site + 1]]
        if sites.slot_of[site] < 0:
            old = _leaving(columns, flat, sites, clients, site)
            if old < 0:
                continue
            _reopen(flat, sites, old, site)
            if clients.site[client] < 0 and spare[site] >= demand[client]:
                change += _send(spare, clients, client, site)
            for other in columns.members[columns.starts[old] : columns.starts[old + 1]]:
                if clients.site[other] == old:
                    home, bit = site, other * width + site
                    if not sites.reaches[bit >> 3] >> (bit & 7) & 1 or spare[site] < demand[other]:
                        home = _home(rows, spare, sites.slot_of, other, demand[other], -1)
                        work += rows.starts[other + 1] - rows.starts[other]
                    change += _send(spare, clients, other, home)
            for other in near:
                if clients.site[other] < 0 and spare[site] >= demand[other]:
                    change += _send(spare, clients, other, site)
            work += 30 + 3 * len(near)
        else:
            change += _send(spare, clients, client, site)
            at = _draw(counters, len(near))
            for _ in range(len(near)):
                if spare[site] >= 0:
                    break
                at = at + 1 if at + 1 < len(near) else 0
                other = near[at]
                work += 1
                if clients.site[other] == site and other != client:
                    home = _home(rows, spare, sites.slot_of, other, demand[other], site)
                    change += _send(spare, clients, other, home)
                    work += 10 + rows.starts[other + 1] - rows.starts[other]
        if change > temperature or spare[site] < 0:
            for at in range(counters[_LOGGED] - 2, -1, -2):
                counters[_LOGGED] = at
                _send(spare, clients, clients.log[at], clients.log[at + 1])
            if old >= 0:
                _reopen(flat, sites, site, old)
    return work
