"""Python objects follow the rule that files follow."""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import pcmodel
from pcmodel import InputError, InputWarning, Instance
from reading import all_distances

COSTS = [[12, 30, 40], [25, 14, 41], [21, 9, 42]]
MINUTES = np.array(COSTS, "timedelta64[m]")


class MultiEdgeView(dict):
    """As NetworkX's: a mapping whose keys are (node, node, key)."""

    data = None


def frame(**columns):
    return pd.DataFrame(columns)


def shapes(*points, crs=None):
    interface = {"type": "MultiPoint", "coordinates": points}
    return SimpleNamespace(__geo_interface__=interface, crs=crs)


@pytest.mark.parametrize(
    "mask",
    [
        np.array([0, 0, 1]),
        np.array([[0.0], [0.0], [1.0]]),
        [False, False, True],
        pd.Series([1, 0, 1]),
        {"0": False, "2": True},
    ],
)
@pytest.mark.parametrize("state", ["open", "closed"])
def test_a_mask_is_not_taken_for_ids(state, mask):
    with pytest.raises(InputError, match=f"{state}= takes the sites' ids.*mask"):
        Instance.from_matrix(COSTS, **{state: mask})


def test_the_ids_0_and_1_are_no_mask():
    assert Instance.from_matrix(COSTS, open=np.array([1, 0])).open_sites == (0, 1)
    grid = Instance.from_graph([((0, 0), (0, 1), 1), ((0, 1), (1, 1), 2)], open=[(0, 0), (0, 1)])
    assert grid.open_sites == (0, 1)
    opened = Instance.from_matrix(COSTS, open=np.flatnonzero([0, 0, 1]))
    assert pcmodel.solve(opened, 2, workers=1).radius == 25


@pytest.mark.parametrize(
    ("build", "data", "message"),
    [
        (
            Instance.from_matrix,
            frame(from_id=[101, 101, 102, 102], to_id=[1, 2, 1, 2], travel_time=[12, 30, 25, 14]),
            "long table",
        ),
        (
            Instance.from_matrix,
            frame(von=[101, 101, 102, 102], nach=[1, 2, 1, 2], Zeit=[12, 30, 25, 14]),
            "long table",
        ),
        (
            Instance.from_matrix,
            frame(o=[1, 1], d=[1, 2], time=[5, 6]).set_index(["o", "d"]),
            "long table",
        ),
        (Instance.from_matrix, frame(lat=[1.0, 2], lon=[3.0, 4]), "from_points"),
        (Instance.from_matrix, frame(Ost=[532100, 535400], Nord=[181600, 181900]), "from_points"),
        (Instance.from_matrix, frame(zone_id=[1, 2], Ash=[12, 25], Birch=[30, 14]), "'zone_id'"),
        (Instance.from_matrix, [list(MINUTES[0]), list(MINUTES[1, 1:])], "rows of equal length"),
        (Instance.from_points, MINUTES, "timedelta"),
        (Instance.from_matrix, MINUTES + np.datetime64("2020-01-01"), "no duration"),
        (Instance.from_matrix, [[0] * 10_001] * 10_001, "100,020,001 matrix cells"),
        (Instance.from_graph, MultiEdgeView.fromkeys([(1, 2, 0), (2, 3, 0)]), "keys.*no lengths"),
        (Instance.from_graph, [(1, 2, None), (2, 3, None)], "every length is None"),
        (Instance.from_graph, frame(length=[5], u=[1], v=[2]), "'v', is not named like a length"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused(build, data, message):
    with pytest.raises(InputError, match=message):
        build(data)


@pytest.mark.parametrize(
    ("build", "data", "message"),
    [
        (Instance.from_points, shapes((0, 0), (3, 4)), 'no CRS.*metric="euclidean"'),
        (Instance.from_points, shapes((1e6, 8e6), (2e6, 8e6), crs="EPSG:3857"), "Web Mercator"),
        (Instance.from_points, [(8.6, 50.1), (8.9, 50.4)], 'metric="great-circle"'),
        (Instance.from_points, [[0, 3, 7], [3, 0, 4], [7, 4, 0]], "from_matrix"),
        (Instance.from_points, [(1, 5, 9), (2, 3, 1), (3, 8, 2), (4, 1, 1)], "counts the rows"),
        (Instance.from_matrix, [[12, 0], [25, 0]], "site '1' costs 0"),
        (Instance.from_matrix, [[0, 0, 0], [3, 0, 0], [7, 4, 0]], "upper triangle"),
        (Instance.from_matrix, [[None, 3, 7], [3, None, 4], [7, 4, None]], "diagonal is blank"),
        (Instance.from_matrix, [(50.11, 8.68), (50.42, 8.91), (50.93, 9.72)], "from_points"),
        (
            Instance.from_matrix,
            frame(demand=[9, 20, 31], A=[12, 25, 21], B=[30, 14, 9]),
            "'demand'",
        ),
        (Instance.from_graph, [(1, 2, 0), (2, 1, 0), (2, 3, 0), (3, 2, 0)], "edge keys"),
        (Instance.from_graph, np.array([[0, 5, 2], [5, 0, 7], [2, 7, 0]]), "adjacency matrix"),
        (Instance.from_graph, [(1, 2, 5), (2, 3, None)], "missing on 1 of the edges"),
    ],
)
def test_warned_at_the_callers_line(build, data, message):
    with pytest.warns(InputWarning, match=message) as caught:
        instance = build(data)
    assert [(str(item.message), item.filename) for item in caught] == [
        (instance.warnings[0], __file__)
    ]


def test_what_the_messages_ask_for_settles_them():
    with warnings.catch_warnings(action="error"):
        plane = Instance.from_points(shapes((0, 0), (3, 4), (6, 8)), metric="euclidean")
        named = frame(lat=[1.0, 2], lon=[3.0, 1])
        sites = Instance.from_matrix(named, site_ids=named.columns)
    assert (all_distances(plane)[1], sites.site_ids) == ([5, 0, 5], ("lat", "lon"))


@pytest.mark.parametrize(
    "ask",
    [
        lambda instance: pcmodel.solve(instance, 1, workers=1),
        lambda instance: pcmodel.decide(instance, 1, 9999, workers=1),
        lambda instance: pcmodel.cover(instance, 9999, workers=1),
        lambda instance: pcmodel.sweep(instance, [1], workers=1)[0],
        lambda instance: pcmodel.check_claim(instance, 1, radius=9999, workers=1).result,
    ],
)
def test_every_answer_carries_the_warnings_and_issues_only_its_own(ask):
    with pytest.warns(InputWarning, match="only by case"):
        instance = Instance.from_matrix([[12, 9999], [9999, 14]], client_ids=["Ash", "ash"])
    with pytest.warns(InputWarning) as caught:
        result = ask(instance)
    [issued] = caught
    assert result.warnings == (*instance.warnings, str(issued.message))
    assert ("unreachable=9999" in str(issued.message), issued.filename) == (True, __file__)
