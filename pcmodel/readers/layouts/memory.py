"""Instances from Python objects. Whatever is kept is copied, so the caller may change theirs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.instance import Instance
from pcmodel.readers.cells import durations, values
from pcmodel.readers.containers.arrays import dense, is_sparse
from pcmodel.readers.ids import Where, label, numbered, require_distinct
from pcmodel.readers.layouts import absent, holes, objects, places
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.memory_columns import Given, only_numbers_rows
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats


def from_points(
    points: Any, sites: Any, client_ids: Any, site_ids: Any, weights: Any, **rest: Any
) -> Instance:
    given = Given.taken_from(rest)
    options = Options(**rest, in_memory=True)
    if sites is None and site_ids is not None:
        raise InputError("site_ids needs sites; without them the sites are the clients")
    name = getattr(weights, "name", None)
    if name in ("z", "Z") and _is_column_of(weights, points) and weights.equals(points.get(name)):
        weights = name  # A column that is named as the weight is no height.
    if isinstance(weights, str):
        options.weight_column, weights = weights, None
    given.name_columns(options)
    draft = _points_draft(points, "points", options, weigh=weights is None, sites=sites is None)
    if _is_column_of(weights, points):
        weights = floats_of(weights, "weights")
    client_ids = _of_placed_rows(client_ids, draft, by_id=False)
    weights = _of_placed_rows(weights, draft)
    site_draft = draft
    if client_ids is not None:
        draft.client_ids = draft.site_ids = ids_of(client_ids, len(draft.client_ids), "client_ids")
        renamed = [replace(it, ids=draft.client_ids) for it in draft.client_listings]
        draft.client_listings, draft.site_listings = renamed, [*renamed]
    if sites is not None:
        if not is_labelled(sites):
            options.metric = draft.points.metric
        if options.coordinates == "all" and draft.axes:
            options = replace(options, coordinates=draft.axes)
        site_draft = _points_draft(sites, "sites", options, weigh=False)
        draft.take_sites(site_draft)
        site_ids = _of_placed_rows(site_ids, site_draft, by_id=False)
        if site_ids is not None:
            draft.site_ids = ids_of(site_ids, len(draft.site_ids), "site_ids")
            draft.site_listings = [replace(it, ids=draft.site_ids) for it in draft.site_listings]
    if options.group_column is not None and draft.groups is None:
        raise InputError("groups: an array has no named columns; give a group for each site")
    if options.site_cost_column is not None and draft.site_costs is None:
        raise InputError("site_costs: an array has no named columns; give a cost for each site")
    options.weight_column = options.group_column = options.site_cost_column = None
    options.x_column = options.y_column = options.coordinates = None
    site_table = points if sites is None else sites
    given.change("site", draft.site_ids, lambda it, _: _beside(it, site_table, site_draft))
    given.change("client", draft.client_ids, lambda it, _: _beside(it, points, draft))
    return finish(draft, weights, given, options)


def _beside(given: Any, table: Any, draft: Draft) -> Any:
    return _of_placed_rows(list(given) if _is_column_of(given, table) else given, draft)


def _of_placed_rows(given: Any, draft: Draft, by_id: bool = True) -> Any:
    """What goes by position loses the rows that were skipped. What may go `by_id` need not."""
    if given is None or draft.placed is None or draft.placed.all():
        return given
    if by_id and hasattr(given, "items") and not only_numbers_rows(given):
        return given
    items = list(given)
    if len(items) != len(draft.placed):
        raise InputError(
            f"{draft.source}: expected a value for each of its {len(draft.placed):,} rows"
        )
    return list(compress(items, draft.placed))


def from_matrix(matrix: Any, client_ids: Any, site_ids: Any, weights: Any, **rest: Any) -> Instance:
    given = Given.taken_from(rest)
    options = Options(**rest, in_memory=True)
    draft = _matrix_draft(matrix, client_ids, site_ids, options)
    if options.scenario:
        from pcmodel.readers.layouts.scenarios import add_scenarios

        add_scenarios(draft, options, lambda other: _scenario_draft(other, matrix, draft, options))
    return finish(draft, weights, given, options)


def _scenario_draft(other: Any, main: Any, draft: Draft, options: Options) -> Draft:
    """An array goes by position, and so do labels that are the main matrix's own."""
    ids: list[Any] = [draft.client_ids, draft.site_ids]
    if _is_frame(other):
        for end, axis in enumerate(("index", "columns")[:: -1 if options.transpose else 1]):
            own = getattr(main, axis) if _is_frame(main) else range(len(ids[end]))
            if list(getattr(other, axis)) != list(own):
                ids[end] = getattr(other, axis)
        return _matrix_draft(other, ids[0], ids[1], options)
    other = list(other) if isinstance(other, Iterator) else other
    shape = _matrix_draft(other, None, None, options).distances.shape
    if shape != draft.distances.shape:
        advice = "transpose it" if shape[::-1] == draft.distances.shape else "a frame goes by id"
        raise InputError(
            f"expected {len(ids[0]):,} clients by {len(ids[1]):,} sites, "
            f"found {shape[0]:,} by {shape[1]:,}; {advice}"
        )
    # With the ids, blank trips from places to themselves are read as in the main matrix.
    return _matrix_draft(other, ids[0], ids[1], options)


def _matrix_draft(matrix: Any, client_ids: Any, site_ids: Any, options: Options) -> Draft:
    objects.require_matrix_fits(matrix)
    if options.transpose:
        try:
            matrix = matrix.T if hasattr(matrix, "T") else list(zip(*matrix, strict=True))
        except (TypeError, ValueError):
            raise InputError("matrix: expected numbers, in rows of equal length") from None
    unstored: list[str] = []
    if is_sparse(matrix):
        matrix, unstored = dense(matrix, "matrix", options)
    labelled = _is_frame(matrix) and site_ids is None
    if _is_frame(matrix):
        client_ids = matrix.index if client_ids is None else client_ids
        site_ids = matrix.columns if site_ids is None else site_ids
    costs, remark = floats_or_times(matrix, "matrix")
    if costs.ndim != 2 or not costs.size:
        raise InputError("matrix: expected a row for each client and a column for each site")
    rows, width = costs.shape
    clients, sites = ids_of(client_ids, rows, "client_ids"), ids_of(site_ids, width, "site_ids")
    notes = [f"matrix: {rows:,} clients (rows) by {width:,} sites", *unstored]
    if labelled or site_ids is None:
        notes += objects.matrix_doubts(costs, clients, sites, labelled, options)
    notes += holes.mend(costs, clients, sites, "matrix", options)
    values.clean_costs(
        costs, options.unreachable, lambda at: f"matrix[{at // width}, {at % width}]"
    )
    holes.spare_diagonal(costs, clients, sites, options)
    notes += holes.zeros(costs, clients, sites, "matrix")
    distances = values.matrix_distances(costs, options, "matrix")
    return Draft("matrix", distances, clients, sites, notes=notes, cost_remark=remark)


def _points_draft(
    points: Any, source: str, options: Options, weigh: bool, sites: bool = True
) -> Draft:
    if is_labelled(points):
        from pcmodel.readers.containers.frames import table_of
        from pcmodel.readers.layouts.joins import options_for
        from pcmodel.readers.layouts.points import read_points

        table = table_of(points, source)
        return read_points(
            table, options_for(table, options) if source == "sites" else options, weigh, sites
        )
    if weigh:
        options.refuse(["weight_column", "x_column", "coordinates"], source, "an array")
    if hasattr(points, "__len__"):
        require_within(len(points), "points", source)
    array = floats_of(points, source)
    if array.ndim != 2 or not array.size:
        raise InputError(f"{source}: expected a row of coordinates for each point")
    metric = options.metric or "euclidean"
    placed, skipped = np.ones(len(array), bool), list[str]()
    if options.skip_unplaced:
        from pcmodel.readers.layouts.unplaced import placed_array

        array, placed, skipped = placed_array(array, source, options)
    ids = numbered(len(array), 0) if placed.all() else tuple(map(str, np.flatnonzero(placed)))
    if array.shape[1] == 2 or metric != "great-circle":
        values.require_points(array, metric, item_of(source))
    distances = values.point_distances(array, None, metric, options, source)
    notes = [
        f"{source}: {len(array):,} points with {array.shape[1]} coordinates",
        *objects.point_doubts(points, array, source),
        *places.unnamed_degrees(array, source, options),
        *places.strays(array, ids, metric == "great-circle", source),
        *skipped,
    ]
    return Draft(source, distances, ids, ids, notes=notes, placed=placed)


def finish(
    draft: Draft, weights: Any, given: Given, options: Options, chosen: bool = False
) -> Instance:
    """If the caller has `chosen` some nodes as the clients, the weights of others are spare."""
    given.describe(draft)
    if weights is not None:
        draft.weights = _weights(weights, draft, chosen)
    return draft.finish(draft.source, options)


def _weights(weights: Any, draft: Draft, chosen: bool) -> Floats:
    """A mapping or a labelled series is joined by id; anything else goes by position."""
    clients = draft.client_ids
    if hasattr(weights, "items") and not only_numbers_rows(weights):
        keys = [label(key) for key, _ in weights.items()]
        by_id = dict(zip(keys, (value for _, value in weights.items()), strict=True))
        require_distinct(keys, item_of("weights"))
        missing = next((client for client in clients if client not in by_id), None)
        if missing is not None:
            raise InputError(
                f"weights: none for the client {missing!r}; an array goes by position instead"
            )
        if not chosen:
            figures = {
                key: float(it) for key, it in by_id.items() if isinstance(it, Real | Decimal)
            }
            draft.notes += absent.account_for(draft, figures, "weights")
        weights = [by_id[client] for client in clients]
    array = floats_of(weights, "weights")
    if array.shape != (len(clients),):
        raise InputError(f"weights: expected one for each of the {len(clients):,} clients")
    values.require_weights(array, item_of("weights"))
    return array


def _is_column_of(series: Any, frame: Any) -> bool:
    """Such a column goes by position, whatever the ids are."""
    return hasattr(frame, "iloc") and hasattr(series, "iloc") and series.index.equals(frame.index)


def floats_or_times(data: Any, source: str) -> tuple[Floats, str | None]:
    """Costs, and a remark if they were timedeltas."""
    data = list(data) if isinstance(data, Iterator) else data
    if not objects.holds_times(data):
        return floats_of(data, source), None
    return durations.minutes_in(data, source), durations.IN_MINUTES


def floats_of(data: Any, source: str) -> Floats:
    if isinstance(data, Iterator):
        data = list(data)
    objects.require_plain_numbers(data, source)
    try:
        if hasattr(data, "iloc"):
            data = data.to_numpy(dtype=np.float64, na_value=np.nan)
        elif hasattr(data, "mask"):
            data = data.astype(np.float64).filled(np.nan)
        if getattr(getattr(data, "dtype", None), "kind", "") == "c":
            raise TypeError("these are complex")
        return np.array(data if hasattr(data, "__len__") else list(data), np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        cause = str(error).partition("\n")[0][:100]
        raise InputError(f"{source}: expected numbers, in rows of equal length ({cause})") from None


def ids_of(given: Any, count: int | None, source: str) -> Sequence[str]:
    if given is None:
        return numbered(count or 0, 0)
    ids = tuple(map(label, given))
    if not ids or count not in (None, len(ids)):
        raise InputError(f"{source}: expected {count or 'some'} ids, found {len(ids)}")
    require_distinct(ids, item_of(source))
    return ids


def item_of(source: str) -> Where:
    return lambda at: f"{source}[{at}]"


def _is_frame(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(data, "iloc")


def is_labelled(data: Any) -> bool:
    """Whether this is a frame, GeoJSON or a list of records, and not bare coordinates."""
    first = data[0] if isinstance(data, list | tuple) and data else data
    return _is_frame(data) or isinstance(first, Mapping) or hasattr(first, "__geo_interface__")
