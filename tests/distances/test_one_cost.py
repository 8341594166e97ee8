import numpy as np
import pytest

from pcmodel.problem.distances import MatrixDistances, PointDistances
from pcmodel.problem.distances.points import METRICS, ROUNDINGS


def assert_one_cost(distances, rng):
    clients, sites = (np.arange(count) for count in distances.shape)
    table = distances.block(clients, sites)
    for rows, columns in [(1, 1), (1, 33), (33, 1), (7, 9), (64, 17)]:
        some, others = rng.choice(clients, rows), rng.choice(sites, columns)
        assert np.array_equal(distances.block(some, others), table[np.ix_(some, others)])
        distance, position = distances.nearest(others)
        assert np.array_equal(distance, table[clients, others[position]])
        assert np.array_equal(distance, table[:, others].min(axis=1))
    assert not distances.symmetric or np.array_equal(table, table.T)


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("metric", METRICS)
def test_points_have_one_cost_however_it_is_asked_for(metric, rounding):
    rng = np.random.default_rng(0)
    points = rng.uniform(-80, 80, (150, 2))
    points[1] = points[0]
    assert_one_cost(PointDistances(points, None, metric, rounding), rng)
    assert_one_cost(PointDistances(points, points[:40] + 0.1, metric, rounding), rng)


def test_a_matrix_has_one_cost_however_it_is_asked_for():
    rng = np.random.default_rng(0)
    assert_one_cost(MatrixDistances(rng.random((70, 40))), rng)
