"""Doubts about coordinates."""

from collections.abc import Iterator, Sequence

import numpy as np

from pcmodel.errors import Doubt
from pcmodel.problem.distances import PointDistances
from pcmodel.readers.cells.fillers import is_round
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags, Floats
from pcmodel.runtime.text import quoted

_SAMPLED = 2000


def fit_degrees(points: Floats) -> Flags:
    return (np.abs(points[:, 0]) <= 180) & (np.abs(points[:, 1]) <= 90)


def look_like_degrees(points: Floats) -> bool:
    """Fractions that fit the globe, in either order. Made-up planes start near their origin."""
    if points.shape[1] not in (2, 3):
        return False
    # A third coordinate is a height or a value, and says nothing about the first two.
    sample = _sample(points)[:, :2]
    sample = sample[~np.isnan(sample).any(axis=1)]
    if len(sample) < 2:
        return False
    if not (fit_degrees(sample).all() or fit_degrees(sample[:, ::-1]).all()):
        return False
    low, high = sample.min(axis=0), sample.max(axis=0)
    from_origin = np.maximum(low, -high).max()
    return bool((sample % 1 != 0).mean() > 0.5 and from_origin > (high - low).max())


def unnamed_degrees(
    points: Floats, source: str, options: Options, named: bool = False
) -> Iterator[Doubt]:
    """For coordinates that are taken as planar, though their values or `named` axes say degrees."""
    if options.metric is None and (named or look_like_degrees(points)):
        axes = "the longitude as x" if points.shape[1] == 2 else "longitude and latitude alone"
        yield Doubt(
            "degrees-as-plane",
            f"{source}: the coordinates look like degrees, but are measured as a plane; give "
            f"{options.spelled('metric', 'great-circle')} with {axes}, "
            f"or {options.spelled('metric', 'euclidean')}",
        )


def strays(points: Floats, ids: Sequence[str], degrees: bool, source: str) -> Iterator[Doubt]:
    """Points that are where a mistake would put them, and far from all the others."""
    if points.shape[1] < 2 or len(points) < 3:
        return
    east, north = points[:, 0], points[:, 1]
    for value in np.unique(east[east == north])[[0, -1]] if (east == north).any() else ():
        there = (east == value) & (north == value)
        if (value == 0 or is_round(abs(value))) and _is_apart(value, points[~there, :2], degrees):
            yield Doubt(
                "stray-point",
                f"{source}: the point {value + 0:.12g},{value + 0:.12g} of {_named(ids, there)} is "
                "far from the rest, as where an address was not found; correct or remove it",
            )
    if degrees and len(points) > 3 and (slipped := _slipped(points)).any():
        yield Doubt(
            "stray-point",
            f"{source}: {_named(ids, slipped)} would lie among the other points with latitude and "
            "longitude swapped or a sign changed, but now lies far away",
        )


def far_sites(points: PointDistances, source: str) -> Iterator[Doubt]:
    clients, sites = (_sample(axes.T) for axes in (points.client_axes, points.site_axes))
    if len(clients) < 3 or len(sites) < 2:
        return
    # Heights may vary by more than the gap on the ground, and so hide it.
    has_height = points.clients.shape[1] == 3
    if _are_apart(clients, sites) or (has_height and _are_apart(clients[:, :2], sites[:, :2])):
        yield Doubt(
            "far-sites",
            f"{source}: every site is far from every client; check that both have the same "
            "order of axes and the same coordinate system",
        )


def _are_apart(clients: Floats, sites: Floats) -> bool:
    gap = np.maximum(
        clients.min(axis=0) - sites.max(axis=0), sites.min(axis=0) - clients.max(axis=0)
    )
    return bool(gap.max() > 10 * max(np.ptp(clients, axis=0).max(), np.ptp(sites, axis=0).max()))


def _is_apart(value: float, others: Floats, degrees: bool) -> bool:
    if len(others) < 2:
        return False
    sample = _sample(others)
    nearest = np.abs(sample - value).max(axis=1).min()
    if degrees:
        # No land lies within five degrees of 0,0. Whole degrees are a made-up grid.
        return bool(nearest > 4 and ((sample % 1).any() or nearest > np.ptp(sample, axis=0).max()))
    offset = np.abs(sample - value).min()
    if look_like_degrees(sample):
        return bool(offset > 0 and nearest > 5 * np.ptp(sample, axis=0).max())
    return bool(offset > 1000 and nearest > np.ptp(sample, axis=0).max())


def _slipped(points: Floats) -> Flags:
    sample = _sample(points)
    middle = np.sort(sample, axis=0)[len(sample) // 2]
    reach = 3 * np.sort(np.abs(sample - middle).max(axis=1))[(len(sample) - 1) * 7 // 10]
    gaps = np.abs(points[:, 0] - middle[0]), np.abs(points[:, 1] - middle[1])
    slipped: Flags = np.maximum(np.minimum(gaps[0], 360 - gaps[0]), gaps[1]) > max(5 * reach, 2)
    far = points[slipped]
    mended = np.array([far[:, ::-1], far * (-1, 1), far * (1, -1)])
    slipped[slipped] = (np.abs(mended - middle).max(axis=2) < reach).any(axis=0)
    return slipped


def _named(ids: Sequence[str], chosen: Flags) -> str:
    return quoted([ids[at] for at in np.flatnonzero(chosen).tolist()], 3)


def _sample(points: Floats) -> Floats:
    return points[:: len(points) // _SAMPLED + 1]
