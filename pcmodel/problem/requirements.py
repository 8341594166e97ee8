"""The constraints of a question, bound to one instance: in positions and in whole numbers."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.budgets import Budget
from pcmodel.problem.capacities import Capacities
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import Distances, GraphDistances, MatrixDistances
from pcmodel.problem.features import REDUNDANCY, SPLIT, fields_in_use
from pcmodel.problem.limits import LimitTable, SiteLimit, limit_features
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import number, quoted

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance

_FIRST_SORTED = 2048


def _limits_on_groups(instance: "Instance") -> Iterator[SiteLimit]:
    least, most = instance.constraints.at_least, instance.constraints.at_most
    if instance.groups is None:
        raise InputError(
            "limits on groups need each site's group: give --group-column, or groups= in Python"
        )
    members: dict[str, list[int]] = {}
    for site, name in enumerate(instance.groups):
        members.setdefault(name, []).append(site)
    members.pop("", None)
    for name in sorted({*least, *most}):
        if name not in members:
            known = f"the groups are {quoted(sorted(members), 10)}" if members else "all are blank"
            raise InputError(f"no site is in the group {name!r}; {known}")
        yield SiteLimit.of(members[name], 1, least.get(name), most.get(name), name)


SITE_LIMITS: Mapping[str, Callable[["Instance"], Iterable[SiteLimit]]] = {
    "at_least": _limits_on_groups,
    "at_most": _limits_on_groups,
}
"""For each keyword of `Constraints` that is linear in the sites, what gives its limits."""
_OTHER_KEYWORDS = ("outliers", "share", "redundancy", "exempt_centers", "capacity", "split")


@dataclass(frozen=True, eq=False)
class Requirements:
    """All that a solution must keep to, besides p and the sites that must be open or closed."""

    stated: Constraints
    site_count: int
    own_sites: Longs
    """For each client, the site that is enough by itself whatever the redundancy, or -1."""
    budgets: tuple[Budget, ...]
    """Without any, every client is served."""
    limits: tuple[SiteLimit, ...]
    capacities: Capacities | None

    @classmethod
    def of(cls, instance: "Instance") -> Self:
        stated, weights = instance.constraints, instance.weights
        clients, sites = instance.distances.shape
        if weights is None:
            weights = np.broadcast_to(1.0, clients)
        budgets = [] if instance.reach_budget is None else [instance.reach_budget]
        if stated.outliers is not None:
            if stated.outliers >= clients:
                raise InputError(f"{stated.outliers:,} outliers leave none of {clients:,} clients")
            budgets.append(Budget.of_count(clients, stated.outliers))
        if stated.share is not None:
            if not weights.any():
                raise InputError("a share needs some weight, and every weight is zero")
            budgets.append(Budget.of_share(weights, stated.share))
        builders = dict.fromkeys(SITE_LIMITS[it] for it in stated.to_dict() if it in SITE_LIMITS)
        limits = tuple(limit for build in builders for limit in build(instance))
        own: Longs = np.broadcast_to(np.int64(-1), clients)
        if stated.exempt_centers:
            own = _own_sites(instance.distances, instance.client_ids, instance.site_ids)
        capacities = Capacities.of(stated, instance.capacities, instance.site_ids, weights)
        return cls(stated, sites, own, tuple(budgets), limits, capacities)

    @cached_property
    def features(self) -> frozenset[str]:
        """Empty for the plain problem. A keyword that nothing above binds is its own feature."""
        used = fields_in_use(self, ("stated", "site_count", "own_sites"))
        used |= self.stated.to_dict().keys() & {REDUNDANCY, SPLIT}
        used |= self.stated.to_dict().keys() - {*SITE_LIMITS, *_OTHER_KEYWORDS}
        return frozenset(used | limit_features(self.limits))

    @property
    def redundancy(self) -> int:
        return self.stated.redundancy

    @cached_property
    def limit_table(self) -> LimitTable:
        return LimitTable(self.limits, self.site_count)

    def content(self) -> Iterator[str | Longs]:
        """What the instance's digest covers. Stored files depend on its exact form."""
        if self.budgets or self.stated.to_dict().keys() - {"capacity", "split"}:
            group_of, groups = np.full(self.site_count, -1), self.limit_table.groups
            for at, group in enumerate(groups):
                group_of[group.members] = at
            yield from (json.dumps(self.stated.to_dict()), self.own_sites, group_of)
            yield from (f"{budget.most} {budget.weights.tolist()}" for budget in self.budgets)
            for limit in () if groups else self.limits:
                yield from (f"{limit.least} {limit.most}", limit.members, limit.coefficients)
        if self.capacities is not None:
            yield from self.capacities.content()

    def most_open(self, usable: Longs, p: int) -> int:
        """How many of these sites may open together."""
        groups = LimitTable(self.limit_table.among(usable), len(usable)).groups
        return min(p, len(usable) - sum(max(len(it.members) - it.most, 0) for it in groups))

    def are_too_few(self, centers: int) -> bool:
        """Whether so many centers serve no client at all, wherever they are."""
        return centers < self.redundancy and not self.stated.exempt_centers

    def short_of_centers(self, usable: Longs, p: int) -> Longs | None:
        """If too few may open for the redundancy: the fewest clients who cannot all be left out.

        None if counting does not show that.
        """
        if self.redundancy == 1 or (count := self.most_open(usable, p)) >= self.redundancy:
            return None
        exempt = count if self.stated.exempt_centers else 0
        for budget in self.budgets or (Budget.of_count(len(self.own_sites), 0),):
            # At best the heaviest clients are centers themselves, and need no other.
            order = np.argsort(-budget.weights, kind="stable")
            lost = np.cumsum(budget.weights[order[exempt:]])
            if (spared := int(np.searchsorted(lost, budget.most, "right"))) < len(lost):
                return np.sort(order[: exempt + spared + 1])
        return None

    def deciding(self, ranked: Floats, positions: Longs, centers: Longs) -> Floats:
        """The distance that counts for each client, from `Distances.nearest_few`."""
        own = np.append(centers, -2)[positions] == self.own_sites[:, None]
        return np.asarray(np.where(own, ranked, ranked[:, -1:]).min(axis=1))

    def radius(self, costs: Floats) -> float:
        """The least cost that leaves out no more than the budgets allow."""
        if not self.budgets:
            return float(costs.max())
        count = _FIRST_SORTED
        while True:
            worst = np.argpartition(-costs, min(count, len(costs)) - 1)[:count]
            worst = worst[np.argsort(-costs[worst])]
            spared = min(
                int(np.searchsorted(np.cumsum(budget.weights[worst]), budget.most, "right"))
                for budget in self.budgets
            )
            if spared < count:
                return float(costs[worst[spared]]) if spared < len(costs) else 0.0
            count *= 8


def _own_sites(distances: Distances, client_ids: Sequence[str], site_ids: Sequence[str]) -> Longs:
    """A client is the site that has its id. Two lists may share ids by chance, as row numbers."""
    position = {name: at for at, name in enumerate(site_ids)}
    own = np.array([position.get(name, -1) for name in client_ids])
    clients = np.flatnonzero(own >= 0)
    if not len(clients):
        raise InputError("--exempt-centers needs clients that are sites, and no id is both")
    if client_ids is site_ids:
        return own
    # Points that snapped to a graph have ids of their own.
    if isinstance(distances, GraphDistances) and np.array_equal(
        distances.client_nodes[clients], distances.site_nodes[own[clients]]
    ):
        return own
    # A matrix may charge for a trip within one place.
    named = not all(client_ids[at].isdecimal() for at in clients.tolist())
    square = len(clients) == len(client_ids) == len(site_ids)
    if isinstance(distances, MatrixDistances) and (named or square):
        return own
    for part in np.array_split(clients, 1 + len(clients) // 64):
        apart = distances.block(part, own[part]).diagonal()
        if apart.any():
            name, far = client_ids[int(part[apart.argmax()])], number(float(apart.max()))
            raise InputError(
                f"--exempt-centers takes a client for the site with its id, but the client "
                f"and the site {name!r} are {far} apart"
            )
    return own
