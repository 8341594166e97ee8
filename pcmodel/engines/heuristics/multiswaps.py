"""Weighted local search for a cover with larger demands, or with limits on sites."""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.heuristics.slots import Slots, amount, draw, put, slots_for
from pcmodel.model.cover import CoverModel
from pcmodel.model.flat import Flat, flattened, may_swap
from pcmodel.model.sets import Sets, rows_of, transposed
from pcmodel.problem.features import ANY_LIMITS, REDUNDANCY, Support
from pcmodel.runtime.arrays import Flags, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_SUPPORT = Support("the weighted local search", {*ANY_LIMITS, REDUNDANCY})
_NEVER = 1 << 60
_MOST_TRIED = 40
_MOVES, _UNMET, _LAST_SLOT, _LAST_CLOSED = range(4)


class _State(NamedTuple):
    weight: Longs
    loss: Longs
    """By slot, how much the weighted lack would grow without its column."""
    relief: Longs
    holders: Ints
    """The slots that cover each row, at the start of its own stretch of entries."""
    held: Ints
    at_stake: Flags
    """By row, whether it lacks something, or would without one of its holders."""
    unmet: Ints
    place: Ints
    moved_at: Longs
    counters: Longs


class MultiSwapSearch:
    """As `SwapSearch`, for a model without a budget that `settle` left open."""

    def __init__(self, model: CoverModel, start: Longs, weights: Longs, seed: int) -> None:
        _SUPPORT.require(model.features)
        self._rows, self._flat = rows_of(model), flattened(model)
        self._columns, rows = transposed(self._rows), model.row_count
        self._slots, self.weights = slots_for(model, start, seed), weights
        self._state = _State(
            weight=weights,
            loss=np.zeros(len(start), np.int64),
            relief=np.zeros(len(start), np.int64),
            holders=np.zeros(len(model.entries), np.int32),
            held=np.zeros(rows, np.int32),
            at_stake=np.ones(rows, bool),
            unmet=np.arange(rows, dtype=np.int32),
            place=np.arange(rows, dtype=np.int32),
            moved_at=np.zeros(model.column_count, np.int64),
            counters=np.array([0, rows, -1, -1], np.int64),
        )

    def run(self, work: int) -> int:
        return _search(self._rows, self._columns, self._flat, self._slots, self._state, work)

    @property
    def solved(self) -> bool:
        return bool(self._state.counters[_UNMET] == 0)

    @property
    def columns(self) -> list[int]:
        return sorted(self._slots.columns.tolist())


@inline
def _credit(rows: Sets, flat: Flat, slots: Slots, state: _State, row: int, weight: int) -> None:
    """Add the row's part in each holder's loss, at this weight."""
    lack = slots.lack[row]
    state.at_stake[row] = lack > 0
    if lack + flat.demands[row] > 0:
        for slot in state.holders[rows.starts[row] : rows.starts[row] + state.held[row]]:
            grown = max(lack + amount(flat, row, slots.columns[slot]), 0) - max(lack, 0)
            state.loss[slot] += weight * grown
            state.at_stake[row] |= grown > 0


@inline
def _toggle(
    rows: Sets, columns: Sets, flat: Flat, slots: Slots, state: _State, slot: int, change: int
) -> None:
    """Open (+1) or close (-1) the column in `slot`."""
    column, counters = slots.columns[slot], state.counters
    state.moved_at[column] = counters[_MOVES]
    for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
        if state.at_stake[row]:
            _credit(rows, flat, slots, state, row, -state.weight[row])
        holders, was_unmet = state.holders[rows.starts[row] :], slots.lack[row] > 0
        if change > 0:
            holders[state.held[row]] = slot
        else:
            at = 0
            while holders[at] != slot:
                at += 1
            holders[at] = holders[state.held[row] - 1]
        state.held[row] += change
        slots.lack[row] -= change * amount(flat, row, column)
        _credit(rows, flat, slots, state, row, state.weight[row])
        if was_unmet and slots.lack[row] <= 0:
            counters[_UNMET] -= 1
            last = state.unmet[counters[_UNMET]]
            state.unmet[state.place[row]], state.place[last] = last, state.place[row]
        elif not was_unmet and slots.lack[row] > 0:
            state.unmet[counters[_UNMET]], state.place[row] = row, counters[_UNMET]
            counters[_UNMET] += 1


@inline
def _gain(rows: Sets, columns: Sets, flat: Flat, slots: Slots, state: _State, column: int) -> int:
    """Also fills in the `relief`: by how much this column lessens each slot's loss."""
    gain = 0
    for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
        if state.at_stake[np.uint32(row)]:
            lack, weight = slots.lack[row], state.weight[row]
            after = lack - amount(flat, row, column)
            gained = max(lack, 0) - max(after, 0)
            gain += weight * gained
            for slot in state.holders[rows.starts[row] : rows.starts[row] + state.held[row]]:
                given = amount(flat, row, slots.columns[slot])
                state.relief[slot] += weight * (
                    max(lack + given, 0) - max(after + given, 0) - gained
                )
    return gain


@kernel
def _search(
    rows: Sets, columns: Sets, flat: Flat, slots: Slots, state: _State, allowed: int
) -> int:
    counters, count, work = state.counters, len(slots.columns), 0
    for slot in range(count if counters[_MOVES] == 0 else 0):
        _toggle(rows, columns, flat, slots, state, slot, 1)
    while counters[_UNMET] > 0 and work < allowed:
        counters[_MOVES] += 1
        row = state.unmet[draw(slots, counters[_UNMET])]
        candidates = rows.members[rows.starts[row] : rows.starts[row + 1]]
        best_change, best_age, best_column, best_slot = _NEVER, 0, -1, -1
        for at in range(min(len(candidates), _MOST_TRIED)):
            pick = at if len(candidates) <= _MOST_TRIED else draw(slots, len(candidates))
            column = candidates[pick]
            if slots.is_open[column] or column == counters[_LAST_CLOSED]:
                continue
            gain = _gain(rows, columns, flat, slots, state, column)
            work += 2 * (columns.starts[column + 1] - columns.starts[column]) + count + 8
            for slot in range(count):
                change = state.loss[slot] - state.relief[slot] - gain
                state.relief[slot] = 0
                if change <= best_change and slot != counters[_LAST_SLOT]:
                    age = state.moved_at[column] + state.moved_at[slots.columns[slot]]
                    better = change < best_change or age < best_age
                    if better and may_swap(flat, slots.activity, slots.columns[slot], column):
                        best_change, best_age, best_column, best_slot = change, age, column, slot
        before, work = counters[_UNMET], work + 50
        counters[_LAST_SLOT], counters[_LAST_CLOSED] = best_slot, -1
        if best_slot >= 0:
            counters[_LAST_CLOSED] = slots.columns[best_slot]
            for change in (-1, 1):
                if change > 0:
                    put(flat, slots, best_slot, best_column)
                _toggle(rows, columns, flat, slots, state, best_slot, change)
            work += 16 * (columns.starts[best_column + 1] - columns.starts[best_column])
        if counters[_UNMET] >= before:
            row = state.unmet[draw(slots, counters[_UNMET])]
            state.weight[row] += 1
            _credit(rows, flat, slots, state, row, 1)
    return work
