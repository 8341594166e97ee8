"""A table of pairs, read as whole trips from clients to sites."""

from collections.abc import Iterator

import numpy as np

from pcmodel.arrays import Floats
from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import matrix_distances
from pcmodel.readers.ids import near_twins, twins_in_words
from pcmodel.readers.layouts import attributes, holes, trips
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.ends import END_FLAGS, End, arcs_between
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options


def read_long_table(
    table: Table,
    options: Options,
    named_as: str | None,
    ends: tuple[End, End],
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
    table: Table, named_as: str | None, ends: tuple[End, End], clients: End, costs: Floats
) -> Iterator[Doubt]:
    first, second = ends
    shared = set(first.ids) & set(second.ids)
    # Clients and sites that are both numbered from 1 need not be the same places.
    coincide = named_as == "client" and all(map(str.isdecimal, shared))
    if shared and not coincide and len(table) < len(first.ids) * len(second.ids):
        yield from trips.roads_or_half(arcs_between(ends, costs)[1], len(shared), table.source)
    if named_as in ("from", "tail") and not shared:
        spelled_out = [name for name in (*first.ids, *second.ids) if not name.isalpha() or name[1:]]
        if twins := near_twins(spelled_out, loosely=True):
            yield Doubt("twin-ids", f"{table.source}: {twins_in_words(*twins)}")
    if named_as != "client" and clients is first:
        sounds = [all(map(names.sounds_like_site, end.ids[:20])) for end in ends]
        outnumbered = 3 < 4 * len(first.ids) <= len(second.ids) and not sounds[1]
        if outnumbered or sounds == [True, False]:
            yield Doubt(
                "swapped-ends",
                f"{table.source}: {table.title(first.column)} is read as the clients, but looks "
                f"like the sites; give {END_FLAGS}",
            )


def _oriented(
    table: Table, named_as: str | None, ends: tuple[End, End], weights: Floats | None
) -> tuple[End, End]:
    """The clients' end, then the sites'. A weight belongs to a client, so it can tell which."""
    if named_as == "client":
        return ends
    if weights is not None:
        steady = [np.array_equal(end.per_id(weights)[end.positions], weights) for end in ends]
        if steady[0] != steady[1]:
            return ends if steady[0] else ends[::-1]
    if named_as is None:
        first, second = (table.title(end.column) for end in ends)
        raise InputError(
            f"{table.source}: the clients could be {first} or {second}; give {END_FLAGS}"
        )
    return ends


def _matrix(table: Table, clients: End, sites: End, costs: Floats) -> Floats:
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
