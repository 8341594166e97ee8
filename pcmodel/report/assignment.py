"""Each client's center: what is said of it, and which kind of file gets what."""

from collections.abc import Callable
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from pcmodel.errors import InputError, missing_extra
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.report import features, spreadsheets
from pcmodel.report.placement import Parts, Placement, assign, coordinates, require_map
from pcmodel.report.spreadsheets import MOST_SHEET_ROWS, Table
from pcmodel.report.summary import facts
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.files import PathLike, atomic_write, require_writable

SUFFIXES = (".csv", ".xlsx", ".geojson", ".json", ".gpkg")


def check_assignment_path(instance: Instance, path: PathLike) -> None:
    """Refuse now what `write_assignment` is sure to refuse after the solve."""
    _suffix_of(instance, path)
    require_writable(path)


def write_assignment(instance: Instance, result: Result, path: PathLike) -> None:
    suffix, assignment = _suffix_of(instance, path), assign(instance, result)
    with atomic_write(path) as stream:
        if suffix == ".csv":
            is_ascii = all(map(str.isascii, (*assignment.center_ids, *instance.client_ids)))
            table = _client_table(instance, assignment, spreadsheets.as_text)
            spreadsheets.write_csv(stream, table, is_ascii)
        elif suffix == ".xlsx":
            sheets = _sheets(instance, result, assignment)
            for table in sheets.values():
                _require_sheet_fits(path, len(next(iter(table.values()))))
            spreadsheets.write_xlsx(stream, sheets)
        else:
            places = require_map(instance, path)
            owners, clients = _assignment_rows(instance, assignment)
            layers = {
                "client": (places.clients[owners], clients),
                "center": (places.sites[assignment.centers], center_columns(instance, assignment)),
            }
            write = features.write_geopackage if suffix == ".gpkg" else features.write_geojson
            write(stream, layers, places)


def assignment_frame(instance: Instance, result: Result) -> Any:
    try:
        import pandas
    except ImportError:
        raise missing_extra("a data frame", "notebook") from None
    return pandas.DataFrame(_client_table(instance, assign(instance, result)))


def columns_of(
    instance: Instance, assignment: Placement, spell: Callable[[str], str] = str
) -> Table:
    """What is said of each client, after its id. It is unknown where no center is in reach."""
    names = np.array([*map(spell, assignment.center_ids), None], object)
    columns = {"center": names[assignment.reached_by], "distance": _known(assignment.distances)}
    for rank, backups in enumerate(assignment.backups.T):
        name = f"backup_{rank + 1}" if rank else "backup"
        columns[name] = names[backups]
        columns[f"{name}_distance"] = _known(assignment.backup_distances[:, rank])
    if assignment.weights is not None:
        columns["weight"] = assignment.weights
    if instance.weighted:
        columns["weighted_distance"] = _known(assignment.costs)
    if assignment.capacities is not None:
        centers = np.where(assignment.served, assignment.served_by, -1)
        columns["center_load"] = np.append(assignment.loads, np.nan)[centers]
        columns["center_capacity"] = _known(np.append(assignment.capacities, np.nan)[centers])
    if assignment.left_out is not None:
        columns["left_out"] = assignment.left_out
    return columns


def center_columns(instance: Instance, assignment: Placement) -> Table:
    """What is said of each center."""
    columns: Table = {"center": assignment.center_ids, "load": assignment.loads}
    if assignment.capacities is not None:
        columns["capacity"] = _known(assignment.capacities)
    if assignment.backups.size:
        columns["backup_load"] = assignment.backup_loads
    if assignment.already_open.any():
        columns["already_open"] = assignment.already_open
    if instance.groups is not None:
        columns["group"] = [instance.groups[at] for at in assignment.centers.tolist()]
    if instance.site_costs is not None:
        columns["site_cost"] = instance.site_costs[assignment.centers]
    if instance.existing_sites:
        columns["existing"] = np.isin(assignment.centers, instance.existing_sites)
    return columns


def _suffix_of(instance: Instance, path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"cannot write {path}: the name must end in .csv, .xlsx, .geojson or .gpkg"
        )
    if suffix == ".xlsx":
        _require_sheet_fits(path, len(instance.client_ids))  # Split clients take more rows yet.
    if suffix not in (".csv", ".xlsx"):
        require_map(instance, path)
    if suffix == ".gpkg" and not (find_spec("pyogrio") and find_spec("shapely")):
        raise missing_extra("writing a GeoPackage", "geo")
    return suffix


def _require_sheet_fits(path: PathLike, rows: int) -> None:
    if rows > MOST_SHEET_ROWS:
        raise InputError(
            f"cannot write {path}: a sheet holds {MOST_SHEET_ROWS:,} rows, not {rows:,}; "
            "write a .csv file"
        )


def _known(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, np.nan)


def _client_table(
    instance: Instance, assignment: Placement, spell: Callable[[str], str] = str
) -> Table:
    (owners, table), places = _assignment_rows(instance, assignment, spell), coordinates(instance)
    return table | (places.columns(places.clients[owners]) if places else {})


def _assignment_rows(
    instance: Instance, assignment: Placement, spell: Callable[[str], str] = str
) -> tuple[Longs | slice, Table]:
    """Each row's client, and the table: a row for each client, or for each part of a split one."""
    ids, parts = [*map(spell, instance.client_ids)], assignment.parts
    if parts is None:
        return slice(None), {"client": ids} | columns_of(instance, assignment, spell)
    out = np.flatnonzero(~assignment.served)
    order = np.argsort(np.append(parts.clients, out), kind="stable")
    idle = Parts(out, assignment.served_by[out], assignment.distances[out], np.zeros(len(out)))
    rows = Parts(*(np.append(some, more)[order] for some, more in zip(parts, idle, strict=True)))
    weights = None if instance.weights is None else instance.weights[rows.clients]
    by_part = replace(
        assignment,
        served_by=rows.served_by,
        distances=rows.distances,
        costs=instance.weigh(rows.distances, rows.clients),
        weights=weights,
        left_out=None if assignment.left_out is None else assignment.left_out[rows.clients],
    )
    table = {"client": [ids[at] for at in rows.clients.tolist()]} | columns_of(
        instance, by_part, spell
    )
    return rows.clients, table | {"amount": rows.amounts}


def _sheets(instance: Instance, result: Result, assignment: Placement) -> dict[str, Table]:
    centers, places = center_columns(instance, assignment), coordinates(instance)
    summary = facts(result, instance)
    return {
        "clients": _client_table(instance, assignment),
        "centers": centers | (places.columns(places.sites[assignment.centers]) if places else {}),
        "summary": {"item": list(summary), "value": list(summary.values())},
    }
