import re

import numpy as np
import pytest

from certificates import as_cover, coverable, weight_tree
from pcmodel.certify.checker.refusal import Refusal
from pcmodel.certify.checker.weights import check_weight_tree
from pcmodel.certify.proofs import WeightTree

# The edges of two triangles, covered by corners: four are needed, and the LP shows only three.
TRIANGLES = np.kron(np.eye(2), 1 - np.eye(3)).astype(bool)
ONES, TILTED, LARGEST = [1] * 6, [2, 2, 2, 1, 1, 1], [2**31 - 1] * 6


def fault(matrix, budget, columns, weights):
    weights = np.broadcast_to(weights, (len(columns), np.shape(weights)[-1])).astype(np.int32)
    try:
        check_weight_tree(as_cover(matrix, budget), WeightTree(np.int32(columns), weights))
    except Refusal as refusal:
        assert refusal.step == "weights"
        return str(refusal)
    return None


@pytest.mark.parametrize(
    ("budget", "columns", "weights"),
    [
        (2, [-1], ONES),
        (2, [-1], LARGEST),
        (0, [-1], ONES),
        (3, [0, -1, 1, -1, -1], TILTED),
    ],
)
def test_accepts(budget, columns, weights):
    assert fault(TRIANGLES, budget, columns, weights) is None


@pytest.mark.parametrize(
    ("budget", "columns", "weights", "why"),
    [
        pytest.param(3, [-1], ONES, "do not exceed", id="equality is not enough"),
        pytest.param(3, [-1], [0] * 6, "do not exceed", id="zero weights"),
        pytest.param(4, [-1], [-1] * 6, "negative", id="negative weights"),
        pytest.param(4, [-1], LARGEST, "do not exceed", id="loads that overflow 32 bits"),
        pytest.param(2**62, [-1], LARGEST, "do not exceed", id="a huge budget"),
        pytest.param(2, [-1], [1] * 5, "each of the 6 rows", id="too few weights"),
        pytest.param(3, [0, -1], TILTED, "left out", id="second child missing"),
        pytest.param(3, [0], ONES, "left out", id="both children missing"),
        pytest.param(2, [-1, -1], ONES, "more nodes", id="nodes after the end"),
        pytest.param(3, [6, -1, -1], ONES, "does not exist", id="unknown column"),
        pytest.param(3, [-2], ONES, "does not exist", id="negative column"),
        pytest.param(4, [0, 0, -1, -1, -1], [0] * 6, "node 1 .*already", id="opened twice"),
        pytest.param(3, [0, -1, 0, -1, -1], TILTED, "node 2 .*already", id="closed, then opened"),
        pytest.param(2, [0, -1, -1], ONES, "node 0 .*already", id="closed by the node itself"),
        pytest.param(0, [0, -1, -1], ONES, "no budget", id="branching at budget 0"),
    ],
)
def test_refuses(budget, columns, weights, why):
    assert re.search(why, fault(TRIANGLES, budget, columns, weights))


def test_fuzz_against_brute_force():
    rng, branched, coverables = np.random.default_rng(0), 0, 0
    for _ in range(120):
        matrix = rng.random((20, 11)) < 0.28
        matrix = matrix[matrix.any(axis=1)]
        budget = next(size for size in range(12) if coverable(matrix, size + 1))
        tree = weight_tree(matrix, budget)
        assert fault(matrix, budget, tree.columns, tree.weights) is None
        branched += len(tree.columns) > 3
        assert fault(matrix, budget + 1, tree.columns, tree.weights) is not None
        easier = matrix | (rng.random(matrix.shape) < 0.02)
        if coverable(easier, budget):
            assert fault(easier, budget, tree.columns, tree.weights) is not None
            coverables += 1
    assert branched > 40
    assert coverables > 12
