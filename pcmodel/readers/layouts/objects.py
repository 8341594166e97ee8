"""Python objects that would convert to numbers, but not to the numbers that they stand for."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.layouts import trips
from pcmodel.readers.layouts.evidence import Finding, Profile, refutation, suspicions
from pcmodel.readers.layouts.trips import Arcs
from pcmodel.readers.layouts.wide_columns import is_unnamed
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats

_ADVICE = {
    "coordinates": "for points use Instance.from_points",
    "signed": "for points use Instance.from_points",
    "counts": "give one of them as weights= beside points or costs",
    "pairs": "pivot a long table so that each column is a site",
    "attributes": "keep only the columns of costs",
    "attribute": "drop it or make it the index",
}
_SETTLES = "if each column is a site, name them with site_ids="
_TIMES = (datetime.timedelta, datetime.date, datetime.time, np.timedelta64, np.datetime64)
_EDGES = "give a NetworkX graph itself, or (node, node, length) for each edge"


def require_matrix_fits(matrix: Any) -> None:
    shape: tuple[int, ...] = getattr(matrix, "shape", ())
    if isinstance(matrix, list | tuple) and matrix:
        first = matrix[0]
        shape = len(matrix), len(first) if isinstance(first, list | tuple) else np.size(first)
    if len(shape) == 2:
        require_within(shape[0] * shape[1], "matrix cells", "matrix")


def require_plain_numbers(data: Any, source: str) -> None:
    if hasattr(data, "toarray") and hasattr(data, "nnz"):
        raise InputError(f"{source}: only costs may be a sparse matrix; give .toarray()")
    if holds_times(data):
        raise InputError(f"{source}: only costs may be timedelta values; give numbers")


def holds_times(data: Any, depth: int = 2) -> bool:
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return any(getattr(dtype, "kind", "") in ("m", "M") for dtype in data.dtypes)
    if isinstance(data, np.ndarray) and data.dtype.kind == "O":
        return any(isinstance(item, _TIMES) for item in data.flat[:400])
    if isinstance(data, list | tuple):
        return depth > 0 and any(holds_times(item, depth - 1) for item in data[:20])
    return isinstance(data, _TIMES) or getattr(getattr(data, "dtype", None), "kind", "") in (
        "m",
        "M",
    )


def matrix_doubts(
    costs: Floats, clients: Sequence[str], sites: Sequence[str], labelled: bool, options: Options
) -> Iterator[Doubt]:
    """The call says that this is a matrix, so only a frame's own labels can refute it."""
    if labelled and len(clients) == len(sites) and set(clients) == set(sites):
        return
    labelled = labelled and not all(map(str.isdecimal, sites))
    profile = Profile(sites, costs, options.unreachable)
    against = (_by_labels(list(sites), costs) if labelled else None) or refutation(profile)
    if against and labelled:
        raise InputError(_in_words(against))
    for finding in [against] if against else suspicions(profile):
        site = None if finding.column is None else sites[finding.column]
        yield Doubt("odd-column", _in_words(finding), site)


def _in_words(finding: Finding) -> str:
    otherwise = "" if finding.kind == "signed" else f", or {_SETTLES}"
    return f"matrix: {finding.reason}; {_ADVICE[finding.kind]}{otherwise}"


def _by_labels(header: list[str], costs: Floats) -> Finding | None:
    def has(*roles: str) -> bool:
        return all(names.plainest(header, role) for role in roles)

    # Sites may be called U and V.
    spelled_out = any(len(name) > 1 for name in header)
    if 2 < len(header) < 16 and spelled_out and any(has(*pair) for pair in names.ENDS):
        return Finding("pairs", "the frame is a long table, with a pair of ids in each row")
    if len(names.ranked(header, "distance")[0]) == len(header):
        return Finding("pairs", "the columns are named as costs are in a long table")
    if has("latitude", "longitude"):
        return Finding("coordinates", "the frame has a latitude and a longitude")
    if len(header) < 5 and {"x", "y"} <= set(header):
        return Finding("coordinates", "the frame has the columns 'x' and 'y'")
    keys = names.keys(header)
    for at, name in enumerate(header):
        if (at in keys or is_unnamed(name)) and not (costs[:200, at] % 1).any():
            return Finding("attribute", f"{name!r} holds ids")
    return None


def point_doubts(given: Any, points: Floats, source: str) -> Iterator[Doubt]:
    """For rows of bare numbers, all of which count as coordinates."""
    # A Polars or Arrow table converts to an array, and loses its names on the way.
    header = list(map(str, getattr(given, "column_names", getattr(given, "columns", ()))))
    if any(names.plays(name, "id", "weight", "latitude", "longitude") for name in header):
        yield Doubt(
            "layout",
            f"{source}: every column is read as a coordinate, in order, whatever its name; "
            "to go by the names, give a pandas frame",
        )
    count, axes = points.shape
    if count == axes > 2 and not points.diagonal().any() and np.array_equal(points, points.T):
        yield Doubt(
            "layout", f"{source}: these look like distances; for those use Instance.from_matrix"
        )
    elif (
        axes > 2 and count > 3 and points[0, 0] in (0, 1) and (np.diff(points[:200, 0]) == 1).all()
    ):
        yield Doubt(
            "odd-column", f"{source}: the first column counts the rows, yet is read as a coordinate"
        )


def require_edges(edges: Any) -> None:
    if isinstance(edges, Mapping) and hasattr(edges, "data"):
        raise InputError(
            f"edges: this view holds nodes and edge keys, which are no lengths; {_EDGES}"
        )
    if hasattr(edges, "iloc") and len(getattr(edges, "columns", ())) == 3:
        last = str(edges.columns[2])
        if names.plays(last, "id", *(role for pair in names.ENDS for role in pair)):
            raise InputError(
                f"edges: the third column, {last!r}, is not named like a length; {_EDGES}"
            )


def edge_doubts(edges: Any, arcs: Arcs, directed: bool, options: Options) -> Iterator[Doubt]:
    if (
        getattr(edges, "shape", None) == (3, 3)
        and isinstance(edges, np.ndarray)
        and not edges.diagonal().any()
    ):
        yield Doubt(
            "layout", f"edges: this looks like an adjacency matrix, but is read as edges; {_EDGES}"
        )
        return
    if not directed:
        yield from trips.one_way_rows(arcs, "edges", options)
    yield from trips.no_lengths(arcs, "edges")


def is_directed(edges: Any) -> bool:
    """NetworkX calls the views of a directed graph OutEdgeDataView and the like."""
    return type(edges).__name__.startswith(("OutEdge", "OutMultiEdge", "InEdge", "InMultiEdge"))


def missing_lengths(lengths: Floats) -> Iterator[Doubt]:
    missing = int(np.isnan(lengths).sum())
    if missing and missing == len(lengths):
        raise InputError("edges: every length is None or NaN; check the name of the attribute")
    return trips.left_out(missing, "edges")
