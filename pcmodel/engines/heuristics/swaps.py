"""Weighted local search for a cover with a fixed number of columns."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.model.sets import Sets, rows_of, transposed
from pcmodel.problem.features import Support
from pcmodel.runtime.arrays import Ints, Longs
from pcmodel.runtime.native import inline, kernel

_SUPPORT = Support("the plain local search")
_NEVER = 1 << 60
_RANDOM, _MOVES, _UNCOVERED, _OPEN, _LAST_SLOT, _LAST_CLOSED = range(6)


class _State(NamedTuple):
    """Open columns sit in slots. Two more slots stand for "no column" and "several"."""

    slots: Ints
    loss: Longs
    """By slot, the weight of the rows that only its column covers."""
    shared: Longs
    weight: Longs
    coverers: Ints
    slot_sum: Longs
    owner: Ints
    """By row, the slot that covers it."""
    uncovered: Ints
    place: Ints
    marked_for: Ints
    moved_at: Longs
    counters: Longs


class SwapSearch:
    """Swap one open column at a time, and raise the weight of rows that stay uncovered.

    The model must have no empty row and a positive `at_most`. `start` holds the rows of some
    sites, and the search begins with the column most like each.
    """

    def __init__(self, model: CoverModel, start: Sets, weights: Longs, seed: int) -> None:
        _SUPPORT.require(model.features)
        self._rows = rows_of(model)
        self._columns = transposed(self._rows)
        rows, at_most = model.row_count, min(model.at_most, model.column_count)
        self._start = start
        self.weights = weights
        self._state = _State(
            slots=np.full(at_most, -1, np.int32),
            loss=np.zeros(at_most + 2, np.int64),
            shared=np.zeros(at_most + 2, np.int64),
            weight=weights,
            coverers=np.zeros(rows, np.int32),
            slot_sum=np.zeros(rows, np.int64),
            owner=np.full(rows, at_most, np.int32),
            uncovered=np.arange(rows, dtype=np.int32),
            place=np.arange(rows, dtype=np.int32),
            marked_for=np.zeros(rows, np.int32),
            moved_at=np.zeros(model.column_count, np.int64),
            counters=np.array([seed % 2147483646 + 1, 0, rows, 0, -1, -1], np.int64),
        )

    def run(self, work: int) -> int:
        """Search until a cover is found or about `work` entries are read. Returns the work done."""
        return _search(self._rows, self._columns, self._start, self._state, work)

    @property
    def uncovered(self) -> int:
        return int(self._state.counters[_UNCOVERED])

    @property
    def solved(self) -> bool:
        return self.uncovered == 0

    @property
    def columns(self) -> list[int]:
        return sorted(set(self._state.slots.tolist()) - {-1})


@inline
def _random_uncovered(state: _State) -> int:
    state.counters[_RANDOM] = state.counters[_RANDOM] * 48271 % 2147483647
    return int(state.uncovered[state.counters[_RANDOM] % state.counters[_UNCOVERED]])


@inline
def _toggle(columns: Sets, state: _State, slot: int, change: int) -> None:
    """Open (+1) or close (-1) the column in `slot`."""
    nobody, column = len(state.slots), state.slots[slot]
    state.moved_at[column] = state.counters[_MOVES]
    for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
        state.loss[state.owner[row]] -= state.weight[row]
        if state.coverers[row] == 0:
            state.counters[_UNCOVERED] -= 1
            last = state.uncovered[state.counters[_UNCOVERED]]
            state.uncovered[state.place[row]] = last
            state.place[last] = state.place[row]
        state.coverers[row] += change
        state.slot_sum[row] += change * slot
        if state.coverers[row] == 0:
            state.owner[row] = nobody
            state.place[row] = state.counters[_UNCOVERED]
            state.uncovered[state.place[row]] = row
            state.counters[_UNCOVERED] += 1
        else:
            state.owner[row] = state.slot_sum[row] if state.coverers[row] == 1 else nobody + 1
        state.loss[state.owner[row]] += state.weight[row]


@inline
def _most_alike(rows: Sets, columns: Sets, start: Sets, site: int, state: _State) -> int:
    """The column with the most of the site's rows, or -1 if those are all covered already."""
    best, most, rarest, fewest = -1, 0, -1, _NEVER
    for row in start.members[start.starts[site] : start.starts[site + 1]]:
        state.marked_for[row] = site + 1
        if state.coverers[row] == 0 and rows.starts[row + 1] - rows.starts[row] < fewest:
            rarest, fewest = row, rows.starts[row + 1] - rows.starts[row]
    if rarest >= 0:
        for column in rows.members[rows.starts[rarest] : rows.starts[rarest + 1]]:
            alike = 0
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                alike += state.marked_for[row] == site + 1
            if alike > most:
                best, most = column, alike
    return best


@kernel
def _search(rows: Sets, columns: Sets, start: Sets, state: _State, allowed: int) -> int:
    slots, loss, shared, counters = state.slots, state.loss, state.shared, state.counters
    nobody, work = len(slots), 0
    for site in range(len(start.starts) - 1 if counters[_MOVES] == 0 else 0):
        alike = _most_alike(rows, columns, start, site, state)
        if alike >= 0 and counters[_OPEN] < nobody:
            slots[counters[_OPEN]] = alike
            _toggle(columns, state, counters[_OPEN], 1)
            counters[_OPEN] += 1
    while counters[_UNCOVERED] > 0 and work < allowed:
        counters[_MOVES] += 1
        filling = counters[_OPEN] < nobody
        tabu_slot = counters[_LAST_SLOT] if nobody > 1 else -1
        cheapest, least = counters[_OPEN], 0
        if not filling:
            least = _NEVER
            for slot in range(nobody):
                if slot != tabu_slot and (
                    loss[slot] < least
                    or (
                        loss[slot] == least
                        and state.moved_at[slots[slot]] < state.moved_at[slots[cheapest]]
                    )
                ):
                    cheapest, least = slot, loss[slot]
        row = _random_uncovered(state)
        candidates = rows.members[rows.starts[row] : rows.starts[row + 1]]
        best_change, best_column, best_slot = _NEVER, candidates[0], cheapest
        for column in candidates:
            if column == counters[_LAST_CLOSED]:
                continue
            covered = columns.members[columns.starts[column] : columns.starts[column + 1]]
            work += len(covered) + 8
            for other in covered:
                shared[np.uint32(state.owner[np.uint32(other)])] += state.weight[np.uint32(other)]
            gain, leaving, cost = shared[nobody], cheapest, least
            shared[nobody] = 0
            # Only slots that share rows with the column can beat the cheapest slot.
            few_slots = nobody < len(covered)
            for at in range(nobody if few_slots else len(covered)):
                slot = at if few_slots else state.owner[covered[at]]
                if slot < nobody and slot != tabu_slot and loss[slot] - shared[slot] < cost:
                    leaving, cost = slot, loss[slot] - shared[slot]
                shared[slot] = 0
            if cost - gain < best_change or (
                cost - gain == best_change and state.moved_at[column] < state.moved_at[best_column]
            ):
                best_change, best_column, best_slot = cost - gain, column, leaving
        work += nobody // 2 + 20
        before = counters[_UNCOVERED]
        if filling:
            best_slot = counters[_OPEN]
            counters[_OPEN] += 1
        else:
            counters[_LAST_CLOSED], counters[_LAST_SLOT] = slots[best_slot], best_slot
            _toggle(columns, state, best_slot, -1)
        slots[best_slot] = best_column
        _toggle(columns, state, best_slot, 1)
        if counters[_UNCOVERED] >= before:
            state.weight[_random_uncovered(state)] += 1
    return work
