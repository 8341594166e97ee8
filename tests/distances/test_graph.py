import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from pcmodel.distances import GraphDistances


@pytest.mark.parametrize("all_pairs_up_to", [0, 100])
def test_shortest_paths_agree_with_scipy(monkeypatch, all_pairs_up_to):
    monkeypatch.setattr("pcmodel.distances.graph._ALL_PAIRS_NODES", all_pairs_up_to)
    rng = np.random.default_rng(0)
    for _ in range(40):
        nodes, edges = int(rng.integers(1, 40)), int(rng.integers(0, 120))
        (tails, heads), lengths = (
            rng.integers(nodes, size=(2, edges)),
            rng.integers(0, 30, edges) / 4,
        )
        direct = np.full((nodes, nodes), np.inf)
        np.minimum.at(direct, (tails, heads), lengths)
        expected = floyd_warshall(csgraph_from_dense(direct, null_value=np.inf), directed=False)
        graph = GraphDistances(nodes, tails, heads, lengths)
        everyone, some = np.arange(nodes), rng.integers(nodes, size=3)
        assert np.array_equal(graph.block(everyone, everyone), expected)
        assert np.array_equal(graph.block(everyone, some), expected[:, some])
        distance, position = graph.nearest(some)
        assert np.array_equal(distance, expected[:, some].min(axis=1))
        assert np.array_equal(distance, expected[everyone, some[position]])
