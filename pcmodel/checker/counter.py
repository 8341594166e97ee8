"""Checking a `CounterProof`: the tree, the CNF that it stands for, the cubes and their DRAT."""

from array import array
from itertools import chain, product
from pathlib import Path

import numpy as np

from pcmodel.arrays import Bytes, Ints
from pcmodel.checker.container import StoredCounter
from pcmodel.checker.cover import Cover
from pcmodel.checker.cubes import cover_all_cases
from pcmodel.checker.dimacs import export_cubes
from pcmodel.checker.drat import binary_clauses, find_fault, load_kernels
from pcmodel.checker.progress import UNWATCHED, Meter
from pcmodel.checker.refusal import Refusal, require
from pcmodel.checker.relay import check_relay
from pcmodel.checker.threads import run_all
from pcmodel.files import PathLike

MAX_VARIABLES = 1 << 24
MAX_PAIRS = 1 << 25
"""Over all inner nodes, the first child's counts times the second's. Each is at most a clause."""
_NO_LOWER_COUNT = -(1 << 32)
_FORMULA_DISCOUNT = 8
"""A byte of the formula is only read, and so costs less than a byte of DRAT."""


def check_counter(
    cnf: tuple[int, Ints],
    proof: StoredCounter,
    export: PathLike | None = None,
    workers: int | None = None,
    meter: Meter = UNWATCHED,
) -> None:
    """Refuse unless the proof's cubes refute the formula that its tree stands for.

    An assignment that satisfies the formula extends some cube, which then could not be refuted.
    """
    variables, literals = cnf
    named = set(chain.from_iterable(proof.cubes))
    known = all(1 <= abs(literal) <= variables for literal in named)
    require(known, "cubes", "a cube names a variable that the formula does not have")
    require(cover_all_cases(proof.cubes), "cubes", "the cubes are not all the leaves of one tree")
    if export is not None:
        export_cubes(Path(export), cnf, proof, meter)
    formula = binary_clauses(literals)
    if proof.legs is not None:
        check_relay(formula, proof.legs, workers, meter)
        return
    units = {literal: binary_clauses(np.array([literal, 0], np.int32)).data for literal in named}
    work = cube_work(proof, len(formula))

    def check(at: int, stop: Bytes) -> None:
        given = bytearray().join([formula.data, *(units[literal] for literal in proof.cubes[at])])
        if fault := find_fault(np.frombuffer(given, np.uint8), proof.drat(at, stop), stop):
            raise Refusal("drat", f"in the proof of cube {at}, {fault}")
        meter.advance(work[at])

    load_kernels()
    meter.begin("checking the proof", sum(work))
    # The largest go first, so that the threads end together.
    run_all(check, sorted(range(len(work)), key=lambda at: -work[at]), workers, meter.tick)


def cube_work(proof: StoredCounter, formula_size: int) -> list[int]:
    """For each cube, what its time is about proportional to."""
    reading = 1 + formula_size // _FORMULA_DISCOUNT
    return [reading + proof.drat_size(at) for at in range(len(proof.cubes))]


def counter_cnf(cover: Cover, children: Ints, bands: Ints) -> tuple[int, Ints]:
    """The number of variables, and the clauses with a 0 after each.

    Take a cover within the budget, and let each variable say the truth about it. Two children
    share no column, so their counts add up. The root's highest count is past the budget, and so is
    false. A node that stands in a row's clause for its two children is true if either is. So every
    clause holds, whatever the bands: a narrow one only leaves clauses out.
    """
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
