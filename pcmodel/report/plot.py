"""Pictures of a solution and of a sweep, as PNG or SVG, and the way to the web map."""

import textwrap
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from pcmodel.errors import InputError, missing_extra
from pcmodel.problem.instance import Instance
from pcmodel.problem.site_limits import budget_implies
from pcmodel.questions.result import Result
from pcmodel.report import style, summary
from pcmodel.report.charts import draw_convergence, draw_distances, draw_sweep
from pcmodel.report.maps import draw_map
from pcmodel.report.placement import assign, coordinates, require_map
from pcmodel.report.scene import scene_of
from pcmodel.runtime.files import PathLike, atomic_write, require_writable
from pcmodel.runtime.text import counted

SUFFIXES = (".png", ".svg", ".html")
_LINE_LENGTH = 110


def check_plot_path(path: PathLike) -> None:
    """Refuse now what plotting would refuse after the solve."""
    _format_of(path)
    require_writable(path)


def check_solution_path(instance: Instance, path: PathLike) -> None:
    """The same for `plot_solution`, which also writes web pages."""
    _is_page(instance, path)
    require_writable(path)


def plot_solution(instance: Instance, result: Result, path: PathLike) -> None:
    """A map if there are coordinates, and otherwise a chart of the clients' distances."""
    if _is_page(instance, path):
        from pcmodel.report.webmap import write_webmap

        write_webmap(instance, result, path)
    else:
        _save(solution_figure(instance, result), path)


def plot_sweep(results: Sequence[Result], path: PathLike, instance: Instance | None = None) -> None:
    """The radius against p."""
    _format_of(path)
    _save(sweep_figure(results, instance), path)


def plot_convergence(instance: Instance, result: Result, path: PathLike) -> None:
    """Both bounds against time."""
    _format_of(path)
    _save(convergence_figure(instance, result), path)


def convergence_figure(instance: Instance, result: Result) -> Any:
    axes = _new_axes()
    draw_convergence(axes, result)
    asked = "" if budget_implies(instance, result.p) else f", p = {result.p:,}"
    title = f"{style.short(instance.name, 30)}{asked}: bounds over time"
    style.headline(axes, title, _subtitle(instance.convention, instance, result))
    return axes.figure


def solution_figure(instance: Instance, result: Result) -> Any:
    assignment, places, axes = assign(instance, result), coordinates(instance), _new_axes()
    count = len(instance.client_ids)
    clients = [counted(count, "client")]
    if places is not None and places.show_any_of(assignment):
        scene = scene_of(assignment, places)
        draw_map(axes, instance, assignment, places, scene)
        clients += scene.omissions
        if places.clients.shape[1] == 3:
            clients.append("seen from above")
    else:
        draw_distances(axes, instance, assignment)
        if count > style.MOST_DRAWN:
            clients.append(f"about {style.MOST_DRAWN:,} of them drawn")
    facts = [summary.standing(result), instance.convention, ", ".join(clients)]
    subtitle = _subtitle(" · ".join(facts), instance, result)
    style.headline(axes, summary.title(instance, result), subtitle)
    return axes.figure


def sweep_figure(results: Sequence[Result], instance: Instance | None = None) -> Any:
    if not results:
        raise InputError("there are no results to show")
    axes = _new_axes()
    draw_sweep(axes, results)
    subtitle = _subtitle(results[0].convention, instance, results[0])
    style.headline(axes, "Radius by number of centers", subtitle)
    return axes.figure


def _subtitle(text: str, instance: Instance | None, result: Result) -> str:
    lines = textwrap.wrap(text, _LINE_LENGTH)
    if stated := summary.constraints_in_words(instance, result):
        lines.append(style.short(stated, _LINE_LENGTH))
    return "\n".join(lines)


def _format_of(path: PathLike, endings: str = ".png or .svg") -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg"):
        raise InputError(f"cannot write {path}: the name must end in {endings}")
    _require("matplotlib")
    return suffix[1:]


def _is_page(instance: Instance, path: PathLike) -> bool:
    """Whether a solution goes to a web page. Raises if it can go to neither that nor a picture."""
    if Path(path).suffix.lower() != ".html":
        _format_of(path, ".png, .svg or .html")
        return False
    require_map(instance, path)
    _require("folium")
    return True


def _require(library: str) -> None:
    if find_spec(library) is None:
        raise missing_extra("plotting", "plot")


def _new_axes() -> Any:
    _require("matplotlib")
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    from pcmodel.report.figure import Picture

    layout = ConstrainedLayoutEngine(h_pad=0.1)
    axes = Picture(figsize=(8, 4.8), layout=layout, facecolor="white").add_subplot()
    style.tidy(axes)
    return axes


def _save(figure: Any, path: PathLike) -> None:
    with atomic_write(path) as stream:
        figure.write(stream, _format_of(path))
