from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from pcmodel.problem.distances import GraphDistances
from pcmodel.problem.distances.paths import from_nearest


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("all_pairs_up_to", [0, 100])
def test_shortest_paths_agree_with_scipy(monkeypatch, all_pairs_up_to, directed):
    monkeypatch.setattr("pcmodel.problem.distances.graph._ALL_PAIRS_NODES", all_pairs_up_to)
    rng = np.random.default_rng(0)
    for _ in range(40):
        nodes, edges = int(rng.integers(1, 40)), int(rng.integers(0, 120))
        (tails, heads), lengths = (
            rng.integers(nodes, size=(2, edges)),
            rng.integers(0, 30, edges) / 4,
        )
        direct = np.full((nodes, nodes), np.inf)
        np.minimum.at(direct, (tails, heads), lengths)
        expected = floyd_warshall(csgraph_from_dense(direct, null_value=np.inf), directed=directed)
        graph = GraphDistances(nodes, tails, heads, lengths, directed=directed)
        everyone, some = np.arange(nodes), rng.integers(nodes, size=3)
        assert np.array_equal(graph.block(everyone, everyone), expected)
        assert np.array_equal(graph.block(everyone, some), expected[:, some])
        distance, position = graph.nearest(some)
        assert np.array_equal(distance, expected[:, some].min(axis=1))
        assert np.array_equal(distance, expected[everyone, some[position]])


LENGTHS = {
    "full precision": lambda rng, count: rng.random(count),
    "thirds": lambda rng, count: rng.integers(0, 9, count) / 3,
    "huge and tiny": lambda rng, count: rng.random(count) * 10.0 ** rng.integers(-90, 90, count),
    "sentinels": lambda rng, count: np.where(rng.random(count) < 0.4, 1e30, rng.random(count)),
    "subnormal": lambda rng, count: rng.choice([5e-324, 3e-310, 1e-300, 0.1, 1e100], count),
    "large integers": lambda rng, count: rng.integers(2**52, 2**53, count).astype(float),
}


def exact_distances(nodes, tails, heads, lengths):
    exact = np.full((nodes, nodes), Fraction(10**200))
    np.fill_diagonal(exact, Fraction(0))
    for tail, head, length in zip(tails, heads, lengths, strict=True):
        exact[tail, head] = exact[head, tail] = min(exact[tail, head], length)
    for via in range(nodes):
        exact = np.minimum(exact, exact[:, via, None] + exact[via])
    return np.where(exact < 10**200, exact.astype(float), np.inf)


@pytest.mark.parametrize("kind", LENGTHS)
def test_a_pair_has_one_distance_and_it_is_the_exact_sum(monkeypatch, kind):
    rng = np.random.default_rng(1)
    for _ in range(8):
        nodes = int(rng.integers(2, 20))
        tails, heads = rng.integers(nodes, size=(2, 2 * nodes))
        edges = nodes, tails, heads, LENGTHS[kind](rng, 2 * nodes)
        everyone, some = np.arange(nodes), rng.integers(nodes, size=3)
        monkeypatch.setattr("pcmodel.problem.distances.graph._ALL_PAIRS_NODES", 100)
        table = GraphDistances(*edges).block(everyone, everyone)
        exact = exact_distances(*edges[:3], map(Fraction, edges[3].tolist()))
        np.testing.assert_allclose(table, exact, rtol=3e-16, atol=0)
        assert np.array_equal(table, table.T)
        monkeypatch.setattr("pcmodel.problem.distances.graph._ALL_PAIRS_NODES", 0)
        assert np.array_equal(GraphDistances(*edges).block(everyone, some), table[:, some])
        assert np.array_equal(GraphDistances(*edges).block(some, everyone), table[some])
        assert np.array_equal(GraphDistances(*edges).nearest(some)[0], table[:, some].min(axis=1))


@pytest.mark.parametrize("kind", LENGTHS)
def test_a_one_way_pair_has_one_distance_from_either_end(monkeypatch, kind):
    rng = np.random.default_rng(2)
    for _ in range(8):
        tails, heads = rng.integers(15, size=(2, 45))
        edges = 15, tails, heads, LENGTHS[kind](rng, 45), None, None, True
        everyone, some = np.arange(15), rng.integers(15, size=3)
        monkeypatch.setattr("pcmodel.problem.distances.graph._ALL_PAIRS_NODES", 100)
        table = GraphDistances(*edges).block(everyone, everyone)
        monkeypatch.setattr("pcmodel.problem.distances.graph._ALL_PAIRS_NODES", 0)
        graph = GraphDistances(*edges)
        assert not graph.symmetric
        assert np.array_equal(graph.block(everyone, some), table[:, some])
        assert np.array_equal(graph.block(some, everyone), table[some])
        assert np.array_equal(graph.nearest(some)[0], table[:, some].min(axis=1))


def test_decimal_lengths_add_up_as_on_paper():
    path = GraphDistances(4, np.arange(3), np.arange(1, 4), np.array([0.1, 0.2, 0.3]))
    assert path.block(np.array([0, 3]), np.arange(4)).tolist() == [
        [0, 0.1, 0.3, 0.6],
        [0.6, 0.5, 0.3, 0],
    ]


@pytest.fixture
def searched(monkeypatch):
    """The sources of every search that a block has made."""
    sources = []

    def counted(arcs, nodes):
        sources.extend(nodes.tolist())
        return from_nearest(arcs, nodes)

    monkeypatch.setattr("pcmodel.problem.distances.searches.from_nearest", counted)
    return sources


def long_road(sites):
    return GraphDistances(2000, np.arange(1999), np.arange(1, 2000), np.ones(1999), None, sites)


def test_many_small_blocks_of_clients_are_searched_from_the_sites(searched):
    sites = np.arange(0, 2000, 50)
    road = long_road(sites)
    blocks = [road.block(part, np.arange(40)) for part in np.split(np.arange(2000), 200)]
    assert np.array_equal(np.vstack(blocks), abs(np.arange(2000)[:, None] - sites))
    assert len(searched) <= 2 * len(sites)


def test_a_few_clients_are_searched_from_themselves_and_once(searched):
    road = long_road(np.arange(0, 2000, 5))
    for sites in (np.arange(400), np.arange(2), np.arange(400)):
        road.block(np.array([7, 8, 9]), sites)
    assert searched == [7, 8, 9]


def test_without_room_to_remember_each_block_takes_its_shorter_side(monkeypatch, searched):
    monkeypatch.setattr("pcmodel.problem.distances.searches._REMEMBERED_CELLS", 0)
    road = long_road(np.arange(0, 2000, 50))
    for _ in range(30):
        road.block(np.array([7, 8]), np.arange(5))
    assert road.block(np.arange(3), np.array([1])).tolist() == [[50], [49], [48]]
    assert searched == [7, 8] * 30 + [50]
