"""A table of pairs, read as whole trips from clients to sites."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import matrix_distances
from pcmodel.readers.ids import near_twins, twins_in_words
from pcmodel.readers.layouts import attributes, holes, trips
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.ends import END_FLAGS, End, arcs_between
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats

_NAMED_ENDS = (
    f"trips whose clients and sites are named, as by {END_FLAGS}; leave it out, "
    "or for roads give --format edges"
)


def read_long_table(
    table: Table,
    options: Options,
    named_as: str | None,
    ends: tuple[End, End],
    costs: Floats,
    cost: int,
) -> Draft:
    weight, weights = _own_weights(table, options, (ends[0].column, ends[1].column, cost))
    settled = _oriented(table, named_as, ends, weights, options)
    table.reading["format"] = "long"
    if weight is None and options.weight_column is None:
        table.record(weight_column=None)

    def read(clients: End, sites: End) -> Draft:
        if options.direction is None:  # It is refused beside ends that are named.
            table.record(client_column=clients.column, site_column=sites.column)
        matrix, notes = _matrix(table, clients, sites, costs, options)
        notes += holes.zeros(matrix, clients.ids, sites.ids, table.source)
        if options.format is None:
            assumed = clients is ends[0] and named_as != "client" and options.direction is None
            notes += _shape_doubts(table, named_as, ends, assumed, costs)
        if missing := int(np.isinf(matrix).sum()):
            notes.append(f"{table.source}: {missing:,} pairs have no cost, and so no connection")
        distances = matrix_distances(matrix, options, table.source)
        draft = Draft(table.source, distances, clients.ids, sites.ids, of_trips=True)
        note = (
            f"{table.source}: {len(clients.ids):,} clients from {table.title(clients.column)}, "
            f"{len(sites.ids):,} sites from {table.title(sites.column)}"
        )
        if weight is not None and weights is not None:
            draft.weights = clients.per_id(weights)
            if (differs := draft.weights[clients.positions] != weights).any():
                raise InputError(
                    f"{table.where(int(differs.argmax()))}: {table.title(weight)} differs from an "
                    "earlier row of this client; --weight-column none leaves the weights out"
                )
            name = table.header[weight]
            draft.client_listings = [
                Listing.of_cells(table.source, name, draft.weights, clients.ids)
            ]
            note += f", weights from {table.title(weight)}"
        draft.notes = [f"{note}, costs from {table.title(cost)}", *table.notes, *notes]
        draft.cost_remark = table.cost_remark
        return draft

    draft = read(*(settled or ends))
    if settled is None and not options.literal:
        draft.turned = lambda: read(*ends[::-1])
    return draft


def _own_weights(
    table: Table, options: Options, taken: tuple[int, ...]
) -> tuple[int | None, Floats | None]:
    """The column that gives the clients their weights, and each row's weight.

    Weights that another file replaces can still tell the clients from the sites.
    """
    named = options.weight_column
    elsewhere = options.clients is not None and named is not None and table.find(named) is None
    if options.weights is None and not elsewhere:
        column = attributes.weight_column(table, options, taken)
        return column, None if column is None else attributes.weights_in(table, column, options)
    column = attributes.weight_column(replace(table, notes=[]), Options(), taken)
    try:
        return None, None if column is None else attributes.weights_in(table, column, Options())
    except InputError:
        return None, None


def _shape_doubts(
    table: Table, named_as: str | None, ends: tuple[End, End], assumed: bool, costs: Floats
) -> Iterator[Doubt]:
    """`assumed` says that the first end is the clients only because it comes first."""
    first, second = ends
    shared = set(first.ids) & set(second.ids)
    titles = [table.header[end.column] for end in ends]
    # Clients and sites that are both numbered from 1 need not be the same places.
    by_role = names.plays(titles[0], "client") or names.plays(titles[1], "site")
    coincide = by_role and all(map(str.isdecimal, shared))
    if shared and not coincide and len(table) < len(first.ids) * len(second.ids):
        arcs = arcs_between(ends, costs)[1]
        nodes = all(names.plays(it, "tail", "head") and "node" in it.lower() for it in titles)
        yield from trips.roads_or_half(arcs, len(shared), nodes, table.source)
    if named_as in ("from", "tail") and not shared:
        spelled_out = [name for name in (*first.ids, *second.ids) if not name.isalpha() or name[1:]]
        if twins := near_twins(spelled_out, loosely=True):
            yield Doubt("twin-ids", f"{table.source}: {twins_in_words(*twins)}")
    if assumed:
        sounds = [all(map(names.sounds_like_site, end.ids[:20])) for end in ends]
        outnumbered = 3 < 4 * len(first.ids) <= len(second.ids) and not sounds[1]
        if outnumbered or sounds == [True, False]:
            yield Doubt(
                "swapped-ends",
                f"{table.source}: {table.title(first.column)} is read as the clients, but looks "
                f"like the sites; give {END_FLAGS}",
            )


def _oriented(
    table: Table,
    named_as: str | None,
    ends: tuple[End, End],
    weights: Floats | None,
    options: Options,
) -> tuple[End, End] | None:
    """The clients' end, then the sites', or None if the table and the options do not tell."""
    if named_as == "client":
        options.refuse(["direction"], table.source, _NAMED_ENDS)
        return ends
    if named_as is not None and options.direction is not None:
        return ends[::-1] if options.direction == "from-sites" else ends
    # A weight belongs to a client, so it is the same in all of that client's rows.
    if weights is not None:
        steady = [np.array_equal(end.per_id(weights)[end.positions], weights) for end in ends]
        if steady[0] != steady[1]:
            return ends if steady[0] else ends[::-1]
    if named_as is None:
        first, second = (table.title(end.column) for end in ends)
        instead = "" if options.direction is None else " in place of --direction"
        raise InputError(
            f"{table.source}: the clients could be {first} or {second}; give {END_FLAGS}{instead}, "
            "or for roads --format edges"
        )
    return None


def _matrix(
    table: Table, clients: End, sites: End, costs: Floats, options: Options
) -> tuple[Floats, list[str]]:
    require_within(len(clients.ids) * len(sites.ids), "matrix cells", table.source)
    matrix = np.full((len(clients.ids), len(sites.ids)), np.nan)
    cells = clients.positions * len(sites.ids) + sites.positions
    _, first = np.unique(cells, return_index=True)
    matrix.flat[cells[first]] = costs[first]
    if (differs := matrix.flat[cells] != costs).any():
        row = int(differs.argmax())
        pair = f"{clients.ids[clients.positions[row]]!r} and {sites.ids[sites.positions[row]]!r}"
        raise InputError(f"{table.where(row)}: {pair} have another cost in an earlier row")
    notes = holes.fill_diagonal(matrix, holes.own_cells(clients.ids, sites.ids), table.source)
    matrix[np.isnan(matrix)] = np.inf
    holes.spare_diagonal(matrix, clients.ids, sites.ids, options)
    return matrix, notes
