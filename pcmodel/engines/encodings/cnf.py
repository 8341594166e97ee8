"""A formula as one flat array, and the pieces that all encodings share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from pcmodel.model.cover import CoverModel
from pcmodel.runtime.arrays import Ints, Longs

_BATCH = 1 << 14
"""Clauses turned into Python objects at a time: those take ten times the array's memory."""


@dataclass(frozen=True, eq=False)
class Cnf:
    """Clauses over the variables 1..`variables`. As in DIMACS, a 0 ends each one."""

    variables: int
    literals: Ints

    @cached_property
    def starts(self) -> Longs:
        """Where each clause begins in `literals`, and last the length of `literals`."""
        return np.concatenate([[0], np.flatnonzero(self.literals == 0) + 1])

    @property
    def clause_count(self) -> int:
        return len(self.starts) - 1

    def clauses(self) -> Iterator[list[int]]:
        # Only built-in iterators, so that no Python code runs for each clause.
        return chain.from_iterable(
            map(literals.__getitem__, map(slice, starts[:-1].tolist(), (starts[1:] - 1).tolist()))
            for literals, starts in self._batches()
        )

    def write_dimacs(self, stream: IO[bytes]) -> None:
        stream.write(f"p cnf {self.variables} {self.clause_count}\n".encode())
        for literals, _ in self._batches():
            text = (" %d" * len(literals)) % tuple(literals)
            stream.write(text.replace(" 0", " 0\n").replace("\n ", "\n")[1:].encode())

    def is_satisfied_by(self, true_variables: ArrayLike) -> bool:
        """Whether every clause holds when these variables are true and all others false."""
        value = np.zeros(self.variables + 1, bool)
        value[np.asarray(true_variables, np.int64)] = True
        holds = (value[np.abs(self.literals)] == (self.literals > 0)) & (self.literals != 0)
        return bool(np.logical_or.reduceat(holds, self.starts[:-1]).all())

    def __and__(self, other: "Cnf") -> "Cnf":
        literals = np.concatenate([self.literals, other.literals])
        return Cnf(max(self.variables, other.variables), literals)

    def _batches(self) -> Iterator[tuple[list[int], Longs]]:
        for first in range(0, self.clause_count, _BATCH):
            starts = self.starts[first : first + _BATCH + 1]
            yield self.literals[starts[0] : starts[-1]].tolist(), starts - starts[0]


def cover_clauses(model: CoverModel) -> Cnf:
    """For each row, the clause that one of its columns is chosen."""
    return Cnf(model.column_count, np.insert(model.entries + 1, model.starts[1:], 0))


def clause_block(*clauses: tuple[ArrayLike, ...]) -> Ints:
    """Clauses whose literals are arrays of one shape: a copy of the clauses for each position.

    The result has that shape and one more axis, along which the clauses lie.
    """
    literals = [np.asarray(literal, np.int32) for clause in clauses for literal in (*clause, 0)]
    return np.stack(np.broadcast_arrays(*literals), axis=-1)


def bound_without_counter(count: int, at_most: int) -> Cnf | None:
    """The formula for a bound that is impossible, zero or slack. None for any other."""
    if at_most < 0:
        return Cnf(count, np.zeros(1, np.int32))
    if at_most >= count:
        return Cnf(count, np.zeros(0, np.int32))
    if at_most == 0:
        return Cnf(count, clause_block((-np.arange(1, count + 1),)).ravel())
    return None
