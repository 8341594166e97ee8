"""What a map shows, whether it is a picture or a page."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pcmodel.report import style
from pcmodel.report.placement import Coordinates, Placement, is_placed
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import counted


@dataclass(frozen=True)
class Scene:
    shown: Longs
    """The clients that are drawn, by position. Each has a place."""
    clients: Floats
    centers: Floats
    """All of them, with NaN where the place is unknown."""
    colours: Any
    west: float | None
    """On the globe, the longitude from which the others rise."""
    omissions: list[str]
    """What is not drawn, in words."""


def scene_of(assignment: Placement, places: Coordinates, most: int = style.MOST_DRAWN) -> Scene:
    placed, centers = is_placed(places.clients), places.sites[assignment.centers]
    shown = style.drawn_clients(assignment, placed, most)
    longitudes = np.append(places.clients[placed, 0], centers[is_placed(centers), 0])
    west = _western_edge(longitudes) if places.degrees else None
    thinned = len(shown) < int(placed.sum())
    omissions = [f"about {round(len(shown), -3):,} of them drawn"] if thinned else []
    unplaced = {"client": int((~placed).sum()), "center": int((~is_placed(centers)).sum())}
    if lacking := [counted(count, what) for what, count in unplaced.items() if count]:
        omissions.append(f"no coordinates for {' and '.join(lacking)}")
    clients, centers = unwrapped(places.clients[shown], west), unwrapped(centers, west)
    return Scene(shown, clients, centers, _center_colours(centers), west, omissions)


def unwrapped(points: Floats, west: float | None) -> Floats:
    flat = points[:, :2].copy()
    if west is not None:
        flat[:, 0] = (flat[:, 0] - west) % 360 + west
    return flat


def _western_edge(longitudes: Floats) -> float:
    """Where to cut the globe open: in the middle of the widest stretch without a point."""
    ordered = np.unique((longitudes + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    widest = int(gaps.argmax())
    return float(ordered[widest] - gaps[widest] / 2)


def _center_colours(centers: Floats) -> Any:
    """With more centers than colours, each takes the one whose nearest use is farthest away."""
    chosen = np.arange(len(centers)) % len(style.COLOURS)
    for at in range(len(style.COLOURS), min(len(centers), 3000)):
        if not np.isnan(centers[at]).any():
            nearest = np.full(len(style.COLOURS), np.inf)
            np.fmin.at(nearest, chosen[:at], np.hypot(*(centers[:at] - centers[at]).T))
            chosen[at] = nearest.argmax()
    return style.COLOURS[chosen]
