import threading
from itertools import combinations

import numpy as np

import pcmodel
from awkward import scattered
from clocks import set_clock
from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.engines.heuristics.polish import polished
from pcmodel.model.nearby import Nearby
from pcmodel.problem.solution import Solution


def test_few_choices_get_the_least_mean_at_the_optimal_radius():
    rng = np.random.default_rng(0)
    for _ in range(30):
        costs, weights = rng.integers(0, 6, (12, 7)), rng.integers(1, 9, 12)
        result = pcmodel.solve(pcmodel.Instance.from_matrix(costs, weights=weights), 3)
        trips = (costs[:, list(choice)].min(axis=1) for choice in combinations(range(7), 3))
        assert (result.radius, result.mean_distance) == min(
            (trip.max(), np.average(trip, weights=weights)) for trip in trips
        )


def test_swaps_fill_all_p_and_lower_the_mean_within_the_radius():
    instance = scattered(1, 300, open=["7"])
    nearby = Nearby(instance)
    start = evaluate(nearby, (7, 1, 2, 3))
    *_, last = polished(nearby, start.solution, 10, seed=0)
    better = evaluate(nearby, last.centers)
    naive = evaluate(nearby, (7, 1, 2, 3, 4, 5, 6, 8, 9, 10))
    assert len(set(better.centers)) == 10
    assert 7 in better.centers
    assert last.value == better.radius <= start.radius
    assert better.distances.mean() < 0.9 * naive.distances.mean()


def test_polishing_that_outlasts_the_time_limit_is_left_behind(monkeypatch):
    began, released = threading.Event(), threading.Event()

    def stuck(*_):
        began.set()
        released.wait(60)
        yield Solution((0,), 0.0)

    monkeypatch.setattr("pcmodel.search.objectives.radius.polished", stuck)
    set_clock(monkeypatch, lambda: 2e9 * began.is_set())
    result = pcmodel.solve(scattered(0, 50), 3, time_limit=1e9)
    released.set()
    assert began.is_set()
    assert result.radius > 0
