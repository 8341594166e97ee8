"""The FILE argument and the input options, declared once for every command that reads one."""

import inspect
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pcmodel.errors import InputError
from pcmodel_cli.signatures import Command, OptionTable, with_group
from pcmodel_cli.terminal import input_warnings, remark

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance

# The keywords of `pcmodel.read`.
_OPTIONS: OptionTable = {
    "sites": (Path, "FILE", "Candidate sites: their points, or their ids."),
    "open": (list[str], "ID", "A site that must be open; it counts toward p. Repeatable."),
    "closed": (list[str], "ID", "A site that must not be open. Repeatable."),
    "existing": (list[str], "ID", "One of today's sites; it may close. Repeatable."),
    "weights": (Path, "FILE", "Client weights, joined by id, or weighted points beside roads."),
    "clients": (Path, "FILE", "The clients of roads or trips: their ids, or points beside roads."),
    "nodes": (Path, "FILE", "The coordinates of a road network's nodes."),
    "scenario": (list[str], "NAME=FILE", "Other travel costs, joined by id. Repeatable."),
    "directed": (bool, None, "Each edge is one-way."),
    "direction": (str, "WAY", "Of trips and one-way roads: to-sites (the default) or from-sites."),
    "transpose": (bool, None, "A matrix's rows are the sites."),
    "weighted": (bool, None, "Minimise the worst weight times distance."),
    "metric": (str, "NAME", "euclidean, manhattan, chebyshev, great-circle, ceil, att or geo."),
    "rounding": (str, "NAME", "none (the default), nearest or tsplib."),
    "unreachable": (float, "VALUE", "A cost that stands for no connection, such as 9999."),
    "format": (
        str,
        "NAME",
        "points, matrix, long, edges, tsplib, pmed, capacitated, dimacs or scp.",
    ),
    "id_column": (str, "NAME", "The column of ids; 'none' numbers the rows."),
    "x_column": (str, "NAME", "The column of x or longitude."),
    "y_column": (str, "NAME", "The column of y or latitude."),
    "coordinates": (str, "A,B,...", "The columns of a point in any dimensions, or 'all'."),
    "client_column": (str, "NAME", "The clients of an origin-destination table."),
    "site_column": (str, "NAME", "The sites of an origin-destination table."),
    "distance_column": (str, "NAME", "The costs of an origin-destination table or edge list."),
    "weight_column": (str, "NAME", "The column of client weights; 'none' for no weights."),
    "open_column": (str, "NAME", "A Y/N column of sites that must be open."),
    "closed_column": (str, "NAME", "A Y/N column of sites that must not be open."),
    "existing_column": (str, "NAME", "A Y/N column of today's sites."),
    "group_column": (str, "NAME", "The column of the sites' groups, for --at-most and --at-least."),
    "capacity_column": (str, "NAME", "The column of the sites' capacities."),
    "site_cost_column": (str, "NAME", "The column of what each site costs to open."),
    "skip_unplaced": (bool, None, "Go on without the rows that have no coordinates."),
    "encoding": (str, "NAME", "The code page of text files, such as cp1250."),
    "decimal": (str, "MARK", "The decimal mark, '.' or ',', where the file leaves doubt."),
    "sheet": (str, "NAME", "The sheet of an xlsx workbook."),
    "layer": (str, "NAME", "The layer of a GIS file, or the folder of a KML file."),
    "sites_layer": (str, "NAME", "The layer of the --sites file."),
}


@dataclass(frozen=True)
class Source:
    """A file and how to read it."""

    path: Path
    options: dict[str, Any]
    """Only the keywords of `pcmodel.read` that the user gave."""

    @property
    def files(self) -> list[Path]:
        given = [*self.options.values(), *self.options.get("scenario", {}).values()]
        return [self.path, *(value for value in given if isinstance(value, Path))]

    def load(self) -> "Instance":
        from pcmodel.readers import read

        instance = read(self.path, **self.options)
        remark(*instance.notes)
        return instance


def with_input(command: Command) -> Command:
    """Replace a command's parameter `source` by FILE and the input options, and show warnings."""
    file = typer.Argument(
        metavar="FILE", help="Points, a GIS layer, travel costs, a road network, TSPLIB or pmed."
    )
    keyword = inspect.Parameter.KEYWORD_ONLY
    leading = inspect.Parameter("input_file", keyword, annotation=Annotated[Path, file])
    return input_warnings()(with_group(command, "source", _OPTIONS, _source, [leading]))


def _source(path: Path, options: dict[str, Any]) -> Source:
    scenarios: dict[str, Path] = {}
    for text in options.get("scenario", ()):
        name, _, file = (part.strip() for part in text.partition("="))
        if not name or not file:
            raise InputError(f"--scenario takes NAME=FILE, such as bus=bus.csv, not {text!r}")
        if name in scenarios:
            raise InputError(f"--scenario {name!r} is given twice")
        # A shell leaves a tilde after the equals sign as it is.
        scenarios[name] = Path(os.path.expanduser(file))
    return Source(path, options | {"scenario": scenarios} if scenarios else options)
