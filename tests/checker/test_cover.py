import numpy as np
import pytest

from pcmodel import Instance
from pcmodel.certify.checker import cover
from pcmodel.certify.checker.container import StoredBound
from pcmodel.certify.checker.refusal import Refusal


@pytest.mark.parametrize("clients", [1, 7, 64, 65, 150])
def test_rebuilding_agrees_with_dense_matrices_whatever_the_blocks(clients, monkeypatch):
    monkeypatch.setattr(cover, "_BATCH_SITES", 7)
    monkeypatch.setattr(cover, "_TILE_CELLS", 170)
    rng, refused = np.random.default_rng(clients), 0
    for _ in range(20):
        costs = rng.integers(0, 100, (clients, 25)).astype(float)
        # The last sites are worse copies of the first, but for one cost, sometimes.
        costs = np.hstack([costs, costs + rng.integers(0, 3, costs.shape)])
        costs[rng.integers(clients), rng.integers(25, 50)] = rng.choice([0, 99])
        covers = costs < 9.5
        bound = StoredBound(9.5, np.arange(clients), np.arange(25), None)
        instance = Instance.from_matrix(costs)
        if not (covers[:, :, None] <= covers[:, None, :25]).all(axis=0).any(axis=1).all():
            with pytest.raises(Refusal, match="no kept site covers"):
                cover.rebuild(instance, 30, bound)
            refused += 1
            continue
        problem, least = cover.rebuild(instance, 30, bound)
        kept = covers[:, :25]
        forced = kept[kept.sum(axis=1) == 1].any(axis=0)
        left = kept[~kept[:, forced].any(axis=1)][:, ~forced]
        assert least == costs[~covers].min()
        assert (problem.column_count, problem.budget) == (left.shape[1], 30 - forced.sum())
        assert np.diff(problem.starts).tolist() == left.sum(axis=1).tolist()
        assert problem.entries.tolist() == np.nonzero(left)[1].tolist()
    assert refused < 20
    assert refused > 0 or clients < 64
