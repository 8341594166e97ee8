"""The two domination rules of Alber, Fellows and Niedermeier (2004).

A vertex is both a row, which must be covered, and a column, which may be chosen. The two leave
separately: a vertex that a forced center covers stays a candidate, since it may be the best
center for others. So each rule is stated over the rows and columns that remain.

A row's *reach* is all that its columns cover. The rules' set N3 of "prisoners" of some vertices is
the rows whose reach those vertices cover.

Rule 1: a vertex with a prisoner is forced, as it can replace whichever column covers that row.

Rule 2: if no third column covers all prisoners of v and w, then a cover that uses any column
inside the area of v and w spends two columns there, and may as well use v and w. Those inner
columns go. A prisoner that only one of the two covers now forces it. Otherwise one prisoner stays
as the row "v or w", in place of the original's gadget, and the other rows that both cover go.
"""

from collections.abc import Iterator
from functools import reduce
from operator import or_

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed


def alber_rules(model: CoverModel) -> tuple[Longs, Longs, Longs]:
    """Apply both rules until neither changes anything: (forced columns, kept rows, kept columns).

    The model is square and symmetric, and row i holds column i. A smallest cover of the kept
    submatrix, with the forced columns, is a smallest cover of the model.
    """
    graph = _Graph(model)
    while graph.apply_rule_one() or graph.apply_rule_two():
        pass
    useful = [column for column in _members(graph.columns) if graph.covered_by(column)]
    return (
        np.array(sorted(graph.forced), np.int64),
        np.array(_members(graph.rows), np.int64),
        np.array(useful, np.int64),
    )


class _Graph:
    """Sets of vertices are the bits of Python integers."""

    def __init__(self, model: CoverModel) -> None:
        count = model.column_count
        rows, columns = model.entry_rows.astype(np.int64), model.entries.astype(np.int64)
        if (
            model.row_count != count
            or np.count_nonzero(rows == columns) != count
            or not np.array_equal(rows * count + columns, np.sort(columns * count + rows))
        ):
            raise ValueError("Alber's rules need a symmetric model in which row i holds column i")
        self.neighbours = [_bits(row, count) for row in np.split(columns, model.starts[1:-1])]
        self.rows = self.columns = (1 << count) - 1
        self.forced: list[int] = []

    def covered_by(self, column: int) -> int:
        return self.neighbours[column] & self.rows

    def columns_of(self, row: int) -> int:
        return self.neighbours[row] & self.columns

    def reach(self, columns: list[int]) -> int:
        return reduce(or_, map(self.neighbours.__getitem__, columns), 0) & self.rows

    def force(self, column: int) -> None:
        self.forced.append(column)
        self.rows &= ~self.neighbours[column]
        self.columns &= ~(1 << column)

    def apply_rule_one(self) -> bool:
        before = self.rows
        for row in _members(before):
            if self.rows >> row & 1:
                columns = self.columns_of(row)
                jailer = next(self.covering_all(self.reach(_members(columns)), columns), None)
                if jailer is not None:
                    self.force(jailer)
        return self.rows != before

    def apply_rule_two(self) -> bool:
        before = self.rows, self.columns
        for (v, w), prisoners in self.prisoners_of_pairs().items():
            # Earlier steps only shrank each reach, so a prisoner that is still a row is still one.
            stop_if_dismissed()
            prisoners &= self.rows
            pair = 1 << v | 1 << w
            if not prisoners or self.columns & pair != pair:
                continue
            others = self.columns_of(_lowest(prisoners)) & ~pair
            if next(self.covering_all(prisoners, others), None) is None:
                self.keep_only_pair(v, w, prisoners)
        return (self.rows, self.columns) != before

    def keep_only_pair(self, v: int, w: int, prisoners: int) -> None:
        area = self.covered_by(v) | self.covered_by(w)
        outside = self.rows ^ area
        nearby = reduce(or_, map(self.columns_of, _members(area)))
        for column in _members(nearby):
            if column not in (v, w) and not self.neighbours[column] & outside:
                self.columns ^= 1 << column
        needed = [one for one, other in ((v, w), (w, v)) if prisoners & ~self.neighbours[other]]
        for column in needed:
            self.force(column)
        if not needed:
            self.rows &= ~(self.neighbours[v] & self.neighbours[w]) | 1 << _lowest(prisoners)

    def prisoners_of_pairs(self) -> dict[tuple[int, int], int]:
        prisoners: dict[tuple[int, int], int] = {}
        for row in _members(self.rows):
            for pair in self.pairs_that_imprison(row):
                prisoners[pair] = prisoners.get(pair, 0) | 1 << row
        return prisoners

    def pairs_that_imprison(self, row: int) -> Iterator[tuple[int, int]]:
        """Rule 1 must be exhausted, so that no single column covers the row's reach."""
        columns = _members(self.columns_of(row))
        reach = self.reach(columns)
        for v in columns:
            stop_if_dismissed()
            rest = reach & ~self.neighbours[v]
            partners = self.columns_of(rest.bit_length() - 1) & self.neighbours[_lowest(rest)]
            for w in self.covering_all(rest, partners):
                yield (v, w) if v < w else (w, v)

    def covering_all(self, rows: int, columns: int) -> Iterator[int]:
        """Those of `columns` that each cover all of `rows`."""
        while columns:
            column = columns.bit_length() - 1
            if missed := rows & ~self.neighbours[column]:
                # Rows that one column misses usually rule out most of the others too.
                columns &= self.neighbours[missed.bit_length() - 1]
                columns &= self.neighbours[_lowest(missed)]
            else:
                yield column
                columns ^= 1 << column


def _bits(members: Longs, count: int) -> int:
    stop_if_dismissed()
    flags = np.zeros(count, bool)
    flags[members] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _members(bits: int) -> list[int]:
    stop_if_dismissed()  # Every loop of the rules comes by here.
    raw = np.frombuffer(bits.to_bytes((bits.bit_length() + 7) // 8, "little"), np.uint8)
    members: list[int] = np.unpackbits(raw, bitorder="little").view(bool).nonzero()[0].tolist()
    return members


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1
