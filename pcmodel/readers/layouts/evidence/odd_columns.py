"""Single columns that are unlike the sites beside them. Each comes with the way it differs."""

from collections.abc import Iterator

import numpy as np

from pcmodel.readers.cells import names
from pcmodel.readers.layouts.evidence.profile import MOST_SEARCHED, Profile

# Roads and timetables bend the triangle inequality, but not by this much.
_DETOUR = 1.4
_STATISTICS = ("min", "minimum", "mean", "average", "median", "stddev", "rank", "count")


def odd_columns(columns: Profile) -> dict[int, str]:
    if columns.rows == 2 and not columns.in_series and columns.high.max() > 25 * columns.high.min():
        return dict(_out_of_scale(columns))
    if columns.rows < (12 if columns.in_series else 3):
        return {}
    return dict([*_out_of_pattern(columns), *_out_of_scale(columns), *_summaries(columns)])


def _out_of_scale(columns: Profile) -> Iterator[tuple[int, str]]:
    usable = np.flatnonzero(columns.filled & (columns.high > 0))
    if len(usable) < 2:
        return
    # The sites are the largest group of columns on one scale; of equal groups, the last.
    scales = np.log(columns.high[usable])
    ordered = np.sort(scales)
    peers = np.searchsorted(ordered, scales + 1, "right") - np.searchsorted(ordered, scales - 1)
    usual = usable[np.abs(scales - scales[::-1][peers[::-1].argmax()]) <= 1]
    typical, sites = np.median(columns.high[usual]), columns.cells[:, usual[:MOST_SEARCHED]]
    for at in usable[columns.high[usable] < 0.4 * typical][:MOST_SEARCHED].tolist():
        # The clients are all close to this site, so no other site can tell them far apart.
        slack = _DETOUR * columns.cells[:, at, None]
        # A lone column on the larger scale may be a distant site, whose detours are large too.
        farthest = sites / _DETOUR if len(usual) == 1 else sites
        if (np.fmax.reduce(farthest - slack) > np.fmin.reduce(sites + slack)).mean() >= 0.5:
            yield at, "is on a smaller scale than the other columns"
    for at in usable[columns.spread[usable] > 4 * typical][:MOST_SEARCHED].tolist():
        if np.nanmedian(columns.cells[:, at]) > 2 * typical:
            yield at, "is on a larger scale than the other columns"


def _out_of_pattern(columns: Profile) -> Iterator[tuple[int, str]]:
    whole = [at for at in columns.searched if columns.is_whole(at)]
    figures = names.ranked(list(columns.header[:MOST_SEARCHED]), "distance")[0]
    for at in columns.searched:
        name = columns.header[at]
        first = columns.matrix[:200, at]
        if columns.rows > 4 and abs(first[0]) < 1e15 and (first[1:] == first[:-1] + 1).all():
            yield at, "counts the rows"
        elif (
            columns.rows > 4 and columns.spread[at] == 0 < columns.high[at] and columns.spread.any()
        ):
            yield at, "is the same for every client"
        elif names.counts_people(name):
            yield at, "is named as a count of people"
        elif columns.in_series or names.sounds_like_site(name) or not columns.high[at]:
            continue
        elif names.plays(name, "weight") or (at in whole and names.plays(name, "id")):
            yield at, "is named like something that a client has"
        elif at in figures or names.words(name) in _STATISTICS:
            yield at, "is named like a figure and not like a place"
        elif at in whole and columns.rows > 7 and 3 * len(whole) <= len(columns.searched):
            yield at, "holds whole numbers where the other columns hold fractions"


def _summaries(columns: Profile) -> Iterator[tuple[int, str]]:
    """A column worked out from the others would be the best site, or nearly."""
    if columns.width < 3 or columns.in_series or not columns.filled.all():
        return
    for at in (0, columns.width - 2, columns.width - 1):
        own, others = columns.cells[:, at], np.delete(columns.cells, at, axis=1)
        if (others == own[:, None]).all(axis=0).any():
            continue
        if (own == np.fmin.reduce(others, axis=1)).all():
            yield at, "is the least of each row's other columns"
    for at in (0, columns.width - 1):
        own, others = columns.cells[:, at], np.delete(columns.cells, at, axis=1)
        rounding = 0.5 if columns.is_whole(at) else 0.05
        is_mean = (np.abs(own - others.mean(axis=1)) <= rounding).all()
        if is_mean and columns.spread[at] > 10 * rounding:
            yield at, "is the mean of each row's other columns"
