"""An index must give the very costs that looking at every pair gives."""

from dataclasses import replace

import numpy as np
import pytest

from pcmodel import Instance
from pcmodel.model.nearby import nearby_for
from pcmodel.problem.distances import GraphDistances, PointDistances

pytestmark = pytest.mark.usefixtures("always_indexed")

POINTS = [
    ("euclidean", "none", 2),
    ("euclidean", "nearest", 1),
    ("euclidean", "none", 9),
    ("manhattan", "none", 3),
    ("chebyshev", "none", 4),
    ("att", "tsplib", 2),
    ("great-circle", "none", 2),
]
LENGTHS = {
    "whole": lambda rng, count: rng.integers(0, 9, count).astype(float),
    "tenths": lambda rng, count: rng.integers(1, 9, count) / 10,
    "any": lambda rng, count: rng.random(count),
    "huge and tiny": lambda rng, count: 10.0 ** rng.uniform(-12, 12, count),
}


def assert_like_every_pair(distances, rng):
    clients, sites = distances.shape
    plain = Instance(distances, [*map(str, range(clients))], [*map(str, range(sites))])
    for instance in plain, replace(plain, weights=rng.integers(0, 4, clients) / 3, weighted=True):
        nearby = nearby_for(instance)
        assert nearby.indexed
        for _ in range(12):
            rows, columns = (rng.permutation(n)[: rng.integers(1, n)] for n in distances.shape)
            costs = instance.costs(rows, columns)
            cost = rng.choice(costs.ravel())
            for limit in cost, np.nextafter(cost, np.inf), 0.0:
                found = nearby.within(rows, columns, limit)
                covers = np.zeros(costs.shape, int)
                owners = np.repeat(np.arange(len(rows)), np.diff(found.starts))
                np.add.at(covers, (owners, found.members), 1)
                assert np.array_equal(covers, costs < limit)
            assert np.array_equal(nearby.nearest(columns), distances.nearest(columns))


@pytest.mark.parametrize(("metric", "rounding", "dimensions"), POINTS)
@pytest.mark.parametrize("own_sites", [False, True])
def test_points(metric, rounding, dimensions, own_sites):
    rng = np.random.default_rng(dimensions)
    clients, sites = (rng.integers(-25, 25, (n, dimensions)) * 0.7 for n in (333, 150))
    assert_like_every_pair(
        PointDistances(clients, None if own_sites else sites, metric, rounding), rng
    )


@pytest.mark.slow
@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("room", [0, 900, 10**6])
@pytest.mark.parametrize("directed", [False, True])
def test_graphs_whatever_is_remembered(monkeypatch, lengths, room, directed):
    monkeypatch.setattr("pcmodel.model.nearby.roads._REMEMBERED_NODES", room)
    monkeypatch.setattr("pcmodel.model.nearby.base._BATCH_ENTRIES", 50)
    rng = np.random.default_rng(room)
    tails, heads = rng.integers(120, size=(2, 190))
    ends = rng.integers(120, size=90), rng.integers(120, size=60)
    assert_like_every_pair(
        GraphDistances(120, tails, heads, LENGTHS[lengths](rng, 190), *ends, directed), rng
    )
