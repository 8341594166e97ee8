"""The map of a solution."""

from typing import Any

import numpy as np

from pcmodel.arrays import Floats, Longs
from pcmodel.distances import PointDistances
from pcmodel.distances.points import EARTH_RADIUS_KM
from pcmodel.instance import Instance
from pcmodel.report import style
from pcmodel.report.placement import Assignment, Coordinates

_MOST_NAMED = 15
_MOST_SPOKES = 700
_MOST_OUTLINES = 600


def draw_map(axes: Any, instance: Instance, assignment: Assignment, places: Coordinates) -> None:
    from matplotlib.collections import LineCollection

    worst = assignment.worst
    shown = style.drawn(len(places.clients), worst)
    west = None
    if places.degrees:
        west = _western_edge(np.append(places.clients[:, 0], places.sites[assignment.centers, 0]))
    clients = _unwrapped(places.clients[shown], west)
    centers = _unwrapped(places.sites[assignment.centers], west)
    out, everyone = ~assignment.served[shown], np.vstack([clients, centers])
    style.mark_left_out(axes, clients[out, 0], clients[out, 1], int((~assignment.served).sum()))
    shown, clients = shown[~out], clients[~out]
    served_by = assignment.served_by[shown]
    colours = _center_colours(centers)

    if places.sites is not places.clients and not instance.distances.symmetric:
        sites = _unwrapped(places.sites[style.drawn(len(places.sites))], west)
        marks = style.dots(3 * len(sites)) | {"linewidths": 0.6, "zorder": 2}
        axes.scatter(*sites.T, marker="x", color="#b4bac2", label="candidate site", **marks)
    if len(clients) <= _MOST_SPOKES:
        for side in _both_sides(clients, centers[served_by], west):
            axes.add_collection(
                LineCollection(list(side), colors=colours[served_by], linewidths=0.6, alpha=0.4)
            )
        _draw_backups(axes, clients, centers, assignment.backups[shown], colours, west)
    axes.scatter(*clients.T, c=_rgba(colours)[served_by], **style.dots(len(everyone)))
    size = float(np.clip(3000 / len(centers), 25, 230))
    star = {"marker": "*", "edgecolors": style.INK, "linewidths": 0.7, "zorder": 5}
    axes.scatter(*centers.T, c=colours, s=size, **star)
    axes.scatter([], [], c="white", s=120, label="center", **star)
    if len(centers) <= _MOST_NAMED:
        _name_centers(axes, centers, assignment.center_ids)

    if len(clients):
        last = [at for at in (assignment.served_by[worst], *assignment.backups[worst]) if at >= 0][
            -1
        ]
        far, home = clients[shown == worst], centers[[last]]
        for side in _both_sides(far, home, west):
            axes.plot(*side[0].T, color=style.ALERT, linewidth=1.5, zorder=4)
        name = style.short(instance.client_ids[worst])
        axes.scatter(*far.T, label=f"worst-off client: {name}", **style.WORST_MARK)

    outlines = _outlines(instance, assignment, centers, places.degrees)
    for outline, colour in zip(outlines, colours, strict=False):
        for shift in (0,) if west is None else (-360, 0, 360):
            axes.plot(*(outline + np.array([shift, 0])).T, color=colour, lw=0.9, ls="--", alpha=0.8)
    if outlines:
        axes.plot([], [], color=style.FAINT, lw=0.9, ls="--", label="radius")
    _frame(axes, everyone, outlines, west)
    style.legend(axes)


def _draw_backups(
    axes: Any, clients: Floats, centers: Floats, backups: Longs, colours: Any, west: float | None
) -> None:
    from matplotlib.collections import LineCollection

    dotted: dict[str, Any] = {"linewidths": 0.6, "linestyles": ":"}
    for rank, backup in enumerate(backups.T):
        has, own = backup >= 0, backup[backup >= 0]
        for side in _both_sides(clients[has], centers[own], west):
            axes.add_collection(
                LineCollection(list(side), colors=colours[own], alpha=0.4, **dotted)
            )
        if rank == 0:
            axes.plot([], [], color=style.FAINT, lw=0.9, ls=":", label="to a backup center")


def _rgba(colours: Any) -> Floats:
    from matplotlib.colors import to_rgba_array

    return np.asarray(to_rgba_array(colours))


def _western_edge(longitudes: Floats) -> float:
    """Where to cut the globe open: in the middle of the widest stretch without a point."""
    ordered = np.unique((longitudes + 180) % 360 - 180)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    widest = int(gaps.argmax())
    return float(ordered[widest] - gaps[widest] / 2)


def _unwrapped(points: Floats, west: float | None) -> Floats:
    flat = points[:, :2].copy()
    if west is not None:
        flat[:, 0] = (flat[:, 0] - west) % 360 + west
    return flat


def _both_sides(starts: Floats, ends: Floats, west: float | None) -> list[Floats]:
    """Segments that go the short way round: one that leaves the map comes in on the other side."""
    turns = np.zeros_like(starts)
    if west is not None:
        turns[:, 0] = 360 * np.round((ends[:, 0] - starts[:, 0]) / 360)
    sides = [np.stack([starts, ends - turns], axis=1), np.stack([starts + turns, ends], axis=1)]
    return sides if turns.any() else sides[:1]


def _center_colours(centers: Floats) -> Any:
    """With more centers than colours, each takes the one whose nearest use is farthest away."""
    chosen = np.arange(len(centers)) % len(style.COLOURS)
    for at in range(len(style.COLOURS), min(len(centers), 3000)):
        nearest = np.full(len(style.COLOURS), np.inf)
        np.minimum.at(nearest, chosen[:at], np.hypot(*(centers[:at] - centers[at]).T))
        chosen[at] = nearest.argmax()
    return style.COLOURS[chosen]


def _name_centers(axes: Any, centers: Floats, names: list[str]) -> None:
    from matplotlib.patheffects import withStroke

    for center, name in zip(centers, names, strict=True):
        axes.annotate(
            style.short(name, 24),
            center,
            xytext=(0, 9),
            textcoords="offset points",
            ha="center",
            fontsize=8.5,
            fontweight="bold",
            color=style.INK,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=7,
            **style.LITERAL,
        )


def _outlines(
    instance: Instance, assignment: Assignment, centers: Floats, degrees: bool
) -> list[Floats]:
    """The edge of what each center reaches. A weighted radius has no one edge."""
    points = instance.distances
    assert isinstance(points, PointDistances)
    radius = float(assignment.costs.max(initial=0, where=assignment.served))
    if instance.weighted or len(centers) > _MOST_OUTLINES or radius == 0:
        return []
    angles = np.linspace(0, 2 * np.pi, 241)
    if degrees:
        return [_circle_on_globe(center, radius / EARTH_RADIUS_KM, angles) for center in centers]
    shape = np.column_stack([np.cos(angles), np.sin(angles)])
    norm = {"manhattan": 1, "chebyshev": np.inf}.get(points.metric, 2)
    shape /= np.linalg.norm(shape, norm, axis=1, keepdims=True)
    scale = radius * (np.sqrt(10) if points.metric == "att" else 1)
    return [center + scale * shape for center in centers]


def _circle_on_globe(center: Floats, arc: float, bearings: Floats) -> Floats:
    latitude = np.radians(np.clip(center[1], -89.999, 89.999))
    rise = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * np.cos(bearings)
    turn = np.arctan2(
        np.sin(bearings) * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * rise
    )
    east = center[0] + np.degrees(np.unwrap(turn))
    return np.column_stack([east, np.degrees(np.arcsin(np.clip(rise, -1, 1)))])


def _frame(axes: Any, points: Floats, outlines: list[Floats], west: float | None) -> None:
    """Show the points and a little of the circles, at one scale in both directions."""
    low, high = points.min(axis=0), points.max(axis=0)
    span = float((high - low).max()) or max(1.0, float(np.abs(high).max()) * 1e-6)
    everything = np.vstack([points, *outlines])
    low = np.maximum(everything.min(axis=0), low - span / 5) - span / 30
    high = np.minimum(everything.max(axis=0), high + span / 5) + span / 30
    stretch = 1.0
    if west is None:
        axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    else:
        low, high = np.maximum(low, [west - 2, -92]), np.minimum(high, [west + 362, 92])
        stretch = 1 / max(0.2, float(np.cos(np.radians((low[1] + high[1]) / 2))))
        if high[0] - low[0] > 120:
            axes.set_xticks(np.arange(-720, 721, 30 if high[0] - low[0] < 270 else 60))
        axes.xaxis.set_major_formatter(lambda east, _: _degrees((east + 180) % 360 - 180, "WE"))
        axes.yaxis.set_major_formatter(lambda north, _: _degrees(north, "SN"))
    width, height = (high - low) * [1, stretch]
    # A thin strip gets room to its sides, or the title would not fit.
    room = np.maximum(0, [0.9 * height - width, (0.3 * width - height) / stretch]) / 2
    axes.set(xlim=(low[0] - room[0], high[0] + room[0]), ylim=(low[1] - room[1], high[1] + room[1]))
    axes.set_aspect(stretch)
    axes.figure.set_size_inches(8, 1.2 + 7.2 * float(np.clip(height / width, 0.3, 1.1)))


def _degrees(value: float, sides: str) -> str:
    value = round(value, 7)
    return f"{abs(value):.9g}°{'' if abs(value) in (0, 180) else sides[int(value > 0)]}"
