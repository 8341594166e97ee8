"""What each column of a matrix is like, from a sample of its rows."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pcmodel.readers.cells import names
from pcmodel.readers.cells.fillers import is_filler
from pcmodel.readers.layouts.holes import sampled_rows
from pcmodel.readers.layouts.places import fit_degrees
from pcmodel.runtime.arrays import Floats

# Coordinates and ids are looked for among this many columns. The rest are judged by their scales.
MOST_SEARCHED = 60


class Profile:
    def __init__(self, header: Sequence[str], matrix: Floats, unreachable: float | None) -> None:
        self.header, self.matrix = header, matrix
        self.cells = _costs_only(sampled_rows(matrix), unreachable)
        self.rows, self.width = self.cells.shape
        self.low, self.high = np.fmin.reduce(self.cells), np.fmax.reduce(self.cells)
        self.spread = self.high - self.low
        self.filled = 2 * np.isfinite(self.cells).sum(axis=0) > self.rows
        self.searched: list[int] = np.flatnonzero(self.filled[:MOST_SEARCHED]).tolist()
        self.in_series = _is_series(header[:MOST_SEARCHED]) and not self.headed_by_data()
        """Names such as S1, S2 and S3 are of one kind, so it takes more to doubt their columns."""
        self.named_as_sites = all(map(names.sounds_like_site, header[:MOST_SEARCHED]))

    def headed_by_data(self) -> bool:
        """A file without a header has lost its first row to one."""
        try:
            top = np.array([name.replace(",", ".") for name in self.header], np.float64)
        except ValueError:
            return False
        near = (top >= self.low - 2 * self.spread) & (top <= self.high + 2 * self.spread)
        # Sites may be numbered 1.1, 1.2 and 2.1.
        return bool(np.isfinite(top).all() and near.all() and (top % 1).any()) and not (
            self.width > 2 and (np.diff(top) > 0).all()
        )

    def clash(self, some: list[int], others: list[int]) -> bool:
        """Whether a column varies by more than the other columns leave room for."""
        return bool(
            self.spread[some].max() > 4 * self.high[others].min()
            or self.spread[others].max() > 4 * self.high[some].min()
        )

    def in_degrees(self, pair: list[int]) -> bool:
        points = np.nan_to_num(self.cells[:, pair])
        fit = fit_degrees(points).all() or fit_degrees(points[:, ::-1]).all()
        return bool(fit) and not any(map(self.is_whole, pair))

    def decimals(self, columns: list[int], least: int) -> bool:
        """Whether each of these columns needs at least this many decimals."""
        cells = self.cells[:, columns]
        return bool((np.abs(cells - cells.round(least - 1)) > 1e-9).any(axis=0).all())

    def is_dense(self, at: int) -> bool:
        """Whether the values are whole and leave few gaps, as numbered things do."""
        values = self.matrix[:2000, at]
        if not self.is_whole(at) or not np.isfinite(values).all():
            return False
        return bool(len(set(values.tolist())) >= max(2, 0.8 * (np.ptp(values) + 1)))

    def is_whole(self, at: int) -> bool:
        return not (self.cells[:, at] % 1 > 0).any()


def _is_series(header: Sequence[str]) -> bool:
    stem, *others = {names.stem(name) for name in header}
    if len(header) < 4 and (stem in ("x", "dim", "pc") or "oord" in stem):
        return False  # Numbered axes.
    if len(header) < 4 and all(len(name) == 1 and name.isalpha() for name in header):
        return all(ord(second) == ord(first) + 1 for first, second in pairwise(header))
    return not others


def _costs_only(rows: Floats, unreachable: float | None) -> Floats:
    """A copy with NaN for all that stands for no connection, or probably does."""
    cells = np.where((np.abs(rows) < 1e100) & (rows != unreachable), rows, np.nan)
    largest = float(np.fmax.reduce(cells, axis=None))
    if largest > 0 and is_filler(largest, cells):
        cells[cells == largest] = np.nan
    return cells
