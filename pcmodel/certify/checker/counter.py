"""Checking a `CounterProof`: the tree, the CNF that it stands for, the cubes and their DRAT."""

from array import array
from itertools import chain, product
from pathlib import Path

import numpy as np

from pcmodel.certify.checker.conquest import check_conquest
from pcmodel.certify.checker.container import StoredCounter
from pcmodel.certify.checker.cover import Cover
from pcmodel.certify.checker.cubes import cover_all_cases
from pcmodel.certify.checker.dimacs import export_cubes
from pcmodel.certify.checker.drat import binary_clauses, find_fault, load_kernels
from pcmodel.certify.checker.progress import UNWATCHED, Meter
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.threads import run_all
from pcmodel.runtime.arrays import Bytes, Ints, Longs
from pcmodel.runtime.files import PathLike

MAX_VARIABLES = 1 << 24
MAX_PAIRS = 1 << 25
"""Over all inner nodes, the first child's counts times the second's. Each is at most a clause."""
_MOST_USELESS = 1 << 16
"""Variables, and pairs, beyond those of bands that are as wide as their nodes."""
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
    known = all(1 <= abs(literal) <= variables for literal in chain.from_iterable(proof.cubes))
    require(known, "cubes", "a cube names a variable that the formula does not have")
    require(cover_all_cases(proof.cubes), "cubes", "the cubes are not all the leaves of one tree")
    formula = binary_clauses(literals)
    if proof.jobs is None:
        _check_cubes(formula, proof, workers, meter)
    else:
        check_conquest(formula, proof.jobs, workers, meter)
    # Only now, so that a false proof with many cubes cannot fill a disk.
    if export is not None:
        export_cubes(Path(export), cnf, proof, meter)


def _check_cubes(formula: Bytes, proof: StoredCounter, workers: int | None, meter: Meter) -> None:
    named = set(chain.from_iterable(proof.cubes))
    units = {literal: binary_clauses(np.array([literal, 0], np.int32)).data for literal in named}
    work = cube_work(proof, len(formula))

    def check(at: int, stop: Bytes) -> None:
        cube = dict.fromkeys(proof.cubes[at])
        given = bytearray().join([formula.data, *(units[literal] for literal in cube)])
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

    Take a solution, and let each variable say the truth about it. Two children share no column, so
    their counts add up. The root's highest count is more columns than may open, and so is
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
    _require_small(children, widths)
    variables = int(widths.sum())

    # "At least k" of a node is the variable offsets[node] + k.
    offsets = np.cumsum(widths) - widths + 1 - low

    first_count, last_count, offset = low.tolist(), high.tolist(), offsets.tolist()

    def counts(node: int) -> list[tuple[int, int, list[int]]]:
        """Each count, the next lower one, and the literal that denies it. Count 0 has none."""
        band = range(first_count[node], last_count[node] + 1)
        steps = [(k, k - 1 if k > band[0] else 0, [-(offset[node] + k)]) for k in band]
        return [(0, _NO_LOWER_COUNT, []), *steps]

    literals = array("i")
    rows_naming = _rows_of_columns(cover) + [np.zeros(0, np.int32)] * (columns - 1)
    for node, (first, second) in enumerate(children.tolist(), columns):
        least, most = first_count[node], last_count[node]
        for (i, under_i, not_i), (j, under_j, not_j) in product(counts(first), counts(second)):
            if i + j >= least and under_i + j < most and i + under_j < most:
                literals.extend([*not_i, *not_j, offset[node] + min(i + j, most), 0])
        for k in range(least, most):
            literals.extend([-(offset[node] + k + 1), offset[node] + k, 0])
        if least == first_count[first] == first_count[second] == 1:
            literals.extend([-(offset[node] + 1), offset[first] + 1, offset[second] + 1, 0])
            both = np.intersect1d(rows_naming[first], rows_naming[second], assume_unique=True)
            rows_naming[node] = both
            for child in (first, second):
                rows_naming[child] = np.setdiff1d(rows_naming[child], both, assume_unique=True)
    literals.extend([-(offset[-1] + last_count[-1]), 0])
    # The zeros go last and the sort is stable, so each row's zero comes after its literals.
    rows_naming.append(np.arange(cover.row_count, dtype=np.int32))
    named = np.repeat(np.append(offsets + 1, 0).astype(np.int32), [*map(len, rows_naming)])
    row_clauses = named[np.argsort(np.concatenate(rows_naming), kind="stable")]
    return variables, np.append(np.array(literals, np.int32), row_clauses)


def _rows_of_columns(cover: Cover) -> list[Ints]:
    rows = np.repeat(np.arange(cover.row_count, dtype=np.int32), np.diff(cover.starts))
    ends = np.cumsum(np.bincount(cover.entries, minlength=cover.column_count))
    return np.split(rows[np.argsort(cover.entries, kind="stable")], ends[:-1])


def _require_small(children: Ints, widths: Longs) -> None:
    """A band costs nothing to store, but a node has no use for more counts than it has columns."""
    sizes = [1] * (len(children) + 1)
    for first, second in children.tolist():
        sizes.append(sizes[first] + sizes[second])
    useful = np.minimum(widths, sizes)

    def pairs(counts: Longs) -> int:
        return int((counts[children] + 1).prod(axis=1).sum())

    too_many = "the formula is over the limit of {:,} {}"
    most = min(MAX_VARIABLES, int(useful.sum()) + _MOST_USELESS)
    require(widths.sum() <= most, "counter", too_many.format(most, "variables"))
    most = min(MAX_PAIRS, pairs(useful) + _MOST_USELESS)
    require(pairs(widths) <= most, "counter", too_many.format(most, "pairs of counts"))


def _require_tree(children: Ints, columns: int) -> None:
    """A node with two parents would count its columns twice."""
    joins = len(children) == columns - 1
    require(joins, "counter", f"the tree does not join exactly the {columns:,} columns")
    once = np.array_equal(np.sort(children, axis=None), np.arange(2 * columns - 2))
    require(once, "counter", "the tree repeats or omits a column or node")
    earlier = (children < np.arange(columns, 2 * columns - 1)[:, None]).all()
    require(earlier, "counter", "a node of the tree comes before its children")
