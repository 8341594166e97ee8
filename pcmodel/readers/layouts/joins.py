"""The second files: candidate sites and client weights."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcmodel.distances import GraphDistances, PointDistances
from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.numerals import TEXT
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document, load
from pcmodel.readers.containers.tables import load_table
from pcmodel.readers.doubts import Doubt
from pcmodel.readers.ids import require_distinct, suggestion
from pcmodel.readers.layouts import attributes
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.points import has_coordinates, read_points
from pcmodel.readers.layouts.tsplib import looks_like_tsplib, read_tsplib
from pcmodel.readers.options import Options
from pcmodel.text import some


def join_files(draft: Draft, options: Options) -> None:
    options = replace(options, sheet=None)
    if options.weights is not None:
        document = load(options.weights, options.encoding)
        draft.notes += document.notes
        _join_weights(draft, load_table(document, options), options)
    if options.sites is not None:
        document = load(options.sites, options.encoding)
        draft.notes += document.notes
        _join_sites(draft, document, options)


def _join_sites(draft: Draft, document: Document, options: Options) -> None:
    located = isinstance(draft.distances, PointDistances)
    if located and looks_like_tsplib(document):
        sites = read_tsplib(document, replace(options, metric=draft.points.metric))
        if not isinstance(sites.distances, PointDistances):
            raise InputError(f"{document.source}: the sites have no coordinates")
        draft.take_sites(sites)
        return
    table = _bare_list(document, draft.site_ids) or load_table(document, options)
    own = _options_for(table, options)
    unnamed = not table.headed and len(table.header) > 1
    if located and (has_coordinates(table) or own.x_column is not None or unnamed):
        if own.x_column is not None or unnamed:
            own.metric = draft.points.metric
        draft.take_sites(read_points(table, own, weigh=False))
        return
    listed, origin = _matching_ids(table, draft.site_ids, own, "site")
    position = {name: at for at, name in enumerate(draft.site_ids)}
    for row, name in enumerate(listed):
        if name not in position:
            hint = suggestion(name, draft.site_ids)
            raise InputError(f"{table.where(row)}: {name!r} is not a site of {draft.source}{hint}")
    draft.marked = attributes.marked_sites(table, listed, options)
    count = f"{len(listed):,} of the {len(position):,} sites"
    draft.notes += [f"{table.source}: {count} are candidates, joined by {origin}", *table.notes]
    draft.keep_sites(np.sort([position[name] for name in listed]))
    if (groups := attributes.site_groups(table, options)) is not None:
        by_id = dict(zip(listed, groups, strict=True))
        draft.groups = [by_id[name] for name in draft.site_ids]


def _bare_list(document: Document, ids: Sequence[str]) -> Table | None:
    """A file with one id a line, which may hold spaces and commas, under a header or none."""
    rows = [(at, line.strip().strip('"')) for at, line in enumerate(document.text.split("\n"), 1)]
    rows = [row for row in rows if row[1]]
    known = set(ids)
    if rows and rows[0][1] not in known and names.plays(rows[0][1], "id", "site"):
        rows = rows[1:]
    if 2 * sum(name in known for _, name in rows) < max(1, len(rows)):
        return None
    lines, cells = zip(*rows, strict=True)
    return Table(document.source, ["id"], [np.array(cells, TEXT)], np.array(lines))


def _join_weights(draft: Draft, table: Table, options: Options) -> None:
    column = attributes.weight_column(table, replace(options, weighted=True))
    taken = [] if column is None else [column]
    listed, origin = _matching_ids(
        table, draft.client_ids, _options_for(table, options), "client", taken
    )
    if column is None:
        others = [
            at
            for at, name in enumerate(table.header)
            if name and table.is_numeric(at) and table.title(at) != origin
        ]
        if len(others) != 1 or options.weight_column is not None:
            raise InputError(f"{table.source}: give --weight-column, from {table.listing()}")
        column = others[0]
    by_id = dict(zip(listed, attributes.weights_in(table, column, options).tolist(), strict=True))
    missing = [client for client in draft.client_ids if client not in by_id]
    if missing and not isinstance(draft.distances, GraphDistances):
        raise InputError(f"{table.source}: no weight for the clients {some(missing, 5)}")
    draft.weights = np.array([by_id.get(client, 0.0) for client in draft.client_ids])
    note = f"{table.source}: weights from {table.title(column)}, joined by {origin}"
    if missing:
        note += f"; the {len(missing):,} nodes that it does not list weigh 0"
    if extra := len(by_id) - len(draft.client_ids) + len(missing):
        note += f"; {extra:,} of its ids are no clients"
    # Unlisted junctions are usual, but not together with weights that found no node.
    draft.notes += [Doubt(note) if missing and extra else note, *table.notes]


def _options_for(table: Table, options: Options) -> Options:
    """Names of columns hold for a second file only if it has such columns."""
    own = replace(options)
    if own.id_column is not None and table.find(own.id_column) is None:
        own.id_column = own.id_column if table.declines(own.id_column) else None
    if own.x_column is not None and table.find(own.x_column) is None:
        own.x_column = own.y_column = None
    return own


def _matching_ids(
    table: Table, ids: Sequence[str], options: Options, kind: str, taken: Sequence[int] = ()
) -> tuple[Sequence[str], str]:
    """The column that holds the most of these ids, and its name."""
    known = set(ids)
    if options.id_column is not None and not table.declines(options.id_column):
        columns = [table.named(options.id_column, "--id-column")]
    else:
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
        )
    listed, origin = choices[scores.index(max(scores))]
    require_distinct(listed, table.where)
    return listed, origin
