"""Checking a `CounterProof`: the tree, the CNF that it stands for, the cubes and their DRAT."""

import os
from array import array
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from pcmodel.arrays import Bytes, Ints
from pcmodel.checker.container import StoredCounter
from pcmodel.checker.cover import Cover
from pcmodel.checker.drat import binary_clauses, find_fault, load_kernels
from pcmodel.checker.refusal import Refusal, require
from pcmodel.checker.threads import run_all
from pcmodel.errors import InputError
from pcmodel.files import PathLike, atomic_write

MAX_VARIABLES = 1 << 24
MAX_PAIRS = 1 << 25
"""Over all inner nodes, the first child's counts times the second's. Each is at most a clause."""
_NO_LOWER_COUNT = -(1 << 32)


def check_counter(
    cnf: tuple[int, Ints],
    proof: StoredCounter,
    export: PathLike | None = None,
    workers: int | None = None,
) -> None:
    """Refuse unless the proof's cubes refute the formula that its tree stands for."""
    variables, literals = cnf
    known = all(1 <= abs(literal) <= variables for cube in proof.cubes for literal in cube)
    require(known, "cubes", "a cube names a variable that the formula does not have")
    require(cover_all_cases(proof.cubes), "cubes", "the cubes are not all the leaves of one tree")
    if export is not None:
        _export(Path(export), variables, literals, proof)
    formula = binary_clauses(literals)

    def check(at: int, stop: Bytes) -> None:
        units = np.array([(literal, 0) for literal in proof.cubes[at]], np.int32).ravel()
        given = np.concatenate([formula, binary_clauses(units)])
        if fault := find_fault(given, proof.drat(at, stop), stop):
            raise Refusal("drat", f"in the proof of cube {at}, {fault}")

    load_kernels()
    run_all(check, range(len(proof.cubes)), workers)


def counter_cnf(cover: Cover, children: Ints, bands: Ints) -> tuple[int, Ints]:
    """The number of variables, and the clauses with a 0 after each."""
    columns = cover.column_count
    _require_tree(children, columns)
    require(len(bands) == len(children), "counter", "each inner node needs one band")
    low, high = np.concatenate([np.ones((columns, 2), np.int64), bands]).T
    require(((low >= 1) & (low <= high)).all(), "counter", "a band is not 1 <= low <= high")
    require(int(high[-1]) > cover.budget, "counter", "the root does not count past the budget")
    widths = high - low + 1
    variables = int(widths.sum())
    too_many = f"the formula is over the limit of {MAX_VARIABLES:,} variables"
    require(variables <= MAX_VARIABLES, "counter", too_many)
    too_many = f"the formula is over the limit of {MAX_PAIRS:,} pairs of counts"
    require((widths[children] + 1).prod(axis=1).sum() <= MAX_PAIRS, "counter", too_many)

    # "At least k" of a node is the variable offsets[node] + k.
    offsets = np.cumsum(widths) - widths + 1 - low

    first_count, last_count, offset = low.tolist(), high.tolist(), offsets.tolist()

    def counts(node: int) -> list[tuple[int, int, list[int]]]:
        """Each count, the next lower one, and the literal that denies it. Count 0 has none."""
        band = range(first_count[node], last_count[node] + 1)
        steps = [(k, k - 1 if k > band[0] else 0, [-(offset[node] + k)]) for k in band]
        return [(0, _NO_LOWER_COUNT, []), *steps]

    literals = array("i")
    rows_naming: list[set[int]] = [set() for _ in range(2 * columns - 1)]
    for row in range(cover.row_count):
        for column in cover.entries[cover.starts[row] : cover.starts[row + 1]].tolist():
            rows_naming[column].add(row)
    for node, (first, second) in enumerate(children.tolist(), columns):
        least, most = first_count[node], last_count[node]
        for (i, under_i, not_i), (j, under_j, not_j) in product(counts(first), counts(second)):
            if i + j >= least and under_i + j < most and i + under_j < most:
                literals.extend([*not_i, *not_j, offset[node] + min(i + j, most), 0])
        for k in range(least, most):
            literals.extend([-(offset[node] + k + 1), offset[node] + k, 0])
        if least == first_count[first] == first_count[second] == 1:
            literals.extend([-(offset[node] + 1), offset[first] + 1, offset[second] + 1, 0])
            rows_naming[node] = rows_naming[first] & rows_naming[second]
            rows_naming[first] -= rows_naming[node]
            rows_naming[second] -= rows_naming[node]
    literals.extend([-(offset[-1] + last_count[-1]), 0])
    row_clauses: list[list[int]] = [[] for _ in range(cover.row_count)]
    for node, rows in enumerate(rows_naming):
        for row in rows:
            row_clauses[row].append(offset[node] + 1)
    for clause in row_clauses:
        literals.extend([*clause, 0])
    return variables, np.array(literals, np.int32)


def _require_tree(children: Ints, columns: int) -> None:
    """A node with two parents would count its columns twice."""
    joins = len(children) == columns - 1
    require(joins, "counter", f"the tree does not join exactly the {columns:,} columns")
    once = np.array_equal(np.sort(children, axis=None), np.arange(2 * columns - 2))
    require(once, "counter", "the tree repeats or omits a column or node")
    earlier = (children < np.arange(columns, 2 * columns - 1)[:, None]).all()
    require(earlier, "counter", "a node of the tree comes before its children")


def cover_all_cases(cubes: Sequence[Sequence[int]]) -> bool:
    """Whether the cubes are the leaves of a decision tree, so that any assignment extends one."""
    pending = [[set(cube) for cube in cubes]]
    while pending:
        group = pending.pop()
        if not group:
            return False
        if not all(group):
            continue
        shared = (v for v in group[0] if all(v in cube or -v in cube for cube in group))
        if (split := next(shared, None)) is None:
            return False
        for literal in (split, -split):
            pending.append([cube - {literal} for cube in group if -literal not in cube])
    return True


def _export(folder: Path, variables: int, literals: Ints, proof: StoredCounter) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {os.fspath(folder)}: {error.strerror}") from error
    count = int((literals == 0).sum())
    body = b"".join(
        "".join(f"{literal} " if literal else "0\n" for literal in piece.tolist()).encode()
        for piece in np.array_split(literals, 1 + len(literals) // 100_000)
    )
    for at, cube in enumerate(proof.cubes):
        with atomic_write(folder / f"cube-{at}.cnf") as stream:
            stream.write(f"p cnf {variables} {count + len(cube)}\n".encode())
            stream.write(body)
            stream.write("".join(f"{literal} 0\n" for literal in cube).encode())
        with atomic_write(folder / f"cube-{at}.drat") as stream:
            stream.write(proof.drat(at, np.zeros(1, np.uint8)).data)
