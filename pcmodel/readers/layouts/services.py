"""The shapes of routing services' answers, as they are sent and as client libraries save them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from pcmodel.errors import InputError
from pcmodel.readers.containers.foreign import service_error

Pair = tuple[int, int]
"""The positions of an origin and a destination."""

ABSENT = object()
"""Stands for the cost of a pair that has a route, but lacks this measure of it."""

_SECONDS, _METRES = "seconds", "metres"
_NO_ROUTE = ("ZERO_RESULTS", "NOT_FOUND", "MAX_ROUTE_LENGTH_EXCEEDED")
_CONDITIONS = {"0": None, "1": "ROUTE_EXISTS", "2": "ROUTE_NOT_FOUND"}
# GraphHopper's Java client marks a pair without a route by the largest number of its type.
_JAVA_LARGEST = (2.0**31 - 1, 2.0**63, 1.7976931348623157e308)
_ENVELOPES = ("solution", "data", "json", "body")


@dataclass
class Answer:
    service: str
    measures: dict[str, tuple[Any, str]]
    """For each name, the rows of costs (None for no route) and their unit. Times come first."""
    origins: Any = None
    destinations: Any = None
    """A waypoint or an address for each."""
    failures: dict[Pair, str] = field(default_factory=dict)
    """Why the service could not tell whether these pairs have a route."""
    doubts: list[str] = field(default_factory=list)


def parser_for(data: Any) -> Callable[[], Answer] | None:
    """None unless this is a routing answer. Its numbers are still text, as `parsed_json` keeps."""
    if isinstance(data, list):
        if any(map(_is_route, data[:100])):
            return partial(_google_routes, data)
        parse = parser_for(data[0]) if data and isinstance(data[0], Mapping) else None
        return partial(_several, len(data)) if parse and len(data) > 1 else parse
    if not isinstance(data, Mapping) or service_error(data):
        return None
    data = _fields(data)
    if "sources_to_targets" in data:
        return partial(_valhalla, data)
    rows = data.get("rows")
    elements = isinstance(rows, list) and rows and isinstance(rows[0], Mapping) and rows[0]
    if "rows" in data and ("origin_addresses" in data or "elements" in (elements or ())):
        return partial(_google, data)
    tables = {key for key in ("durations", "times", "distances", "weights") if _is_rows(data, key)}
    signed = {"sources", "code", "metadata"} & data.keys()
    if (signed and tables & {"durations", "distances"}) or {"durations", "distances"} <= tables:
        return partial(_table_service, data)
    hinted = {"hints", "disconnected_points"} & data.keys() or isinstance(data.get("info"), Mapping)
    if (hinted and tables - {"durations"}) or {"times", "distances"} <= tables:
        return partial(_graphhopper, data)
    # A batch job or an HTTP client saves the answer inside a record of its own.
    return next(filter(None, (parser_for(data.get(key)) for key in _ENVELOPES)), None)


@lru_cache(maxsize=256)
def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def _fields(record: Mapping[str, Any]) -> dict[str, Any]:
    """Client libraries spell names in their language's way, and may write null for no value."""
    return {snake_case(key): value for key, value in record.items() if value is not None}


def _is_rows(data: Mapping[str, Any], key: str) -> bool:
    rows = data.get(key)
    return isinstance(rows, list) and bool(rows) and isinstance(rows[0], list)


def _is_route(item: Any) -> bool:
    """A plain table of pairs may have indices too, so it takes one more sign."""
    if not isinstance(item, Mapping):
        return False
    cell = _fields(item)
    times = [cell.get("duration"), cell.get("static_duration")]
    indexed = bool({"origin_index", "destination_index"} & cell.keys())
    return str(cell.get("condition")).startswith("ROUTE_") or (
        indexed
        and (
            "distanceMeters" in item
            or str(cell.get("condition")) in _CONDITIONS
            or any(isinstance(it, Mapping) for it in (cell.get("status"), *times))
            or any(str(it).endswith("s") for it in times)
        )
    )


def _several(count: int) -> Answer:
    raise InputError(
        f"the file holds {count:,} routing answers, whose places cannot be told apart; give one, "
        "or save their costs as a CSV file with the columns client, site and cost"
    )


def _table_service(data: Any) -> Answer:
    """OSRM's table, whose shape openrouteservice shares."""
    if str(data.get("code", "Ok")).lower() != "ok":
        raise InputError(f"the service answered {data['code']!r}, and gave no costs")
    unit = (data.get("metadata") or data.get("info") or {}).get("query", {}).get("units", "m")
    units = {"duration": _SECONDS, "distance": {"km": "km", "mi": "miles"}.get(unit, _METRES)}
    service = "OSRM" if "code" in data else "openrouteservice"
    if not {"sources", "code", "metadata"} & data.keys():
        service, units = "a routing service", dict.fromkeys(units, "the service's unit")
    measures = {it: (data[f"{it}s"], unit) for it, unit in units.items() if data.get(f"{it}s")}
    answer = Answer(service, measures, data.get("sources"), data.get("destinations"))
    if guessed := len(data.get("fallback_speed_cells", ())):
        answer.doubts.append(f"{guessed:,} pairs have no route, and OSRM's straight-line estimate")
    return answer


def _graphhopper(data: Any) -> Answer:
    from_java = "disconnected_points" in data
    fields = {
        "duration": ("times", "milliseconds" if from_java else _SECONDS),
        "distance": ("distances", _METRES),
        "weight": ("weights", "GraphHopper's weights"),
    }

    def cost(cell: Any) -> Any:
        return None if cell is None or float(cell) in _JAVA_LARGEST else cell

    measures = {
        name: ([list(map(cost, row)) for row in data[key]], unit)
        for name, (key, unit) in fields.items()
        if any(data.get(key, ()))
    }
    answer = Answer("GraphHopper", measures)
    for hint in map(_fields, [data, *data.get("hints", ())]):
        for end, role in (("from", "origin"), ("to", "destination")):
            if lost := hint.get(f"invalid_{end}_points"):
                answer.doubts.append(
                    f"{len(lost):,} of the {role}s, such as {role} {int(float(lost[0])) + 1}, were "
                    "not found on a road, and so have no connection"
                )
    return answer


def _valhalla(data: Any) -> Answer:
    found = data["sources_to_targets"]
    unit = "miles" if str(data.get("units")).startswith("mi") else "km"
    fields = {"duration": ("time", _SECONDS), "distance": ("distance", unit)}
    if isinstance(found, Mapping):
        given = {it: (found.get(f"{it}s"), unit) for it, (_, unit) in fields.items()}
    else:
        cells = [_fields(it) for row in found for it in (row if isinstance(row, list) else [row])]
        pairs = [(int(cell["from_index"]), int(cell["to_index"])) for cell in cells]
        routed = [bool({"time", "distance"} & cell.keys()) for cell in cells]
        given = {}
        for name, (key, unit) in fields.items():
            if any(key in cell for cell in cells) or not any(routed):
                costs = zip(cells, routed, strict=True)
                rows = _by_pair(pairs, [it.get(key, ABSENT) if ok else None for it, ok in costs])
                given[name] = rows, unit
    # Older versions wrap each list of places in another.
    ends = (data.get(key) or [] for key in ("sources", "targets"))
    origins, destinations = (it[0] if it and isinstance(it[0], list) else it for it in ends)
    measures = {name: measure for name, measure in given.items() if measure[0]}
    return Answer("Valhalla", measures, origins, destinations)


def _google(data: Any) -> Answer:
    if data.get("status", "OK") != "OK":
        raise InputError(f"the service answered {data['status']!r}, so costs are missing")
    rows = [list(map(_fields, _fields(row)["elements"])) for row in data["rows"]]
    cells = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row)}
    routed = [cell for cell in cells.values() if cell["status"] == "OK"]

    def cost(cell: Any, name: str) -> Any:
        if cell["status"] != "OK":
            return None
        # The Java client names the value by its unit.
        given = _fields(cell.get(name, {}))
        value = given.get("value", given.get("in_seconds", given.get("in_meters", ABSENT)))
        # A client that cannot leave a number out writes 0 where there is no time in traffic.
        lacking = name == "duration_in_traffic" and value == "0" != cost(cell, "duration")
        return ABSENT if lacking else value

    units = {"duration": _SECONDS, "duration_in_traffic": _SECONDS, "distance": _METRES}
    measures = {
        name: ([[cost(cell, name) for cell in row] for row in rows], unit)
        for name, unit in units.items()
        if any(name in cell for cell in routed) or not routed
    }
    ends = data.get("origin_addresses"), data.get("destination_addresses")
    answer = Answer("Google's distance matrix", measures, *ends)
    answer.failures = {
        pair: it["status"] for pair, it in cells.items() if it["status"] not in ("OK", *_NO_ROUTE)
    }
    if unfound := sum(cell["status"] == "NOT_FOUND" for cell in cells.values()):
        answer.doubts.append(f"{unfound:,} pairs have an address that was not found, so no cost")
    return answer


def _google_routes(items: Any) -> Answer:
    """The Routes API lists pairs in any order, and may leave out any field that is 0."""
    if error := next(filter(None, map(service_error, (it for it in items if "error" in it))), None):
        raise InputError(error)
    cells = list(map(_fields, items))
    pairs = [(int(it.get("origin_index", 0)), int(it.get("destination_index", 0))) for it in cells]
    answer = Answer("Google's route matrix", {})
    routes: dict[Pair, dict[str, float]] = {}
    timed = any(name in cell for cell in cells for name in ("duration", "static_duration"))
    unclear = 0
    for pair, cell in zip(pairs, cells, strict=True):
        costs = {it: _seconds(cell[it]) for it in ("duration", "static_duration") if it in cell}
        metres = float(cell.get("distance_meters", 0))
        condition = _CONDITIONS.get(cell.get("condition", "0"), cell.get("condition"))
        if (status := cell.get("status", {})).get("code") not in (None, "0", "OK"):
            answer.failures[pair] = status.get("message") or status["code"]
        elif condition == "ROUTE_EXISTS" or (condition != "ROUTE_NOT_FOUND" and (costs or metres)):
            routes[pair] = costs | {"distance": metres}
        elif condition != "ROUTE_NOT_FOUND" and not timed:
            unclear += 1
            if "distance_meters" in cell:
                routes[pair] = {"distance": 0}
    for name in ("duration", "static_duration", "distance"):
        # A client writes a distance of 0 for every pair if the request did not ask for distances.
        given = [it[name] for it in routes.values() if name in it]
        if any(given) or (given and not any(any(it.values()) for it in routes.values())):
            by_pair = [_route_cost(routes.get(pair), name) for pair in pairs]
            unit = _METRES if name == "distance" else _SECONDS
            answer.measures[name] = _by_pair(pairs, by_pair), unit
    if unclear:
        answer.doubts.append(
            f"{unclear:,} pairs have no length, and may be at one place or have no route; add "
            "'condition' to the request's field mask"
        )
    return answer


def _route_cost(costs: dict[str, float] | None, name: str) -> Any:
    return None if costs is None else costs.get(name, ABSENT if any(costs.values()) else 0)


def _seconds(duration: Any) -> float:
    """Either "90.5s", or seconds and nanoseconds as the Node.js and Go clients keep them."""
    if not isinstance(duration, Mapping):
        return float(duration.removesuffix("s"))
    parts = _fields(duration)
    return float(parts.get("seconds", 0)) + float(parts.get("nanos", 0)) / 1e9


def _by_pair(pairs: list[Pair], costs: list[Any]) -> list[list[Any]]:
    height, width = (max(end) + 1 for end in zip(*pairs, strict=True))
    by_pair = dict(zip(pairs, costs, strict=True))
    if not len(pairs) == len(by_pair) == height * width:
        raise InputError(
            f"{height:,} origins and {width:,} destinations need each pair once, but there are "
            f"{len(pairs):,} entries for {len(by_pair):,} pairs"
        )
    return [[by_pair[row, column] for column in range(width)] for row in range(height)]
