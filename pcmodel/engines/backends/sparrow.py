"""Local search on a formula, in the style of Balint and Fröhlich's Sparrow (2010).

Clauses carry weights. While some flip gains weight, make the best one. Otherwise draw a variable
from a false clause, favouring those that lose little and were flipped long ago, and reweigh.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.encodings import Cnf
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

SCORE_BASE = 2.15
AGE_SCALE = 100_000.0
SMOOTHING_CHANCE = 0.35
LOWEST_SCORE = -30

# Slots of `_State.counts`.
FALSE, PROMISING, HEAVY, CHANGED, RANDOM = range(5)


class _State(NamedTuple):
    """Variables are numbered from 1. A literal's code is twice its variable, plus 1 if negative."""

    literals: Ints
    starts: Longs
    occurrences: Ints
    """The clauses that hold each literal code, from `occurrence_starts`."""
    occurrence_starts: Longs
    value: Flags
    best: Flags
    score: Longs
    """The weight that flipping the variable would gain."""
    flipped_at: Longs
    promising: Ints
    is_promising: Flags
    changed: Ints
    """Variables flipped since `best` was brought up to date."""
    is_changed: Flags
    weight: Longs
    true_count: Ints
    true_xor: Ints
    """The xor of a clause's true variables, which names the last one left."""
    false_clauses: Ints
    false_position: Ints
    heavy: Ints
    """Clauses of weight above 1."""
    score_odds: Floats
    counts: Longs


def best_assignment(cnf: Cnf, flips: int, seed: int) -> tuple[Flags, int]:
    """The best values found for the variables, in order, and how many clauses they leave false."""
    variables, clauses = cnf.variables + 1, cnf.clause_count
    lengths = np.diff(cnf.starts) - 1
    used = cnf.literals[cnf.literals != 0]
    codes = 2 * np.abs(used) + (used < 0)
    owners = np.repeat(np.arange(clauses, dtype=np.int32), lengths)
    state = _State(
        literals=np.ascontiguousarray(cnf.literals),
        starts=cnf.starts,
        occurrences=owners[np.argsort(codes, kind="stable")],
        occurrence_starts=np.bincount(codes + 1, minlength=2 * variables + 1).cumsum(),
        # All false satisfies a counter, so the search starts with only the rows to mend.
        value=np.zeros(variables, bool),
        best=np.zeros(variables, bool),
        score=np.zeros(variables, np.int64),
        flipped_at=np.zeros(variables, np.int64),
        promising=np.zeros(variables, np.int32),
        is_promising=np.zeros(variables, bool),
        changed=np.zeros(variables, np.int32),
        is_changed=np.zeros(variables, bool),
        weight=np.ones(clauses, np.int64),
        true_count=np.zeros(clauses, np.int32),
        true_xor=np.zeros(clauses, np.int32),
        false_clauses=np.zeros(clauses, np.int32),
        false_position=np.zeros(clauses, np.int32),
        heavy=np.zeros(clauses, np.int32),
        score_odds=SCORE_BASE ** -np.arange(1.0 - LOWEST_SCORE),
        counts=np.array([0, 0, 0, 0, seed % 2**62], np.int64),
    )
    # An empty clause has no variable to draw.
    unsatisfied = _search(state, min(flips, 2**62) if lengths.all() else 0)
    return state.best[1:], unsatisfied


@kernel
def _search(s: _State, flips: int) -> int:
    _count_true_literals(s)
    fewest = int(s.counts[FALSE])
    for step in range(1, flips + 1):
        if fewest == 0:
            break
        variable = _most_promising(s)
        if variable == 0:
            variable = _draw_variable(s, step)
            _reweigh(s)
        _flip(s, variable)
        s.flipped_at[variable] = step
        if not s.is_changed[variable]:
            s.is_changed[variable] = True
            _push(s, s.changed, CHANGED, variable)
        if s.counts[FALSE] < fewest:
            fewest = s.counts[FALSE]
            for at in range(s.counts[CHANGED]):
                s.best[s.changed[at]] = s.value[s.changed[at]]
                s.is_changed[s.changed[at]] = False
            s.counts[CHANGED] = 0
    return fewest


@inline
def _count_true_literals(s: _State) -> None:
    for clause in range(len(s.weight)):
        for at in range(s.starts[clause], s.starts[clause + 1] - 1):
            if s.literals[at] < 0:
                s.true_count[clause] += 1
                s.true_xor[clause] ^= -s.literals[at]
        if s.true_count[clause] == 0:
            s.false_position[clause] = s.counts[FALSE]
            _push(s, s.false_clauses, FALSE, clause)
            _credit_clause(s, clause, 1, 0)
        elif s.true_count[clause] == 1:
            s.score[s.true_xor[clause]] -= 1


@inline
def _most_promising(s: _State) -> int:
    """The listed variable that gains most, the oldest on a tie, or 0. Prunes the list."""
    best, kept = 0, 0
    for at in range(s.counts[PROMISING]):
        variable = s.promising[at]
        if s.score[variable] <= 0:
            s.is_promising[variable] = False
            continue
        s.promising[kept] = variable
        kept += 1
        lead = s.score[variable] - s.score[best]
        if lead > 0 or (lead == 0 and s.flipped_at[variable] < s.flipped_at[best]):
            best = variable
    s.counts[PROMISING] = kept
    return best


@inline
def _draw_variable(s: _State, step: int) -> int:
    clause = s.false_clauses[int(_random(s) * s.counts[FALSE])]
    chosen, total = 0, 0.0
    for at in range(s.starts[clause], s.starts[clause + 1] - 1):
        variable = abs(s.literals[at])
        age = (step - s.flipped_at[variable]) / AGE_SCALE
        odds = s.score_odds[-max(min(s.score[variable], 0), LOWEST_SCORE)]
        odds *= 1 + age * age * age * age
        total += odds
        if _random(s) * total <= odds:
            chosen = variable
    return chosen


@inline
def _reweigh(s: _State) -> None:
    if _random(s) >= SMOOTHING_CHANCE:
        for at in range(s.counts[FALSE]):
            clause = s.false_clauses[at]
            s.weight[clause] += 1
            if s.weight[clause] == 2:
                _push(s, s.heavy, HEAVY, clause)
            _credit_clause(s, clause, 1, 0)
        return
    kept = 0
    for at in range(s.counts[HEAVY]):
        clause = s.heavy[at]
        if s.true_count[clause] > 0:
            s.weight[clause] -= 1
            if s.true_count[clause] == 1:
                _credit(s, s.true_xor[clause], 1)
        if s.weight[clause] > 1:
            s.heavy[kept] = clause
            kept += 1
    s.counts[HEAVY] = kept


@inline
def _flip(s: _State, variable: int) -> None:
    now_true = 2 * variable + int(s.value[variable])
    s.value[variable] = not s.value[variable]
    for at in range(s.occurrence_starts[now_true], s.occurrence_starts[now_true + 1]):
        clause = s.occurrences[at]
        if s.true_count[clause] == 0:
            s.counts[FALSE] -= 1
            moved = s.false_clauses[s.counts[FALSE]]
            s.false_clauses[s.false_position[clause]] = moved
            s.false_position[moved] = s.false_position[clause]
            _credit_clause(s, clause, -s.weight[clause], variable)
        elif s.true_count[clause] == 1 and s.true_xor[clause] != variable:
            _credit(s, s.true_xor[clause], s.weight[clause])
        s.true_count[clause] += 1
        s.true_xor[clause] ^= variable
    now_false = now_true ^ 1
    for at in range(s.occurrence_starts[now_false], s.occurrence_starts[now_false + 1]):
        clause = s.occurrences[at]
        s.true_count[clause] -= 1
        s.true_xor[clause] ^= variable
        if s.true_count[clause] == 0:
            s.false_position[clause] = s.counts[FALSE]
            _push(s, s.false_clauses, FALSE, clause)
            _credit_clause(s, clause, s.weight[clause], variable)
        elif s.true_count[clause] == 1 and s.true_xor[clause] != variable:
            _credit(s, s.true_xor[clause], -s.weight[clause])
    # Not through _credit: undoing a flip at once is never promising.
    s.score[variable] = -s.score[variable]


@inline
def _credit_clause(s: _State, clause: int, amount: int, skipped: int) -> None:
    for at in range(s.starts[clause], s.starts[clause + 1] - 1):
        if abs(s.literals[at]) != skipped:
            _credit(s, abs(s.literals[at]), amount)


@inline
def _credit(s: _State, variable: int, amount: int) -> None:
    s.score[variable] += amount
    if 0 < s.score[variable] <= amount and not s.is_promising[variable]:
        s.is_promising[variable] = True
        _push(s, s.promising, PROMISING, variable)


@inline
def _push(s: _State, stack: Ints, slot: int, item: int) -> None:
    stack[s.counts[slot]] = item
    s.counts[slot] += 1


@inline
def _random(s: _State) -> float:
    """In [0, 1), from the high bits of a linear congruential generator that wraps at 64 bits."""
    s.counts[RANDOM] = s.counts[RANDOM] * 6364136223846793005 + 1442695040888963407
    return float((s.counts[RANDOM] >> 32) & 0xFFFFFFFF) / 4294967296.0
