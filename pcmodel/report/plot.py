"""Pictures of a solution and of a sweep, as PNG or SVG."""

import math
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pcmodel.constraints import Constraints
from pcmodel.errors import InputError, missing_extra
from pcmodel.files import PathLike, atomic_write, require_writable
from pcmodel.instance import Instance
from pcmodel.report import style
from pcmodel.report.charts import draw_convergence, draw_distances, draw_sweep
from pcmodel.report.maps import draw_map
from pcmodel.report.placement import assign, coordinates
from pcmodel.result import Result, Status
from pcmodel.text import number


def check_plot_path(path: PathLike) -> None:
    """Refuse now what plotting would refuse after the solve."""
    _format_of(path)
    require_writable(path)


def plot_solution(instance: Instance, result: Result, path: PathLike) -> None:
    """A map if the clients have coordinates, and otherwise a chart of their distances."""
    _format_of(path)
    _save(solution_figure(instance, result), path)


def plot_sweep(results: Sequence[Result], path: PathLike) -> None:
    """The radius against p."""
    _format_of(path)
    _save(sweep_figure(results), path)


def plot_convergence(instance: Instance, result: Result, path: PathLike) -> None:
    """Both bounds against time."""
    _format_of(path)
    _save(convergence_figure(instance, result), path)


def convergence_figure(instance: Instance, result: Result) -> Any:
    axes = _new_axes()
    draw_convergence(axes, result)
    title = f"{style.short(instance.name, 30)}, p = {result.p:,}: bounds over time"
    style.headline(axes, title, instance.convention)
    return axes.figure


def solution_figure(instance: Instance, result: Result) -> Any:
    assignment, places, axes = assign(instance, result), coordinates(instance), _new_axes()
    facts = [instance.convention, f"{len(instance.client_ids):,} clients"]
    if (shown := len(style.drawn(len(instance.client_ids)))) < len(instance.client_ids):
        facts[-1] += f", about {round(shown, -3):,} of them drawn"
    if places is not None and places.clients.shape[1] in (2, 3):
        draw_map(axes, instance, assignment, places)
        facts += ["seen from above"] * (places.clients.shape[1] == 3)
    else:
        draw_distances(axes, instance, assignment)
    count = len(assignment.centers)
    title = (
        f"{style.short(instance.name, 30)}: {count:,} center{'s' * (count != 1)}, "
        f"radius {number(float(assignment.costs.max(initial=0, where=assignment.served)))}"
    )
    if result.share is not None:
        title += f", {math.floor(1000 * result.share) / 10:g}% served"
    standing = "proved optimal" if result.status is Status.OPTIMAL else "not proved optimal"
    subtitle = " · ".join([standing, *facts])
    if stated := Constraints.of(**result.constraints):
        subtitle += "\n" + style.short(stated.in_words(instance.weights is not None), 110)
    style.headline(axes, title, subtitle)
    return axes.figure


def sweep_figure(results: Sequence[Result]) -> Any:
    if not results:
        raise InputError("there are no results to show")
    axes = _new_axes()
    draw_sweep(axes, results)
    style.headline(axes, "Radius by number of centers", results[0].convention)
    return axes.figure


def _format_of(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg"):
        raise InputError(f"cannot write {path}: the name must end in .png or .svg")
    if find_spec("matplotlib") is None:
        raise missing_extra("plotting", "plot")
    return suffix[1:]


def _new_axes() -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(8, 4.8), layout="constrained", facecolor="white").add_subplot()
    style.tidy(axes)
    return axes


def _save(figure: Any, path: PathLike) -> None:
    kind = _format_of(path)
    metadata = {"Date": None} if kind == "svg" else {"Software": None}
    with atomic_write(path) as stream, warnings.catch_warnings():
        # An id in a script that the font lacks is drawn as boxes, which says it plainly enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(stream, format=kind, dpi=130, metadata=metadata, bbox_inches="tight")
