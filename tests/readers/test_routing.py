"""Saved answers of routing services, in the shapes that their manuals give."""

import json

import numpy as np
import pytest

from pcmodel import InputError, InputWarning
from reading import all_distances, read_text

TIMES, LENGTHS = [[0, 300], [250, None], [210, 90]], [[0, 5000], [4000, None], [3000, 900]]
PAIRS = [(i, j, TIMES[i][j], LENGTHS[i][j]) for i in range(3) for j in range(2)]
WAYPOINTS = [{"name": "High Street", "location": [8.5 + at, 50]} for at in range(3)]
TABLE = {
    "durations": TIMES,
    "distances": LENGTHS,
    "sources": WAYPOINTS,
    "destinations": WAYPOINTS[1:],
}
CELLS = [{"from_index": i, "to_index": j, "time": t, "distance": d} for i, j, t, d in PAIRS]


def element(time, length):
    if time is None:
        return {"status": "ZERO_RESULTS"}
    return {"status": "OK", "duration": {"value": time}, "distance": {"value": length}}


def route(origin, destination, time, length):
    fields = {"originIndex": origin, "destinationIndex": destination, "distanceMeters": length}
    found = {"condition": "ROUTE_EXISTS", "duration": f"{time}s"}
    found = {"condition": "ROUTE_NOT_FOUND"} if time is None else found
    return {"status": {}, **found, **{key: value for key, value in fields.items() if value}}


GOOGLE = {
    "status": "OK",
    "origin_addresses": ["Upton", "Midby", "Lowick"],
    "destination_addresses": ["Ash", "Birch"],
    "rows": [{"elements": list(map(element, *row))} for row in zip(TIMES, LENGTHS, strict=True)],
}
ANSWERS = {
    "osrm": {"code": "Ok", **TABLE},
    "osrm without waypoints": {"code": "Ok", "durations": TIMES, "distances": LENGTHS},
    "openrouteservice": {**TABLE, "sources": [None, *WAYPOINTS[1:]], "metadata": {"query": {}}},
    "valhalla": {"sources_to_targets": [CELLS[:2], CELLS[2:4], CELLS[4:]], "units": "miles"},
    "concise valhalla": {"sources_to_targets": {"durations": TIMES, "distances": LENGTHS}},
    "google": GOOGLE,
    "google routes": [route(*pair) for pair in PAIRS[::-1]],
}


def read(folder, answer, **options):
    return read_text(folder, json.dumps(answer), "answer.json", **options)


def costs(rows):
    return [[np.inf if cost is None else cost for cost in row] for row in rows]


@pytest.mark.parametrize("service", ANSWERS)
def test_time_unless_distance_is_asked_for(tmp_path, service):
    instance = read(tmp_path, ANSWERS[service])
    assert (all_distances(instance), instance.warnings) == (costs(TIMES), ())
    assert instance.convention.endswith("in seconds")
    turned = read(tmp_path, ANSWERS[service], distance_column="distance", transpose=True)
    assert all_distances(turned) == np.transpose(costs(LENGTHS)).tolist()


def test_addresses_are_ids_and_waypoints_are_places(tmp_path):
    assert read(tmp_path, GOOGLE).site_ids == ("Ash", "Birch")
    instance = read(tmp_path, ANSWERS["osrm"])
    assert list(instance.site_ids) == ["1", "2"]
    assert instance.places.sites.tolist() == [[9.5, 50], [10.5, 50]]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ({"code": "NoTable", "message": "none"}, "answered 'NoTable'"),
        ({**TABLE, "durations": [[1, 2], [3]]}, "differ in length"),
        ({**TABLE, "sources": WAYPOINTS[:2]}, "2 places are listed, but the costs are for 3"),
        ({**GOOGLE, "status": "OVER_QUERY_LIMIT", "rows": []}, "OVER_QUERY_LIMIT"),
        ({**GOOGLE, "rows": [{}]}, "no 'elements'"),
        ({"sources_to_targets": [CELLS[1:]]}, "need each pair once"),
        ([{**route(0, 0, 1, 1), "status": {"code": 8, "message": "quota"}}], "quota"),
    ],
)
def test_refused(tmp_path, answer, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, answer)


def test_estimates_are_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="straight-line"):
        read(tmp_path, {**ANSWERS["osrm"], "fallback_speed_cells": [[0, 1]]})
