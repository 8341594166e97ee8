"""Replaying a proof: forward to the first conflict, then backward over the lemmas that it needs.

Whatever unit propagation derives from the present clauses stays true for the rest of the proof,
even once its reason is deleted. RAT treats those literals as unit clauses.

Only `_assign` and `_undo` change the assignment, and a conflict is always a present clause that is
all false. So a fault in the watches could refuse a good proof, but not accept a bad one.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.certify.checker.drat.parse import Steps
from pcmodel.runtime.arrays import Bytes, Flags, Ints, Longs
from pcmodel.runtime.native import inline, kernel

# The words before a clause: where its last search for a watch ended, its flags and its size.
_RESUME, _FLAGS, _SIZE = 3, 2, 1
_NEEDED, _PRESENT = 1, 2
_REFUTED, _NO_CONFLICT, _STOPPED = -1, -2, -3
# Masking an index changes nothing, but spares numba its test for a negative one.
_LOW, _WIDE = 2**31 - 1, 2**63 - 1


class _State(NamedTuple):
    arena: Ints
    watches: Longs
    """Each is a clause, shifted up 32 bits, and another of its literals that may satisfy it."""
    lists: Longs
    """For each literal, the start and end of its unneeded clauses' watches, then of the needed."""
    true: Bytes
    """By literal, as are the next three."""
    reason: Longs
    place: Ints
    """Where on the trail a true literal is."""
    explained: Bytes
    """Whether the clauses that made a literal true are marked as needed."""
    trail: Ints
    height: Longs
    """One number: the length of the trail."""
    stack: Longs
    heights: Longs
    """The length of the trail before each step."""


def find_fault(steps: Steps, stop: Bytes, wanted: Longs | None = None) -> str | None:
    """With `wanted` additions, those must follow and no conflict need. RAT then does not count.

    A RUP lemma is implied by the clauses before it. A RAT lemma is not, but a solution of those
    clauses that breaks it is mended by flipping its first literal. A deletion only asks less. So a
    formula with a solution never reaches a conflict. Lemmas that are handed on must be implied,
    because two jobs could flip one variable in opposite ways.
    """
    steps.arena[steps.clauses[steps.clauses > 0] - _FLAGS] = 0
    if wanted is not None:
        if (steps.clauses[wanted] <= 0).any():
            return "a deletion stands for a lemma"
        steps.arena[steps.clauses[wanted] - _FLAGS] = _NEEDED
    literals = len(steps.most_present)
    # A clause watches a literal at most once, so no list can outgrow this space.
    space = np.repeat(steps.most_present, 2)
    state = _State(
        arena=steps.arena,
        watches=np.empty(space.sum(), np.int64),
        lists=np.repeat(np.cumsum(space) - space, 2),
        true=np.zeros(literals, np.uint8),
        reason=np.zeros(literals, np.int64),
        place=np.zeros(literals, np.int32),
        explained=np.zeros(literals, np.uint8),
        trail=np.zeros(literals, np.int32),
        height=np.zeros(1, np.int64),
        stack=np.zeros(literals, np.int64),
        heights=np.zeros(len(steps.clauses), np.int64),
    )
    outcome = run(state, steps, wanted is not None, stop)
    if outcome == _REFUTED:
        return None
    if outcome == _NO_CONFLICT:
        return "the steps end without a contradiction"
    if outcome == _STOPPED:
        return "the check was stopped"
    return f"step {outcome - steps.given + 1:,} does not follow from the clauses before it"


def needed(steps: Steps) -> Flags:
    """After `find_fault`: the additions that it relied on."""
    flags = steps.arena[np.maximum(steps.clauses, _FLAGS) - _FLAGS]
    return np.asarray((steps.clauses > 0) & (flags & _NEEDED > 0))


@kernel
def run(state: _State, steps: Steps, is_partial: int, stop: Bytes) -> int:
    """Returns _REFUTED, _NO_CONFLICT, _STOPPED, or the step whose lemma does not follow."""
    arena = state.arena
    step, conflict = 0, 0
    while not conflict and step < len(steps.clauses):
        if stop[0]:
            return _STOPPED
        clause, height = steps.clauses[step], state.height[0]
        state.heights[step] = height
        step += 1
        if clause < 0:
            _remove(state, -clause)
        elif clause > 0:
            _insert(state, clause)
            size = arena[clause - _SIZE]
            if size == 0 or state.true[arena[clause] ^ 1]:
                conflict = clause
            elif not state.true[arena[clause]] and (size == 1 or state.true[arena[clause + 1] ^ 1]):
                _assign(state, arena[clause] & _LOW, clause)
                conflict = _propagate(state, height)
    if conflict:
        _mark_needed(state, conflict)
    elif not is_partial:
        return _NO_CONFLICT

    while step > steps.given:
        if stop[0]:
            return _STOPPED
        step -= 1
        clause = steps.clauses[step]
        if clause < 0:
            _insert(state, -clause)
        elif clause > 0:
            _undo(state, state.heights[step])
            _remove(state, clause)
            is_needed = arena[clause - _FLAGS] & _NEEDED
            if is_needed and not _follows(state, steps, step, not is_partial, stop):
                return _STOPPED if stop[0] else step
    return _REFUTED


@inline
def _follows(state: _State, steps: Steps, step: int, takes_rat: bool, stop: Bytes) -> bool:
    """Whether the step's lemma is RUP, or RAT on its first literal."""
    arena, lemma, pivot = state.arena, steps.clauses[step], steps.pivots[step]
    height = state.height[0]
    # An empty lemma has no pivot. A false one resolves with its unit clause to the lemma again.
    may_be_rat = takes_rat and pivot != 0 and not state.true[pivot ^ 1]
    follows = _negation_conflicts(state, lemma, 0)
    if not follows and may_be_rat:
        follows, negated = True, state.height[0]
        for earlier in range(steps.first_step[pivot ^ 1], step):
            clause = steps.clauses[earlier]
            if (
                clause > 0
                and arena[clause - _FLAGS] & _PRESENT
                and _holds(arena, clause, pivot ^ 1)
            ):
                if stop[0] or not _negation_conflicts(state, clause, pivot ^ 1):
                    follows = False
                    break
                _undo(state, negated)
    _undo(state, height)
    return follows


@inline
def _holds(arena: Ints, clause: int, literal: int) -> bool:
    at, end = clause, clause + arena[clause - _SIZE]
    while at < end and arena[at] != literal:
        at += 1
    return bool(at < end)


@inline
def _negation_conflicts(state: _State, clause: int, skipped: int) -> bool:
    """Make the clause false but for one literal, and mark what a conflict then needs."""
    height, conflict = state.height[0], 0
    for literal in state.arena[clause : clause + state.arena[clause - _SIZE]]:
        if literal == skipped or state.true[literal ^ 1]:
            continue
        if state.true[literal]:
            # Its reason would be all false. With no reason it was assumed: a tautology.
            conflict = state.reason[literal]
            if not conflict:
                return True
            break
        _assign(state, literal ^ 1, 0)
    if not conflict:
        conflict = _propagate(state, height)
    if conflict:
        _mark_needed(state, conflict)
    return conflict != 0


@inline
def _mark_needed(state: _State, conflict: int) -> None:
    """Mark this clause, the reasons why its literals are false, and so on."""
    arena, pending = state.arena, 1
    state.stack[0] = conflict
    while pending:
        pending -= 1
        clause = state.stack[pending]
        flags = arena[clause - _FLAGS]
        if flags == _PRESENT:
            _unwatch(state, clause)
        arena[clause - _FLAGS] = flags | _NEEDED
        if flags == _PRESENT:
            _watch(state, clause)
        for literal in arena[clause : clause + arena[clause - _SIZE]]:
            cause = literal ^ 1
            if state.true[cause] and not state.explained[cause]:
                state.explained[cause] = 1
                if state.reason[cause]:
                    state.stack[pending] = state.reason[cause]
                    pending += 1


@inline
def _assign(state: _State, literal: int, reason: int) -> None:
    height = state.height[0]
    state.true[literal], state.reason[literal], state.place[literal] = 1, reason, height
    state.trail[height] = literal
    state.height[0] = height + 1


@inline
def _undo(state: _State, height: int) -> None:
    for literal in state.trail[height : state.height[0]]:
        state.true[literal] = state.explained[literal] = 0
    state.height[0] = height


@inline
def _propagate(state: _State, height: int) -> int:
    """Propagate the trail from this height. Returns a clause that is all false, or 0.

    Clauses that are already needed go first, so that few more become needed.
    """
    arena, watches, lists, true = state.arena, state.watches, state.lists, state.true
    next_needed = next_other = height
    while next_other < state.height[0]:
        needed = 1 if next_needed < state.height[0] else 0
        false = (state.trail[next_needed if needed else next_other] ^ 1) & _LOW
        own = 4 * false + 2 * needed
        at, end = lists[own], lists[own + 1]
        while at < end:
            watch = watches[at & _WIDE]
            at += 1
            if true[watch & _LOW]:
                continue
            clause = (watch >> 32) & _LOW
            first = (arena[clause] ^ arena[clause + 1] ^ false) & _LOW
            watch = clause << 32 | first
            if true[first]:
                watches[(at - 1) & _WIDE] = watch
                continue
            found = _unfalsified(state, clause)
            if found:
                literal = arena[found] & _LOW
                if true[literal]:
                    watches[(at - 1) & _WIDE] = clause << 32 | literal
                    continue
                arena[clause], arena[clause + 1], arena[found] = first, literal, false
                _push(state, 4 * literal + 2 * needed, watch)
                at, end = at - 1, end - 1
                watches[at & _WIDE] = watches[end & _WIDE]
            elif true[first ^ 1]:
                lists[own + 1] = end
                return int(clause)
            else:
                _assign(state, first, clause)
        lists[own + 1] = end
        next_needed += needed
        next_other += 1 - needed
    return 0


@inline
def _unfalsified(state: _State, clause: int) -> int:
    """The index of a literal beyond the watched two that is not false, or 0."""
    arena = state.arena
    end = clause + arena[(clause - _SIZE) & _LOW]
    resume = clause + arena[(clause - _RESUME) & _LOW]
    at = resume
    while at < end and state.true[(arena[at & _LOW] ^ 1) & _LOW]:
        at += 1
    if at == end:
        at = clause + 2
        while at < resume and state.true[(arena[at & _LOW] ^ 1) & _LOW]:
            at += 1
        if at == resume:
            return 0
    arena[(clause - _RESUME) & _LOW] = at - clause
    return int(at & _LOW)


@inline
def _insert(state: _State, clause: int) -> None:
    """Watch the two literals that are not false or, failing that, became false last."""
    arena = state.arena
    end = clause + arena[clause - _SIZE]
    for slot in range(clause, min(clause + 2, end)):
        best = slot
        for at in range(slot, end):
            if not state.true[arena[at] ^ 1]:
                best = at
                break
            if state.place[arena[at] ^ 1] > state.place[arena[best] ^ 1]:
                best = at
        arena[slot], arena[best] = arena[best], arena[slot]
    arena[clause - _RESUME] = 2
    arena[clause - _FLAGS] |= _PRESENT
    _watch(state, clause)


@inline
def _remove(state: _State, clause: int) -> None:
    _unwatch(state, clause)
    state.arena[clause - _FLAGS] &= _NEEDED


@inline
def _watch(state: _State, clause: int) -> None:
    arena = state.arena
    for side in range(2 if arena[clause - _SIZE] >= 2 else 0):
        own = 4 * arena[clause + side] + 2 * (arena[clause - _FLAGS] & _NEEDED)
        _push(state, own, clause << 32 | arena[clause + 1 - side])


@inline
def _unwatch(state: _State, clause: int) -> None:
    arena = state.arena
    for side in range(2 if arena[clause - _SIZE] >= 2 else 0):
        own = 4 * arena[clause + side] + 2 * (arena[clause - _FLAGS] & _NEEDED)
        at = last = state.lists[own + 1] - 1
        while state.watches[at & _WIDE] >> 32 != clause:
            at -= 1
        state.watches[at] = state.watches[last]
        state.lists[own + 1] = last


@inline
def _push(state: _State, own: int, watch: int) -> None:
    end = state.lists[own + 1]
    state.watches[end & _WIDE] = watch
    state.lists[own + 1] = end + 1
