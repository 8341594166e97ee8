"""Saved answers of routing services: OSRM, openrouteservice, Valhalla and Google."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pcmodel.arrays import Floats
from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells.located import Located
from pcmodel.readers.cells.values import clean_costs, matrix_distances
from pcmodel.readers.ids import all_distinct, label, numbered
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options

_SECONDS, _METRES = "seconds", "metres"
_SPELLINGS = {"time": "duration", "durations": "duration", "distances": "distance"}
_NO_ROUTE = ("ZERO_RESULTS", "NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")


@dataclass
class _Answer:
    service: str
    measures: dict[str, tuple[Any, str]]
    """For each name, the rows of costs (None for no route) and their unit."""
    origins: Any = None
    destinations: Any = None
    """A waypoint or an address for each."""
    doubts: list[str] = field(default_factory=list)


def parser_for(data: Any) -> Callable[[Any], _Answer] | None:
    if isinstance(data, list):
        first = data[0] if data and isinstance(data[0], Mapping) else {}
        indexed = {"originIndex", "destinationIndex"} & first.keys()
        # A plain table of pairs may have such names too.
        spelled = "distanceMeters" in first or str(first.get("duration")).endswith("s")
        routes = str(first.get("condition")).startswith("ROUTE_") or (indexed and spelled)
        return _google_routes if routes else None
    keys = data.keys() if isinstance(data, Mapping) else {}.keys()
    if "sources_to_targets" in keys:
        return _valhalla
    if "rows" in keys and {"origin_addresses", "originAddresses"} & keys:
        return _google
    tables = [data[key] for key in ("durations", "distances") if key in keys]
    rows = any(isinstance(it, list) and it and isinstance(it[0], list) for it in tables)
    if (rows and {"sources", "code", "metadata"} & keys) or set(keys) == {"code", "message"}:
        return _table_service
    return None


def read_routing(data: Any, source: str, options: Options) -> Draft:
    parse = parser_for(data)
    assert parse is not None
    try:
        answer = parse(data)
        name = _measure(answer, options)
        rows, unit = answer.measures[name]
        matrix = _matrix(rows, answer, source)
        ends = [
            (_ids(listed, count), _located(listed))
            for listed, count in zip(
                (answer.origins, answer.destinations), matrix.shape, strict=True
            )
        ]
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix(source + ': ')}") from None
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else str(error)[:100]
        raise InputError(f"{source}: not the usual shape of a routing answer ({cause})") from None
    width = matrix.shape[1]
    clean_costs(
        matrix,
        options.unreachable,
        lambda at: f"{source}, origin {at // width + 1} to destination {at % width + 1}",
    )
    roles = ["origins", "destinations"]
    if options.transpose:
        matrix, ends, roles = matrix.T.copy(), ends[::-1], roles[::-1]
    (clients, client_places), (sites, site_places) = ends
    notes = [
        f"{source}: an answer of {answer.service}, with {len(clients):,} clients (its {roles[0]}) "
        f"and {len(sites):,} sites, costs from {name!r}",
        *(Doubt("routing-answer", f"{source}: {doubt}") for doubt in answer.doubts),
    ]
    if missing := int(np.isinf(matrix).sum()):
        notes.append(f"{source}: {missing:,} pairs have no route, and so no connection")
    draft = Draft(source, matrix_distances(matrix, options, source), clients, sites, notes=notes)
    draft.client_places, draft.site_places = client_places, site_places
    draft.cost_remark = f"in {unit}"
    return draft


def _measure(answer: _Answer, options: Options) -> str:
    """Time, unless there is none or the user asks for distance."""
    if not answer.measures:
        raise InputError("the answer holds no durations or distances")
    wanted = options.distance_column or next(iter(answer.measures))
    name = _SPELLINGS.get(wanted.lower(), wanted.lower())
    if name not in answer.measures:
        raise InputError(f"--distance-column {wanted!r} is not among {', '.join(answer.measures)}")
    return name


def _matrix(rows: Any, answer: _Answer, source: str) -> Floats:
    if not rows or not all(isinstance(row, list) and len(row) == len(rows[0]) > 0 for row in rows):
        raise InputError("the rows of costs are missing, or differ in length")
    require_within(len(rows) * len(rows[0]), "matrix cells", source)
    for listed, count in ((answer.origins, len(rows)), (answer.destinations, len(rows[0]))):
        if listed and len(listed) != count:
            raise InputError(f"{len(listed):,} places are listed, but the costs are for {count:,}")
    return np.array([[np.nan if it is None else float(it) for it in row] for row in rows])


def _ids(listed: Any, count: int) -> Sequence[str]:
    """Addresses, where they differ. A waypoint's name is only that of its street."""
    if listed and all(isinstance(item, str) for item in listed):
        ids = tuple(map(label, listed))
        return ids if all_distinct(ids) else numbered(count)
    return numbered(count)


def _located(listed: Any) -> Located | None:
    if not listed or not any(isinstance(item, Mapping) for item in listed):
        return None
    pairs = [
        (it or {}).get("location") or ((it or {}).get("lon"), (it or {}).get("lat"))
        for it in listed
    ]
    return Located(np.array([[float(it or "nan") for it in pair[:2]] for pair in pairs]), True)


def _table_service(data: Any) -> _Answer:
    """OSRM's table, whose shape openrouteservice shares."""
    if str(data.get("code", "Ok")).lower() != "ok":
        raise InputError(f"the service answered {data['code']!r}, and gave no costs")
    unit = data.get("metadata", {}).get("query", {}).get("units", "m")
    units = {"duration": _SECONDS, "distance": {"km": "km", "mi": "miles"}.get(unit, _METRES)}
    measures = {it: (data[f"{it}s"], unit) for it, unit in units.items() if data.get(f"{it}s")}
    service = "OSRM" if "code" in data else "openrouteservice"
    answer = _Answer(service, measures, data.get("sources"), data.get("destinations"))
    if guessed := len(data.get("fallback_speed_cells") or ()):
        answer.doubts.append(f"{guessed:,} pairs have no route, and OSRM's straight-line estimate")
    return answer


def _valhalla(data: Any) -> _Answer:
    found = data["sources_to_targets"]
    unit = "miles" if str(data.get("units")).startswith("mi") else "km"
    fields = {"duration": ("time", _SECONDS), "distance": ("distance", unit)}
    if isinstance(found, Mapping):
        given = {it: (found.get(f"{it}s"), unit) for it, (_, unit) in fields.items()}
    else:
        cells = [cell for row in found for cell in (row if isinstance(row, list) else [row])]
        pairs = [(int(cell["from_index"]), int(cell["to_index"])) for cell in cells]
        given = {
            it: (_by_pair(pairs, [cell[key] for cell in cells]), unit)
            for it, (key, unit) in fields.items()
            if all(key in cell for cell in cells)
        }
    # Older versions wrap each list of places in another.
    ends = (data.get(key) or [] for key in ("sources", "targets"))
    origins, destinations = (it[0] if it and isinstance(it[0], list) else it for it in ends)
    measures = {name: measure for name, measure in given.items() if measure[0]}
    return _Answer("Valhalla", measures, origins, destinations)


def _google(data: Any) -> _Answer:
    rows = [row["elements"] for row in data["rows"]]
    statuses = [cell["status"] for row in rows for cell in row]
    if failed := {data.get("status", "OK"), *statuses} - {"OK", *_NO_ROUTE}:
        raise InputError(f"the service answered {min(failed)!r}, so costs are missing")
    routed = [cell for row in rows for cell in row if cell["status"] == "OK"]
    units = {"duration": _SECONDS, "duration_in_traffic": _SECONDS, "distance": _METRES}
    measures = {
        name: ([[it[name]["value"] if name in it else None for it in row] for row in rows], unit)
        for name, unit in units.items()
        if all(name in cell for cell in routed)
    }
    ends = (
        data.get(f"{it}_addresses") or data.get(f"{it}Addresses")
        for it in ("origin", "destination")
    )
    answer = _Answer("Google's distance matrix", measures, *ends)
    if unfound := statuses.count("NOT_FOUND"):
        answer.doubts.append(f"{unfound:,} pairs have an address that was not found, so no cost")
    return answer


def _google_routes(cells: Any) -> _Answer:
    """The Routes API lists pairs in any order, and may leave out any field that is 0."""
    for cell in cells:
        if (status := cell.get("status") or {}).get("code") not in (None, "0"):
            raise InputError(f"a pair failed with {status.get('message', status['code'])!r}")
    pairs = [(int(it.get("originIndex", 0)), int(it.get("destinationIndex", 0))) for it in cells]
    fields = {"duration": ("duration", _SECONDS), "distance": ("distanceMeters", _METRES)}

    def cost(cell: Any, key: str) -> str | None:
        if cell.get("condition") == "ROUTE_NOT_FOUND":
            return None
        if key in cell:
            return str(cell[key]).removesuffix("s")
        return (
            "0" if cell.get("condition") == "ROUTE_EXISTS" or cell.get("duration") == "0s" else None
        )

    measures = {
        name: (_by_pair(pairs, [cost(cell, key) for cell in cells]), unit)
        for name, (key, unit) in fields.items()
        if any(key in cell for cell in cells)
    }
    return _Answer("Google's route matrix", measures)


def _by_pair(pairs: list[tuple[int, int]], costs: list[Any]) -> list[list[Any]]:
    height, width = (max(end) + 1 for end in zip(*pairs, strict=True))
    by_pair = dict(zip(pairs, costs, strict=True))
    if not len(pairs) == len(by_pair) == height * width:
        raise InputError(
            f"{height:,} origins and {width:,} destinations need each pair once, but there are "
            f"{len(pairs):,} entries for {len(by_pair):,} pairs"
        )
    return [[by_pair[row, column] for column in range(width)] for row in range(height)]
