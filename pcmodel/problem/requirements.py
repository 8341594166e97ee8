"""Side constraints bound to one instance, and what a radius means under them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.budgets import Budget, Group
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import Distances, GraphDistances, MatrixDistances
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import number, quoted

_FIRST_SORTED = 2048


@dataclass(frozen=True, eq=False)
class Requirements:
    stated: Constraints
    own_sites: Longs
    """For each client, the site that is enough by itself, or -1."""
    budgets: tuple[Budget, ...]
    """Without any, every client is served."""
    groups: tuple[Group, ...]
    """Those with a limit. They share no site."""
    group_names: tuple[str, ...]
    group_of: Longs
    """For each site, a position in `groups`, or -1."""

    @classmethod
    def of(
        cls,
        stated: Constraints,
        distances: Distances,
        ids: tuple[Sequence[str], Sequence[str]],
        weights: Floats | None,
        site_groups: Sequence[str] | None,
    ) -> Self:
        clients, sites = distances.shape
        budgets = []
        if stated.outliers is not None:
            if stated.outliers >= clients:
                raise InputError(f"{stated.outliers:,} outliers leave none of {clients:,} clients")
            budgets.append(Budget.of_count(clients, stated.outliers))
        if stated.share is not None:
            if weights is not None and not weights.any():
                raise InputError("a share needs some weight, and every weight is zero")
            shared = np.ones(clients) if weights is None else weights
            budgets.append(Budget.of_share(shared, stated.share))
        groups = _limited_groups(stated, site_groups)
        group_of = np.full(sites, -1)
        for at, group in enumerate(groups.values()):
            group_of[group.members] = at
        own = _own_sites(distances, *ids) if stated.exempt_centers else np.full(clients, -1)
        return cls(stated, own, tuple(budgets), tuple(groups.values()), tuple(groups), group_of)

    @property
    def redundancy(self) -> int:
        return self.stated.redundancy

    def content(self) -> Iterator[str | Longs]:
        """For digests."""
        yield from (json.dumps(self.stated.to_dict()), self.own_sites, self.group_of)
        yield from (f"{budget.most} {budget.weights.tolist()}" for budget in self.budgets)

    def counts(self, centers: Longs) -> Longs:
        """How many of the centers each group holds."""
        return np.bincount(self.group_of[centers] + 1, minlength=len(self.groups) + 1)[1:]

    def admits(self, centers: Longs) -> bool:
        counted = zip(self.groups, self.counts(centers).tolist(), strict=True)
        return all(group.least <= count <= group.most for group, count in counted)

    def most_open(self, usable: Longs, p: int) -> int:
        """How many of these sites may open together."""
        counted = zip(self.groups, self.counts(usable).tolist(), strict=True)
        return min(p, len(usable) - sum(max(count - group.most, 0) for group, count in counted))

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


def _limited_groups(stated: Constraints, site_groups: Sequence[str] | None) -> dict[str, Group]:
    names = sorted({*stated.at_least, *stated.at_most})
    if names and site_groups is None:
        raise InputError(
            "limits on groups need each site's group: give --group-column, or groups= in Python"
        )
    members: dict[str, list[int]] = {}
    for site, name in enumerate(site_groups if names and site_groups else ()):
        members.setdefault(name, []).append(site)
    members.pop("", None)
    for name in names:
        if name not in members:
            known = f"the groups are {quoted(sorted(members), 10)}" if members else "all are blank"
            raise InputError(f"no site is in the group {name!r}; {known}")
    return {
        name: Group(
            np.array(members[name]),
            stated.at_least.get(name, 0),
            min(stated.at_most.get(name, len(members[name])), len(members[name])),
        )
        for name in names
    }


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
