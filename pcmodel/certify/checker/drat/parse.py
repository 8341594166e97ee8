"""From binary DRAT to clauses in one array, with each deletion matched to its clause.

A step is the byte "a" or "d", then literals, then a zero byte. The literal v is the number 2v and
-v is 2v + 1, in groups of seven bits, lowest first, with the top bit set on all but the last.
Literals keep these numbers here, so `literal ^ 1` is the negation.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.runtime.arrays import Bytes, Ints, Longs
from pcmodel.runtime.native import inline, kernel

MAX_NEW_VARIABLES = 1 << 20
_FREE_NEW_VARIABLES = 1 << 14
_NOTHING = np.zeros(0, np.uint8)
_ADD, _DELETE = b"ad"

# A clause is named by the index of its first literal in the arena. These words stand before it.
# `replay` has the same layout; while parsing, the first two hold the hash table's chain and key.
HEADER = 3
_NEXT, _HASH, _SIZE = 3, 2, 1


class Malformed(Exception):
    """The bytes are not DRAT, or are beyond the size limits."""


class Steps(NamedTuple):
    """The formula's clauses, as additions, and then the proof's steps."""

    arena: Ints
    clauses: Longs
    """Each step's clause; negated for a deletion, and 0 for a deletion of no present clause."""
    pivots: Ints
    """The first literal of each step's clause."""
    most_present: Longs
    """For each literal, the most clauses that hold it at any one time."""
    first_step: Ints
    """For each literal, the first step that adds a clause with it, or the number of steps."""
    given: int
    """How many of the steps are the formula and the given lemmas."""


class _Table(NamedTuple):
    buckets: Ints
    last_step: Ints
    """For each literal, the last step in which it was read."""
    present: Longs
    cursor: Longs
    """The next step, and the first free word of the arena."""


def binary_clauses(literals: Ints) -> Bytes:
    """Clauses with a 0 after each, as the DRAT steps that add them."""
    codes = (2 * np.abs(literals) + (literals < 0)).astype(np.int32)
    table = np.full((len(codes), 5), _ADD, np.uint8)
    used = np.ones(table.shape, bool)
    used[1:, 0] = codes[:-1] == 0
    for group in range(1, 5):
        rest = codes >> 7
        table[:, group] = (codes & 127) | ((rest != 0) << 7)
        if group < 4:
            used[:, group + 1] = rest != 0
        codes = rest
    return table[used]


def read_steps(formula: Bytes, proof: Bytes, stop: Bytes, lemmas: Bytes = _NOTHING) -> Steps:
    """The `lemmas` are taken as given. They are a stranger's, so only `formula` sets their size."""
    parts = formula, lemmas, proof
    counts, sizes, tops = zip(*(_measured(part, stop) for part in parts), strict=True)
    # Every number up to the highest takes memory, so a short proof may not skip far ahead.
    most_new = min(MAX_NEW_VARIABLES, _FREE_NEW_VARIABLES + len(lemmas) + len(proof))
    if max(tops) // 2 > tops[0] // 2 + most_new:
        raise Malformed(
            f"variable {max(tops) // 2:,} is over the limit of {most_new:,} new variables"
        )
    count, words, literals = sum(counts), sum(sizes), (max(tops) | 1) + 1
    if words >= 2**31:
        raise Malformed("the clauses are over the limit of 8 GiB of memory")
    steps = Steps(
        arena=np.empty(words, np.int32),
        clauses=np.zeros(count, np.int64),
        pivots=np.zeros(count, np.int32),
        most_present=np.zeros(literals, np.int64),
        first_step=np.full(literals, count, np.int32),
        given=count - counts[-1],
    )
    table = _Table(
        buckets=np.zeros(1 << (count // 2).bit_length(), np.int32),
        last_step=np.full(literals, -1, np.int32),
        present=np.zeros(literals, np.int64),
        cursor=np.zeros(2, np.int64),
    )
    for data in parts:
        if store(data, steps, table, stop) < 0:
            raise Malformed("the check was stopped")
    return steps


def _measured(data: Bytes, stop: Bytes) -> list[int]:
    sizes = np.zeros(3, np.int64)
    end = measure(data, sizes, stop)
    if end < len(data):
        raise Malformed(f"the step at byte {end:,} is cut short or is not binary DRAT")
    return [int(size) for size in sizes]


@kernel
def measure(data: Bytes, sizes: Longs, stop: Bytes) -> int:
    """Where the valid steps end. `sizes` gets their number, arena words and largest literal."""
    at = words = longest_deletion = top = 0
    while at < len(data) and not stop[0]:
        start, size, literal = at, 0, 2
        if data[start] != _ADD and data[start] != _DELETE:
            return start
        at += 1
        while literal >= 2:
            literal, at = _number(data, at)
            top = max(top, literal)
            size += 1
        if literal != 0:
            return start
        if data[start] == _ADD:
            words += HEADER + size - 1
        else:
            # A deletion is read into the free end of the arena, and does not stay.
            longest_deletion = max(longest_deletion, HEADER + size)
        sizes[0] += 1
    sizes[1], sizes[2] = words + longest_deletion, top
    return at


@inline
def _number(data: Bytes, at: int) -> tuple[int, int]:
    """The number at this place and the next place. It is -1 if cut short or over 28 bits."""
    value = 0
    for shift in range(0, 28, 7):
        if at >= len(data):
            break
        byte = data[at]
        at += 1
        value |= (byte & 127) << shift
        if byte < 128:
            return value, at
    return -1, at


@kernel
def store(data: Bytes, steps: Steps, table: _Table, stop: Bytes) -> int:
    """Append steps that `measure` has passed. Returns -1 if stopped."""
    arena, at = steps.arena, 0
    step, free = table.cursor[0], table.cursor[1]
    while at < len(data):
        if stop[0]:
            return -1
        adds = data[at] == _ADD
        at += 1
        clause = end = free + HEADER
        key = 0
        while True:
            literal, at = _number(data, at)
            if literal == 0:
                break
            if table.last_step[literal] != step:  # A repeated literal is dropped.
                table.last_step[literal] = step
                arena[end] = literal
                end += 1
                mixed = (literal * 0x2545F491) & 0x7FFFFFFF
                key += (mixed * mixed) >> 24
        key &= 0x7FFFFFFF
        bucket = key & (len(table.buckets) - 1)
        if adds:
            arena[clause - _NEXT], table.buckets[bucket] = table.buckets[bucket], clause
            arena[clause - _HASH], arena[clause - _SIZE] = key, end - clause
            steps.clauses[step] = clause
            steps.pivots[step] = arena[clause] if end > clause else 0
            for held in arena[clause:end]:
                table.present[held] += 1
                steps.most_present[held] = max(steps.most_present[held], table.present[held])
                steps.first_step[held] = min(steps.first_step[held], step)
            free = end
        else:
            steps.clauses[step] = -_unlink(arena, table, key, end - clause, step)
            if steps.clauses[step]:
                for held in arena[clause:end]:
                    table.present[held] -= 1
        step += 1
    table.cursor[0], table.cursor[1] = step, free
    return 0


@inline
def _unlink(arena: Ints, table: _Table, key: int, size: int, step: int) -> int:
    """Take from the table a clause with just the literals read in this step. 0 if there is none."""
    bucket = key & (len(table.buckets) - 1)
    previous, clause = 0, table.buckets[bucket]
    while clause:
        if arena[clause - _HASH] == key and arena[clause - _SIZE] == size:
            same = 0
            while same < size and table.last_step[arena[clause + same]] == step:
                same += 1
            if same == size:
                if previous:
                    arena[previous - _NEXT] = arena[clause - _NEXT]
                else:
                    table.buckets[bucket] = arena[clause - _NEXT]
                break
        previous, clause = clause, arena[clause - _NEXT]
    return int(clause)
