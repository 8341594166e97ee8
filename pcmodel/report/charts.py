"""Charts: the clients' distances where there is no map, the radius by p, the bounds by time."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result, Status
from pcmodel.report import style
from pcmodel.report.placement import Placement
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.text import number

_MOST_STRIPS = 30


def draw_distances(axes: Any, instance: Instance, assignment: Placement) -> None:
    """A strip of clients for each center, or one curve if the centers are too many."""
    worst, served, radius = assignment.worst, assignment.served, assignment.radius
    # Those left out may be very far away, so they stop at the edge.
    farthest = float(assignment.costs.max(initial=0, where=np.isfinite(assignment.costs)))
    edge = (min(float(assignment.costs.max()), 1.5 * radius) if radius else farthest) or 1.0
    costs = np.minimum(assignment.costs, edge)
    draw = _draw_strips if len(assignment.centers) <= _MOST_STRIPS else _draw_curve
    worst_height = draw(axes, assignment, costs)
    if served.any():
        axes.axvline(radius, color=style.FAINT, lw=0.9, ls="--", label="radius")
        name = style.short(instance.client_ids[worst])
        axes.scatter(radius, worst_height, label=f"worst-off client: {name}", **style.WORST_MARK)
    axes.set_xlim(-0.02 * edge, 1.04 * edge)
    which = "last backup center" if assignment.backups.size else "center"
    label = f"{'weight times ' if instance.weighted else ''}distance to the {which}"
    if (assignment.costs > edge).any():
        label += f" (those beyond {edge:.4g} are drawn there)"
    axes.set_xlabel(label, fontsize=9)
    axes.grid(axis="x", color="#eceef1")
    axes.set_axisbelow(True)
    style.legend(axes)


def _draw_strips(axes: Any, assignment: Placement, costs: Floats) -> float:
    """Returns the height of the worst-off client."""
    served, count = assignment.served, len(assignment.centers)
    shown = style.drawn_clients(assignment, np.ones(len(costs), bool))
    strips, out = assignment.reached_by[shown] % (count + 1), ~served[shown]
    heights = strips + np.random.default_rng(0).uniform(-0.3, 0.3, len(shown))
    for strip in range(count):
        own, colour = (strips == strip) & ~out, style.COLOURS[strip % len(style.COLOURS)]
        axes.scatter(costs[shown[own]], heights[own], color=colour, **style.dots(len(shown)))
    style.mark_left_out(axes, costs[shown[out]], heights[out], int((~served).sum()))
    sizes = [f"{size:,}" for size in np.bincount(assignment.served_by[served], minlength=count)]
    if assignment.backups.size:
        backups = assignment.backups[served]
        behind = np.bincount(backups[backups >= 0], minlength=count)
        sizes = [f"{size}; backup for {more:,}" for size, more in zip(sizes, behind, strict=True)]
    if assignment.capacities is not None:
        sizes = [f"{size}; load {it}" for size, it in zip(sizes, assignment.fullness, strict=True)]
    old = assignment.already_open.tolist()
    names = [
        f"{style.short(name)}{', already open' if old[at] else ''} ({sizes[at]})"
        for at, name in enumerate(assignment.center_ids)
    ]
    if unreached := int((assignment.reached_by < 0).sum()):
        names.append(f"no center in reach ({unreached:,})")
    axes.set_yticks(range(len(names)), names, **style.LITERAL)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.set_ylabel("center (clients)", fontsize=9)
    axes.figure.set_size_inches(8, float(np.clip(1.9 + 0.5 * len(names), 3.2, 10)))
    return float(heights[shown == assignment.worst][0])


def _draw_curve(axes: Any, assignment: Placement, costs: Floats) -> float:
    """Returns the height of the worst-off client."""
    served, ranks = int(assignment.served.sum()), style.drawn(len(costs))
    ordered, percent, out = np.sort(costs)[ranks], 100 * (ranks + 1) / len(costs), ranks >= served
    axes.step(ordered[~out], percent[~out], where="post", color=style.COLOURS[0])
    style.mark_left_out(axes, ordered[out], percent[out], len(costs) - served)
    axes.set_ylabel("% of clients within", fontsize=9)
    return 100 * served / len(costs)


def draw_sweep(axes: Any, results: Sequence[Result]) -> None:
    solved = sorted((r for r in results if r.radius is not None), key=lambda result: result.p)
    blue = style.COLOURS[0]
    axes.plot([r.p for r in solved], [r.radius for r in solved], color=blue, lw=1.5)
    proved = [r for r in solved if r.status is Status.OPTIMAL]
    unproved = [r for r in solved if r.status is not Status.OPTIMAL]
    for group, fill, label in ((proved, blue, "proved optimal"), (unproved, "white", "best found")):
        if group:
            points = [r.p for r in group], [r.radius for r in group]
            axes.plot(*points, "o", color=blue, markerfacecolor=fill, markersize=5.5, label=label)
    if unproved:
        bounds = [r.lower_bound or 0 for r in unproved], [r.radius for r in unproved]
        axes.vlines([r.p for r in unproved], *bounds, style.FAINT, label="gap to the lower bound")
    for status, mark, label in (
        (Status.INFEASIBLE, "x", "infeasible"),
        (Status.UNKNOWN, "d", "unknown"),
    ):
        if ps := [r.p for r in results if r.radius is None and r.status is status]:
            axes.plot(ps, [0] * len(ps), mark, color=style.ALERT, clip_on=False, label=label)
    if len(solved) <= 20:
        for result in solved:
            radius = result.radius or 0.0
            offset = {"xytext": (3, 6), "textcoords": "offset points"}
            axes.annotate(
                number(float(f"{radius:.4g}")), (result.p, radius), fontsize=7.5, **offset
            )
    axes.margins(x=0.06, y=0.1)
    axes.set_ylim(bottom=0)
    axes.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)
    axes.set_xlabel("centers (p)", fontsize=9)
    axes.set_ylabel("radius", fontsize=9)
    axes.grid(axis="y", color="#eceef1")
    style.legend(axes)


def draw_convergence(axes: Any, result: Result) -> None:
    radius, lower = result.radius or 0.0, result.lower_bound or 0.0
    times, lowers, radii = np.array([*result.history, (result.seconds, lower, radius)]).T
    # The first bounds are far out, and would flatten the rest.
    margin = max(2 * (radius - lower), 0.05 * radius) or 1.0
    top, bottom = radius + margin, max(0.0, lower - margin)
    radii = np.minimum(radii, top + margin)
    gap = f"gap, {1 - lower / radius if radius else 0:.2%} at the end"
    axes.fill_between(times, lowers, radii, step="post", color="#eceef1", label=gap)
    axes.step(times, radii, where="post", color=style.COLOURS[0], label=f"radius: {number(radius)}")
    proved = f"proved lower bound: {number(lower)}"
    axes.step(times, lowers, where="post", color=style.COLOURS[1], label=proved)
    axes.set_xlim(0, times.max())
    axes.set_ylim(bottom, top)
    axes.set_xlabel("seconds", fontsize=9)
    style.legend(axes)
