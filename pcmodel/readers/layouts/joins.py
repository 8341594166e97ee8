"""The second files: candidate sites, client weights, and a network's clients and nodes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.problem.distances import GraphDistances, PointDistances
from pcmodel.readers.cells import names
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.numerals import TEXT
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.foreign import looks_like_dimacs
from pcmodel.readers.containers.tables import load_table, open_input
from pcmodel.readers.ids import near_twins, require_distinct, rows_of, suggestion
from pcmodel.readers.layouts import absent, attributes
from pcmodel.readers.layouts.coordinates import (
    for_maps,
    has_coordinates,
    is_located,
    locate,
    on_the_ground,
    record_axes,
)
from pcmodel.readers.layouts.dimacs import coordinates_table
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.orientation import orient
from pcmodel.readers.layouts.points import read_points
from pcmodel.readers.layouts.snapping import lie_at, snap_clients, snap_sites
from pcmodel.readers.layouts.tsplib import looks_like_tsplib, read_tsplib
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.text import quoted, some


def join_files(draft: Draft, options: Options) -> None:
    """The sites come last, so until then a network's site ids are those of its nodes."""
    joins = {
        "nodes": _join_nodes,
        "clients": join_clients,
        "weights": _join_weights,
        "sites": join_sites,
    }
    layers = {"sites": options.sites_layer}
    own = {
        role: replace(options, sheet=None, layer=layers.get(role)).for_file(role)
        for role in joins
        if getattr(options, role) is not None
    }
    files = {role: open_input(getattr(options, role), role, own[role]) for role in own}
    notes = {role: it.notes if isinstance(it, Document) else [] for role, it in files.items()}
    if draft.turned is not None:
        ids = [*draft.client_ids, *draft.site_ids]
        tables = {role: _table(opened, role, ids, own[role]) for role, opened in files.items()}
        orient(draft, tables)
        files.update(tables)
    for role, opened in files.items():
        draft.notes += notes[role]
        joins[role](draft, opened, own[role])


def _table(opened: Document | Table, role: str, ids: Sequence[str], options: Options) -> Table:
    if role != "weights" and (listed := _bare_list(opened, ids, role)):
        return listed
    return load_table(opened, options, "--sites-layer" if role == "sites" else None)


def _join_nodes(draft: Draft, opened: Document | Table, options: Options) -> None:
    if isinstance(opened, Document) and looks_like_dimacs(opened.text):
        opened = coordinates_table(opened, options)
    table = load_table(opened, options, None)
    own = options_for(table, options)
    located = on_the_ground(table, own)
    listed, origin = _matching_ids(draft, table, draft.site_ids, own, "node", located.columns)
    record_axes(table, located.columns, own)
    draft.node_places = located.at(rows_of(draft.site_ids, listed))
    listing = Listing.of(table, listed, located.columns)
    draft.client_listings.append(listing)
    draft.site_listings.append(listing)
    draft.notes += [f"{table.source}: the nodes' coordinates, joined by {origin}", *table.notes]


def join_clients(draft: Draft, opened: Document | Table, options: Options) -> None:
    known, kind = (draft.client_ids, "client") if draft.of_trips else (draft.site_ids, "node")
    table = _table(opened, "clients", known, options)
    own = options_for(table, options)
    if _snaps(draft, table, own):
        snap_clients(draft, table, own, weigh=options.weights is None)
        return
    weight = None
    named = options.weight_column
    in_the_trips = named is not None and draft.weights is not None and table.find(named) is None
    if options.weights is None and not in_the_trips:
        weight = attributes.weight_column(table, options)
    listed, origin = _matching_ids(
        draft, table, known, own, kind, [] if weight is None else [weight]
    )
    if draft.of_trips:
        table.notes += _without_trips(draft, table, listed)
        draft.choose_clients(listed)
    else:
        nodes = _known_rows(draft, table, listed, "node")
        draft.distances = draft.graph.between(nodes, draft.graph.site_nodes)
    draft.client_ids, draft.client_places = tuple(listed), for_maps(table, own)
    draft.client_listings.append(Listing.of(table, draft.client_ids))
    count = f"{len(listed):,} of the {'places' if draft.of_trips else 'nodes'}"
    note = f"{table.source}: {count} are the clients, joined by {origin}"
    if weight is not None:
        draft.weights = attributes.weights_in(table, weight, options)
        note += f", weights from {table.title(weight)}"
    elif draft.weights is not None and np.isnan(draft.weights).any():
        name = listed[row := int(np.isnan(draft.weights).argmax())]
        raise InputError(
            f"{table.where(row)}: {name!r} has no trip, and so no weight; give --weights"
        )
    draft.notes += [note, *table.notes]


def _without_trips(draft: Draft, table: Table, listed: Sequence[str]) -> list[str]:
    """Such a client is unreachable, unless it is a misspelling of one that would be cut out."""
    known = set(draft.client_ids)
    unrouted = [name for name in listed if name not in known]
    if not unrouted:
        return []
    twins = near_twins([*sorted(known.difference(listed)), *unrouted], loosely=True)
    if twins and twins[0] in known and twins[1] not in known:
        raise InputError(
            f"{table.where(listed.index(twins[1]))}: {twins[1]!r} has no trip in {draft.source}; "
            f"did you mean {twins[0]!r}?"
        )
    note = f"{table.source}: no site reaches {quoted(unrouted)}, for want of a trip"
    if (
        listed[0] not in known
        and table.header == ["id"]
        and (table.unit, table.lines[0]) == ("line", 1)
    ):
        return [
            Doubt("no-trips", f"{note}; the first line counts too, unless it is the header 'id'")
        ]
    return [note]


def join_sites(draft: Draft, opened: Document | Table, options: Options) -> None:
    located = isinstance(draft.distances, PointDistances)
    if located and isinstance(opened, Document) and looks_like_tsplib(opened):
        sites = read_tsplib(opened, replace(options, metric=draft.points.metric))
        if not isinstance(sites.distances, PointDistances):
            raise InputError(f"{opened.source}: the sites have no coordinates")
        draft.take_sites(sites)
        return
    table = _table(opened, "sites", draft.site_ids, options)
    own = options_for(table, options)
    unnamed = not table.headed and len(table.header) > 1
    if located and (_has_own_points(draft, table, own) or unnamed):
        if (own.names_coordinates or unnamed) and table.geometry is None:
            own.metric = own.metric or draft.points.metric
        if own.coordinates == "all" and table.headed and draft.axes:
            own = replace(own, coordinates=draft.axes)
        draft.take_sites(read_points(table, own, weigh=False))
        return
    if _snaps(draft, table, own):
        snap_sites(draft, table, own)
        return
    listed, origin = _matching_ids(draft, table, draft.site_ids, own, "site")
    draft.site_listings.append(Listing.of(table, listed))
    kept = _known_rows(draft, table, listed, "site")
    draft.marked = attributes.marked_sites(table, listed, options)
    places = None if located else for_maps(table, own)
    count = f"{len(listed):,} of the {len(draft.site_ids):,} sites"
    draft.notes += [f"{table.source}: {count} are candidates, joined by {origin}", *table.notes]
    draft.keep_sites(np.sort(kept))
    if places:
        draft.site_places = places.at(rows_of(draft.site_ids, listed))
    attributes.describe_sites(draft, table, options, rows_of(draft.site_ids, listed))


def _has_own_points(draft: Draft, table: Table, options: Options) -> bool:
    """Locations as text beside the clients' own names only say where those clients are."""
    if has_coordinates(table) or options.names_coordinates or table.unplaced:
        return True
    if not is_located(table, options):
        return False
    try:
        listed = _matching_ids(draft, table, draft.site_ids, options, "site")[0]
    except InputError:
        return True
    rows = rows_of(listed, draft.site_ids)
    points = locate(replace(table, notes=[]), options).points
    same_shape = points.shape[1] == draft.points.sites.shape[1]
    return not (
        same_shape and rows.min() >= 0 and np.allclose(points, draft.points.sites[rows], 0, 1e-5)
    )


def _snaps(draft: Draft, table: Table, options: Options) -> bool:
    """Whether the rows are points of their own, and not nodes that say where they are."""
    if draft.node_places is None or not is_located(table, options):
        return False
    try:
        nodes = rows_of(
            _matching_ids(draft, table, draft.site_ids, options, "node")[0], draft.site_ids
        )
    except InputError:
        return True
    return bool(nodes.min() < 0) or not lie_at(draft, table, nodes, options)


def _known_rows(draft: Draft, table: Table, listed: Sequence[str], kind: str) -> Longs:
    rows = rows_of(listed, draft.site_ids)
    if rows.min() < 0:
        name = listed[row := int(rows.argmin())]
        hint = suggestion(name, draft.site_ids) + _snapping_hint(draft, table)
        raise InputError(f"{table.where(row)}: {name!r} is not a {kind} of {draft.source}{hint}")
    return rows


def _snapping_hint(draft: Draft, table: Table) -> str:
    hint = "; points snap to a road network only if it has coordinates, as from --nodes"
    return hint if isinstance(draft.distances, GraphDistances) and has_coordinates(table) else ""


def _bare_list(document: Document | Table, ids: Sequence[str], role: str) -> Table | None:
    """A file with one id a line, which may hold spaces and commas, under a header or none."""
    if isinstance(document, Table):
        return None
    rows = [(at, line.strip().strip('"')) for at, line in enumerate(document.text.split("\n"), 1)]
    known = set(ids)
    rows = [row for row in rows if row[1] in known or any(map(str.isalnum, row[1]))]
    if rows and rows[0][1] not in known and names.plays(rows[0][1], "id", "site", "origin"):
        rows = rows[1:]
    # Titles above a header would otherwise be clients without a trip.
    leading = list(takewhile(lambda name: name not in known, (name for _, name in rows[:20])))
    if len(leading) < len(rows) and (headers := names.ranked(leading, "id")[0]):
        rows = rows[headers[0] + 1 :]
    found = sum(name in known for _, name in rows)
    # Most clients may have no trip, and the first of them must not be taken for a header.
    cluttered = any(name.startswith("#") for _, name in rows)
    if not found or (2 * found < len(rows) and (role != "clients" or cluttered)):
        return None
    lines, cells = zip(*rows, strict=True)
    return Table(document.source, ["id"], [np.array(cells, TEXT)], np.array(lines))


def _join_weights(draft: Draft, opened: Document | Table, options: Options) -> None:
    table = load_table(opened, options, None)
    own = options_for(table, options)
    if options.clients is None and _snaps(draft, table, own):
        snap_clients(draft, table, own, weigh=True)
        return
    column = attributes.weight_column(table, replace(options, weighted=True))
    taken = [] if column is None else [column]
    listed, origin = _matching_ids(draft, table, draft.client_ids, own, "client", taken)
    places = None if isinstance(draft.distances, PointDistances) else for_maps(table, own)
    if column is None:
        others = [
            at
            for at, name in enumerate(table.header)
            if name and table.is_numeric(at) and table.title(at) != origin
            if places is None or at not in places.columns
        ]
        if len(others) != 1 or options.weight_column is not None:
            raise InputError(f"{table.source}: give --weight-column, from {table.listing()}")
        column = others[0]
    by_id = dict(zip(listed, attributes.weights_in(table, column, options).tolist(), strict=True))
    missing = [client for client in draft.client_ids if client not in by_id]
    if missing and (options.clients is not None or not isinstance(draft.distances, GraphDistances)):
        raise InputError(f"{table.source}: no weight for the clients {some(missing, 5)}")
    if options.clients is None:
        table.notes += absent.account_for(draft, by_id, table.source, options.literal)
    if places and not (draft.client_places or draft.node_places):
        draft.client_places = places.at(rows_of(draft.client_ids, listed))
    draft.client_listings.append(Listing.of(table, listed))
    draft.weights = np.array([by_id.get(client, 0.0) for client in draft.client_ids])
    note = f"{table.source}: weights from {table.title(column)}, joined by {origin}"
    if missing:
        note += f"; the {len(missing):,} nodes that it does not list weigh 0"
    if extra := len(by_id) - len(draft.client_ids) + len(missing):
        note += f"; {extra:,} of its ids are no clients"
    draft.notes += [note, *table.notes]


def options_for(table: Table, options: Options) -> Options:
    """Names of columns hold for a second file only if it has such columns."""
    own = replace(options)
    if own.id_column is not None and table.find(own.id_column) is None:
        own.id_column = own.id_column if table.declines(own.id_column) else None
    if own.x_column is not None and table.find(own.x_column) is None:
        own.x_column = own.y_column = None
    if (
        own.coordinates not in (None, "all")
        and table.headed
        and table.find(own.coordinate_names[0]) is None
    ):
        own.coordinates = None
    if table.header == ["id"]:
        own.coordinates = None
    return own.for_file(own.role)


def _matching_ids(
    draft: Draft,
    table: Table,
    ids: Sequence[str],
    options: Options,
    kind: str,
    taken: Sequence[int] = (),
) -> tuple[Sequence[str], str]:
    """The column that holds the most of these ids, and its name."""
    known = set(ids)
    if options.id_column is not None and not table.declines(options.id_column):
        columns = [table.named(options.id_column, "--id-column")]
    else:
        # Whole costs match numbered places by chance.
        taken = [*taken, *attributes.named_for_sites(table, options)]
        usual = [at for group in names.ranked(table.header, "id") for at in group]
        columns = [
            at for at in dict.fromkeys([*usual, *range(len(table.header))]) if at not in taken
        ]
    choices: list[tuple[Sequence[str], str]] = [
        (table.texts(at), table.title(at)) for at in columns
    ]
    if table.labels is not None:
        choices.append((table.labels, "feature id"))
    scores = [len(known.intersection(cells)) for cells, _ in choices]
    if not any(scores):
        raise InputError(
            f"{table.source}: none of {table.listing()} holds {kind} ids such as {ids[0]!r}"
            + _snapping_hint(draft, table)
        )
    listed, origin = choices[best := scores.index(max(scores))]
    if best < len(columns):
        table.record(id_column=columns[best])
    require_distinct(listed, table.where)
    return listed, origin
