"""Doubts about tables of pairs: whole trips or roads, one way or two, and which way round."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pcmodel.errors import Doubt
from pcmodel.readers.cells import names
from pcmodel.readers.cells.numerals import MISSING, number
from pcmodel.readers.cells.table import Table
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags, Floats, Longs

_ONE_WAY = re.compile(
    r"one ?way|\bdir(ection|ected)?\b|einbahn|richt[iu]ng|\bsens\b|sentido|senso|enkelrikt|kierun"
)
_BOTH_WAYS = re.compile(r"two ?way|both ?ways|bi ?direction|undirected")
_REVERSE = re.compile(r"\b(reverse|rev|rcost|back(ward)?|return)\b|^(tf|ba) | (tf|ba)$")
NO = frozenset(["n", "no", "false", "f", "0", "0.0", "nein", "non", "nee", "nej", "falsch", "faux"])
YES = frozenset(["y", "yes", "true", "t", "1", "1.0", "ja", "oui", "si", "sí", "wahr", "vrai"])
BOTH = frozenset(["b", "both", "two-way", "undirected", "double sens", "beide", "ambos"])
_FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]")
TWO_WAY = "every edge is taken as two-way"


@dataclass
class Arcs:
    """Rows from one node to another."""

    nodes: int
    tails: Longs
    heads: Longs
    costs: Floats

    @cached_property
    def _reversible(self) -> tuple[Longs, Longs]:
        """A row for each pair that is also listed the other way round, and that other row."""
        up, down = np.flatnonzero(self.tails < self.heads), np.flatnonzero(self.tails > self.heads)
        _, there, back = np.intersect1d(
            self.tails[up] * self.nodes + self.heads[up],
            self.heads[down] * self.nodes + self.tails[down],
            return_indices=True,
        )
        return up[there], down[back]

    @property
    def both_ways(self) -> int:
        """How many pairs are listed in both directions."""
        return len(self._reversible[0])

    @property
    def uneven(self) -> int:
        """How many of those have two different costs."""
        there, back = self._reversible
        return int(np.count_nonzero(~np.isclose(self.costs[there], self.costs[back], 1e-9, 0)))

    @cached_property
    def one_way(self) -> int:
        """How many pairs are listed in one direction only."""
        keys = np.sort((self.tails * self.nodes + self.heads)[self.tails != self.heads])
        return int(np.count_nonzero(np.diff(keys, prepend=-1))) - 2 * self.both_ways

    @cached_property
    def listed_back(self) -> Flags:
        """For each row, whether another leads the other way."""
        return np.isin(self.heads * self.nodes + self.tails, self.tails * self.nodes + self.heads)

    @cached_property
    def loops(self) -> int:
        return len(np.unique(self.tails[self.tails == self.heads]))

    @property
    def complete(self) -> bool:
        return self.nodes > 2 and 2 * self.both_ways == self.nodes * (self.nodes - 1)


def one_way_rows(
    arcs: Arcs, source: str, options: Options, column: str | None = None
) -> Iterator[Doubt]:
    """For rows that are read as two-way roads. A `column` of directions overrides --directed."""
    advice = f"if each is one-way, give {'directed=True' if options.in_memory else '--directed'}"
    if column is not None:
        advice = f"if they are one-way, say so in {column}"
    if arcs.uneven:
        yield Doubt(
            "one-way",
            f"{source}: {arcs.uneven:,} of the edges differ by direction, but {TWO_WAY} "
            f"and the shorter counts; {advice}",
        )
    elif 0 < arcs.one_way <= 4 * arcs.both_ways:
        yield Doubt(
            "one-way",
            f"{source}: {arcs.one_way:,} of the edges are listed in one direction only, as one-way "
            f"roads are, but {TWO_WAY}; {advice}",
        )


def one_way_columns(
    table: Table, taken: Sequence[int], cost: int, arcs: Arcs, directed: bool
) -> Iterator[Doubt]:
    for at, name in enumerate(map(names.words, table.header)):
        if at in (*taken, cost) or not _tells_direction(table, at, name, arcs.costs):
            continue
        if directed and _agrees_with_rows(table, at, name, arcs):
            continue
        advice = "call it oneway if it holds yes, no or -1"
        if _BOTH_WAYS.search(name):
            advice = "call it twoway if it holds yes or no"
        elif table.is_numeric(at) and not _ONE_WAY.search(name):
            advice = (
                f"call it {'reverse_' + table.header[cost]!r} if it is the cost of the way back"
            )
        message = f"{table.title(at)} marks one-way roads, but is not used; {advice}"
        yield Doubt("one-way", f"{table.source}: {message}")


def _agrees_with_rows(table: Table, column: int, name: str, arcs: Arcs) -> bool:
    """Whether each row is marked as one-way, or as two-way with another row for the way back."""
    cells = [cell.lower() for cell in table.texts(column)]
    one, two = YES | {"ft", "forward", "directed", "oneway", "one-way"}, NO | BOTH | MISSING
    if _BOTH_WAYS.search(name):
        one, two = NO, YES
    elif "b" in cells and "ft" not in cells:
        one, two = frozenset("f"), BOTH
    rows = zip(cells, arcs.listed_back.tolist(), strict=True)
    return all(cell in one or (cell in two and back) for cell, back in rows)


def _tells_direction(table: Table, column: int, name: str, costs: Floats) -> bool:
    if _BOTH_WAYS.search(name):
        return not NO.isdisjoint(map(str.lower, set(table.texts(column))))
    if _ONE_WAY.search(name):
        marks = {cell.lower() for cell in set(table.texts(column))}
        # Between B and T, an F is "forward" and not "false".
        return bool(marks - NO - BOTH - MISSING) or {"f", "b"} <= marks
    cells = table.texts(column, 2000)
    if not {"ft", "tf"}.isdisjoint(map(str.lower, cells)):
        return set(map(str.lower, cells)) <= {"ft", "tf", "b", "n", ""}
    if _REVERSE.search(name):
        cells = table.texts(column)
    elif not table.is_numeric(column):
        return False
    back = np.array([number(cell, "," if "," in cell else ".") for cell in cells], np.float64)
    same = back == costs[: len(back)]
    if _REVERSE.search(name):
        return not same.all()
    # Under any name, a copy of the costs with a negative or huge mark in places is the way back.
    barred = (back < 0) | (back > 100 * costs.max(where=np.isfinite(costs), initial=0))
    return bool(same.any() and barred.any() and (same | barred).all())


def whole_trips(arcs: Arcs, origins: int, destinations: int, source: str) -> Iterator[Doubt]:
    """For rows that are read as roads with no --format."""
    few, many = sorted((origins, destinations))
    rows = len(arcs.costs)
    # Roads end at as many nodes as they start from, and few meet at one.
    lopsided = few <= 0.6 * many and rows >= 1.25 * many
    crowded = arcs.both_ways > 4 * arcs.nodes and not arcs.one_way
    if lopsided or crowded or arcs.complete or 2 * arcs.loops > arcs.nodes:
        yield Doubt(
            "layout",
            f"{source}: the rows look like whole trips, but are chained as the roads of a network; "
            "give --format long for trips, or --format edges",
        )


def roads_or_half(arcs: Arcs, shared: int, of_nodes: bool, source: str) -> Iterator[Doubt]:
    """For rows that are read as trips. `shared` places are both clients and sites."""
    if of_nodes and not (arcs.loops or arcs.complete):
        yield Doubt(
            "layout",
            f"{source}: the columns are named as the ends of roads, but the rows are read as "
            "whole trips; give --format edges for roads, or --format long",
        )
    elif (
        shared
        and not arcs.both_ways
        and (arcs.loops in (0, arcs.nodes))
        and 3 * shared >= arcs.nodes
    ):
        yield Doubt(
            "layout",
            f"{source}: no pair is listed in both directions, as in half a matrix or a list of "
            "roads, and a pair that is not listed has no connection; list both directions, give "
            "--format edges for roads, or --format long",
        )


def left_out(blank: int, source: str) -> Iterator[Doubt]:
    if blank:
        yield Doubt(
            "missing-lengths",
            f"{source}: the length is missing on {blank:,} of the edges, so they are left out",
        )


def lost_ends(nodes: Sequence[str], source: str) -> Iterator[Doubt]:
    """Roads whose end is unknown would all meet at one node, and so make short cuts."""
    lost = [it for it in nodes if it.lower() in MISSING or _FAILED_FORMULA.fullmatch(it)]
    # Among names, "NA" and "Nan" may be places.
    if not all(it.isdecimal() or it in lost for it in nodes):
        lost = [it for it in lost if not it.isalpha()]
    if lost:
        message = f"{lost[0]!r} is read as a node, but looks like a mark for a missing one"
        yield Doubt("missing-ends", f"{source}: {message}; correct or remove its rows")


def no_lengths(arcs: Arcs, source: str) -> Iterator[Doubt]:
    """A multigraph numbers the edges between two nodes from 0, and those keys are no lengths."""
    if len(arcs.costs) < 2 or 2 * np.count_nonzero(arcs.costs) > len(arcs.costs):
        return
    order = np.lexsort((arcs.costs, arcs.heads, arcs.tails))
    pairs, costs = (arcs.tails * arcs.nodes + arcs.heads)[order], arcs.costs[order]
    if np.array_equal(costs, np.arange(len(pairs)) - np.searchsorted(pairs, pairs)):
        yield Doubt(
            "cost-column", f"{source}: the lengths are 0 or count parallel edges, as edge keys do"
        )
