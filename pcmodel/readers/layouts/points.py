"""Tables with a point in each row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import point_distances, require_points
from pcmodel.readers.layouts import attributes, places, unplaced
from pcmodel.readers.layouts.coordinates import has_coordinates, locate, record_axes
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.evidence import Profile, refutation, suspicions
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.text import quoted


def read_points(table: Table, options: Options, weigh: bool = True, sites: bool = True) -> Draft:
    """`weigh` and `sites` say whether this table gives the weights and the open sites."""
    require_within(len(table), "points", table.source)
    table = unplaced.without_count_line(table)
    table, located, placed = unplaced.placed_rows(table, locate(table, options), options, weigh)
    metric = options.metric or ("great-circle" if located.degrees else "euclidean")
    if metric == "geo" and located.degrees:
        raise InputError(
            f"{table.source}: the geo metric is for TSPLIB's degrees.minutes; use great-circle"
        )
    if located.points.shape[1] == 2 or metric != "great-circle":
        require_points(located.points, metric, table.where)
    weight = attributes.weight_column(table, options, located.columns) if weigh else None
    taken = [*located.columns, *([] if weight is None else [weight])]
    ids, id_source = attributes.row_ids(table, options, taken)
    ids = unplaced.as_numbered_before(ids, placed)
    distances = point_distances(located.points, None, metric, options, table.source)
    draft = Draft(table.source, distances, ids, ids, client_places=located, placed=placed)
    if located.degrees == (metric == "great-circle"):
        draft.crs = located.other_crs
    elif not located.degrees:
        # The metric says that these are degrees, whichever plane the file names.
        draft.client_places = replace(located, degrees=True, crs=None)
    draft.axes = [table.header[at] for at in located.columns if table.headed]
    parts = [f"{len(table):,} points", located.description, id_source]
    if weight is not None:
        draft.weights = attributes.weights_in(table, weight, options)
        parts.append(f"weights from {table.title(weight)}")
    elif weigh:
        table.record(weight_column=None)
    record_axes(table, located.columns, options)
    table.reading["metric"] = metric
    listing = Listing.of(table, ids, located.columns)
    draft.client_listings, draft.site_listings = [listing], [listing]
    if sites:
        draft.marked = attributes.marked_sites(table, ids, options)
        attributes.describe_sites(draft, table, options)
    if options.coordinates is None or located.points.shape[1] <= 3:
        table.notes += places.strays(located.points, ids, metric == "great-circle", table.source)
    if table.short_row is not None:
        table.notes += _shifted_cells(table, table.short_row)
    if not (options.format or options.names_coordinates) and table.geometry is None and weigh:
        table.notes += _unused_costs(table, [*taken, *attributes.named_for_sites(table, options)])
    draft.notes = [f"{table.source}: {', '.join(parts)}", *table.notes]
    return draft


def _shifted_cells(table: Table, row: int) -> Iterator[Doubt]:
    """A row may leave out blanks at its end. Between spaces, a blank anywhere looks like that."""
    if table.spaced or not any(table.texts(-1, 200)):
        yield Doubt(
            "short-row",
            f"{table.where(row)}: the row has fewer cells than the header has names, "
            "so its cells may stand under the wrong ones",
        )


def _unused_costs(table: Table, taken: list[int]) -> Iterator[Doubt]:
    """A matrix may carry its clients' coordinates, or have sites called X and Y."""
    header = [name for at, name in enumerate(table.header) if at not in taken]
    letters = [name for name in header if len(name) == 1 and name.isupper()]
    series = [
        name
        for name in header
        if names.plays(names.stem(name), "site") and not names.is_usual(name)
    ]
    sites = series if len(series) > 1 else letters if len(letters) > 4 else []
    if not sites and not has_coordinates(table):
        for at in sorted(set(names.ranked(table.header, "distance")[0]) - set(taken)):
            yield Doubt(
                "layout",
                f"{table.source}: distances come from the coordinates, and {table.title(at)} is "
                "not used; for trips give --format long, or else --format points",
            )
        sites = _like_costs(table, taken)
    if sites and all(table.is_numeric(table.header.index(name)) for name in sites[:5]):
        yield Doubt(
            "layout",
            f"{table.source}: distances come from the coordinates, and {quoted(sites, 3)} are not "
            "used; for costs give --format matrix, or else --format points",
        )


def _like_costs(table: Table, taken: list[int]) -> list[str]:
    """Beside a location in one cell, the columns that would pass for a matrix without it."""
    columns = [
        at
        for at, name in enumerate(table.header)
        if at not in taken and name and not names.is_usual(name) and table.is_numeric(at)
    ]
    header = [table.header[at] for at in columns]
    try:
        costs = table.costs(columns, None)
    except InputError:
        return []
    if len(columns) < 2 or np.isnan(costs).all(axis=0).any():
        return []
    profile = Profile(header, costs, None)
    return [] if refutation(profile) or any(suspicions(profile)) else header
