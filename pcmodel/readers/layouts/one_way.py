"""Which way the rows of an edge list may be travelled."""

import re
from dataclasses import dataclass, field

import numpy as np

from pcmodel.arrays import Flags, Floats, Longs
from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.numerals import MISSING
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs
from pcmodel.readers.layouts.trips import BOTH, NO, Arcs
from pcmodel.readers.options import Options

_ONE_WAY = re.compile(r"(is )?one ?way|einbahn\w*|sens unique|senso unico|sentido [uú]nico")
_TWO_WAY = re.compile(r"(is )?(two ?way|both ?ways|bi ?directional)")
_YES = frozenset(["y", "yes", "true", "t", "1", "1.0", "ja", "oui", "si", "sí", "wahr", "vrai"])
_BOTH, _FORTH, _BACK, _NEITHER = 3, 1, 2, 0
_WAYS = {
    **dict.fromkeys([*NO, *BOTH, *MISSING, "unknown", "alternating", "reversible"], _BOTH),
    **dict.fromkeys([*_YES, "ft", "forward"], _FORTH),
    **dict.fromkeys(["-1", "-1.0", "tf", "reverse", "reversed", "backward"], _BACK),
}


@dataclass
class Roads:
    arcs: Arcs
    directed: bool
    columns: list[int] = field(default_factory=list)
    """Those that told the directions."""


def reverse_column(table: Table, cost: int) -> int | None:
    """The cost of the way back, named as pgRouting names it."""
    name = re.escape(names.words(table.header[cost]))
    pattern = rf"(reverse|rev|r) ?{name}|{name} (reverse|rev|back)"
    found = [at for at, it in enumerate(table.header) if re.fullmatch(pattern, names.words(it))]
    return found[0] if found else None


def tells_direction(table: Table, cost: int) -> bool:
    """Whether the columns are those of roads, and not of whole trips."""
    spelled = [names.words(name) for at, name in enumerate(table.header) if at != cost]
    return "reverse cost" in spelled or any(map(_ONE_WAY.fullmatch, spelled))


def roads_of(table: Table, arcs: Arcs, cost: int, options: Options) -> Roads:
    """`arcs` has the rows' costs as they are written, and is cleaned here."""
    barring = next((at for at, it in enumerate(table.header) if names.words(it) == "cost"), None)
    for forth in [cost] + ([] if barring is None else [barring]):
        if (back := reverse_column(table, forth)) is not None:
            return _by_reverse_costs(table, arcs, cost, (forth, back), options)
    clean_costs(arcs.costs, options.unreachable, table.where)
    for at, name in enumerate(map(names.words, table.header)):
        if at != cost and (_ONE_WAY.fullmatch(name) or _TWO_WAY.fullmatch(name)):
            ways = _ways(table, at, inverted=bool(_TWO_WAY.fullmatch(name)))
            return _by_marks(arcs, ways & _FORTH > 0, ways & _BACK > 0, at)
    return Roads(arcs, options.directed)


def _by_reverse_costs(
    table: Table, arcs: Arcs, cost: int, pair: tuple[int, int], options: Options
) -> Roads:
    """A negative cost bars its direction, also to a length in another column."""
    forth, back = table.costs(pair, options.unreachable).T.copy()
    if blank := int((np.isnan(back) & ~np.isnan(forth)).sum()):
        table.notes.append(
            Doubt(
                "one-way",
                f"{table.source}: {table.title(pair[1])} is blank on {blank:,} of the edges, so "
                "they are taken as one-way; write -1 there, or the cost",
            )
        )
    for costs in (forth, back):
        costs[costs < 0] = np.inf
        clean_costs(costs, options.unreachable, table.where)
    if pair[0] != cost:
        clean_costs(arcs.costs, options.unreachable, table.where)
        forth, back = (np.where(np.isfinite(it), arcs.costs, np.inf) for it in (forth, back))
    arcs.costs = forth
    return Roads(_with_ways_back(arcs, forth, back), True, list(pair))


def _ways(table: Table, column: int, inverted: bool) -> Longs:
    written = table.texts(column)
    cells = [cell.lower() for cell in written]
    marks, ways = set(cells), dict(_WAYS)
    if inverted:
        ways = dict.fromkeys(NO, _FORTH) | dict.fromkeys([*_YES, *MISSING], _BOTH)
    elif marks & {"ft", "tf"}:
        ways["n"] = _NEITHER  # As ArcGIS has it.
    elif "b" in marks:
        ways |= {"f": _FORTH, "t": _BACK}  # As Geofabrik's shapefiles have it.
    elif "T" in written:
        table.notes.append(
            Doubt(
                "one-way",
                f"{table.source}: T and F in {table.title(column)} are read as true and false; "
                "write yes and no, or for directions FT and TF",
            )
        )
    if "reversible" in marks:
        table.notes.append(
            Doubt("one-way", f"{table.source}: reversible roads are taken as two-way")
        )
    if unknown := marks - ways.keys():
        row = next(at for at, cell in enumerate(cells) if cell in unknown)
        raise InputError(
            f"{table.where(row)}: {table.title(column)} is {written[row][:40]!r}, not yes or no"
            + ("" if inverted else ", or -1 for the other way only")
        )
    return np.array([ways[cell] for cell in cells])


def _by_marks(arcs: Arcs, forth: Flags, back: Flags, column: int) -> Roads:
    both = forth & back
    two_way = Arcs(arcs.nodes, arcs.tails[both], arcs.heads[both], arcs.costs[both])
    # OSMnx gives each direction of a two-way road a row, with a cost of its own.
    listed_twice = two_way.both_ways > two_way.one_way
    if both.all() and not (listed_twice and two_way.uneven):
        return Roads(arcs, False, [column])
    if listed_twice:
        listed = two_way.tails * arcs.nodes + two_way.heads
        back = back & ~(both & np.isin(arcs.heads * arcs.nodes + arcs.tails, listed))
    there, again = (np.where(it, arcs.costs, np.inf) for it in (forth, back))
    return Roads(_with_ways_back(arcs, there, again), True, [column])


def _with_ways_back(arcs: Arcs, forth: Floats, back: Floats) -> Arcs:
    tails, heads = np.append(arcs.tails, arcs.heads), np.append(arcs.heads, arcs.tails)
    return Arcs(arcs.nodes, tails, heads, np.append(forth, back))
