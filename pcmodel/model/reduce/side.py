"""The cover problem under side constraints, and the reductions that still hold for it.

Columns are of one kind if they have the same coefficient in every limit. A column may go if enough
others of its kind hold all its rows: as many as any row demands, and as many as keep every limit
whatever else is chosen. A cover that uses it then either lacks one of them, which can take its
place, or has them all and does not need it. A row's own column counts for more, so it stays.

Without a budget, a row may go if another lies inside it, demands as much and has no own column.
With a budget every row counts, so rows that are alike only merge, and add up their weights. But
among the rows of a budget that allows nothing, the rule for those without a budget holds.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pcmodel.model.cover import CoverModel, Redundancy
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.dominance import survivors
from pcmodel.model.reduce.reduced import Reduced
from pcmodel.model.sets import Sets, restricted, rows_of, stacked, taken, transposed, with_members
from pcmodel.problem.budgets import Budget
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.requirements import Requirements
from pcmodel.runtime.arrays import Flags, Ints, Longs

_SUPPORT = Support("the general reduction", SIDE_CONSTRAINTS)


def side_problem(
    nearby: Nearby,
    requirements: Requirements,
    asked: Longs,
    threshold: float,
    columns_for: Callable[[Longs], tuple[Longs, Sets]],
) -> Reduced:
    """What the required sites leave to do. `columns_for(clients)` is as `Coverage.columns`."""
    _SUPPORT.require(requirements.features)
    required = np.array(nearby.instance.open_sites, np.int64)
    demands = np.full(len(asked), requirements.redundancy, np.int32)
    if len(required):
        near = nearby.within(asked, required, threshold)
        demands -= np.diff(near.starts)
        demands[own_columns(near, required, requirements.own_sites[asked]) >= 0] = 0
    counts = demands > 0
    if requirements.budgets:
        counts &= np.any([budget.weights[asked] > 0 for budget in requirements.budgets], axis=0)
    clients = asked[counts]
    sites, columns = columns_for(clients)
    free = np.flatnonzero(~np.isin(sites, required))
    order = free[np.argsort(sites[free])]
    in_place = np.array_equal(order, np.arange(len(sites)))
    sites, rows = sites[order], transposed(columns if in_place else taken(columns, order))
    redundancy = Redundancy(
        demands[counts], own_columns(rows, sites, requirements.own_sites[clients])
    )
    if requirements.standards:
        numbers, more = standard_rows(nearby, sites, required)
        clients, rows = np.append(clients, numbers), stacked([rows, more], len(sites))
        ones = np.ones(len(numbers), np.int32)
        redundancy = Redundancy(
            np.append(redundancy.demands, ones), np.append(redundancy.own, -ones)
        )
    model = CoverModel(
        *rows,
        0,
        # A model with standards must have a feature, as the checker builds it by these rules.
        redundancy if requirements.redundancy > 1 or requirements.standards else None,
        requirements.row_budgets(clients),
        requirements.limit_table.among(sites, required),
    )
    return Reduced(model, threshold, asked, clients, sites, tuple(required.tolist()))


def standard_rows(nearby: Nearby, sites: Longs, opened: Longs) -> tuple[Longs, Sets]:
    """The standards' rows that no `opened` site meets: their numbers, and the `sites` in each."""
    numbers, columns = nearby.instance.requirements.standard_rows, nearby.standard_columns
    unmet = np.setdiff1d(np.arange(len(numbers)), taken(columns, opened).members)
    return numbers[unmet], taken(transposed(taken(columns, sites)), unmet)


def reduced(problem: Reduced, quickly: bool) -> Reduced:
    """`quickly` spares the search for dominated rows and columns."""
    _SUPPORT.require(problem.model.features)
    has_budget = bool(problem.model.budgets)
    while not quickly:
        every_row = np.ones(problem.model.row_count, bool)
        problem = _part(problem, every_row, _useful_columns(problem.model))
        if (needed := _needed_rows(problem.model)).all():
            break
        problem = _part(problem, needed, np.ones(problem.model.column_count, bool))
    return _merged(problem) if has_budget else problem


def own_columns(rows: Sets, sites: Longs, own_sites: Longs) -> Ints:
    own = np.full(len(own_sites), -1, np.int32)
    if own_sites.max(initial=-1) >= 0:
        entry_rows = np.repeat(np.arange(len(own)), np.diff(rows.starts))
        hits = sites[rows.members] == own_sites[entry_rows]
        own[entry_rows[hits]] = rows.members[hits]
    return own


def _useful_columns(model: CoverModel) -> Flags:
    """Each kind gets an extra row, so that no column lies inside one of another kind."""
    count, columns = model.column_count, transposed(rows_of(model))
    kinds, empty = model.limit_table.kinds.copy(), np.diff(columns.starts) == 0
    for_limits = _holders_for_limits(model)
    needs = np.maximum(for_limits, model.demands.max(initial=1)).astype(np.int32)
    # A column without rows lies inside any other, so only the first few of each kind stay.
    idle = np.flatnonzero(empty)[np.argsort(kinds[empty], kind="stable")]
    rank = np.arange(len(idle)) - np.searchsorted(kinds[idle], kinds[idle])
    needs[idle] = np.where(rank < for_limits[idle], for_limits[idle], 0)
    owners = np.unique(model.own[model.own >= 0])
    if len(owners) == count:
        return np.ones(count, bool)
    kinds[owners] = kinds.max() + 1 + np.arange(len(owners))
    marked = with_members(columns, np.arange(count), kinds) if kinds.any() else columns
    return survivors(marked, keep_larger=True, lives=needs)


def _holders_for_limits(model: CoverModel) -> Longs:
    """For each column, how many of its kind must be chosen before no limit needs one more."""
    holders = np.zeros(model.column_count, np.int64)
    for it in model.limits:
        short = np.where(it.coefficients > 0, it.least - it.lowest, it.highest - it.most)
        holders[it.members] = np.maximum(holders[it.members], -(-short // abs(it.coefficients)))
    return np.minimum(holders, model.column_count)


def _needed_rows(model: CoverModel) -> Flags:
    """Extra columns keep a row from lying inside another if it demands less or owns a column."""
    needed, strict = np.ones(model.row_count, bool), np.full(model.row_count, not model.budgets)
    for budget in model.budgets:
        strict |= np.asarray(budget.weights > 0, bool) & (budget.most == 0)
    demands, owning = model.demands[strict], np.flatnonzero(model.own[strict] >= 0)
    if len(owning) == len(demands):
        return needed
    top = int(demands.max())
    easier, steps = np.nonzero(demands[:, None] <= np.arange(top))
    rows = rows_of(model) if strict.all() else taken(rows_of(model), np.flatnonzero(strict))
    rows = with_members(rows, np.append(easier, owning), np.append(steps, top + owning))
    needed[strict] = survivors(rows, keep_larger=False)
    return needed


def _part(problem: Reduced, kept_rows: Flags, kept_columns: Flags) -> Reduced:
    """The problem with only these rows and columns. A kept row's own column must be kept."""
    model = problem.model
    if kept_rows.all() and kept_columns.all():
        return problem
    rows = restricted(rows_of(model), kept_rows, kept_columns)
    number = np.append(np.cumsum(kept_columns) - 1, -1)
    own = number[model.own[kept_rows]].astype(np.int32)
    model = CoverModel(
        rows.starts,
        rows.members,
        rows.universe,
        0,
        model.redundancy and Redundancy(model.demands[kept_rows], own),
        tuple(Budget(budget.weights[kept_rows], budget.most) for budget in model.budgets),
        model.limit_table.among(np.flatnonzero(kept_columns)),
    )
    kept = problem.clients[kept_rows], problem.sites[kept_columns]
    return replace(problem, model=model, clients=kept[0], sites=kept[1])


def _merged(problem: Reduced) -> Reduced:
    """The first of each set of twins stands for them all."""
    model = problem.model
    seen: dict[tuple[bytes, int, int], int] = {}
    rows = map(np.ndarray.tobytes, np.split(model.entries, model.starts[1:])[:-1])
    keys = zip(rows, model.demands.tolist(), model.own.tolist(), strict=True)
    first = np.array([seen.setdefault(key, at) for at, key in enumerate(keys)], np.int64)
    budgets = tuple(Budget(np.zeros_like(it.weights), it.most) for it in model.budgets)
    for summed, single in zip(budgets, model.budgets, strict=True):
        np.add.at(summed.weights, first, single.weights)
    stays = first == np.arange(len(first))
    model = replace(model, budgets=budgets)
    whole = replace(problem, model=model, hidden_clients=problem.clients[~stays])
    return _part(whole, stays, np.ones(model.column_count, bool))
