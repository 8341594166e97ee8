"""Which way the rows of an edge list may be travelled."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.fillers import is_round
from pcmodel.readers.cells.numerals import MISSING
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs
from pcmodel.readers.layouts.trips import BOTH, NO, TWO_WAY, YES, Arcs
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags, Floats, Longs

_ONE_WAY = re.compile(r"(is )?one ?way|einbahn\w*|sens unique|senso unico|sentido [uú]nico")
_TWO_WAY = re.compile(r"(is )?(two ?way|both ?ways|bi ?directional)")
_UNSAID = frozenset([*MISSING, "unknown"])
# By the last word of a column's name. GDAL puts the tags that have no column in "other_tags".
_IMPLYING = {
    "junction": r"^\W*(roundabout|circular)\W*$",
    "highway": r"^\W*motorway\W*$",
    "tags": r"\b(junction\W+(roundabout|circular)|highway\W+motorway|oneway\W+(yes|1))\b",
}
_BOTH, _FORTH, _BACK, _NEITHER = 3, 1, 2, 0
_WAYS = {
    **dict.fromkeys([*NO, *BOTH, *MISSING, "unknown", "alternating", "reversible"], _BOTH),
    **dict.fromkeys([*YES, "ft", "forward"], _FORTH),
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
    if pair := _cost_pair(table, cost, options):
        return _by_reverse_costs(table, arcs, cost, pair, options)
    clean_costs(arcs.costs, options.unreachable, table.where)
    for at, name in enumerate(map(names.words, table.header)):
        if at != cost and (_ONE_WAY.fullmatch(name) or _TWO_WAY.fullmatch(name)):
            ways = _ways(table, at, inverted=bool(_TWO_WAY.fullmatch(name)))
            for column, rows in () if options.literal else implied_one_way(table, at):
                ways[rows] = _FORTH
                table.notes.append(
                    f"{table.source}: {table.title(column)} makes {rows.sum():,} of the edges "
                    f"one-way, as in OpenStreetMap, unless {table.title(at)} says no"
                )
            return _by_marks(arcs, ways & _FORTH > 0, ways & _BACK > 0, at)
    if not options.directed:
        # Without that column, nothing shows that the rows run the way the traffic does.
        table.notes += [
            Doubt(
                "one-way",
                f"{table.source}: by {table.title(column)}, {count:,} of the edges are one-way in "
                f"OpenStreetMap, but {TWO_WAY}; add a column oneway of yes and no",
            )
            for column, rows in implied_one_way(table, None)
            if (count := int((rows & ~arcs.listed_back).sum()))
        ]
    return Roads(arcs, options.directed)


def implied_one_way(table: Table, marks: int | None) -> Iterator[tuple[int, Flags]]:
    """Each column of tags that make roads one-way, and those rows of it that have no `marks`."""
    for at, name in enumerate(map(names.words, table.header)):
        pattern = _IMPLYING.get(name.rpartition(" ")[2])
        if pattern is not None:
            cells = table.texts(at)
            implying = {cell for cell in set(cells) if re.search(pattern, cell.lower())}
            rows = np.array([cell in implying for cell in cells], bool)
            if marks is not None and implying:
                rows &= np.array([cell.lower() in _UNSAID for cell in table.texts(marks)])
            if rows.any():
                yield at, rows


def _cost_pair(table: Table, cost: int, options: Options) -> tuple[int, int] | None:
    """The costs there and back: our own, pgRouting's, or any others that bar a direction."""
    plain = [at for at, name in enumerate(table.header) if names.words(name) == "cost"]
    others = [at for group in names.ranked(table.header, "distance") for at in group]
    for forth in (cost, *plain, *(() if options.literal else others)):
        if (back := reverse_column(table, forth)) is None:
            continue
        if forth == cost or forth in plain:
            return forth, back
        if table.is_numeric(forth) and table.is_numeric(back):
            costs = table.costs((forth, back), options.unreachable)
            if (costs < 0).any() or _prohibitive(costs).any():
                return forth, back
    return None


def _prohibitive(costs: Floats) -> Flags:
    """For a cost there and back in each row, those that are only meant to keep a router away.

    They are a round number, or the other way's cost plus one or times a thousand, and they exceed
    every real cost.
    """
    other = costs[:, ::-1]
    with np.errstate(invalid="ignore"):
        marked = (costs >= 1000 * other) & (other > 0)
        for values in (costs, np.round(costs - other, 3)):
            likely = np.unique(values[(values >= 99) & (values % 1 == 0)]).tolist()
            marked |= np.isin(values, list(filter(is_round, likely)))
    real = costs.max(where=~marked & np.isfinite(costs), initial=0)
    barred: Flags = (
        marked
        & (costs > real)
        & (((costs > 10 * other) & (other > 0)) | (costs > 100 * (real or np.inf)))
    )
    return barred


def _by_reverse_costs(
    table: Table, arcs: Arcs, cost: int, pair: tuple[int, int], options: Options
) -> Roads:
    """A negative cost bars its direction. To a length in another column, so does a huge one."""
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
    barred = _prohibitive(np.column_stack([forth, back])).T
    both = np.isfinite(forth) & np.isfinite(back) & ~barred.any(axis=0)
    table.notes += _overruled_marks(table, both & (forth == back), pair[1])
    if pair[0] != cost:
        if steep := int((both & (np.maximum(forth, back) > 10 * np.minimum(forth, back))).sum()):
            message = (
                f"{steep:,} of the edges cost over ten times as much one way as the other, but "
                f"{table.title(cost)} holds both ways; to bar a way, write -1 as its "
                f"{table.title(pair[0])} or {table.title(pair[1])}"
            )
            table.notes.append(Doubt("one-way", f"{table.source}: {message}"))
        if not options.literal:
            forth[barred[0]] = back[barred[1]] = np.inf
        clean_costs(arcs.costs, options.unreachable, table.where)
        forth, back = (np.where(np.isfinite(it), arcs.costs, np.inf) for it in (forth, back))
    arcs.costs = forth
    return Roads(_with_ways_back(arcs, forth, back), True, list(pair))


def _overruled_marks(table: Table, both: Flags, reverse: int) -> Iterator[Doubt]:
    """`both` are the rows that cost the same either way."""
    for at, name in enumerate(map(names.words, table.header)):
        if _ONE_WAY.fullmatch(name):
            ways = np.array([_WAYS.get(cell.lower(), _BOTH) for cell in table.texts(at)])
            if count := int((both & (ways != _BOTH)).sum()):
                yield Doubt(
                    "one-way",
                    f"{table.source}: {table.title(at)} marks {count:,} of the edges as one-way, "
                    f"but {table.title(reverse)} allows the way back and is followed; write -1 "
                    "there to bar it",
                )
                return


def _ways(table: Table, column: int, inverted: bool) -> Longs:
    written = table.texts(column)
    cells = [cell.lower() for cell in written]
    marks, ways = set(cells), dict(_WAYS)
    if inverted:
        ways = dict.fromkeys(NO, _FORTH) | dict.fromkeys([*YES, *MISSING], _BOTH)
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
