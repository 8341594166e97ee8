"""What CaDiCaL's binary LRAT tells of a job: its lemmas, and the clauses that each came from.

An addition is "a", an id, literals, 0, the ids of its reasons, 0. A deletion is "d", ids, 0.
Ids are doubled, and the input's clauses take those that no addition has.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.cubes.codes import ADD, denial, read_list
from pcmodel.model.sets import Sets, stacked
from pcmodel.runtime.arrays import Bytes, Flags, Ints, Longs
from pcmodel.runtime.native import kernel


class Trace(NamedTuple):
    """The input's clauses come first, and then the lemmas in order."""

    clauses: Sets
    reasons: Sets
    """For each lemma, the clauses that it was derived from."""
    alive: Flags
    origin: Ints
    """The clause of which this is a copy without its false literals, or else itself."""
    uses: Longs
    """How many lemmas came from it or from its copies."""

    def cone(self, roots: Flags) -> Flags:
        """These clauses, and all that they rest on."""
        marked = roots.copy()
        _mark_reasons(self.reasons, marked)
        return marked

    def refuting(self, cube: tuple[int, ...]) -> Flags:
        """Clauses among which unit propagation rules out a refuted cube. LRAT does not say."""
        false, marked = np.zeros(self.clauses.universe, bool), np.zeros(len(self.alive), bool)
        false[denial(cube).members] = True
        found = _propagate(self.clauses, self.alive, false, marked)
        return marked if found else self.alive


class _Raw(NamedTuple):
    ids: Ints
    starts: Longs
    codes: Ints
    reason_starts: Longs
    reasons: Ints
    deleted: Ints
    counts: Longs


def read_trace(lrat: bytes, inputs: Sets) -> Trace:
    data, first = np.frombuffer(lrat, np.uint8), len(inputs.starts) - 1
    most = lrat.count(0) // 2 + 1
    starts, reason_starts = np.zeros((2, most + 1), np.int64)
    ids, codes, reasons, deleted = (np.empty(len(data), np.int32) for _ in range(4))
    raw = _Raw(ids, starts, codes, reason_starts, reasons, deleted, np.zeros(1, np.int64))
    count = _read(data, raw)
    ids, starts, reason_starts = ids[:count] >> 1, starts[: count + 1], reason_starts[: count + 1]
    deleted = deleted[: raw.counts[0]] >> 1
    is_input = np.ones(max(first + count, ids.max(initial=0), deleted.max(initial=0)) + 1, bool)
    is_input[0] = is_input[ids] = False
    place = (np.cumsum(is_input) - 1).astype(np.int32)
    place[ids] = np.arange(first, first + count)
    trace = Trace(
        stacked([inputs, Sets(starts, codes[: starts[-1]], 0)], inputs.universe),
        Sets(reason_starts, place[reasons[: reason_starts[-1]] >> 1], first + count),
        np.ones(first + count, bool),
        np.arange(first + count, dtype=np.int32),
        np.zeros(first + count, np.int64),
    )
    trace.alive[place[deleted]] = False
    _count_uses(trace.clauses, trace.reasons, trace.origin, trace.uses)
    return trace


@kernel
def _read(data: Bytes, raw: _Raw) -> int:
    at = count = codes = reasons = deleted = 0
    while at < len(data):
        if data[at] != ADD:
            at, deleted = read_list(data, at + 1, raw.deleted, deleted)
            continue
        at, end = read_list(data, at + 1, raw.codes, codes)
        if end == codes or at >= len(data):
            break
        raw.ids[count] = raw.codes[codes]
        for place in range(codes, end - 1):
            raw.codes[place] = raw.codes[place + 1]
        codes = end - 1
        at, reasons = read_list(data, at, raw.reasons, reasons)
        count += 1
        raw.starts[count], raw.reason_starts[count] = codes, reasons
    raw.counts[0] = deleted
    return count


@kernel
def _count_uses(clauses: Sets, reasons: Sets, origin: Ints, uses: Longs) -> int:
    first = len(uses) - len(reasons.starts) + 1
    for lemma in range(first, len(uses)):
        own = reasons.members[reasons.starts[lemma - first] : reasons.starts[lemma - first + 1]]
        longer = parent = 0
        for reason in own:
            if clauses.starts[reason + 1] - clauses.starts[reason] > 1:
                longer, parent = longer + 1, reason
        if longer == 1:
            origin[lemma] = origin[parent]
        else:
            for reason in own:
                uses[origin[reason]] += 1
    return 0


@kernel
def _mark_reasons(reasons: Sets, marked: Flags) -> int:
    first = len(marked) - len(reasons.starts) + 1
    for at in range(len(reasons.starts) - 2, -1, -1):
        if marked[first + at]:
            for reason in reasons.members[reasons.starts[at] : reasons.starts[at + 1]]:
                marked[reason] = True
    return 0


@kernel
def _propagate(clauses: Sets, alive: Flags, false: Flags, marked: Flags) -> int:
    """Sweeps until a clause is false. It runs once a job, so it does without watches."""
    changed = True
    while changed:
        changed = False
        for at in range(len(alive)):
            count = last = 0
            for code in clauses.members[clauses.starts[at] : clauses.starts[at + 1]]:
                if not false[code]:
                    count, last = count + 1, code
                    if count > 1:
                        break
            if alive[at] and count < 2 and not (count and false[last ^ 1]):
                marked[at] = True
                if not count:
                    return 1
                false[last ^ 1] = changed = True
    return 0
