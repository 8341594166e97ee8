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


def only_warning(folder, answer, **options):
    with pytest.warns(InputWarning):
        instance = read(folder, answer, **options)
    [warning] = instance.warnings
    return instance, warning


def python_route(origin, destination, time, length):
    fields = {"origin_index": origin, "destination_index": destination, "status": {"code": 0}}
    found = {"condition": 2} if time is None else {"condition": 1, "duration": f"{time}s"}
    return {**fields, **found, "distance_meters": length or 0}


def node_route(origin, destination, time, length):
    duration = None if time is None else {"seconds": str(time), "nanos": 0}
    return {**route(origin, destination, time, length), "duration": duration, "status": None}


def java_element(time, length):
    if time is None:
        return {"status": "ZERO_RESULTS", "duration": None}
    return {"status": "OK", "duration": {"inSeconds": time}, "distance": {"inMeters": length}}


def filled(rows, filler):
    return [[filler if cost is None else cost for cost in row] for row in rows]


GRAPHHOPPER = {"times": TIMES, "distances": LENGTHS, "weights": None, "info": {"took": 1}}
SAVED = {
    "routes in python": [python_route(*pair) for pair in PAIRS],
    "routes without a condition": [{**python_route(*pair), "condition": 0} for pair in PAIRS],
    "routes in node": [node_route(*pair) for pair in PAIRS],
    "google in java": {
        "originAddresses": GOOGLE["origin_addresses"],
        "rows": [
            {"elements": list(map(java_element, *row))} for row in zip(TIMES, LENGTHS, strict=True)
        ],
    },
    "google in axios": {"status": 200, "data": GOOGLE},
    "valhalla without nulls": {
        "sourcesToTargets": [[{k: v for k, v in it.items() if v is not None} for it in CELLS]]
    },
    "graphhopper": GRAPHHOPPER,
    "graphhopper batch": {"status": "finished", "solution": GRAPHHOPPER},
    "graphhopper in java": {
        "times": filled(TIMES, 2**63 - 1),
        "distances": filled(LENGTHS, 2**31 - 1),
        "weights": [],
        "disconnectedPoints": [{"sourceIndex": 1, "targetIndex": 1}],
    },
    "bare tables": {"durations": TIMES, "distances": LENGTHS},
    "a list of one": [ANSWERS["osrm"]],
}


@pytest.mark.parametrize("client", SAVED)
def test_as_client_libraries_save_them(tmp_path, client):
    instance = read(tmp_path, SAVED[client])
    assert (all_distances(instance), instance.warnings) == (costs(TIMES), ())
    lengths = read(tmp_path, SAVED[client], distance_column="distance")
    assert all_distances(lengths) == costs(LENGTHS)


@pytest.mark.parametrize(
    "reply",
    [
        {"code": "TooBig", "message": "own words", "data_version": "1"},
        {"error": {"code": 6004, "message": "own words"}, "info": {"engine": {}}},
        {"error": "own words"},
        {"error_code": 171, "error": "own words", "status_code": 400, "status": "Bad Request"},
        {"message": "own words", "hints": [{"message": "own words", "point_index": 0}]},
        {"status": "REQUEST_DENIED", "error_message": "own words", "rows": []},
        {"error": {"code": 403, "message": "own words", "details": [{"reason": "x"}]}},
        [{"error": {"code": 400, "message": "own words", "status": "INVALID_ARGUMENT"}}],
        [route(0, 0, 1, 1), {"error": {"code": 429, "message": "own words"}}],
    ],
)
def test_an_error_reply_is_quoted(tmp_path, reply):
    with pytest.raises(InputError, match=r"answer\.json: the service answered .*'own words'"):
        read(tmp_path, reply)


def test_tables_that_only_resemble_answers_stay_tables(tmp_path):
    points = {"status": "fine", "message": "hello", "data": [{"x": 0, "y": 0}, {"x": 3, "y": 4}]}
    assert all_distances(read(tmp_path, points)) == [[0, 5], [5, 0]]
    trips = [{"origin_index": it, "destination_index": "s", "distance_meters": 7} for it in "ab"]
    columns = {"client_column": "origin_index", "site_column": "destination_index"}
    assert list(read(tmp_path, trips, **columns).client_ids) == ["a", "b"]


def test_a_square_of_two_under_the_name_of_a_cost_is_a_matrix(tmp_path):
    assert all_distances(read(tmp_path, {"times": [[6, 9], [7, 3]]})) == [[6, 9], [7, 3]]


def test_a_distance_that_was_not_asked_for_is_not_0(tmp_path):
    answer = [python_route(i, j, time, 0) for i, j, time, _ in PAIRS]
    with pytest.raises(InputError, match="'distance' is not among duration"):
        read(tmp_path, answer, distance_column="distance")


def test_a_length_of_0_without_a_condition_is_warned_of(tmp_path):
    answer = [
        {"originIndex": i, "destinationIndex": j, "distanceMeters": d or 0} for i, j, _, d in PAIRS
    ]
    _, warning = only_warning(tmp_path, answer)
    assert (warning.code, "'condition'" in warning) == ("routing-answer", True)


def test_far_snaps_of_openrouteservice(tmp_path):
    def answer(metres):
        moved = [WAYPOINTS[0], {**WAYPOINTS[1], "snapped_distance": metres}]
        return {**TABLE, "destinations": moved}

    assert read(tmp_path, answer(240)).warnings == ()
    _, warning = only_warning(tmp_path, answer(5200))
    assert (warning.code, "destination 2 by 5.2 km" in warning) == ("far-snap", True)


def test_points_that_graphhopper_did_not_find(tmp_path):
    _, warning = only_warning(tmp_path, {**GRAPHHOPPER, "hints": [{"invalid_from_points": [1]}]})
    assert (warning.code, "origin 2" in warning) == ("routing-answer", True)


def test_minus_one_is_no_rounding_error(tmp_path):
    answer = {"code": "Ok", "durations": filled(TIMES, -1)}
    with pytest.raises(InputError, match="--unreachable -1"):
        read(tmp_path, answer)
    assert all_distances(read(tmp_path, answer, unreachable=-1)) == costs(TIMES)


def test_several_answers_in_one_file(tmp_path):
    with pytest.raises(InputError, match="holds 2 routing answers"):
        read(tmp_path, [GOOGLE, GOOGLE])
