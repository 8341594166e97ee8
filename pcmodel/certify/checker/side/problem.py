"""The cover problem under side constraints, rebuilt from the input by the steps in `proofs`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pcmodel.certify.checker.container import StoredBound
from pcmodel.certify.checker.cover import (
    Cover,
    listed_rows,
    require_held,
    require_listed,
    rows_of_sites,
)
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.checker.refusal import require
from pcmodel.problem.budgets import Budget
from pcmodel.problem.features import REDUNDANCY, SIDE_CONSTRAINTS, Support, fields_in_use
from pcmodel.problem.instance import Instance
from pcmodel.problem.limits import LimitTable, SiteLimit, limit_features
from pcmodel.runtime.arrays import Longs

_SUPPORT = Support("the cover problem", SIDE_CONSTRAINTS)


@dataclass(frozen=True)
class SideCover:
    cover: Cover
    demands: Longs
    own: Longs
    """Each row's own column, or -1."""
    budgets: tuple[Budget, ...]
    limits: tuple[SiteLimit, ...]

    @property
    def features(self) -> set[str]:
        used = fields_in_use(self, ("cover", "demands", "own")) | limit_features(self.limits)
        return used | {REDUNDANCY} if (self.demands > 1).any() else used


def rebuild_with(
    instance: Instance,
    p: int,
    bound: StoredBound,
    workers: int | None,
    meter: Meter,
) -> tuple[SideCover, float]:
    """As `cover.rebuild`: any solution gives one of this problem.

    Clients that are not listed count as served, which asks less. Take a solution with sites that
    are not kept. None is a row's own site. While one of them has a holder that is not in the
    solution, exchange the two: they are of one kind, so no limit changes. Each that is left has all
    its holders in the solution, and those meet the demands of its rows. Now drop all that are left.
    If that lowers a limit's activity, then one of them had a positive coefficient, and its holders
    keep the activity at the limit's least whatever other kept sites do. Raising it is alike.
    """
    _SUPPORT.require(instance.features)
    requirements, table = instance.requirements, instance.requirements.limit_table
    clients, kept = bound.clients, bound.sites
    require_listed(instance, bound)
    opened = np.unique(np.array(instance.open_sites, np.int64))
    require(not np.isin(kept, opened).any(), "sites", "a kept site must be open anyway")
    count = len(instance.client_ids)
    # The rows after the clients' own are those of standards, which any one site meets.
    own_sites = np.where(clients < count, requirements.own_sites[clients % count], -1)

    served, least_opened = listed_rows(instance, bound, opened)
    demands = np.where(clients < count, requirements.redundancy, 1) - np.diff(served.starts)
    in_need = (demands > 0) & (_own_columns(served, opened, own_sites) < 0)
    require(in_need.all(), "clients", "the sites that must be open already serve a listed client")

    cover, least = listed_rows(instance, bound, kept, meter)
    others = np.setdiff1d(instance.usable_sites, np.append(kept, opened))
    for row in np.flatnonzero(np.isin(own_sites, others)).tolist():
        cost = instance.costs(clients[[row]], own_sites[[row]])[0, 0]
        name = instance.site_ids[own_sites[row]]
        require(cost >= bound.threshold, "sites", f"site {name} is left out, yet serves itself")
        least = min(least, float(cost))

    limits, kinds = limits_among(table, kept, opened), table.kinds
    for kind in np.unique(kinds[others]).tolist():
        alike, theirs = kinds[kept] == kind, others[kinds[others] == kind]
        fewest = _holders_for_limits(table, limits, int(theirs[0]))
        require(alike.sum() >= fewest, "sites", "a limit needs more sites than are kept")
        holders = max(int(demands.max(initial=1)), fewest)
        sets, least_alike = rows_of_sites(instance, bound, kept[alike])
        their_least = require_held(instance, bound, sets, theirs, holders, workers, meter=meter)
        least = min(least, least_alike, their_least)

    budgets = requirements.row_budgets(clients)
    whole = Cover(cover.starts, cover.entries, len(kept), p - len(opened))
    side = SideCover(whole, demands, _own_columns(cover, kept, own_sites), budgets, limits)
    return _twins_merged(side) if budgets else side, min(least, least_opened)


def limits_among(table: LimitTable, sites: Longs, opened: Longs) -> tuple[SiteLimit, ...]:
    """On positions in the rising `sites`, when of all other sites only those `opened` are open."""
    position, is_open, narrowed = np.full(table.count, -1), np.zeros(table.count, bool), []
    position[sites], is_open[opened] = np.arange(len(sites)), True
    for limit in table.limits:
        given = int(limit.coefficients[is_open[limit.members]].sum())
        among = position[limit.members] >= 0
        entries = position[limit.members[among]], limit.coefficients[among]
        narrowed.append(SiteLimit(*entries, limit.least - given, limit.most - given))
    return tuple(narrowed)


def _holders_for_limits(table: LimitTable, kept: Sequence[SiteLimit], site: int) -> int:
    """How many open sites like this one keep each limit, whichever other kept sites are open."""
    holders, entries = 0, slice(table.starts[site], table.starts[site + 1])
    for at, coefficient in zip(table.limit_of[entries], table.coefficients[entries], strict=True):
        limit = kept[at]
        short = limit.least - limit.lowest if coefficient > 0 else limit.highest - limit.most
        holders = max(holders, -(-short // abs(int(coefficient))))
    return holders


def _own_columns(cover: Cover, sites: Longs, own_sites: Longs) -> Longs:
    own = np.full(cover.row_count, -1)
    for row in np.flatnonzero(np.isin(own_sites, sites)).tolist():
        column = int(np.searchsorted(sites, own_sites[row]))
        own[row] = column if column in cover.row(row) else -1
    return own


def _twins_merged(side: SideCover) -> SideCover:
    """Any choice of columns serves all rows that are alike or none, so they are left out as one."""
    cover = side.cover
    twins: dict[tuple[bytes, int, int], list[int]] = {}
    for row in range(cover.row_count):
        key = cover.row(row).tobytes(), int(side.demands[row]), int(side.own[row])
        twins.setdefault(key, []).append(row)
    firsts = np.array([rows[0] for rows in twins.values()], np.int64)
    starts = np.append(0, np.cumsum(np.diff(cover.starts)[firsts]))
    entries = np.concatenate([cover.entries[:0], *map(cover.row, firsts.tolist())])
    budgets = tuple(
        Budget(
            np.array([it.weights[rows].sum() for rows in twins.values()], it.weights.dtype), it.most
        )
        for it in side.budgets
    )
    merged = Cover(starts, entries, cover.column_count, cover.budget)
    return SideCover(merged, side.demands[firsts], side.own[firsts], budgets, side.limits)
