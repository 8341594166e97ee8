"""First centers under side constraints, and first columns for a local search."""

from collections.abc import Iterable, Iterator

import numpy as np

from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced
from pcmodel.model.sets import rows_of, taken, transposed
from pcmodel.problem.budgets import Group
from pcmodel.problem.distances.base import insert_ranked
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed


class Quota:
    """Which sites or columns may still open, so that the limits can be met with `count` in all."""

    def __init__(self, usable: Flags, groups: Iterable[Group], count: int) -> None:
        self.chosen: list[int] = []
        self._free, self._count = usable.copy(), count
        self._group_of = np.zeros(len(usable), np.int64)
        limits = [(0, count)]
        for at, (members, least, most) in enumerate(groups, 1):
            self._group_of[members] = at
            limits.append((least, most))
        self._wants, self._room = np.array(limits).T

    @property
    def satisfied(self) -> bool:
        return not (self._wants > 0).any()

    def wants(self, member: int) -> bool:
        """Whether its group has yet to reach its least."""
        return bool(self._wants[self._group_of[member]] > 0)

    def allowed(self, among: Longs | slice = slice(None)) -> Flags:
        stop_if_dismissed()
        spare = self._count - len(self.chosen) - int(np.maximum(self._wants, 0).sum())
        welcome = (self._room > 0) & ((self._wants > 0) | (spare > 0)) & (spare >= 0)
        return np.asarray(self._free[among] & welcome[self._group_of[among]])

    def take(self, member: int) -> None:
        self.chosen.append(member)
        self._free[member] = False
        self._wants[self._group_of[member]] -= 1
        self._room[self._group_of[member]] -= 1

    def take_allowed(self, members: Iterable[int]) -> None:
        for member in members:
            if self.allowed(np.array([member]))[0]:
                self.take(member)

    def fill(self, order: Longs) -> None:
        while len(order := order[self.allowed(order)]):
            self.take(int(order[0]))


def site_quota(instance: Instance, p: int, centers: Iterable[int]) -> Quota:
    """With the required sites open, and those of `centers` that the limits allow."""
    usable = np.zeros(len(instance.site_ids), bool)
    usable[instance.usable_sites] = True
    quota = Quota(usable, instance.terms.groups if instance.terms else (), p)
    for site in instance.open_sites:
        quota.take(site)
    quota.take_allowed(centers)
    return quota


def opened(
    instance: Instance, centers: Iterable[int], p: int, goal: float | None
) -> Iterator[tuple[tuple[int, ...], int]]:
    """Open the best allowed site for the client who sets the radius, up to p or the goal.

    Yields the centers before each step and at the end, with that client.
    """
    terms, quota = instance.terms, site_quota(instance, p, centers)
    assert terms is not None
    everyone = np.arange(len(instance.client_ids))
    few = instance.distances.nearest_few(np.array(quota.chosen, np.int64), terms.redundancy)
    ranked, positions = few[0].T, few[1].T
    passed_over = np.zeros(len(everyone), bool)
    while True:
        sites, allowed = np.array(quota.chosen, np.int64), np.flatnonzero(quota.allowed())
        distances = terms.deciding(ranked.T, positions.T, sites)
        costs = instance.weigh(distances)
        radius = terms.radius(costs)
        waiting = np.flatnonzero((costs >= radius) & ~passed_over)
        client = int(waiting[costs[waiting].argmin()] if len(waiting) else costs.argmax())
        yield tuple(quota.chosen), client
        enough = radius < (goal or 0) or not len(waiting)
        if not len(allowed) or (enough and quota.satisfied and len(sites)):
            return
        offers = instance.distances.block(np.array([client]), allowed)[0]
        if offers.min() >= distances[client] and not enough:
            passed_over[client] = True
            continue
        quota.take(int(allowed[offers.argmin()]))
        offered = instance.distances.block(everyone, np.array(quota.chosen[-1:]))[:, 0]
        if len(ranked) < terms.redundancy:
            ranked = np.vstack([ranked, np.full(len(everyone), np.inf)])
            positions = np.vstack([positions, np.full(len(everyone), -1)])
        insert_ranked(ranked, positions, offered, len(sites))


def first_columns(nearby: Nearby, problem: Reduced, centers: Iterable[int], seed: int) -> Longs:
    """As many as may open: the centers, the column most like each that is none, and then any."""
    model, free = problem.model, np.setdiff1d(list(centers), problem.fixed).astype(np.int64)
    assert model.side is not None
    quota = Quota(np.ones(model.column_count, bool), model.side.groups, model.at_most)
    quota.take_allowed(np.flatnonzero(np.isin(problem.sites, free)).tolist())
    if len(removed := np.setdiff1d(free, problem.sites)):
        columns = transposed(nearby.within(problem.clients, removed, problem.threshold))
        for served in np.split(columns.members, columns.starts[1:])[:-1]:
            some = taken(rows_of(model), served[:: 1 + len(served) // 64].astype(np.int64))
            shared = np.bincount(some.members, minlength=model.column_count) * quota.allowed()
            quota.take_allowed([int(shared.argmax())] if shared.any() else [])
    quota.fill(np.random.default_rng(seed).permutation(model.column_count))
    return np.array(quota.chosen, np.int64)
