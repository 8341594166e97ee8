"""Tables with a pair of ids and a cost in each row: which columns those are, and which kind."""

import re
from collections.abc import Iterator

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs
from pcmodel.readers.layouts import one_way
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.edge_list import read_edge_list
from pcmodel.readers.layouts.ends import END_FLAGS, End, arcs_between
from pcmodel.readers.layouts.long_table import read_long_table
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.options import Options

_END_ROLES = [role for pair in names.ENDS for role in pair]
_METRES = re.compile(r"(length|len|distance|dist) (m|met(er|re)s)")


def names_both_ends(table: Table) -> bool:
    named = any(all(names.plainest(table.header, role) for role in pair) for pair in names.ENDS)
    # A wide matrix may have sites called U and V among many others.
    return named and (len(table.header) < 8 or names_a_cost(table))


def names_a_cost(table: Table) -> bool:
    """Whether there is a column of costs. A matrix may call every column "time to ..."."""
    plain, loose = names.ranked(table.header, "distance")
    if not plain and loose and all(map(table.is_numeric, range(1, len(table.header)))):
        # "Cost Cutter" among other numeric columns is a site.
        return len(table.header) == 3 and loose == [2] and names.plays(table.header[1], "id")
    return 0 < len({*plain, *loose}) < len(table.header) - 1


def read_pairs(table: Table, options: Options) -> Draft:
    table.require_full_rows()
    left, right, named_as = _end_columns(table, options)
    cost = _cost_column(table, options, (left, right))
    if len({left, right, cost}) < 3:
        raise InputError(f"{table.source}: the two ends and the cost need a column each")
    table.record(distance_column=cost)
    costs = table.costs([cost], options.unreachable)[:, 0]
    blank = int(np.isnan(costs).sum())
    ends = End.of(table, left), End.of(table, right)
    if blank == len(costs):
        raise InputError(f"{table.source}: {table.title(cost)} is empty; give --distance-column")
    linked = options.format is None and named_as in ("from", "tail")
    roads = options.directed or (linked and one_way.tells_direction(table, cost))
    if options.format == "edges" or (options.format is None and roads):
        draft = read_edge_list(table, options, ends, cost, *arcs_between(ends, costs))
    else:
        written = costs.copy()
        clean_costs(costs, options.unreachable, table.where)
        chained = linked and not set(ends[0].ids).isdisjoint(ends[1].ids)
        if chained and _is_network(table, named_as, ends, arcs_between(ends, costs)[1]):
            draft = read_edge_list(table, options, ends, cost, *arcs_between(ends, written))
        else:
            options.refuse(["directed", "nodes"], table.source, "whole trips; give --format edges")
            if options.distance_column is None:
                table.notes += _other_costs(table, ends, cost)
            return read_long_table(table, options, named_as, ends, costs, cost)
    draft.notes[0] += f", costs from {table.title(cost)}"
    draft.notes += table.notes
    draft.cost_remark = table.cost_remark
    return draft


def _end_columns(table: Table, options: Options) -> tuple[int, int, str | None]:
    """The two columns of ids, and the role that the first one's name has, if it has one."""
    found: list[int | None] = [
        None if given is None else table.named(given, flag)
        for given, flag in (
            (options.client_column, "--client-column"),
            (options.site_column, "--site-column"),
        )
    ]
    if found == [None, None]:
        if not table.headed and len(table.header) == 3:
            return 0, 1, "from"
        for roles in names.ENDS:
            if all(names.plainest(table.header, role) for role in roles):
                first, second = (table.recognised(role, END_FLAGS) or 0 for role in roles)
                return first, second, roles[0]
        found = [table.recognised("client", END_FLAGS), table.recognised("site", END_FLAGS)]
    cost = table.find(options.distance_column) if options.distance_column else None
    others = [
        at
        for at, name in enumerate(table.header)
        if name and at not in (*found, cost) and not names.plays(name, "distance", "weight")
        if not table.is_numeric(at)
        or len(table.header) == 3
        or names.plays(name, "id", *_END_ROLES)
    ]
    if len(others) != found.count(None) and None in found:
        raise InputError(
            f"{table.source}: give {END_FLAGS}, from {table.listing()}, and for roads also "
            "--format edges; or, if each column is a site, --format matrix"
        )
    left, right = (others.pop(0) if at is None else at for at in found)
    return left, right, None if found == [None, None] else "client"


def _cost_column(table: Table, options: Options, ends: tuple[int, int]) -> int:
    if options.distance_column is not None:
        return table.named(options.distance_column, "--distance-column")
    named = names.plainest(table.header, "distance")
    # pgRouting's tables have a length too, but their cost is the one with a way back.
    paired = [at for at in named if one_way.reverse_column(table, at) is not None]
    plain = [at for at in paired if names.words(table.header[at]) == "cost"] or paired
    if len(plain) == 1:
        return plain[0] if options.literal else _unless_in_degrees(table, plain[0])
    cost = table.recognised("distance", "--distance-column")
    if cost is not None:
        return cost
    others = [at for at, name in enumerate(table.header) if name and at not in ends]
    if len(others) > 1:
        others = [at for at in others if not names.plays(table.header[at], "weight")]
    if len(others) != 1:
        raise InputError(f"{table.source}: give --distance-column, from {table.listing()}")
    return others[0]


def _unless_in_degrees(table: Table, cost: int) -> int:
    """osm2pgrouting's cost is a length in degrees, and it has the metres in another column."""
    spelled = [names.words(name) for name in table.header]
    metres = next((at for at, it in enumerate(spelled) if _METRES.fullmatch(it)), None)
    if metres is None or not (table.is_numeric(metres) and table.is_numeric(cost)):
        return cost
    lengths, costs = np.abs(table.costs([metres, cost], None)).T
    # No unit of length lies between a nautical mile and a degree, which is at most 112 km.
    measured = (lengths > 0) & (costs > 0)
    if not measured.any() or not 2000 < np.median(lengths[measured] / costs[measured]) < 112_000:
        return cost
    unitless = spelled.index("length") if "length" in spelled else None
    if unitless is not None and np.allclose(np.abs(table.numbers(unitless, "distance")), costs):
        table.notes.append(f"{table.source}: {table.title(cost)} is a length in degrees")
        return metres
    # A cost in hours has such figures too.
    table.notes.append(
        Doubt(
            "cost-column",
            f"{table.source}: {table.title(cost)} may be in degrees, which are shorter east to "
            f"west; give --distance-column {table.header[metres]!r}, or {table.header[cost]!r}",
        )
    )
    return cost


def _other_costs(table: Table, ends: tuple[End, End], cost: int) -> Iterator[Doubt]:
    """A name that only mentions a length or a time is weak evidence beside other figures."""
    if cost in names.ranked(table.header, "distance")[0]:
        return
    rivals = [
        at
        for at, name in enumerate(table.header)
        if name and at not in (cost, ends[0].column, ends[1].column) and table.is_numeric(at)
        if not (names.plays(name, "id", "weight") or re.search(r"rank|\bo?id$", names.words(name)))
        if all(_varies_within(end, table.texts(at, 2000)) for end in ends)
        if not _counts_rows(table.whole_numbers(at))
    ]
    if not rivals:
        return
    choices = " or ".join(map(table.title, [cost, *rivals[:4]]))
    doubt = f"{table.source}: the cost could be {choices}"
    # A GIS adds the length of the line that it draws, in the units of the map.
    if re.match(r"(shape|st) (st ?)?len", names.words(table.header[cost])):
        raise InputError(f"{doubt}; give --distance-column")
    yield Doubt("cost-column", f"{doubt}; the first is used unless --distance-column names another")


def _varies_within(end: End, cells: list[str]) -> bool:
    """Whether the cells are more than an attribute of this end."""
    places = end.positions[: len(cells)].tolist()
    return len(set(zip(places, cells, strict=True))) > len(set(places)) or len(set(places)) == len(
        cells
    )


def _counts_rows(numbers: list[int] | None) -> bool:
    return numbers is not None and set(np.diff(numbers)) == {1}


def _is_network(table: Table, named_as: str | None, ends: tuple[End, End], arcs: Arcs) -> bool:
    """For "from" and "to", or "source" and "target", whose ids overlap."""
    # Routing engines list the trip from each place to itself.
    to_itself = 2 * arcs.loops > len(set(ends[0].ids) & set(ends[1].ids))
    if named_as == "tail":
        every_pair = len(table) == len(ends[0].ids) * len(ends[1].ids) > 4
        if every_pair and to_itself and len(ends[0].ids) != len(ends[1].ids):
            return False
        unsure = arcs.complete and arcs.uneven > 0
    elif to_itself:
        return False
    else:
        unsure = arcs.uneven > 0 or (len(table) >= arcs.nodes * (arcs.nodes - 1) and arcs.nodes > 2)
    if unsure:
        raise InputError(
            f"{table.source}: the rows could be whole trips or the roads of a network; "
            "give --format long or --format edges, or --directed for one-way roads"
        )
    return True
