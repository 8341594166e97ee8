"""The cover problem under side constraints, and the reductions that still hold for it.

A column may go if enough others of its group hold all its rows: as many as any row demands, and as
the group must open. A cover that uses it then either lacks one of them, which can take its place,
or has them all and does not need it. A row's own column counts for more than another, so it stays.

Without a budget, a row may go if another lies inside it, demands as much and has no own column.
With a budget every row counts, so rows that are alike only merge, and add up their weights.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pcmodel.model.cover import CoverModel, Side
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.dominance import survivors
from pcmodel.model.reduce.reduced import Reduced
from pcmodel.model.sets import Sets, restricted, rows_of, taken, transposed, with_members
from pcmodel.problem.budgets import Budget, Group
from pcmodel.problem.requirements import Requirements
from pcmodel.runtime.arrays import Flags, Ints, Longs


def side_problem(
    nearby: Nearby,
    terms: Requirements,
    asked: Longs,
    threshold: float,
    columns_for: Callable[[Longs], tuple[Longs, Sets]],
) -> Reduced:
    """Less what the required sites do. `columns_for` clients gives sites, and what each covers."""
    required = np.array(nearby.instance.open_sites, np.int64)
    demands = np.full(len(asked), terms.redundancy, np.int32)
    if len(required):
        near = nearby.within(asked, required, threshold)
        demands -= np.diff(near.starts)
        demands[_own_columns(near, required, terms.own_sites[asked]) >= 0] = 0
    counts = demands > 0
    if terms.budgets:
        counts &= np.any([budget.weights[asked] > 0 for budget in terms.budgets], axis=0)
    clients = asked[counts]
    sites, columns = columns_for(clients)
    free = np.flatnonzero(~np.isin(sites, required))
    order = free[np.argsort(sites[free])]
    in_place = np.array_equal(order, np.arange(len(sites)))
    sites, rows = sites[order], transposed(columns if in_place else taken(columns, order))
    opened = terms.counts(required).tolist()
    side = Side(
        demands[counts],
        _own_columns(rows, sites, terms.own_sites[clients]),
        tuple(Budget(budget.weights[clients], budget.most) for budget in terms.budgets),
        tuple(
            Group(np.flatnonzero(terms.group_of[sites] == at), least - count, most - count)
            for at, ((_, least, most), count) in enumerate(zip(terms.groups, opened, strict=True))
        ),
    )
    model = CoverModel(rows.starts, rows.members, len(sites), 0, side)
    return Reduced(model, threshold, asked, clients, sites, tuple(required.tolist()))


def reduced(problem: Reduced, quickly: bool) -> Reduced:
    """`quickly` spares the search for dominated rows and columns."""
    assert problem.model.side is not None
    has_budget = bool(problem.model.side.budgets)
    while not quickly:
        every_row = np.ones(problem.model.row_count, bool)
        problem = _part(problem, every_row, _useful_columns(problem.model))
        if has_budget or (needed := _needed_rows(problem.model)).all():
            break
        problem = _part(problem, needed, np.ones(problem.model.column_count, bool))
    return _merged(problem) if has_budget else problem


def _own_columns(rows: Sets, sites: Longs, own_sites: Longs) -> Ints:
    own = np.full(len(own_sites), -1, np.int32)
    if own_sites.max(initial=-1) >= 0:
        entry_rows = np.repeat(np.arange(len(own)), np.diff(rows.starts))
        hits = sites[rows.members] == own_sites[entry_rows]
        own[entry_rows[hits]] = rows.members[hits]
    return own


def _useful_columns(model: CoverModel) -> Flags:
    """Marks, which count as rows, keep a column from lying inside one of another kind."""
    side, count = model.side, model.column_count
    assert side is not None
    columns = transposed(rows_of(model))
    empty = np.diff(columns.starts) == 0
    kinds, needs = np.zeros(count, np.int64), np.full(count, side.demands.max(initial=1), np.int32)
    needs[empty] = 0
    for at, (members, least, _) in enumerate(side.groups, 1):
        kinds[members] = at
        needs[members] = np.maximum(needs[members], least)
        needs[members[empty[members]][max(least, 0) :]] = 0
    owners = np.unique(side.own[side.own >= 0])
    if len(owners) == count:
        return np.ones(count, bool)
    kinds[owners] = len(side.groups) + 1 + np.arange(len(owners))
    marked = with_members(columns, np.arange(count), kinds) if kinds.any() else columns
    return survivors(marked, keep_larger=True, lives=needs)


def _needed_rows(model: CoverModel) -> Flags:
    """A row gets a mark for each step by which it is easier, and one for an own column."""
    side = model.side
    assert side is not None
    top, owning = int(side.demands.max(initial=1)), np.flatnonzero(side.own >= 0)
    if len(owning) == model.row_count:
        return np.ones(model.row_count, bool)
    easier, steps = np.nonzero(side.demands[:, None] <= np.arange(top))
    rows = with_members(rows_of(model), np.append(easier, owning), np.append(steps, top + owning))
    return survivors(rows, keep_larger=False)


def _part(problem: Reduced, kept_rows: Flags, kept_columns: Flags) -> Reduced:
    """No kept row loses its own column."""
    model, side = problem.model, problem.model.side
    assert side is not None
    if kept_rows.all() and kept_columns.all():
        return problem
    rows = restricted(rows_of(model), kept_rows, kept_columns)
    number = np.append(np.cumsum(kept_columns) - 1, -1)
    side = Side(
        side.demands[kept_rows],
        number[side.own[kept_rows]].astype(np.int32),
        tuple(Budget(budget.weights[kept_rows], budget.most) for budget in side.budgets),
        tuple(
            it._replace(members=number[it.members[kept_columns[it.members]]]) for it in side.groups
        ),
    )
    model = CoverModel(rows.starts, rows.members, rows.universe, 0, side)
    kept = problem.clients[kept_rows], problem.sites[kept_columns]
    return replace(problem, model=model, clients=kept[0], sites=kept[1])


def _merged(problem: Reduced) -> Reduced:
    """The first of each set of twins stands for them all."""
    model, side = problem.model, problem.model.side
    assert side is not None
    seen: dict[tuple[bytes, int, int], int] = {}
    rows = map(np.ndarray.tobytes, np.split(model.entries, model.starts[1:])[:-1])
    keys = zip(rows, side.demands.tolist(), side.own.tolist(), strict=True)
    first = np.array([seen.setdefault(key, at) for at, key in enumerate(keys)], np.int64)
    budgets = tuple(Budget(np.zeros_like(it.weights), it.most) for it in side.budgets)
    for summed, single in zip(budgets, side.budgets, strict=True):
        np.add.at(summed.weights, first, single.weights)
    stays = first == np.arange(len(first))
    model = replace(model, side=replace(side, budgets=budgets))
    whole = replace(problem, model=model, hidden_clients=problem.clients[~stays])
    return _part(whole, stays, np.ones(model.column_count, bool))
