"""Each client's center, as CSV or GeoJSON."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pcmodel.arrays import Floats
from pcmodel.errors import InputError
from pcmodel.files import PathLike, atomic_write, require_writable
from pcmodel.instance import Instance
from pcmodel.report.placement import Assignment, Coordinates, assign, coordinates
from pcmodel.result import Result

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_UNKNOWN_PLANE = 'LOCAL_CS["planar"]'
_BATCH = 1 << 14


def check_assignment_path(instance: Instance, path: PathLike) -> None:
    """Refuse now what `write_assignment` would refuse after the solve."""
    _geometry_for(instance, path)
    require_writable(path)


def write_assignment(instance: Instance, result: Result, path: PathLike) -> None:
    places = _geometry_for(instance, path)
    assignment = assign(instance, result)
    with atomic_write(path) as stream:
        if places is None:
            _write_csv(stream, instance, assignment)
        else:
            _write_geojson(stream, instance, assignment, places)


def _geometry_for(instance: Instance, path: PathLike) -> Coordinates | None:
    """The coordinates if the path asks for GeoJSON, and None if it asks for CSV."""
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        return None
    if suffix not in (".geojson", ".json"):
        raise InputError(f"cannot write {path}: the name must end in .csv or .geojson")
    places = coordinates(instance)
    if places is None or places.clients.shape[1] not in (2, 3):
        raise InputError(f"cannot write {path}: GeoJSON needs points on a map; write a .csv file")
    return places


def columns_of(
    instance: Instance, assignment: Assignment, spell: Callable[[str], str] = str
) -> dict[str, Any]:
    """What is said of each client, after its id. None stands where no center is in reach."""
    names = np.array([*map(spell, assignment.center_ids), None], object)

    def known(values: Floats) -> Any:
        return (
            values
            if np.isfinite(values).all()
            else np.where(np.isfinite(values), values, names[-1:])
        )

    reached = np.where(np.isfinite(assignment.distances), assignment.served_by, -1)
    columns = {"center": names[reached], "distance": known(assignment.distances)}
    for rank, backups in enumerate(assignment.backups.T):
        name = f"backup_{rank + 1}" if rank else "backup"
        columns[name] = names[backups]
        columns[f"{name}_distance"] = known(assignment.backup_distances[:, rank])
    if instance.weights is not None:
        columns["weight"] = instance.weights
    if instance.weighted:
        columns["weighted_distance"] = known(assignment.costs)
    if assignment.left_out is not None:
        columns["left_out"] = assignment.left_out
    return columns


def _rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """Python values, a batch at a time."""
    for start in range(0, len(columns[0]), _BATCH):
        parts = (column[start : start + _BATCH] for column in columns)
        yield from zip(
            *(p.tolist() if isinstance(p, np.ndarray) else p for p in parts), strict=True
        )


def _as_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{name}" if _FORMULA.match(name) and not _NEGATIVE_NUMBER.fullmatch(name) else name


def _write_csv(stream: BinaryIO, instance: Instance, assignment: Assignment) -> None:
    measures = columns_of(instance, assignment, _as_text)
    places = coordinates(instance)
    if places is not None and places.clients.shape[1] <= 3:
        axes = ("longitude", "latitude") if places.degrees else "xyz"
        measures.update(zip(axes, places.clients.T, strict=False))
    if not all(map(str.isascii, (*assignment.center_ids, *instance.client_ids))):
        stream.write("\ufeff".encode())  # Without this mark Excel assumes a local code page.
    rows = (
        (_as_text(client), *rest)
        for client, *rest in _rows(instance.client_ids, *measures.values())
    )
    batch = [("client", *measures)]
    while batch:
        text = io.StringIO()
        # Quoted, an id with a semicolon in it cannot start a cell of its own in any locale.
        csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(batch)
        stream.write(text.getvalue().encode(errors="backslashreplace"))
        batch = list(islice(rows, _BATCH))


def _write_geojson(
    stream: BinaryIO, instance: Instance, assignment: Assignment, places: Coordinates
) -> None:
    stream.write(b'{"type": "FeatureCollection",\n')
    if not places.degrees:
        # Without this member, GeoJSON means degrees.
        crs = {"type": "name", "properties": {"name": instance.crs or _UNKNOWN_PLANE}}
        stream.write(f'"crs": {json.dumps(crs)},\n'.encode())
    stream.write(b'"features": [')
    separator = "\n"
    for point, properties in _features(instance, assignment, places):
        if places.degrees and point[0] > 180:
            point[0] -= 360
        geometry = {"type": "Point", "coordinates": point}
        feature = {"type": "Feature", "geometry": geometry, "properties": properties}
        stream.write((separator + json.dumps(feature, allow_nan=False)).encode())
        separator = ",\n"
    stream.write(b"\n]}\n")


def _features(
    instance: Instance, assignment: Assignment, places: Coordinates
) -> Iterator[tuple[list[float], dict[str, Any]]]:
    measures, centers = columns_of(instance, assignment), assignment.center_ids
    for point, client, *rest in _rows(places.clients, instance.client_ids, *measures.values()):
        yield point, {"role": "client", "client": client} | dict(zip(measures, rest, strict=True))
    loads = assignment.loads
    for point, center, load in _rows(places.sites[assignment.centers], centers, loads):
        yield point, {"role": "center", "center": center, "load": load}
