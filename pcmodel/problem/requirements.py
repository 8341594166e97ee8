"""The constraints of a question, bound to one instance: in positions and in whole numbers."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from pcmodel.errors import InputError
from pcmodel.problem.budgets import Budget
from pcmodel.problem.capacities import Capacities
from pcmodel.problem.constraints import SERVICE_KEYWORDS, Constraints
from pcmodel.problem.distances import Distances, GraphDistances, MatrixDistances
from pcmodel.problem.features import REDUNDANCY, SPLIT, fields_in_use
from pcmodel.problem.limits import LimitTable, SiteLimit, limit_features
from pcmodel.problem.site_limits import SITE_LIMITS
from pcmodel.problem.standards import Standard
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import number

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance

_FIRST_SORTED = 2048
_MOST_STANDARD_CELLS, _MOST_CELLS_READ = 1 << 28, 1 << 25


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
    standards: tuple[Standard, ...]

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
        _refuse_too_many(stated.require, clients, sites)
        builders = dict.fromkeys(SITE_LIMITS[it] for it in stated.to_dict() if it in SITE_LIMITS)
        limits = tuple(limit for build in builders for limit in build(instance))
        limits += instance.limits + instance.cover_limits
        own: Longs = np.broadcast_to(np.int64(-1), clients)
        if stated.exempt_centers:
            own = _own_sites(instance.distances, instance.client_ids, instance.site_ids)
        capacities = Capacities.of(stated, instance.capacities, instance.site_ids, weights)
        return cls(
            stated, sites, own, tuple(budgets), limits, capacities, tuple(_standards(instance))
        )

    @cached_property
    def features(self) -> frozenset[str]:
        """Empty for the plain problem. A keyword that nothing above binds is its own feature."""
        used = fields_in_use(self, ("stated", "site_count", "own_sites"))
        used |= self.stated.to_dict().keys() & {REDUNDANCY, SPLIT}
        used |= self.stated.to_dict().keys() - {*SITE_LIMITS, *SERVICE_KEYWORDS}
        return frozenset(used | limit_features(self.limits))

    @property
    def redundancy(self) -> int:
        return self.stated.redundancy

    @cached_property
    def limit_table(self) -> LimitTable:
        return LimitTable(self.limits, self.site_count)

    def admits(self, centers: Longs) -> bool:
        """Whether these sites, of which none is listed twice, meet every limit and standard."""
        allowed = not self.limits or self.limit_table.admits(centers)
        return allowed and all(standard.is_met_by(centers) for standard in self.standards)

    @cached_property
    def standard_rows(self) -> Longs:
        """A cover problem has a row for each client of each standard, after the clients' own.

        With n clients, that of client i in the k-th standard has the number k * n + i.
        """
        weighty = (np.flatnonzero(it.budget.weights) for it in self.standards)
        count = len(self.own_sites)
        numbered = (clients + at * count for at, clients in enumerate(weighty, 1))
        return np.concatenate([np.empty(0, np.int64), *numbered])

    def row_budgets(self, rows: Longs) -> tuple[Budget, ...]:
        """For these clients and `standard_rows`: the clients' budgets, and then the standards'.

        If there are any, a last one that allows nothing holds the rows that must all be met.
        """
        block, clients = np.divmod(rows, len(self.own_sites))
        lenient = [(0, budget) for budget in self.budgets]
        lenient += ((at, it.budget) for at, it in enumerate(self.standards, 1) if it.budget.most)
        budgets = [Budget(it.weights[clients] * (block == at), it.most) for at, it in lenient]
        strict = {*range(1 + len(self.standards))} - {at for at, _ in lenient}
        if budgets and strict:
            budgets.append(Budget(np.isin(block, list(strict)).astype(np.int64), 0))
        return tuple(budgets)

    def content(self) -> Iterator[str | NDArray[Any]]:
        """What the instance's digest covers. Stored files depend on its exact form."""
        if self.budgets or self.limits or self.stated.to_dict().keys() - {"capacity", "split"}:
            group_of, groups = np.full(self.site_count, -1), self.limit_table.groups
            for at, group in enumerate(groups):
                group_of[group.members] = at
            yield from (json.dumps(self.stated.to_dict()), self.own_sites, group_of)
            yield from (f"{budget.most} {budget.weights.tolist()}" for budget in self.budgets)
            # The keywords give the bounds of groups. Those of other limits can come from the data.
            named = {*self.stated.at_least, *self.stated.at_most}
            for limit in () if len(groups) == len(named) > 0 else self.limits:
                yield from (f"{limit.least} {limit.most}", limit.members, limit.coefficients)
            for it in self.standards:
                yield from it.distances.content()
                yield f"{it.within!r} {it.budget.most} {it.budget.weights.tolist()}"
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


def _refuse_too_many(texts: Sequence[str], clients: int, sites: int) -> None:
    """A few bytes of text can stand for a whole column, and a certificate may hold any text."""
    standards = passes = 0
    for text in texts:
        from pcmodel.problem.language.parser import ParsedRule, parse

        if isinstance(parsed := parse(text), ParsedRule):
            wide = (it for side in parsed.sides for it in side if not (it.site or it.is_constant))
            passes += sites * (1 + sum(len(it.counted or ()) or 1 for it in wide))
        else:
            standards, passes = standards + 1, passes + clients * len(parsed.conditions)
    # Each standard has a weight for the rows of every standard.
    if standards**2 * clients > _MOST_STANDARD_CELLS:
        most = math.isqrt(_MOST_STANDARD_CELLS // clients)
        raise InputError(f"{clients:,} clients can have {most:,} standards, not {standards:,}")
    if passes > _MOST_CELLS_READ:
        raise InputError(
            f"the requirements go through {passes:,} sites and clients, over {_MOST_CELLS_READ:,}"
        )


def _standards(instance: "Instance") -> Iterator[Standard]:
    for text in instance.constraints.require:
        from pcmodel.problem.language import bind, is_standard

        if is_standard(text) and isinstance(standard := bind(text, instance), Standard):
            yield standard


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
