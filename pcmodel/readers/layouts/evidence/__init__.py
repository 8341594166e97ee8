"""Whether columns of numbers are the costs of sites.

Costs to different sites are of one kind: they share a scale, they vary from client to client, and
two clients that are both near one site are not far apart as seen from another. Coordinates, ids
and the clients' attributes are unlike that, whatever they are called.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from pcmodel.readers.cells import names
from pcmodel.readers.layouts.evidence.axes import axes_among
from pcmodel.readers.layouts.evidence.odd_columns import odd_columns
from pcmodel.readers.layouts.evidence.profile import Profile
from pcmodel.runtime.text import quoted

__all__ = ["Finding", "Profile", "refutation", "suspicions"]

_MOST_NAMED = 10


class Finding(NamedTuple):
    kind: str
    """What they are instead: "coordinates", "signed" coordinates, which cannot be costs at all,
    "pairs", "counts", "attributes" or, for one column, "attribute"."""
    reason: str
    column: int | None = None


def refutation(columns: Profile) -> Finding | None:
    """What shows that this is no matrix of costs."""
    if columns.named_as_sites or columns.width < 2:
        return None
    return (
        _negatives(columns)
        or _people(columns)
        or _pairs_of_ids(columns)
        or _axes(columns, sure=True)
        or _no_two_alike(columns)
    )


def suspicions(columns: Profile) -> Iterator[Finding]:
    """What suggests so, of the whole or of single columns."""
    header = columns.header
    if columns.width == 1:
        if not columns.named_as_sites and len(names.stem(header[0])) > 1:
            yield Finding("attributes", f"{header[0]!r} is the only column of numbers")
    elif columns.headed_by_data():
        yield Finding("attributes", "the names on top look like one more row of numbers")
    elif _by_year(columns):
        yield Finding("counts", f"{quoted(header, 3)} are named by years")
    elif not (columns.in_series or columns.named_as_sites) and (axes := _axes(columns, sure=False)):
        yield axes
    elif pairs := _some_pairs(columns):
        yield pairs
    else:
        for at, how in sorted(odd_columns(columns).items())[:_MOST_NAMED]:
            yield Finding("attribute", f"{header[at]!r} {how}", at)


def _axes(columns: Profile, sure: bool) -> Finding | None:
    pair = axes_among(columns, sure)
    return pair and Finding("coordinates", f"{_both(columns, *pair)} look like coordinates")


def _negatives(columns: Profile) -> Finding | None:
    for at in np.flatnonzero(columns.low < 0).tolist():
        # One whole negative number is a mark for no connection.
        if columns.low[at] % 1 or len(set(columns.cells[columns.cells[:, at] < 0, at])) > 1:
            return Finding("signed", f"{columns.header[at]!r} holds negative numbers")
    return None


def _people(columns: Profile) -> Finding | None:
    if all(map(names.counts_people, columns.header)):
        return Finding("counts", f"{quoted(columns.header, 3)} are named as counts of people")
    return None


def _by_year(columns: Profile) -> bool:
    if columns.named_as_sites or not all(map(names.year_in, columns.header)):
        return False
    if all(len(names.stem(name)) > 1 for name in columns.header):
        return True
    # Sites may have such numbers too, but are numbered in a run, or differ as much as clients do.
    years = list(map(names.year_in, columns.header))
    if any(years == list(range(first, first + len(years))) for first in (2000, 2001)):
        return False
    changes = np.fmax.reduce(columns.cells, axis=1) - np.fmin.reduce(columns.cells, axis=1)
    return bool(np.fmax.reduce(changes) < np.fmin.reduce(columns.spread))


def _pairs_of_ids(columns: Profile) -> Finding | None:
    """Two columns that run through each pair once, as the ends of trips do."""
    rows = len(columns.matrix)
    if not 2 < columns.width < 16 or rows < (12 if columns.in_series else 4):
        return None
    repeating = [
        at
        for at in columns.searched
        if columns.is_whole(at) and len(set(columns.matrix[:2000, at].tolist())) < min(rows, 2000)
    ]
    ends = {at: np.unique(columns.matrix[:, at], return_inverse=True)[1] for at in repeating}
    for left, right in combinations(ends, 2):
        first, second = ends[left], ends[right]
        counts = int(first.max()) + 1, int(second.max()) + 1
        every_pair = rows in (counts[0] * counts[1], (counts[0] - 1) * counts[1] * (rows > 6))
        runs = np.count_nonzero(np.diff(first)) + 1
        grouped = rows > 5 and runs == counts[0] and set(np.bincount(first)) == {rows / runs}
        regular = min(counts) > 1 and (every_pair or grouped)
        # Four rows of round figures form every pair by chance.
        regular &= rows > 5 or (_has_costs(columns) and any(map(columns.is_dense, (left, right))))
        if regular and len(np.unique(first * counts[1] + second)) == rows:
            return Finding("pairs", f"{_both(columns, left, right)} look like pairs of ids")
    return None


def _has_costs(columns: Profile) -> bool:
    return not all(map(columns.is_dense, columns.searched))


def _some_pairs(columns: Profile) -> Finding | None:
    """Two columns of codes that never repeat a pair, as in an edge list or a table cut short."""
    if columns.in_series or not 2 < columns.width < 16 or columns.rows < 5:
        return None
    for left, right in pairwise(columns.searched):
        if columns.is_dense(left) and columns.is_dense(right) and _has_costs(columns):
            pairs = columns.matrix[:2000, [left, right]].tolist()
            if len(set(map(tuple, pairs))) == len(pairs):
                return Finding("pairs", f"{_both(columns, left, right)} look like pairs of ids")
    return None


def _no_two_alike(columns: Profile) -> Finding | None:
    if columns.in_series or columns.rows < 3 or not columns.filled.all() or not columns.high.all():
        return None
    order = np.argsort(columns.high).tolist()
    if (columns.high[order[1:]] < 10 * columns.high[order[:-1]]).any():
        return None
    if not columns.clash(order[:1], order[1:]) or columns.high[order[0]] > columns.low[order[1]]:
        return None
    return Finding("attributes", f"no two of {quoted(columns.header)} are on one scale")


def _both(columns: Profile, left: int, right: int) -> str:
    return f"{columns.header[left]!r} and {columns.header[right]!r}"
