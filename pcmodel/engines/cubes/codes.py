"""Clauses as a `Sets` of DRAT's codes: 2v for the literal v, and 2v + 1 for -v."""

import numpy as np

from pcmodel.engines.encodings import Cnf
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Bytes, Ints, Longs
from pcmodel.runtime.native import inline, kernel

ADD = ord("a")
SATISFIED = 1 << 20


def from_cnf(cnf: Cnf) -> Sets:
    literals = cnf.literals[cnf.literals != 0]
    codes = (2 * np.abs(literals) + (literals < 0)).astype(np.int32)
    return Sets(cnf.starts - np.arange(len(cnf.starts)), codes, 2 * cnf.variables + 2)


def as_cnf(clauses: Sets) -> Cnf:
    literals = np.where(clauses.members & 1, -(clauses.members >> 1), clauses.members >> 1)
    return Cnf(0, np.insert(literals, clauses.starts[1:], 0))


def from_drat(additions: bytes, variables: int) -> Sets:
    data = np.frombuffer(additions, np.uint8)
    starts, members = np.zeros(additions.count(0) + 1, np.int64), np.empty(len(data), np.int32)
    return Sets(starts, members[: _decode(data, starts, members)], 2 * variables + 2)


def as_drat(clauses: Sets) -> bytes:
    data = np.empty(4 * len(clauses.members) + 2 * len(clauses.starts), np.uint8)
    return data[: _encode(clauses, data)].tobytes()


def denial(cube: tuple[int, ...]) -> Sets:
    """The one clause that rules out the cube."""
    codes = np.array([2 * abs(literal) + (literal > 0) for literal in cube], np.int32)
    return Sets(np.array([0, len(cube)], np.int64), codes, 0)


def sizes_under(clauses: Sets, cube: tuple[int, ...]) -> Longs:
    """The literals that the cube leaves open. One that it satisfies counts as `SATISFIED`."""
    counts, false = np.ones(clauses.universe, np.int64), denial(cube).members
    counts[false], counts[false ^ 1] = 0, SATISFIED
    sizes = np.zeros(len(clauses.starts) - 1, np.int64)
    _add_up(clauses, counts, sizes)
    return sizes


@inline
def read_list(data: Bytes, at: int, out: Ints, used: int) -> tuple[int, int]:
    """Append the numbers up to a zero byte. Returns the place after it, and the new length."""
    number = shift = 0
    while at < len(data) and data[at]:
        number |= (int(data[at]) & 127) << shift
        shift += 7
        if data[at] < 128:
            out[used] = number
            used += 1
            number = shift = 0
        at += 1
    return at + 1, used


@kernel
def _add_up(clauses: Sets, counts: Longs, sizes: Longs) -> int:
    for at in range(len(sizes)):
        for code in clauses.members[clauses.starts[at] : clauses.starts[at + 1]]:
            sizes[at] += counts[code] if code < len(counts) else SATISFIED
    return 0


@kernel
def _decode(data: Bytes, starts: Longs, members: Ints) -> int:
    at = used = 0
    for step in range(1, len(starts)):
        at, used = read_list(data, at + 1, members, used)
        starts[step] = used
    return used


@kernel
def _encode(clauses: Sets, data: Bytes) -> int:
    used = 0
    for at in range(len(clauses.starts) - 1):
        data[used] = ADD
        used += 1
        for member in clauses.members[clauses.starts[at] : clauses.starts[at + 1]]:
            code = int(member)
            while code >= 128:
                data[used] = code & 127 | 128
                code >>= 7
                used += 1
            data[used] = code
            used += 1
        data[used] = 0
        used += 1
    return used
