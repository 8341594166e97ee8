"""The keywords of `read`, checked once."""

import io
import os
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any, cast, get_args

import numpy as np

from pcmodel.errors import InputError, unknown_name
from pcmodel.problem.distances.points import METRICS, ROUNDINGS
from pcmodel.readers.ids import label

FORMATS = ("points", "matrix", "long", "edges", "tsplib", "pmed", "capacitated", "dimacs", "scp")

DIRECTIONS = ("to-sites", "from-sites")

NETWORK_OPTIONS = ("directed", "direction", "clients", "nodes")
PATH_OPTIONS = ("sites", "weights", "clients", "nodes")
SITE_STATES = ("open", "closed", "existing")
SITE_COLUMNS = tuple(f"{it}_column" for it in (*SITE_STATES, "group", "capacity", "site_cost"))
"""The options that name a column of the sites' table."""
FILE_ROLES = ("input", *PATH_OPTIONS)
GUESSED_OPTIONS = (
    *("format", "encoding", "sheet", "layer", "decimal", "id_column", "x_column", "y_column"),
    *("coordinates", "metric", "client_column", "site_column", "distance_column", "weight_column"),
)
"""Those that the readers resolve for each file. All take text."""

Reading = dict[str, str | None]
"""What a file's readers have resolved. None stands for a choice that no option can express."""

_METRIC_SPELLINGS = {
    "haversine": "great-circle",
    "greatcircle": "great-circle",
    "euc-2d": "euclidean",
    "euc-3d": "euclidean",
    "man-2d": "manhattan",
    "man-3d": "manhattan",
    "cityblock": "manhattan",
    "max-2d": "chebyshev",
    "max-3d": "chebyshev",
    "ceil-2d": "ceil",
}


@dataclass(kw_only=True)
class ReadKeywords:
    """The keywords of `pcmodel.read` are explained by `help(pcmodel.read)`."""

    format: str | None = None
    metric: str | None = None
    rounding: str = "none"
    sites: Any = None
    weights: Any = None
    clients: Any = None
    nodes: Any = None
    """These four are paths or data frames."""
    scenario: Any = None
    """A mapping from names to more of those."""
    open: Any = ()
    closed: Any = ()
    existing: Any = ()
    weighted: bool = False
    unreachable: float | None = None
    id_column: str | None = None
    x_column: str | None = None
    y_column: str | None = None
    client_column: str | None = None
    site_column: str | None = None
    distance_column: str | None = None
    weight_column: str | None = None
    open_column: str | None = None
    closed_column: str | None = None
    existing_column: str | None = None
    group_column: str | None = None
    capacity_column: str | None = None
    site_cost_column: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    layer: str | None = None
    sites_layer: str | None = None
    coordinates: Any = None
    """Names of columns, as one line of CSV."""
    transpose: bool = False
    directed: bool = False
    direction: str | None = None
    skip_unplaced: bool = False


def _json_type(item: Field[Any]) -> type:
    if item.default is None:
        return str if item.type is Any else cast(type, get_args(item.type)[0])
    return list if item.default == () else type(item.default)


STORED_OPTIONS = {
    item.name: _json_type(item)
    for item in fields(ReadKeywords)
    if item.name not in (*PATH_OPTIONS, "scenario")
}
"""The keywords that a certificate stores, each with the type of its JSON value."""


@dataclass(kw_only=True)
class Options(ReadKeywords):
    in_memory: bool = False
    """Whether the input is a Python object, so that advice must name keywords."""
    literal: bool = False
    """Whether to read as for the certificates that store no reading.

    Then no other column or file overrules what a table plainly says.
    """
    replayed: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """An earlier `Instance.reading`, which takes the place of the guesses."""
    role: str = "input"
    """The file that is being read."""
    readings: dict[str, Reading] = field(default_factory=dict)
    """By role. Copies of these options share it."""

    def __post_init__(self) -> None:
        for state in SITE_STATES:
            setattr(self, state, _labels(getattr(self, state), state))
        self.scenario = _scenarios(self.scenario)
        self.weighted, self.transpose = bool(self.weighted), bool(self.transpose)
        self.directed, self.skip_unplaced = bool(self.directed), bool(self.skip_unplaced)
        for name, value in vars(self).items():
            if name.endswith("_column") and not isinstance(value, str | None):
                setattr(self, name, label(value))
        if not isinstance(self.coordinates, str | None):
            self.coordinates = csv_line(map(label, self.coordinates))
        if self.coordinates is not None and (self.x_column or not self.coordinate_names):
            raise InputError("--coordinates takes columns or 'all', in place of --x-column")
        if self.direction not in (None, *DIRECTIONS):
            raise unknown_name("direction", str(self.direction), DIRECTIONS)
        if self.metric is not None:
            metric = metric_named(self.metric)
            if metric is None:
                raise unknown_name("metric", self.metric, METRICS)
            self.metric = metric
        if self.rounding not in ROUNDINGS:
            raise unknown_name("rounding", self.rounding, ROUNDINGS)
        if self.format not in (None, *FORMATS):
            raise unknown_name("format", str(self.format), FORMATS)
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal takes '.' or ',', not {self.decimal!r}")
        if (self.x_column is None) != (self.y_column is None):
            raise InputError("give both --x-column and --y-column, or neither")
        if self.unreachable is not None:
            try:
                self.unreachable = float(self.unreachable)
            except (TypeError, ValueError):
                raise InputError(f"--unreachable {self.unreachable!r} is not a number") from None
            if not abs(self.unreachable) < float("inf"):
                self.unreachable = None  # NaN and infinity always mean no connection.
        for name in PATH_OPTIONS:
            given = getattr(self, name)
            if not (given is None or is_path(given) or is_frame(given)):
                raise InputError(
                    f"{name} must be a path or a data frame; Instance.from_points takes arrays"
                )

    @property
    def coordinate_names(self) -> list[str]:
        if self.coordinates is None:
            return []
        import csv

        cells = next(csv.reader([" ".join(self.coordinates.splitlines())]), [])
        return [name.strip() for name in cells if name.strip()]

    @property
    def names_coordinates(self) -> bool:
        return self.x_column is not None or self.coordinates is not None

    @property
    def has_second_file(self) -> bool:
        return any(getattr(self, name) is not None for name in PATH_OPTIONS)

    @property
    def reading(self) -> Reading:
        return self.readings.setdefault(self.role, {})

    def for_file(self, role: str) -> "Options":
        """With what is `replayed` for this file, where no option says otherwise."""
        stored = self.replayed.get(role, {})
        said = {name for name in stored if getattr(self, name) is not None}
        if self.names_coordinates:
            said |= {"x_column", "y_column", "coordinates"}
        unsaid: dict[str, Any] = {name: stored[name] for name in stored.keys() - said}
        options = replace(self, role=role, **unsaid)
        options.reading.update(unsaid)
        return options

    def resolved(self) -> dict[str, dict[str, str]]:
        """The value of `Instance.reading`."""
        return {
            role: {name: value for name in GUESSED_OPTIONS if (value := reading.get(name))}
            for role in FILE_ROLES
            if (reading := self.readings.get(role))
        }

    def stored(self) -> dict[str, Any]:
        """The options that differ from their defaults, without the paths."""
        values = ((item, getattr(self, item.name)) for item in fields(self))
        return {
            item.name: STORED_OPTIONS[item.name](value)
            for item, value in values
            if item.name in STORED_OPTIONS and value != item.default
        }

    def spelled(self, name: str, value: str) -> str:
        """An option with its value, as this user would write it."""
        if self.in_memory:
            return f"{name}=[{value!r}]" if name in SITE_STATES else f'{name}="{value}"'
        return f"{flag(name)} {value if value.replace('-', '').isalnum() else repr(value)}"

    def refuse(self, names: Iterable[str], source: str, kind: str) -> None:
        """An option that would have no effect is an error: the user expects one."""
        for name in names:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                raise InputError(f"{source}: {flag(name)} does not apply to {kind}")


def is_path(given: Any) -> bool:
    return isinstance(given, str | os.PathLike)


def is_frame(given: Any) -> bool:
    """Of pandas, GeoPandas, Polars or Arrow."""
    return hasattr(given, "columns") and (
        hasattr(given, "iloc") or hasattr(given, "__arrow_c_stream__")
    )


def csv_line(cells: Iterable[str]) -> str:
    import csv

    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(cells)
    return line.getvalue()


def flag(name: str) -> str:
    """The command line's spelling of a keyword."""
    return "--" + name.replace("_", "-")


def metric_named(name: str) -> str | None:
    """Our name for a metric, from ours, TSPLIB's or another usual one."""
    spelled = str(name).lower().replace("_", "-")
    return spelled if spelled in METRICS else _METRIC_SPELLINGS.get(spelled)


def _scenarios(given: Any) -> dict[str, Any] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise InputError('scenario= takes a mapping from names to costs, such as {"bus": ...}')
    named = {label(name): costs for name, costs in given.items()}
    if "" in named or len(named) < len(given):
        raise InputError("each scenario needs a name of its own")
    return named


def _labels(ids: Any, name: str) -> tuple[str, ...]:
    if ids is None:
        return ()
    several = isinstance(ids, Iterable) and not isinstance(ids, str)
    given = list(ids) if several else [ids]
    if _is_mask(list(ids.values()) if isinstance(ids, Mapping) else given):
        raise InputError(
            f"{name}= takes the sites' ids, and this is a mask of 0 and 1 or of True and False; "
            f"give the ids that it marks, such as {name}=numpy.flatnonzero(mask) for an array"
        )
    return tuple(map(label, given))


def _is_mask(values: list[Any]) -> bool:
    """The ids 0 and 1 have no reason to repeat."""
    # A tuple is the id of a node in a grid, but a row of an array is part of a mask.
    flat = [
        value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
        for value in values
    ]
    if any(isinstance(item, bool) for item in flat):
        return True
    numbers = [item for item in flat if isinstance(item, int | float)]
    return len(flat) == len(numbers) > len(set(numbers)) and set(numbers) <= {0, 1}
