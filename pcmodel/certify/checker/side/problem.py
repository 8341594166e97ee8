"""The cover problem under side constraints, rebuilt from the input by the steps in `proofs`."""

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
from pcmodel.problem.budgets import Budget, Group
from pcmodel.problem.instance import Instance
from pcmodel.problem.requirements import Requirements
from pcmodel.runtime.arrays import Longs


@dataclass(frozen=True)
class SideCover:
    cover: Cover
    demands: Longs
    own: Longs
    """Each row's own column, or -1."""
    budgets: tuple[Budget, ...]
    groups: tuple[Group, ...]


def rebuild_with(
    instance: Instance,
    terms: Requirements,
    p: int,
    bound: StoredBound,
    workers: int | None,
    meter: Meter,
) -> tuple[SideCover, float]:
    """As `cover.rebuild`: any solution gives one of this problem.

    Clients that are not listed count as served, which asks less. Take a solution with a site that
    is not kept. It is no row's own site. If a kept site of its group that covers as much is not in
    the solution, exchange the two, and no count falls. Otherwise all of those are in it, and they
    are enough for each of its rows' demands and for the group's least, so the site can go.
    """
    clients, kept = bound.clients, bound.sites
    require_listed(instance, bound)
    opened = np.unique(np.array(instance.open_sites, np.int64))
    require(not np.isin(kept, opened).any(), "sites", "a kept site must be open anyway")
    own_sites = terms.own_sites[clients]

    served, least_opened = listed_rows(instance, bound, opened)
    demands = terms.redundancy - np.diff(served.starts)
    in_need = (demands > 0) & (_own_columns(served, opened, own_sites) < 0)
    require(in_need.all(), "clients", "the sites that must be open already serve a listed client")

    cover, least = listed_rows(instance, bound, kept, meter)
    others = np.setdiff1d(instance.usable_sites, np.append(kept, opened))
    for row in np.flatnonzero(np.isin(own_sites, others)).tolist():
        cost = instance.costs(clients[[row]], own_sites[[row]])[0, 0]
        name = instance.site_ids[own_sites[row]]
        require(cost >= bound.threshold, "sites", f"site {name} is left out, yet serves itself")
        least = min(least, float(cost))

    groups = []
    for at, (_, fewest, most) in enumerate(terms.groups):
        count = int((terms.group_of[opened] == at).sum())
        groups.append(
            Group(np.flatnonzero(terms.group_of[kept] == at), fewest - count, most - count)
        )
    for at in np.unique(terms.group_of[others]).tolist():
        alike, fewest = terms.group_of[kept] == at, groups[at].least if at >= 0 else 0
        require(alike.sum() >= fewest, "sites", "a group keeps fewer sites than it must open")
        holders = max(int(demands.max(initial=1)), fewest)
        theirs = others[terms.group_of[others] == at]
        sets, least_alike = rows_of_sites(instance, bound, kept[alike])
        their_least = require_held(instance, bound, sets, theirs, holders, workers, meter=meter)
        least = min(least, least_alike, their_least)

    budgets = tuple(Budget(budget.weights[clients], budget.most) for budget in terms.budgets)
    whole = Cover(cover.starts, cover.entries, len(kept), p - len(opened))
    side = SideCover(whole, demands, _own_columns(cover, kept, own_sites), budgets, tuple(groups))
    return _twins_merged(side) if budgets else side, min(least, least_opened)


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
    return SideCover(merged, side.demands[firsts], side.own[firsts], budgets, side.groups)
