"""Simulated annealing for the columns that leave out least.

A move lifts one open column and puts it down again, on itself or on one of a few others, with odds
that grow with what each would serve. Most of those are its look-alikes, and some serve a row that
is left out.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.heuristics.slots import Slots, amount, draw, put, slots_for
from pcmodel.model.cover import CoverModel
from pcmodel.model.flat import Flat, flattened, may_swap, own_rows
from pcmodel.model.sets import Sets, rows_of, taken, transposed
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_SUPPORT = Support("annealing", SIDE_CONSTRAINTS)
_ALIKE = 24
_LIKENESS_ROWS = 24
_NOISE = np.random.default_rng(0).gumbel(size=4099)
_TRIED = 6
_MOVES_PER_JUMP = 10
_TEMPERATURE, _COOLING = 0.15, 0.1
_REGION, _MOST_HOPS = 12, 6
_REGION_MOVES, _REGION_TEMPERATURE = 800, 0.5
_FIRST_MOVES = 400
"""The moves for each slot in the first cooling."""
_NAGGING, _FORGETTING = 0.1, 0.6
"""Every other round of the slots, a row that is left out gains in worth, and old gains fade."""


class _State(NamedTuple):
    worth: Floats
    """By row, what the search is to think of leaving it out."""
    base: Floats
    on_offer: Floats
    """By row, its worth if one more column would serve it."""
    left_out: Longs
    """For each budget, the weight that is left out."""
    best_left_out: Longs
    best: Ints
    served: Floats
    """By slot, what its column served when it was last put down."""
    alike: Ints
    likeness: Ints
    noise: Floats
    moving: Ints
    """The slots that may move come first."""
    moves: Longs


class Annealing:
    """For a model with a budget that `settle` left open. It cools again and again, more slowly.

    `columns` are the best so far. Unless `tireless`, it stops once they fit the budgets.
    """

    def __init__(self, model: CoverModel, start: Longs, seed: int, tireless: bool = False) -> None:
        _SUPPORT.require(model.features)
        self._model = model
        self._rows, self._flat = rows_of(model), flattened(model, cautious=True)
        self._columns, self._owned = transposed(self._rows), own_rows(self._flat)
        self._slots, self._tireless = slots_for(model, start, seed), tireless
        weights = self._flat.weights.reshape(-1, model.row_count)
        allowed = self._flat.allowed[:, None]
        # A row beyond the budget is as bad as the whole budget, and no worse.
        scale = allowed + weights.mean(axis=1, keepdims=True) + 1e-9
        worth = np.minimum(weights / scale, 1).mean(axis=0)
        self._state = _State(
            worth=worth,
            base=worth.copy(),
            on_offer=np.where(self._flat.demands == 1, worth, 0),
            left_out=weights.sum(axis=1),
            best_left_out=weights.sum(axis=1),
            best=self._slots.columns.copy(),
            served=np.zeros(len(start)),
            alike=np.full(model.column_count * _ALIKE, -1, np.int32),
            likeness=np.zeros(model.column_count, np.int32),
            noise=_NOISE,
            moving=np.arange(len(start), dtype=np.int32),
            moves=np.zeros(1, np.int64),
        )
        self.weights = np.ones(model.row_count, np.int64)
        self._hottest = _TEMPERATURE * float(np.sqrt(worth.sum())) / max(len(start), 1)
        self._random = np.random.default_rng(seed)
        self._count, self._all_weight = len(start), weights.sum(axis=1)
        self._round, self._regions_left = 0, 0
        # The start may be good, so the first cooling begins halfway.
        self._length = _FIRST_MOVES * max(len(start), 1)
        self._began, self._temperature = -self._length // 2, 1.0

    def run(self, work: int) -> int:
        done = 0
        while done < work and (self._tireless or not self.solved):
            if self._state.moves[0] >= self._began + self._length:
                self._next_cooling()
            moves = int(self._state.moves[0])
            temperature = self._temperature * _COOLING ** ((moves - self._began) / self._length)
            done += self._hold(temperature, moves + self._length // 12 + 1, work - done)
        return done

    def _next_cooling(self) -> None:
        """Regions are mended one at a time, as all of them seldom come out well at once."""
        state, count = self._state, len(self._slots.columns)
        if self._regions_left and count > 2 * _REGION:
            self._regions_left -= 1
            self._return_to_best()
            region = self._region(int(self._random.integers(_REGION // 2, 3 * _REGION // 2)))
            self._length = _REGION_MOVES * len(region)
            self._temperature = _REGION_TEMPERATURE * self._random.uniform(0.5, 1.5)
        else:
            self._round += 1
            region = np.arange(count)
            self._length, self._temperature = (_FIRST_MOVES * max(count, 1)) << self._round, 1.0
            self._regions_left = 3 * self._length // (2 * _REGION * _REGION_MOVES)
        state.moving[: len(region)], self._count = region, len(region)
        self._began = int(state.moves[0])

    def _return_to_best(self) -> None:
        state, flat = self._state, self._flat
        seed = int(self._slots.random_state[0])
        self._slots = slots_for(self._model, state.best.astype(np.int64), seed)
        state.left_out[:], state.moves[0] = self._all_weight, 0
        state.on_offer[:] = state.worth * (flat.demands == 1)

    def _region(self, size: int) -> Longs:
        """The slots that a walk over rows and columns meets first, from a random one."""
        open_columns, random = self._slots.columns, self._random
        near = open_columns[random.integers(len(open_columns), size=1)].astype(np.int64)
        met = np.zeros(self._rows.universe)
        for nearness in range(_MOST_HOPS, 0, -1):
            met[near] = np.maximum(met[near], nearness)
            if np.count_nonzero(met[open_columns]) >= size:
                break
            for sets in (self._columns, self._rows):
                some = taken(sets, random.permutation(near)[:60])
                near = np.flatnonzero(np.bincount(some.members))
        return np.argsort(-met[open_columns] - random.random(len(open_columns)))[:size]

    def cool(self, work: int, temperature: float) -> int:
        """Cool once in about this much work, from this fraction of the usual temperature."""
        return sum(
            self._hold(temperature * _COOLING ** (at / 19), 1 << 62, work // 20) for at in range(20)
        )

    def _hold(self, temperature: float, until: int, work: int) -> int:
        if not len(self._slots.columns):
            return work  # The limits let nothing open.
        parts = self._rows, self._columns, self._owned, self._flat, self._slots, self._state
        temperature *= self._hottest
        return _anneal(*parts, temperature, self._count, until, work, int(self._tireless)) + 20_000

    @property
    def solved(self) -> bool:
        return bool((self._state.best_left_out <= self._flat.allowed).all())

    @property
    def columns(self) -> list[int]:
        return sorted(self._state.best.tolist())


@inline
def _toggle(columns: Sets, flat: Flat, slots: Slots, state: _State, column: int, sign: int) -> None:
    """Open (+1) or close (-1) the column."""
    covered = columns.members[columns.starts[column] : columns.starts[column + 1]]
    for budget in range(len(state.left_out)):
        weights, changed = flat.weights[budget * len(slots.lack) :], 0
        for at in covered:
            row = np.uint32(at)
            lack = slots.lack[row]
            changed += weights[row] * ((lack > 0) != (lack - sign * amount(flat, row, column) > 0))
        state.left_out[budget] -= sign * changed
    for at in covered:
        row = np.uint32(at)
        slots.lack[row] -= sign * amount(flat, row, column)
        state.on_offer[row] = state.worth[row] * (slots.lack[row] == 1)


@inline
def _gain(columns: Sets, owned: Sets, slots: Slots, state: _State, column: int) -> float:
    gain = 0.0
    for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
        gain += state.on_offer[np.uint32(row)]
    for row in owned.members[owned.starts[column] : owned.starts[column + 1]]:
        gain += state.worth[row] * (slots.lack[row] > 1)
    return gain


@inline
def _find_alike(rows: Sets, columns: Sets, state: _State, column: int) -> int:
    """The columns that share most of a sample of its rows. It fills up a short list itself."""
    covered = columns.members[columns.starts[column] : columns.starts[column + 1]]
    step, work = 1 + len(covered) // _LIKENESS_ROWS, 0
    alike, scores = state.alike[column * _ALIKE :], state.likeness
    for rank in range(_ALIKE):
        alike[rank] = column
    for sign in (1, 0, -1):
        for at in range(0, len(covered), step):
            others = rows.members[rows.starts[covered[at]] : rows.starts[covered[at] + 1]]
            work += len(others)
            for other in others:
                if sign:
                    scores[other] = scores[other] + 1 if sign > 0 else 0
                elif scores[other] > 0:
                    # Negated, a score marks its column as ranked.
                    score = scores[other] = -scores[other] if other != column else 0
                    rank = _ALIKE
                    while rank > 0 and score < (
                        0 if alike[rank - 1] == column else scores[alike[rank - 1]]
                    ):
                        rank -= 1
                        if rank + 1 < _ALIKE:
                            alike[rank + 1] = alike[rank]
                        alike[rank] = other
    return work


@inline
def _left_out_row(slots: Slots, state: _State) -> int:
    """The worthier of two random rows that are left out, or -1. The row may be empty."""
    count, found = len(slots.lack), -1
    for _ in range(2):
        row = draw(slots, count)
        for _ in range(count):
            row = row + 1 if row + 1 < count else 0
            if slots.lack[row] > 0:
                found = row if found < 0 or state.worth[row] > state.worth[found] else found
                break
    return found


@inline
def _nag(slots: Slots, state: _State) -> None:
    for row in range(len(slots.lack)):
        gained = (state.worth[row] - state.base[row]) * _FORGETTING
        state.worth[row] = state.base[row] * (1 + _NAGGING * (slots.lack[row] > 0)) + gained
        state.on_offer[row] = state.worth[row] * (slots.lack[row] == 1)


@inline
def _is_best(flat: Flat, state: _State) -> bool:
    """Whether the open columns are the best so far, by the budget that is overrun most."""
    now = best = 0.0
    for budget in range(len(flat.allowed)):
        now = max(now, state.left_out[budget] / (flat.allowed[budget] + 0.5))
        best = max(best, state.best_left_out[budget] / (flat.allowed[budget] + 0.5))
    return now < best


@kernel
def _anneal(
    rows: Sets,
    columns: Sets,
    owned: Sets,
    flat: Flat,
    slots: Slots,
    state: _State,
    temperature: float,
    moving: int,
    until: int,
    allowed: int,
    tireless: int,
) -> int:
    count, work = len(slots.columns), 0
    for slot in range(count if state.moves[0] == 0 else 0):
        _toggle(columns, flat, slots, state, slots.columns[slot], 1)
    while True:
        if _is_best(flat, state):
            fits = not tireless
            for slot in range(count):
                state.best[slot] = slots.columns[slot]
            for budget in range(len(flat.allowed)):
                state.best_left_out[budget] = state.left_out[budget]
                fits = fits and state.left_out[budget] <= flat.allowed[budget]
            allowed = 0 if fits else allowed
        if state.moves[0] >= until or work >= allowed:
            return work
        state.moves[0] += 1
        if state.moves[0] % (2 * count) == 0:
            _nag(slots, state)
            work += 2 * len(slots.lack)
        slot = state.moving[draw(slots, moving)]
        row = _left_out_row(slots, state) if draw(slots, _MOVES_PER_JUMP) == 0 else -1
        for _ in range(3 if row >= 0 else 0):
            rival = state.moving[draw(slots, moving)]
            slot = rival if state.served[rival] < state.served[slot] else slot
        old = best = slots.columns[slot]
        if state.alike[old * _ALIKE] < 0:
            work += _find_alike(rows, columns, state, old)
        candidates = state.alike[old * _ALIKE : (old + 1) * _ALIKE]
        if row >= 0 and rows.starts[row] < rows.starts[row + 1]:
            candidates = rows.members[rows.starts[row] : rows.starts[row + 1]]
        _toggle(columns, flat, slots, state, old, -1)
        best_score = -np.inf
        first, stride = draw(slots, len(candidates)), 1 + len(candidates) // _TRIED
        for at in range(-1, min(_TRIED, len(candidates))):
            column = old if at < 0 else candidates[(first + at * stride) % len(candidates)]
            if at < 0 or (
                not slots.is_open[column] and may_swap(flat, slots.activity, old, column)
            ):
                gain = _gain(columns, owned, slots, state, column)
                score = gain + temperature * state.noise[draw(slots, len(state.noise))]
                work += (columns.starts[column + 1] - columns.starts[column]) // 2 + 8
                if score > best_score:
                    best, best_score, state.served[slot] = column, score, gain
        put(flat, slots, slot, best)
        _toggle(columns, flat, slots, state, best, 1)
        work += 2 * (columns.starts[best + 1] - columns.starts[best]) + 20
