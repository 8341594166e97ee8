"""The map of a solution as a page to pan and zoom. folium sets it up, and webmap.js draws on it."""

import json
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.readers.cells.located import Located, in_wgs84
from pcmodel.report import style, summary
from pcmodel.report.assignment import center_columns, columns_of
from pcmodel.report.placement import Coordinates, Placement, assign, is_placed, require_map
from pcmodel.report.scene import scene_of
from pcmodel.report.spreadsheets import Table, plain
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.files import PathLike, atomic_write
from pcmodel.runtime.text import counted, printable

MOST_DRAWN = 250_000
_PLANE_WIDTH = 256


def write_webmap(instance: Instance, result: Result, path: PathLike) -> None:
    assignment, places = assign(instance, result), _on_the_globe(require_map(instance, path))
    if not places.show_any_of(assignment):
        raise InputError(f"cannot write {path}: no client and no center has coordinates")
    shown = _content(instance, result, assignment, places)
    content = json.dumps(shown, allow_nan=False, separators=(",", ":"))
    # folium runs all that it is given through a template engine, so users' text goes in after it.
    page = _empty_page(places.degrees).replace("PCMODEL_CONTENT", content.replace("<", r"\u003c"))
    with atomic_write(path) as stream:
        stream.write(page.encode())


def _empty_page(degrees: bool) -> str:
    import folium
    from folium.template import Template

    plane: dict[str, Any] = {} if degrees else {"crs": "Simple", "tiles": None}
    chart = folium.Map(control_scale=degrees, prefer_canvas=True, zoom_snap=0.25, **plane)
    # Of the libraries that folium would load from the web, only Leaflet is used.
    chart.default_js = [link for link in chart.default_js if link[0] == "leaflet"]
    chart.default_css = [link for link in chart.default_css if link[0] == "leaflet_css"]
    css, script = (
        files(__package__).joinpath(f"webmap.{kind}").read_text("utf-8") for kind in ("css", "js")
    )
    drawing = folium.MacroElement()
    drawing._template = Template(
        "{% macro header(this, kwargs) %}<style>" + css + "</style>{% endmacro %}"
        "{% macro html(this, kwargs) %}"
        '<script id="content" type="application/json">PCMODEL_CONTENT</script>'
        "{% endmacro %}"
        "{% macro script(this, kwargs) %}" + script + f"showSolution({chart.get_name()});"
        "{% endmacro %}"
    )
    chart.add_child(drawing)
    return str(chart.get_root().render())


def _on_the_globe(places: Coordinates) -> Coordinates:
    """In WGS 84 where the system has a name that says how, so that it can lie on a street map."""
    if places.crs is None:
        return places
    points = np.vstack([places.clients, places.sites])[:, :2]
    both = in_wgs84(Located(points, places.degrees, places.crs))
    clients, sites = np.split(both.points, [len(places.clients)])
    return replace(places, clients=clients, sites=sites, degrees=both.degrees)


def _content(
    instance: Instance, result: Result, assignment: Placement, places: Coordinates
) -> dict[str, Any]:
    scene = scene_of(assignment, places, MOST_DRAWN)
    shown, points = scene.shown, np.vstack([scene.clients, scene.centers])
    if not places.degrees:
        known = points[is_placed(points)]
        points = (points - known.min(axis=0)) * _PLANE_WIDTH / (np.ptp(known, axis=0).max() or 1)
    worst = assignment.worst if assignment.served.any() else None
    clients = {"client": instance.client_ids, **columns_of(instance, assignment)}
    lines = [
        f"{summary.standing(result)} · {instance.convention}",
        summary.constraints_in_words(instance, result),
        ", ".join([counted(len(instance.client_ids), "client"), *scene.omissions]),
        *(f"Warning: {warning}" for warning in result.warnings),
    ]
    return {
        "title": summary.title(instance, result),
        "lines": [printable(line) for line in lines if line],
        "colours": {"ink": style.INK, "alert": style.ALERT, "centers": scene.colours.tolist()},
        "clients": _layer(points[: len(shown)], clients, shown),
        "centers": _layer(
            points[len(shown) :],
            center_columns(instance, assignment),
            np.arange(len(scene.centers)),
        ),
        "ranked": np.column_stack([assignment.reached_by, assignment.backups])[shown].T.tolist(),
        "leftOut": int((~assignment.served).sum()),
        "worst": None
        if worst is None
        else {
            "name": style.short(instance.client_ids[worst]),
            "at": next(iter(np.flatnonzero(shown == worst).tolist()), -1),
        },
    }


def _layer(points: Floats, table: Table, shown: Longs) -> dict[str, Any]:
    def cells(column: Any) -> Any:
        if isinstance(column, np.ndarray) and column.dtype != object:
            return plain(column[shown])
        texts = (column[at] for at in shown.tolist())
        return [text if text is None or text.isprintable() else printable(text) for text in texts]

    east, north = map(plain, points.round(6).T)
    return {"east": east, "north": north, "table": {k: cells(v) for k, v in table.items()}}
