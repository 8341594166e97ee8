"""Distances between coordinates."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.errors import unknown_name
from pcmodel.problem.distances.base import Distances, slices
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

EARTH_RADIUS_KM = 6371.0088
_TSPLIB_EARTH_RADIUS_KM = 6378.388
_TSPLIB_PI = 3.141592

METRICS = {
    "euclidean": "Euclidean",
    "manhattan": "Manhattan",
    "chebyshev": "Chebyshev (largest coordinate difference)",
    "great-circle": "great-circle km",
    "ceil": "Euclidean",
    "att": "TSPLIB pseudo-Euclidean (ATT)",
    "geo": "TSPLIB geographical km (GEO)",
}
ROUNDINGS = {"none": "unrounded", "nearest": "rounded to integers", "tsplib": "TSPLIB's integers"}


class PointDistances(Distances):
    """One point a row: (x, y[, z]), or (longitude, latitude) in degrees for `great-circle`.

    `geo` takes TSPLIB's (latitude, longitude) in degrees.minutes, and `ceil` is TSPLIB's CEIL_2D.
    A distance is a non-decreasing function, `finish`, of a cheaper `spread`. Unless the metric is
    `manhattan` or `chebyshev`, the spread is the squared straight line between embedded points.
    """

    def __init__(
        self,
        clients: Floats,
        sites: Floats | None = None,
        metric: str = "euclidean",
        rounding: str = "none",
    ) -> None:
        if metric not in METRICS:
            raise unknown_name("metric", metric, METRICS)
        if rounding not in ROUNDINGS:
            raise unknown_name("rounding", rounding, ROUNDINGS)
        self.metric, self.rounding = metric, rounding
        self.clients = clients
        self.sites = clients if sites is None else sites
        self.shape = (len(self.clients), len(self.sites))
        self.client_axes = self._embed(clients)
        self.site_axes = self.client_axes if sites is None else self._embed(sites)

    @property
    def convention(self) -> str:
        if (self.metric, self.rounding) == ("ceil", "tsplib"):
            return "Euclidean, rounded up to integers (TSPLIB's CEIL_2D)"
        return f"{METRICS[self.metric]}, {ROUNDINGS[self.rounding]}"

    @property
    def symmetric(self) -> bool:
        return self.sites is self.clients

    @property
    def straight_line(self) -> bool:
        """Whether a distance depends on nothing but the straight line between embedded points."""
        return self.metric not in ("manhattan", "chebyshev") and not self.lifts_twins

    @property
    def lifts_twins(self) -> bool:
        """TSPLIB's GEO puts two nodes at one place 1 apart, yet a node 0 from itself."""
        return self.metric == "geo" and self.rounding == "tsplib"

    def block(self, clients: Longs, sites: Longs) -> Floats:
        block = self.finish(
            self._spread(self.client_axes.take(clients, 1), self.site_axes.take(sites, 1))
        )
        if self.lifts_twins and self.symmetric:
            block[clients[:, None] == sites] = 0
        return block

    def nearest(self, sites: Longs) -> tuple[Floats, Longs]:
        if self.lifts_twins:
            return super().nearest(sites)
        chosen = self.site_axes.take(sites, 1)
        spread, position = np.full(self.shape[0], np.inf), np.zeros(self.shape[0], np.int64)
        for part in slices(self.shape[0], 8):
            least, closest, clients = spread[part], position[part], self.client_axes[:, part]
            for at in range(len(sites)):
                offered = self._spread(chosen[:, at : at + 1], clients)[0]
                closest[offered < least] = at
                np.minimum(least, offered, out=least)
        return self.finish(spread), position

    def finish(self, spread: Floats) -> Floats:
        """The distances that these spreads stand for."""
        if self.metric in ("manhattan", "chebyshev"):
            exact = spread
        elif self.metric in ("great-circle", "geo"):
            sphere = _TSPLIB_EARTH_RADIUS_KM if self.metric == "geo" else EARTH_RADIUS_KM
            exact = 2 * sphere * np.arcsin(np.minimum(np.sqrt(spread) / 2, 1))
        else:
            exact = np.sqrt(spread / 10 if self.metric == "att" else spread)
        if self.rounding == "none":
            return exact
        if self.rounding == "tsplib" and self.metric in ("ceil", "att"):
            return np.ceil(exact)
        return np.floor(exact + (1 if self.lifts_twins else 0.5))

    def content(self) -> Iterator[str | NDArray[Any]]:
        yield from (f"points {self.metric} {self.rounding}", self.clients, self.sites)

    def _spread(self, left: Floats, right: Floats) -> Floats:
        total = np.zeros((left.shape[1], right.shape[1]))
        for left_axis, right_axis in zip(left, right, strict=True):
            stop_if_dismissed()
            step = left_axis[:, None] - right_axis
            if self.metric == "chebyshev":
                np.maximum(total, np.abs(step), out=total)
            else:
                total += np.abs(step) if self.metric == "manhattan" else np.square(step, out=step)
        return total

    def _embed(self, points: Floats) -> Floats:
        """One axis a row. Points of a sphere become unit vectors, which know no antimeridian."""
        if self.metric == "great-circle":
            # One place, one vector: longitude means nothing at a pole, and 180 is -180.
            east = np.where(points[:, 0] >= 180, points[:, 0] - 360, points[:, 0])
            longitude = np.radians(np.where(np.abs(points[:, 1]) == 90, 0, east))
            latitude = np.radians(points[:, 1])
        elif self.metric == "geo":
            degrees = np.trunc(points[:, :2])
            latitude, longitude = (
                _TSPLIB_PI * (degrees + 5 * (points[:, :2] - degrees) / 3) / 180
            ).T
        else:
            return np.ascontiguousarray(points.T)
        ring = np.cos(latitude)
        return np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
