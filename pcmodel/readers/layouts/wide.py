"""Wide matrices: a row for each client and a column for each site."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.fillers import is_round
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import clean_costs, matrix_distances, require_weights
from pcmodel.readers.ids import Where, numbered, require_distinct
from pcmodel.readers.layouts import attributes, holes
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.evidence import Finding, Profile, refutation, suspicions
from pcmodel.readers.layouts.wide_columns import Columns, columns_of
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats

_POINTS = (
    "for points give --x-column and --y-column (for degrees, with --metric great-circle), "
    "or for more axes --coordinates all"
)
_TRIPS = (
    "for a table of trips give --client-column, --site-column and --distance-column "
    "(for roads, with --format edges)"
)
_SETTLES = "--format matrix"
_OR_SITES = f"or if each column is a site, {_SETTLES}"
_ADVICE = {
    "coordinates": f"{_POINTS}; {_OR_SITES}",
    "signed": _POINTS,
    # The cells of a grid run through each pair of an x and a y.
    "pairs": f"{_TRIPS}, for a grid of points --x-column and --y-column, {_OR_SITES}",
    "counts": (
        "give this file as --weights, with --weight-column, beside one of points or costs, "
        f"{_OR_SITES}"
    ),
    "attributes": f"{_POINTS}; {_OR_SITES}",
}
_GEOMETRY = re.compile(
    r"(?i)(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING) ?[ZM]* ?\(|c\(-?\d|0[01]0[0-9A-F]{39}"
    r'|\{.*"coordinates"|[(\[]?-?\d+\.\d+°? ?[NS]?[,; ] ?-?\d+\.\d+°? ?[EW]?[)\]]?$'
    r"|[NSEW]? ?-?\d+ ?° ?\d"
)


def read_wide(table: Table, options: Options) -> Draft:
    table.require_full_rows()
    own = replace(options, weight_column=None, weighted=False) if options.transpose else options
    columns = columns_of(table, own)
    if options.client_column is None:
        table.record(id_column=columns.ids)
    if not columns.sites:
        raise InputError(f"{table.source}: there is no column of costs among {table.listing()}")
    require_within(len(table) * len(columns.sites), "matrix cells", table.source)
    try:
        matrix = table.costs(columns.sites, options.unreachable)
    except InputError as error:
        # A whole column of "431 people" is no slip in a matrix. It may stand beside coordinates.
        if options.format is None and not all(map(table.is_numeric, columns.sites)):
            raise InputError(f"{error}; if this is no matrix of costs, {_POINTS}") from None
        raise
    clients, sites = _ids(table, columns, matrix)
    if options.transpose:
        return _read_transposed(table, columns, matrix, clients, sites, options)
    if options.format is None and not _is_square_of_places(table, clients, sites, matrix):
        table.notes += _weigh_evidence(table, columns, sites, matrix, options)
    draft = _draft(
        table,
        matrix,
        (clients, sites),
        lambda row, site: f"{table.where(row)}, under {table.title(columns.sites[site])}",
        options,
    )
    draft.client_listings = [Listing.of(table, clients, columns.sites)]
    origin = "numbered" if columns.ids is None else f"ids from {table.title(columns.ids)}"
    size = f"{len(table):,} clients (rows, {origin}) by {len(sites):,} sites"
    note = f"{table.source}: a matrix of {size}"
    if columns.weight is not None and options.weights is None:
        draft.weights = attributes.weights_in(table, columns.weight, options)
        note += f", weights from {table.title(columns.weight)}"
    draft.notes = [note, *table.notes, *_odd_rows(matrix, table.where)]
    return draft


def _read_transposed(
    table: Table,
    columns: Columns,
    matrix: Floats,
    sites: Sequence[str],
    clients: Sequence[str],
    options: Options,
) -> Draft:
    """The clients' weights are then a row."""
    wanted = options.weight_column
    weighing = [
        at
        for at, name in enumerate(sites)
        if (name.casefold() == wanted.casefold() if wanted else names.plays(name, "weight"))
    ]
    if len(weighing) > 1 or (
        wanted and not weighing and options.weights is None and wanted != "none"
    ):
        raise InputError(f"{table.source}: with --transpose, --weight-column must name one row")
    rows = [at for at in range(len(sites)) if at not in weighing]
    if not rows:
        raise InputError(f"{table.source}: there is no row of costs")
    listing = Listing.of(table, sites, columns.sites)
    sites = tuple(sites[at] for at in rows) if weighing else sites
    costs = np.ascontiguousarray(matrix[rows].T)
    for name in clients:
        if names.plays(name, "latitude", "longitude") or names.words(name) == "capacity":
            message = f"{name!r} is read as a client; remove the column if it is none"
            table.notes.append(Doubt("odd-column", f"{table.source}: {message}"))
    draft = _draft(
        table,
        costs,
        (clients, sites),
        lambda client, site: (
            f"{table.where(rows[site])}, under {table.title(columns.sites[client])}"
        ),
        options,
    )
    draft.site_listings = [listing]
    note = f"{table.source}: a matrix of {len(clients):,} clients (columns) by {len(sites):,} sites"
    if weighing and options.weights is None:
        draft.weights = matrix[weighing[0]].copy()
        require_weights(draft.weights, lambda _: table.where(weighing[0]))
        name = listing.ids[weighing[0]]
        draft.client_listings = [Listing.of_cells(table.source, name, draft.weights, clients)]
        note += f", weights from {table.unit} {table.lines[weighing[0]]}"
    odd = _odd_rows(costs, lambda at: f"{table.source}, {table.title(columns.sites[at])}", "column")
    draft.notes = [note, *table.notes, *odd]
    return draft


def _draft(
    table: Table,
    matrix: Floats,
    ids: tuple[Sequence[str], Sequence[str]],
    where: Callable[[int, int], str],
    options: Options,
) -> Draft:
    table.notes += holes.mend(matrix, *ids, table.source, options)
    clean_costs(matrix, options.unreachable, lambda at: where(*divmod(at, matrix.shape[1])))
    holes.spare_diagonal(matrix, *ids, options)
    table.notes += holes.zeros(matrix, *ids, table.source)
    distances = matrix_distances(matrix, options, table.source)
    return Draft(table.source, distances, *ids, cost_remark=table.cost_remark)


def _ids(table: Table, columns: Columns, matrix: Floats) -> tuple[Sequence[str], Sequence[str]]:
    clients: Sequence[str] = numbered(len(table)) if table.labels is None else table.labels
    sites: Sequence[str] = numbered(len(columns.sites), int(table.labels is None))
    if columns.ids is not None:
        clients = tuple(table.texts(columns.ids))
        try:
            require_distinct(clients, table.where)
        except InputError as error:
            if "" in clients:
                raise
            raise InputError(f"{error}; {_TRIPS}") from None
    if table.headed:
        sites = tuple(table.header[at] for at in columns.sites)
        require_distinct(
            sites, lambda at: f"{table.source}, column {columns.sites[at] + 1}", "site"
        )
    # One set of names, along the top or down the side, may serve clients and sites.
    named_once = table.headed == (columns.ids is None)
    if named_once and len(clients) == len(sites) and not matrix.diagonal().any():
        clients = sites = sites if table.headed else clients
    return clients, sites


def _is_square_of_places(
    table: Table, clients: Sequence[str], sites: Sequence[str], matrix: Floats
) -> bool:
    if len(clients) != len(sites):
        return False
    return set(clients) == set(sites) if table.headed else not (matrix.diagonal() > 0).any()


def _weigh_evidence(
    table: Table, columns: Columns, sites: Sequence[str], matrix: Floats, options: Options
) -> Iterator[Doubt]:
    profile = Profile(sites, matrix, options.unreachable)
    if finding := _geometry(table, columns, sites) or refutation(profile):
        raise InputError(
            f"{table.source}: {finding.reason}, so this is not read as a matrix of costs; "
            f"{_ADVICE[finding.kind]}"
        )
    for finding in suspicions(profile):
        if finding.column is None:
            yield Doubt(
                "layout",
                f"{table.source}: read as a matrix of costs, but {finding.reason}; "
                f"{_ADVICE[finding.kind]}",
            )
        else:
            site = sites[finding.column]
            yield Doubt(
                "odd-column",
                f"{table.source}: {finding.reason}, yet is read as a site; give "
                f"{options.spelled('closed', site)} if it is none, or else {_SETTLES}",
                site,
            )
    if columns.ids is not None and not (options.client_column or options.id_column):
        yield from _sites_down_the_side(table, columns.ids, sites)


def _geometry(table: Table, columns: Columns, sites: Sequence[str]) -> Finding | None:
    """Beside a location that is written as text, numbers are as likely attributes as costs."""
    if len(sites) > 1 and len(set(map(names.stem, sites))) == 1:
        return None
    for at in [*columns.text, *([] if columns.ids is None else [columns.ids])]:
        if all(map(_GEOMETRY.match, table.texts(at, 5))) and (at in columns.text or at == 0):
            reason = f"{table.title(at)} holds locations as text"
            return Finding("coordinates", reason)
    return None


def _sites_down_the_side(table: Table, id_column: int, sites: Sequence[str]) -> Iterator[Doubt]:
    corner, rows = table.header[id_column], table.texts(id_column, 20)
    if any(map(names.sounds_like_site, sites[:20])) and not all(map(names.sounds_like_site, rows)):
        return
    if all(map(names.sounds_like_site, sites[:20])) or not set(rows).isdisjoint(sites):
        return
    advice = (
        "a matrix has a row for each client, so give --transpose, or "
        + (f"--client-column {corner!r}" if corner else _SETTLES)
        + " if the rows are the clients"
    )
    # "site" and "store" also name places of demand, and there are usually more of those.
    headed_as_sites = names.sounds_like_site(corner) and not re.search(r"[\\/]", corner)
    if headed_as_sites and names.plays(corner, "site") and len(table) < len(sites):
        raise InputError(f"{table.source}: the rows are headed {corner!r}; {advice}")
    known = not corner or names.plays(corner, "id", "client", "origin", "from")
    only_of_sites = re.search("facilit|depot|candidate|warehouse", corner.lower())
    if headed_as_sites and (only_of_sites or len(table) <= len(sites)):
        yield Doubt("swapped-ends", f"{table.source}: the rows are headed {corner!r}; {advice}")
    elif all(map(names.sounds_like_site, rows)) or names.plays(names.stem(sites[0]), "client"):
        yield Doubt("swapped-ends", f"{table.source}: the rows are named like sites; {advice}")
    elif not known and table.headed and 3 < 2 * len(table) <= len(sites):
        yield Doubt(
            "swapped-ends", f"{table.source}: there are far more sites than clients; {advice}"
        )


def _odd_rows(matrix: Floats, where: Where, part: str = "row") -> Iterator[Doubt]:
    """A total or a row of capacities, in whatever language, would set the radius."""
    if matrix.size < 8 or len(matrix) < 3:
        return
    first = matrix[:, :5]
    for at, others in ((0, first[1:]), (len(first) - 1, first[:-1])):
        row = first[at]
        if not 0 < row.min() <= row.max() < np.inf or (
            is_round(row.max()) and row.min() == row.max()
        ):
            continue
        if np.allclose(others.sum(axis=0), row, rtol=1e-3):
            cause = "is the sum of the others"
        elif len(others) > 2 and row.min() > 10 * others.max() > 0:
            cause = "is over ten times the others"
        else:
            continue
        yield Doubt(
            "odd-row",
            f"{where(at)}: the {part} {cause}, yet is read as a client; remove it if it is none",
        )
