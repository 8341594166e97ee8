"""Sorting the steps of a DRAT proof by the rule that each needs.

VeriPB checks every step, and forgets a literal whose reason is deleted. DRAT names no rules, may
hold false lemmas that nothing needs, and keeps such literals. So one pass forward tells RUP from
RAT, drops each lemma that is neither or is true already, and drops the deletions of reasons.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pcmodel.certify.checker.drat.parse import Malformed, Steps, read_steps
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.checker.threads import run_all
from pcmodel.certify.veripb.script import NoExport
from pcmodel.runtime.arrays import Bytes, Ints, Longs
from pcmodel.runtime.native import inline, kernel

DROPPED, RUP, RAT, DELETED = range(4)
# The words before a clause in the arena of `Steps`. The parser is done with the first.
_STATE, _SIZE = 2, 1
_ABSENT, _PRESENT, _REASON = range(3)


@dataclass(frozen=True)
class Lemmas:
    """Literals are DRAT's codes, and a clause is known by its place in the arena."""

    parsed: Steps
    kinds: Bytes
    """Of each step, the formula's included."""

    @property
    def count(self) -> int:
        return len(self._kept)

    @cached_property
    def _kept(self) -> Longs:
        return np.flatnonzero(self.kinds)

    @property
    def pivots(self) -> list[int]:
        """The variables that RAT lemmas set."""
        return [int(code) >> 1 for code in self.parsed.pivots[self.kinds == RAT]]

    def given_with(self, variables: set[int]) -> Iterator[tuple[int, list[int]]]:
        for clause in self.parsed.clauses[: self.parsed.given if variables else 0].tolist():
            codes = self._codes(clause)
            if any(code >> 1 in variables for code in codes):
                yield clause, codes

    def steps(self) -> Iterator[tuple[int, int, list[int]]]:
        """Each kept step's kind and clause, and a lemma's literals with its pivot first."""
        for step in self._kept:
            kind, clause = self.kinds.item(step), abs(self.parsed.clauses.item(step))
            codes = [] if kind == DELETED else self._codes(clause)
            if kind == RAT:
                codes.sort(key=self.parsed.pivots.item(step).__ne__)
            yield kind, clause, codes

    def _codes(self, clause: int) -> list[int]:
        arena = self.parsed.arena
        return sorted(arena[clause : clause + arena[clause - _SIZE]].tolist())


class _Pass(NamedTuple):
    kinds: Bytes
    watches: Longs
    """Each is a clause, shifted up 32 bits, and another of its literals that may satisfy it."""
    starts: Longs
    ends: Longs
    """Of each literal's watches."""
    true: Bytes
    trail: Ints
    height: Longs


def sort_lemmas(formula: Bytes, proof: Bytes, meter: Meter) -> Lemmas:
    """Up to the first conflict."""
    try:
        steps = read_steps(formula, proof, np.zeros(1, np.uint8))
    except Malformed as fault:
        # The checker never parses a job of a conquest that nothing relies on.
        raise NoExport(f"in the DRAT, {fault}") from None
    space = steps.most_present
    starts = np.cumsum(space) - space
    state = _Pass(
        kinds=np.zeros(len(steps.clauses), np.uint8),
        watches=np.empty(space.sum(), np.int64),
        starts=starts,
        ends=starts.copy(),
        true=np.zeros(len(space), np.uint8),
        trail=np.zeros(len(space), np.int32),
        height=np.zeros(1, np.int64),
    )
    _sort.load()
    if run_all(lambda _, stop: _sort(state, steps, stop), [None], 1, meter.tick) != [1]:
        raise NoExport("the DRAT steps that hold, taken in order, reach no contradiction")
    return Lemmas(steps, state.kinds)


@kernel
def _sort(state: _Pass, steps: Steps, stop: Bytes) -> int:
    """Returns 1 at a conflict."""
    arena = steps.arena
    for step in range(len(steps.clauses)):
        if stop[0]:
            break
        clause = steps.clauses[step]
        if clause < 0 and arena[-clause - _STATE] == _PRESENT:
            _remove(state, arena, -clause)
            state.kinds[step] = DELETED
        elif clause > 0:
            arena[clause - _STATE] = _ABSENT
            if step >= steps.given:
                state.kinds[step] = _rule_for(state, steps, step)
            if (step < steps.given or state.kinds[step]) and _add(state, arena, clause):
                return 1
    return 0


@inline
def _rule_for(state: _Pass, steps: Steps, step: int) -> int:
    arena, lemma, pivot = steps.arena, steps.clauses[step], steps.pivots[step]
    for literal in arena[lemma : lemma + arena[lemma - _SIZE]]:
        if state.true[literal]:
            return DROPPED
    height, rule = state.height[0], RUP
    may_be_rat = pivot != 0 and not state.true[pivot ^ 1]
    if not _denial_conflicts(state, arena, lemma, 0):
        rule, denied = RAT if may_be_rat else DROPPED, state.height[0]
        for earlier in range(steps.first_step[pivot ^ 1], step if may_be_rat else 0):
            other = steps.clauses[earlier]
            if other > 0 and arena[other - _STATE] == _PRESENT and _has(arena, other, pivot ^ 1):
                if not _denial_conflicts(state, arena, other, pivot ^ 1):
                    rule = DROPPED
                    break
                _back_to(state, denied)
    _back_to(state, height)
    return rule


@inline
def _has(arena: Ints, clause: int, literal: int) -> bool:
    found = False
    for held in arena[clause : clause + arena[clause - _SIZE]]:
        found |= held == literal
    return found


@inline
def _denial_conflicts(state: _Pass, arena: Ints, clause: int, spared: int) -> bool:
    height = state.height[0]
    for literal in arena[clause : clause + arena[clause - _SIZE]]:
        if literal != spared and state.true[literal]:
            return True
        if literal != spared and not state.true[literal ^ 1]:
            _set(state, literal ^ 1)
    return _conflicts(state, arena, height, _PRESENT)


@inline
def _add(state: _Pass, arena: Ints, clause: int) -> bool:
    """Whether a conflict follows. Literals that are not false go to the front."""
    free = 0
    for at in range(clause, clause + arena[clause - _SIZE]):
        if not state.true[arena[at] ^ 1]:
            arena[clause + free], arena[at] = arena[at], arena[clause + free]
            free += 1
    if free >= 2:
        arena[clause - _STATE] = _PRESENT
        _watch(state, arena[clause], clause, arena[clause + 1])
        _watch(state, arena[clause + 1], clause, arena[clause])
        return False
    arena[clause - _STATE] = _REASON
    height = state.height[0]
    if free and not state.true[arena[clause]]:
        _set(state, arena[clause])
    return free == 0 or _conflicts(state, arena, height, _REASON)


@inline
def _remove(state: _Pass, arena: Ints, clause: int) -> None:
    arena[clause - _STATE] = _ABSENT
    for literal in arena[clause : clause + 2]:
        at = state.starts[literal]
        while state.watches[at] >> 32 != clause:
            at += 1
        state.ends[literal] -= 1
        state.watches[at] = state.watches[state.ends[literal]]


@inline
def _conflicts(state: _Pass, arena: Ints, head: int, mark: int) -> bool:
    """Propagate the trail from `head`. A clause that sets a literal gets the state `mark`."""
    true, watches = state.true, state.watches
    while head < state.height[0]:
        false = state.trail[head] ^ 1
        head += 1
        at = state.starts[false]
        while at < state.ends[false]:
            watch = watches[at]
            at += 1
            if true[watch & 0xFFFFFFFF]:
                continue
            clause = watch >> 32
            other = arena[clause] ^ arena[clause + 1] ^ false
            if true[other]:
                watches[at - 1] = clause << 32 | other
                continue
            place, end = clause + 2, clause + arena[clause - _SIZE]
            while place < end and true[arena[place] ^ 1]:
                place += 1
            if place < end:
                arena[clause], arena[clause + 1], arena[place] = other, arena[place], false
                _watch(state, arena[clause + 1], clause, other)
                at -= 1
                state.ends[false] -= 1
                watches[at] = watches[state.ends[false]]
            elif true[other ^ 1]:
                return True
            else:
                arena[clause - _STATE] = mark
                _set(state, other)
    return False


@inline
def _watch(state: _Pass, literal: int, clause: int, other: int) -> None:
    state.watches[state.ends[literal]] = clause << 32 | other
    state.ends[literal] += 1


@inline
def _set(state: _Pass, literal: int) -> None:
    state.true[literal], state.trail[state.height[0]] = 1, literal
    state.height[0] += 1


@inline
def _back_to(state: _Pass, height: int) -> None:
    while state.height[0] > height:
        state.height[0] -= 1
        state.true[state.trail[state.height[0]]] = 0
