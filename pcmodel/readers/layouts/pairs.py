"""Tables with a pair of ids and a cost in each row: origin-destination tables and edge lists."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pcmodel.arrays import Floats, Longs
from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs, matrix_distances
from pcmodel.readers.doubts import Doubt
from pcmodel.readers.ids import near_twins, node_order, twins_in_words
from pcmodel.readers.layouts import attributes, holes, one_way, trips
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.networks import network_draft, nodes_at_line_ends
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import NETWORK_OPTIONS, Options

_END_ROLES = [role for pair in names.ENDS for role in pair]
_FLAGS = "--client-column and --site-column"


@dataclass
class _End:
    """One column of ids: the distinct ones, and each row's position among them."""

    column: int
    ids: Sequence[str]
    positions: Longs

    @classmethod
    def of(cls, table: Table, column: int) -> "_End":
        cells = table.texts(column)
        if "" in cells:
            raise InputError(f"{table.where(cells.index(''))}: {table.title(column)} is empty")
        position: dict[str, int] = defaultdict(count().__next__)
        positions = np.fromiter(map(position.__getitem__, cells), np.int64, len(cells))
        return cls(column, tuple(position), positions)

    def among(self, ids: Sequence[str]) -> Longs:
        position = {name: at for at, name in enumerate(ids)}
        return np.array([position[name] for name in self.ids], np.int64)[self.positions]

    def per_id(self, values: Floats) -> Floats:
        """Each id's value in the first row that has the id."""
        return values[np.unique(self.positions, return_index=True)[1]]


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
    costs = table.costs([cost], options.unreachable)[:, 0]
    blank = int(np.isnan(costs).sum())
    ends = _End.of(table, left), _End.of(table, right)
    if blank == len(costs):
        raise InputError(f"{table.source}: {table.title(cost)} is empty; give --distance-column")
    linked = options.format is None and named_as in ("from", "tail")
    roads = options.directed or (linked and one_way.tells_direction(table, cost))
    if options.format == "edges" or (options.format is None and roads):
        draft = _network(table, options, ends, cost, *_arcs(ends, costs))
    else:
        written = costs.copy()
        clean_costs(costs, options.unreachable, table.where)
        chained = linked and not set(ends[0].ids).isdisjoint(ends[1].ids)
        if chained and _is_network(table, named_as, ends, _arcs(ends, costs)[1]):
            draft = _network(table, options, ends, cost, *_arcs(ends, written))
        else:
            options.refuse(NETWORK_OPTIONS, table.source, "whole trips; give --format edges")
            if options.distance_column is None:
                table.notes += _other_costs(table, ends, cost)
            draft = _long_table(table, options, named_as, ends, costs, cost)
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
                first, second = (table.recognised(role, _FLAGS) or 0 for role in roles)
                return first, second, roles[0]
        found = [table.recognised("client", _FLAGS), table.recognised("site", _FLAGS)]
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
            f"{table.source}: give {_FLAGS}, from {table.listing()}; or, if each column is a "
            "site, --format matrix"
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
        return plain[0]
    cost = table.recognised("distance", "--distance-column")
    if cost is not None:
        return cost
    others = [at for at, name in enumerate(table.header) if name and at not in ends]
    if len(others) > 1:
        others = [at for at in others if not names.plays(table.header[at], "weight")]
    if len(others) != 1:
        raise InputError(f"{table.source}: give --distance-column, from {table.listing()}")
    return others[0]


def _other_costs(table: Table, ends: tuple[_End, _End], cost: int) -> Iterator[Doubt]:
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
    yield Doubt(f"{doubt}; the first is used unless --distance-column names another")


def _varies_within(end: _End, cells: list[str]) -> bool:
    """Whether the cells are more than an attribute of this end."""
    places = end.positions[: len(cells)].tolist()
    return len(set(zip(places, cells, strict=True))) > len(set(places)) or len(set(places)) == len(
        cells
    )


def _counts_rows(numbers: list[int] | None) -> bool:
    return numbers is not None and set(np.diff(numbers)) == {1}


def _arcs(ends: tuple[_End, _End], costs: Floats) -> tuple[Sequence[str], Arcs]:
    nodes = node_order([*ends[0].ids, *ends[1].ids])
    return nodes, Arcs(len(nodes), ends[0].among(nodes), ends[1].among(nodes), costs)


def _is_network(table: Table, named_as: str | None, ends: tuple[_End, _End], arcs: Arcs) -> bool:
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


def _network(
    table: Table,
    options: Options,
    ends: tuple[_End, _End],
    cost: int,
    nodes: Sequence[str],
    arcs: Arcs,
) -> Draft:
    """The costs are as they are written, as a negative one may bar a direction."""
    source = table.source
    require_within(len(table), "edges", source)
    if (
        options.weights is None
        and options.clients is None
        and not table.declines(options.weight_column)
    ):
        options.refuse(["weight_column"], source, "an edge list without --weights")
    table.notes += trips.left_out(int(np.isnan(arcs.costs).sum()), source)
    roads = one_way.roads_of(table, arcs, cost, options)
    draft = network_draft(nodes, roads.arcs, roads.directed, options, source)
    draft.notes[0] += f" between {table.title(ends[0].column)} and {table.title(ends[1].column)}"
    if roads.columns:
        draft.notes[0] += f", directions from {table.title(roads.columns[-1])}"
    else:
        table.notes += trips.one_way_columns(
            table, [end.column for end in ends] + [cost], arcs.costs
        )
    if not roads.directed and (not roads.columns or arcs.uneven):
        draft.notes += trips.one_way_rows(arcs, source, options)
    draft.notes += trips.no_lengths(arcs, source)
    if options.format is None and not (roads.directed or roads.columns):
        draft.notes[0] += " (for whole trips, give --format long)"
        draft.notes += trips.whole_trips(arcs, len(ends[0].ids), len(ends[1].ids), source)
    if table.line_ends is not None:
        draft.node_places = nodes_at_line_ends(table, arcs)
    return draft


def _long_table(
    table: Table,
    options: Options,
    named_as: str | None,
    ends: tuple[_End, _End],
    costs: Floats,
    cost: int,
) -> Draft:
    # Weights that another file replaces can still tell the clients from the sites.
    own = options if options.weights is None else Options()
    weight = None
    if options.weights is None or named_as != "client":
        weight = attributes.weight_column(table, own, (ends[0].column, ends[1].column, cost))
    weights = None if weight is None else attributes.weights_in(table, weight, own)
    clients, sites = _oriented(table, named_as, ends, weights)
    matrix = _matrix(table, clients, sites, costs)
    table.notes += holes.zeros(matrix, clients.ids, sites.ids, table.source)
    if options.format is None:
        table.notes += _shape_doubts(table, named_as, ends, clients, costs)
    note = (
        f"{table.source}: {len(clients.ids):,} clients from {table.title(clients.column)}, "
        f"{len(sites.ids):,} sites from {table.title(sites.column)}"
    )
    distances = matrix_distances(matrix, options, table.source)
    draft = Draft(table.source, distances, clients.ids, sites.ids, notes=[note])
    if weight is not None and weights is not None and options.weights is None:
        draft.weights = clients.per_id(weights)
        if (differs := draft.weights[clients.positions] != weights).any():
            raise InputError(
                f"{table.where(int(differs.argmax()))}: {table.title(weight)} differs from an "
                "earlier row of this client; --weight-column none leaves the weights out"
            )
        draft.notes[0] += f", weights from {table.title(weight)}"
    if missing := int(np.isinf(matrix).sum()):
        draft.notes.append(f"{table.source}: {missing:,} pairs have no cost, and so no connection")
    return draft


def _shape_doubts(
    table: Table, named_as: str | None, ends: tuple[_End, _End], clients: _End, costs: Floats
) -> Iterator[Doubt]:
    first, second = ends
    shared = set(first.ids) & set(second.ids)
    # Clients and sites that are both numbered from 1 need not be the same places.
    coincide = named_as == "client" and all(map(str.isdecimal, shared))
    if shared and not coincide and len(table) < len(first.ids) * len(second.ids):
        yield from trips.roads_or_half(_arcs(ends, costs)[1], len(shared), table.source)
    if named_as in ("from", "tail") and not shared:
        spelled_out = [name for name in (*first.ids, *second.ids) if not name.isalpha() or name[1:]]
        if twins := near_twins(spelled_out, loosely=True):
            yield Doubt(f"{table.source}: {twins_in_words(*twins)}")
    if named_as != "client" and clients is first:
        sounds = [all(map(names.sounds_like_site, end.ids[:20])) for end in ends]
        outnumbered = 3 < 4 * len(first.ids) <= len(second.ids) and not sounds[1]
        if outnumbered or sounds == [True, False]:
            yield Doubt(
                f"{table.source}: {table.title(first.column)} is read as the clients, but looks "
                f"like the sites; give {_FLAGS}"
            )


def _oriented(
    table: Table, named_as: str | None, ends: tuple[_End, _End], weights: Floats | None
) -> tuple[_End, _End]:
    """The clients' end, then the sites'. A weight belongs to a client, so it can tell which."""
    if named_as == "client":
        return ends
    if weights is not None:
        steady = [np.array_equal(end.per_id(weights)[end.positions], weights) for end in ends]
        if steady[0] != steady[1]:
            return ends if steady[0] else ends[::-1]
    if named_as is None:
        first, second = (table.title(end.column) for end in ends)
        raise InputError(f"{table.source}: the clients could be {first} or {second}; give {_FLAGS}")
    return ends


def _matrix(table: Table, clients: _End, sites: _End, costs: Floats) -> Floats:
    require_within(len(clients.ids) * len(sites.ids), "matrix cells", table.source)
    matrix = np.full((len(clients.ids), len(sites.ids)), np.nan)
    cells = clients.positions * len(sites.ids) + sites.positions
    _, first = np.unique(cells, return_index=True)
    matrix.flat[cells[first]] = costs[first]
    if (differs := matrix.flat[cells] != costs).any():
        row = int(differs.argmax())
        pair = f"{clients.ids[clients.positions[row]]!r} and {sites.ids[sites.positions[row]]!r}"
        raise InputError(f"{table.where(row)}: {pair} have another cost in an earlier row")
    table.notes += holes.fill_diagonal(
        matrix, holes.own_cells(clients.ids, sites.ids), table.source
    )
    matrix[np.isnan(matrix)] = np.inf
    return matrix
