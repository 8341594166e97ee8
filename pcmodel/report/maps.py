"""The map of a solution."""

from typing import Any

import numpy as np

from pcmodel.problem.distances import PointDistances
from pcmodel.problem.distances.points import EARTH_RADIUS_KM
from pcmodel.problem.instance import Instance
from pcmodel.report import style
from pcmodel.report.placement import Coordinates, Placement, is_placed
from pcmodel.report.scene import Scene, unwrapped
from pcmodel.runtime.arrays import Floats

_MOST_NAMED = 15
_MOST_SPOKES = 700
_MOST_OUTLINES = 600


def draw_map(
    axes: Any, instance: Instance, assignment: Placement, places: Coordinates, scene: Scene
) -> None:
    centers, colours, west = scene.centers, scene.colours, scene.west
    everyone = np.vstack([scene.clients, centers[is_placed(centers)]])
    if not len(scene.clients):
        everyone = unwrapped(places.sites[is_placed(places.sites)], west)
    if not instance.distances.symmetric and is_placed(places.sites).any():
        _draw_candidates(axes, assignment, places, west)
    _draw_centers(axes, assignment, scene)
    _draw_clients(axes, assignment, scene)
    if assignment.served.any():
        _draw_worst(axes, assignment, scene, style.short(instance.client_ids[assignment.worst]))
    outlines = _outlines(instance, assignment, centers, places.degrees)
    for outline, colour in zip(outlines, colours, strict=False):
        for shift in (0,) if west is None else (-360, 0, 360):
            axes.plot(*(outline + np.array([shift, 0])).T, color=colour, lw=0.9, ls="--", alpha=0.8)
    if outlines:
        axes.plot([], [], color=style.FAINT, lw=0.9, ls="--", label="radius")
    _frame(axes, everyone, outlines, west)
    style.legend(axes)


def _draw_candidates(
    axes: Any, assignment: Placement, places: Coordinates, west: float | None
) -> None:
    unused = np.delete(places.sites, assignment.centers, axis=0)
    if len(sites := unwrapped(unused[style.drawn(len(unused))], west)):
        marks = style.dots(3 * len(sites)) | {"linewidths": 0.7, "zorder": 2}
        hollow = {"marker": "D", "facecolors": "none", "edgecolors": "#b4bac2"}
        axes.scatter(*sites.T, label="candidate site", **hollow, **marks)


def _draw_centers(axes: Any, assignment: Placement, scene: Scene) -> None:
    placed, old = is_placed(scene.centers), assignment.already_open
    size = float(np.clip(3000 / len(placed), 25, 230))
    for own, marker, area, label in (
        (placed & ~old, "*", 1, "new center" if old.any() else "center"),
        (placed & old, "s", 0.42, "already open"),
    ):
        if own.any():
            look = {"marker": marker, "edgecolors": style.INK, "linewidths": 0.8, "zorder": 5}
            axes.scatter(*scene.centers[own].T, c=scene.colours[own], s=size * area, **look)
            axes.scatter([], [], c="white", s=120 * area, label=label, **look)
    if len(placed) <= _MOST_NAMED:
        names = np.array(assignment.center_ids, object)
        labels = np.array(
            [
                f"{style.short(name, 24)}\n{full}".strip()
                for name, full in zip(names, assignment.fullness, strict=True)
            ],
            object,
        )
        _name_centers(axes, scene.centers[placed], list(labels[placed]))
        for name, colour in zip(names[~placed], scene.colours[~placed], strict=True):
            axes.scatter([], [], color=colour, label=f"served by {style.short(name, 24)}")


def _draw_clients(axes: Any, assignment: Placement, scene: Scene) -> None:
    from matplotlib.collections import LineCollection

    served = assignment.served[scene.shown]
    shown, clients = scene.shown[served], scene.clients[served]
    dots = style.dots(len(scene.clients) + len(scene.centers))
    axes.scatter(*clients.T, c=_rgba(scene.colours)[assignment.served_by[shown]], **dots)
    east, north = scene.clients[~served].T
    style.mark_left_out(axes, east, north, int((~assignment.served).sum()))
    if len(clients) > _MOST_SPOKES:
        return
    if (parts := assignment.parts) is not None:
        others = np.isin(parts.clients, shown) & (
            parts.served_by != assignment.served_by[parts.clients]
        )
        others &= is_placed(scene.centers)[parts.served_by]
        starts, homes = (
            clients[np.searchsorted(shown, parts.clients[others])],
            parts.served_by[others],
        )
        for side in _both_sides(starts, scene.centers[homes], scene.west):
            axes.add_collection(
                LineCollection(list(side), colors=scene.colours[homes], linewidths=0.7, alpha=0.5)
            )
    for rank, homes in enumerate([assignment.served_by[shown], *assignment.backups[shown].T]):
        has = (homes >= 0) & is_placed(scene.centers)[homes]
        look: dict[str, Any] = {"linewidths": 0.7, "linestyles": ":" if rank else "-", "alpha": 0.5}
        for side in _both_sides(clients[has], scene.centers[homes[has]], scene.west):
            axes.add_collection(
                LineCollection(list(side), colors=scene.colours[homes[has]], **look)
            )
        if rank == 1 and has.any():
            axes.plot([], [], color=style.FAINT, lw=0.9, ls=":", label="to a backup center")


def _draw_worst(axes: Any, assignment: Placement, scene: Scene, name: str) -> None:
    worst = assignment.worst
    far = scene.clients[scene.shown == worst]
    last = [at for at in (assignment.served_by[worst], *assignment.backups[worst]) if at >= 0][-1]
    if len(far) and is_placed(home := scene.centers[[last]]).all():
        for side in _both_sides(far, home, scene.west):
            axes.plot(*side[0].T, color=style.ALERT, linewidth=1.5, zorder=4)
    axes.scatter(*far.T, label=f"worst-off client: {name}", **style.WORST_MARK)


def _rgba(colours: Any) -> Floats:
    from matplotlib.colors import to_rgba_array

    return np.asarray(to_rgba_array(colours))


def _both_sides(starts: Floats, ends: Floats, west: float | None) -> list[Floats]:
    """Segments that go the short way round: one that leaves the map comes in on the other side."""
    turns = np.zeros_like(starts)
    if west is not None:
        turns[:, 0] = 360 * np.round((ends[:, 0] - starts[:, 0]) / 360)
    sides = [np.stack([starts, ends - turns], axis=1), np.stack([starts + turns, ends], axis=1)]
    return sides if turns.any() else sides[:1]


def _name_centers(axes: Any, centers: Floats, names: list[str]) -> None:
    from matplotlib.patheffects import withStroke

    for center, name in zip(centers, names, strict=True):
        axes.annotate(
            name,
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
    instance: Instance, assignment: Placement, centers: Floats, degrees: bool
) -> list[Floats]:
    """The edge of what each center reaches. A weighted radius or a travel time has no one edge."""
    points, radius = instance.distances, assignment.radius
    if not isinstance(points, PointDistances):
        return []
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
    # A thin strip gets a margin at its sides, or the title would not fit.
    pad = np.maximum(0, [0.9 * height - width, (0.3 * width - height) / stretch]) / 2
    axes.set(xlim=(low[0] - pad[0], high[0] + pad[0]), ylim=(low[1] - pad[1], high[1] + pad[1]))
    axes.set_aspect(stretch)
    axes.figure.set_size_inches(8, 1.2 + 7.2 * float(np.clip(height / width, 0.3, 1.1)))


def _degrees(value: float, sides: str) -> str:
    value = round(value, 7)
    return f"{abs(value):.9g}°{'' if abs(value) in (0, 180) else sides[int(value > 0)]}"
