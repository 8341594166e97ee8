"""Local search that adds and drops columns, for models in which their number is not fixed.

A move opens the column that serves most for its cost, among those of a row that is unmet. It then
mends the limits, mostly by closing the columns that serve least for theirs. A row that must be met
gains weight while it is not. The rows of a budget keep their own weights, and the budget as a whole
has a multiplier, which grows while it is overrun.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.model.flat import Flat, flattened
from pcmodel.model.sets import Sets, rows_of, transposed
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_SUPPORT = Support("the search by exchanges", SIDE_CONSTRAINTS)
_MOST_TRIED = 200
_MOST_REPAIRS = 50
_TENURE = 3
"""A column stays as it is for up to so many moves."""
_DRIFT = 1.01
"""By this factor, a multiplier or the price of a place among the open columns changes in a move."""
_RANDOM_STATE, _MOVES, _SOLVED = range(3)
_OPEN, _HARD, _SOFT, _BROKEN = range(4)
"""The lists: the open columns, the unmet rows of either kind, and the limits that do not hold."""


class _State(NamedTuple):
    is_open: Flags
    moved_at: Longs
    scores: Floats
    """By column, what it would serve if closed, or what it alone serves if open.

    The first stretch is for the rows that must be met, and one follows for each budget.
    """
    multipliers: Floats
    """For each stretch of `scores`, and last the price of a place among the open columns."""
    lack: Ints
    is_hard: Flags
    weight: Longs
    left_out: Longs
    activity: Longs
    limit_members: Ints
    member_starts: Longs
    items: Ints
    places: Ints
    """Each list has a stretch of these two, which begins at its `offsets`."""
    offsets: Longs
    sizes: Longs
    counters: Longs


class Exchanges:
    """It starts from any columns, and `run` stops once they are a cover."""

    def __init__(self, model: CoverModel, start: Longs, weights: Longs, seed: int) -> None:
        _SUPPORT.require(model.features)
        flat = self._flat = flattened(model, cautious=True)
        self._rows, self._at_most, self.weights = rows_of(model), model.at_most, weights
        self._columns, self._start = transposed(self._rows), start.astype(np.int64)
        rows, columns, limits = model.row_count, model.column_count, len(model.limits)
        by_budget = flat.weights.reshape(len(flat.allowed), rows)
        usual = by_budget.sum(axis=1) / np.maximum(np.count_nonzero(by_budget, axis=1), 1)
        too_heavy = by_budget > flat.allowed[:, None]
        offsets = np.cumsum([0, columns, rows, rows, limits])
        members = [np.empty(0, np.int64), *(limit.members for limit in model.limits)]
        self._state = _State(
            is_open=np.zeros(columns, bool),
            moved_at=np.full(columns, -_TENURE - 1, np.int64),
            scores=np.zeros((1 + len(flat.allowed)) * columns),
            multipliers=np.array([1, *(1 / np.maximum(usual, 1)), 0.01]),
            lack=np.zeros(rows, np.int32),
            is_hard=np.asarray(too_heavy.any(axis=0) | (not model.budgets)),
            weight=weights,
            left_out=np.zeros(len(flat.allowed), np.int64),
            activity=np.zeros(limits, np.int64),
            limit_members=np.concatenate(members).astype(np.int32),
            member_starts=np.cumsum([len(it) for it in members]),
            items=np.zeros(offsets[-1], np.int32),
            places=np.full(offsets[-1], -1, np.int32),
            offsets=offsets,
            sizes=np.zeros(4, np.int64),
            counters=np.array([seed % 2147483646 + 1, 0, 0], np.int64),
        )

    def run(self, work: int) -> int:
        parts = self._rows, self._columns, self._flat, self._state
        return _search(*parts, self._start, self._at_most, work) + 5000

    def tighten(self, model: CoverModel) -> None:
        """Go on with a model that differs only in allowing less."""
        tighter = flattened(model, cautious=True)
        self._flat = tighter._replace(weights=self._flat.weights)
        self._state.counters[_SOLVED] = 0

    @property
    def solved(self) -> bool:
        return bool(self._state.counters[_SOLVED])

    @property
    def columns(self) -> list[int]:
        return sorted(self._state.items[: self._state.sizes[_OPEN]].tolist())


@inline
def _draw(state: _State, count: int) -> int:
    state.counters[_RANDOM_STATE] = state.counters[_RANDOM_STATE] * 48271 % 2147483647
    return int(state.counters[_RANDOM_STATE] * count >> 31)


@inline
def _any_of(state: _State, kind: int) -> int:
    return int(state.items[state.offsets[kind] + _draw(state, state.sizes[kind])])


@inline
def _list(state: _State, kind: int, item: int, listed: bool) -> None:
    """Put the item in a list, or take it out."""
    first = state.offsets[kind]
    place = state.places[first + item]
    if listed and place < 0:
        state.items[first + state.sizes[kind]], state.places[first + item] = item, state.sizes[kind]
        state.sizes[kind] += 1
    elif place >= 0 and not listed:
        state.sizes[kind] -= 1
        last = state.items[first + state.sizes[kind]]
        state.items[first + place], state.places[first + last] = last, place
        state.places[first + item] = -1


@inline
def _review(flat: Flat, state: _State, limit: int) -> None:
    holds = flat.least[limit] <= state.activity[limit] <= flat.most[limit]
    _list(state, _BROKEN, limit, not holds)


@inline
def _credit(rows: Sets, flat: Flat, state: _State, row: int, sign: int) -> int:
    """Add or remove the row's part in the scores of its columns. Returns the work done."""
    lack, demand, own = state.lack[row], flat.demands[row], flat.own[row]
    if lack + demand <= 0:
        return 1
    members, count = rows.members[rows.starts[row] : rows.starts[row + 1]], len(state.is_open)
    for stretch in range(1 if state.is_hard[row] else 1 + len(flat.allowed)):
        weight = state.weight[row] * state.is_hard[row]
        if stretch:
            weight = flat.weights[(stretch - 1) * len(state.lack) + row]
        scores, step = state.scores[stretch * count :], float(sign * weight)
        if weight == 0:
            continue
        for column in members:
            amount = demand if column == own else 1
            after = lack + amount if state.is_open[np.uint32(column)] else lack - amount
            scores[np.uint32(column)] += step * abs(max(after, 0) - max(lack, 0))
    return len(members)


@inline
def _set_lack(flat: Flat, state: _State, row: int, lack: int) -> None:
    if (lack > 0) != (state.lack[row] > 0):
        kind = _HARD if state.is_hard[row] else _SOFT
        _list(state, kind, row, lack > 0)
        for budget in range(len(flat.allowed)):
            weight = flat.weights[budget * len(state.lack) + row]
            state.left_out[budget] += weight if lack > 0 else -weight
    state.lack[row] = lack


@inline
def _toggle(rows: Sets, columns: Sets, flat: Flat, state: _State, column: int) -> int:
    """Open a closed column, or close an open one. Returns the work done."""
    held = columns.members[columns.starts[column] : columns.starts[column + 1]]
    sign, work = -1 if state.is_open[column] else 1, 10
    for turn in range(2):
        for row in held:
            if turn:
                amount = flat.demands[row] if flat.own[row] == column else 1
                _set_lack(flat, state, row, state.lack[row] - sign * amount)
            work += _credit(rows, flat, state, row, 2 * turn - 1) + 2
        state.is_open[column] = sign > 0
    state.moved_at[column] = state.counters[_MOVES]
    _list(state, _OPEN, column, sign > 0)
    for entry in range(flat.limit_starts[column], flat.limit_starts[column + 1]):
        limit = flat.limit_of[entry]
        state.activity[limit] += sign * flat.coefficients[entry]
        _review(flat, state, limit)
    return work


@inline
def _score(state: _State, column: int) -> float:
    score, count = 1e-9, len(state.is_open)
    for stretch in range(len(state.multipliers) - 1):
        score += state.multipliers[stretch] * state.scores[stretch * count + column]
    return score


@inline
def _coefficient(flat: Flat, limit: int, column: int) -> int:
    for entry in range(flat.limit_starts[column], flat.limit_starts[column + 1]):
        if flat.limit_of[entry] == limit:
            return int(flat.coefficients[entry])
    return 0


@inline
def _best_move(
    flat: Flat, state: _State, choices: Ints, opens: bool, limit: int, direction: int
) -> int:
    """The best of these columns to open, or to close. -1 if there is none.

    Unless `direction` is 0, the move must take the limit's activity that way.
    """
    best, best_merit, moves = -1, -np.inf, state.counters[_MOVES]
    tenure, place = 1 + _draw(state, _TENURE), state.multipliers[len(state.multipliers) - 1]
    for at in range(min(len(choices), _MOST_TRIED)):
        column = choices[at if len(choices) <= _MOST_TRIED else _draw(state, len(choices))]
        if state.is_open[column] == opens:
            continue
        price = flat.costs[column] + place
        if direction:
            change = direction * _coefficient(flat, limit, column) * (1 if opens else -1)
            if change <= 0:
                continue
            price = price if opens or limit == flat.objective else float(change)
        merit = _score(state, column) / price
        merit = merit if opens else 1 / merit
        # A column that has just moved is the last choice, and an older one wins ties.
        age = moves - state.moved_at[column]
        merit = -1 / (age + 1) if age <= (tenure if opens else 0) else merit * (1 + 1e-12 * age)
        if merit > best_merit:
            best, best_merit = column, merit
    return best


@inline
def _wanting_row(flat: Flat, state: _State) -> int:
    """An unmet row that must be met or is in a budget that is overrun, or -1."""
    overrun = False
    for budget in range(len(flat.allowed)):
        is_over = state.left_out[budget] > flat.allowed[budget]
        multiplier = state.multipliers[1 + budget] * (_DRIFT if is_over else 1 / _DRIFT)
        state.multipliers[1 + budget] = min(max(multiplier, 1e-18), 1e18)
        overrun = overrun or is_over
    if state.sizes[_HARD] and not (overrun and state.sizes[_SOFT] and _draw(state, 4) == 0):
        return _any_of(state, _HARD)
    for _ in range(20 if overrun else 0):
        row = _any_of(state, _SOFT)
        for budget in range(len(flat.allowed)):
            is_over = state.left_out[budget] > flat.allowed[budget]
            if is_over and flat.weights[budget * len(state.lack) + row]:
                return row
    return _any_of(state, _SOFT) if overrun else -1


@inline
def _repair(flat: Flat, state: _State, at_most: int) -> int:
    """The column to toggle for the count or for a limit that does not hold, or -1."""
    opened, last = state.items[: state.sizes[_OPEN]], len(state.multipliers) - 1
    limit, direction = flat.objective, 0
    if len(opened) > at_most:
        state.multipliers[last] = min(state.multipliers[last] * _DRIFT, 100.0)
    elif state.sizes[_BROKEN]:
        limit = _any_of(state, _BROKEN)
        direction = 1 if state.activity[limit] < flat.least[limit] else -1
        if limit == flat.objective:
            state.multipliers[last] = max(state.multipliers[last] / _DRIFT, 0.001)
    else:
        return -1
    members = opened[:0]
    if direction and (limit != flat.objective or direction > 0):
        members = state.limit_members[state.member_starts[limit] : state.member_starts[limit + 1]]
    column, opens_first = -1, _draw(state, 2)
    for turn in range(2):
        opens = turn != opens_first
        choices = members if opens or 0 < len(members) < len(opened) else opened
        found = _best_move(flat, state, choices, opens, limit, direction)
        if found >= 0 and (column < 0 or state.moved_at[column] == state.counters[_MOVES]):
            column = found
    return column


@kernel
def _search(
    rows: Sets, columns: Sets, flat: Flat, state: _State, start: Longs, at_most: int, allowed: int
) -> int:
    counters, work = state.counters, 0
    fresh = counters[_MOVES] == 0
    for row in range(len(state.lack) if fresh else 0):
        _set_lack(flat, state, row, flat.demands[row])
        _credit(rows, flat, state, row, 1)
    for limit in range(len(state.activity)):
        _review(flat, state, limit)
    counters[_SOLVED], pending = 0, len(start) if fresh else 0
    while work < allowed or pending:
        counters[_MOVES] += 1
        wanting = _wanting_row(flat, state)
        # One place toggles every column, which keeps the compiled kernel small.
        for turn in range(_MOST_REPAIRS + pending):
            if pending:
                pending -= 1
                column = start[pending]
            elif turn:
                column = _repair(flat, state, at_most)
                work += 4 * min(state.sizes[_OPEN], _MOST_TRIED)
            elif wanting >= 0:
                choices = rows.members[rows.starts[wanting] : rows.starts[wanting + 1]]
                column = _best_move(flat, state, choices, True, 0, 0)
                work += 4 * min(len(choices), _MOST_TRIED) + 20
            elif not state.sizes[_BROKEN] and state.sizes[_OPEN] <= at_most:
                counters[_SOLVED] = 1
                return work
            else:
                continue
            if column >= 0:
                work += _toggle(rows, columns, flat, state, column)
            elif turn:
                break
        first = state.offsets[_HARD]
        for row in state.items[first : first + state.sizes[_HARD]]:
            for turn in range(2):
                state.weight[row] += turn
                work += _credit(rows, flat, state, row, 2 * turn - 1)
        work += 20
    return work
