"""First centers under side constraints, and first columns for a local search."""

from collections.abc import Iterable, Iterator

import numpy as np

from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced
from pcmodel.model.sets import rows_of, taken, transposed
from pcmodel.problem.distances.base import insert_ranked
from pcmodel.problem.instance import Instance
from pcmodel.problem.limits import LimitTable
from pcmodel.runtime.arrays import Flags, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed


class Quota:
    """A greedy selection of at most `count` sites or columns that keeps to some limits.

    It never takes a limit further from being met, and keeps back places for those not met yet. So
    it meets limits on groups whenever they can be met. Other limits it may fail to meet.
    """

    def __init__(self, usable: Flags, limits: LimitTable, count: int) -> None:
        self.chosen: list[int] = []
        self._free, self._limits, self._count = usable.copy(), limits, count
        self._activity = np.zeros(len(limits.limits), np.int64)
        self._welcome: Flags | None = None
        """By kind of site, whether one may open next. It is worked out when it is needed."""

    @property
    def satisfied(self) -> bool:
        return not self._limits.violation(self._activity).any()

    def wants(self, member: int) -> bool:
        """Whether it would bring some limit nearer to being met."""
        return bool(self._limits.effects(self._activity, np.array([member]))[1][0])

    def allowed(self, among: Longs | slice = slice(None)) -> Flags:
        stop_if_dismissed()
        limits, left = self._limits, self._count - len(self.chosen)
        if not limits.limits:
            return np.asarray(self._free[among] & (left > 0))
        if self._welcome is None:
            spare = left - limits.sites_wanted(self._activity)
            harms, helps = limits.effects(self._activity, limits.examples)
            self._welcome = ~harms & (helps | (spare > 0)) & (spare >= 0)
        return np.asarray(self._free[among] & self._welcome[limits.kinds[among]])

    def take(self, member: int) -> None:
        self.chosen.append(member)
        self._free[member], self._welcome = False, None
        self._activity += self._limits.activity([member])

    def start_from(self, members: Iterable[int]) -> None:
        """Take them all if they meet the limits, which no order need show one at a time."""
        new = [member for member in dict.fromkeys(members) if self._free[member]]
        if len(self.chosen) + len(new) > self._count or not self._limits.admits(self.chosen + new):
            self.take_allowed(new)
            return
        self.chosen += new
        self._free[new], self._welcome = False, None
        self._activity += self._limits.activity(new)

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
    quota = Quota(usable, instance.requirements.limit_table, p)
    for site in instance.open_sites:
        quota.take(site)
    quota.start_from(centers)
    return quota


def opened(
    instance: Instance, centers: Iterable[int], p: int, goal: float | None
) -> Iterator[tuple[tuple[int, ...], int]]:
    """Open the best allowed site for the client who sets the radius, up to p or the goal.

    Yields the centers before each step and at the end, with that client.
    """
    requirements, quota = instance.requirements, site_quota(instance, p, centers)
    everyone = np.arange(len(instance.client_ids))
    few = instance.distances.nearest_few(np.array(quota.chosen, np.int64), requirements.redundancy)
    ranked, positions = few[0].T, few[1].T
    passed_over = np.zeros(len(everyone), bool)
    while True:
        sites, allowed = np.array(quota.chosen, np.int64), np.flatnonzero(quota.allowed())
        distances = requirements.deciding(ranked.T, positions.T, sites)
        costs = instance.weigh(distances)
        radius = requirements.radius(costs)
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
        if len(ranked) < requirements.redundancy:
            ranked = np.vstack([ranked, np.full(len(everyone), np.inf)])
            positions = np.vstack([positions, np.full(len(everyone), -1)])
        insert_ranked(ranked, positions, offered, len(sites))


def first_columns(
    nearby: Nearby, problem: Reduced, centers: Iterable[int], seed: int | None
) -> Longs:
    """As many as may open: the centers, the column most like each that is none, and then any.

    Without a `seed`, no others are added.
    """
    model, free = problem.model, np.setdiff1d(list(centers), problem.fixed).astype(np.int64)
    quota = Quota(np.ones(model.column_count, bool), model.limit_table, model.at_most)
    quota.start_from(np.flatnonzero(np.isin(problem.sites, free)).tolist())
    count = len(nearby.instance.client_ids)  # The rows after these are those of standards.
    if len(removed := np.setdiff1d(free, problem.sites)):
        columns = transposed(
            nearby.within(problem.clients[problem.clients < count], removed, problem.threshold)
        )
        for served in np.split(columns.members, columns.starts[1:])[:-1]:
            some = taken(rows_of(model), served[:: 1 + len(served) // 64].astype(np.int64))
            shared = np.bincount(some.members, minlength=model.column_count) * quota.allowed()
            quota.take_allowed([int(shared.argmax())] if shared.any() else [])
    if seed is not None:
        quota.fill(np.random.default_rng(seed).permutation(model.column_count))
    return np.array(quota.chosen, np.int64)
