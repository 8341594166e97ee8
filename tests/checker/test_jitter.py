"""The checker stays sound when two computations of one cost differ in the last bit."""

from itertools import combinations, product

import numpy as np
import pytest

from certificates import optimum
from pcmodel import Instance, verify
from pcmodel.certify.proofs import BoundProof
from pcmodel.certify.writer import write_certificate
from pcmodel.problem.distances import MatrixDistances


class Jittering(MatrixDistances):
    """Each time it is asked for, a cost may come out one float higher."""

    def __init__(self, matrix, rng):
        super().__init__(matrix)
        self.rng = rng

    def block(self, clients, sites):
        costs = super().block(clients, sites)
        return np.where(self.rng.random(costs.shape) < 0.5, np.nextafter(costs, np.inf), costs)


def subsets(count):
    return [np.array(some) for size in (1, 2, 3) for some in combinations(range(count), size)]


@pytest.mark.slow
@pytest.mark.parametrize("opened", [(), (0,)])
@pytest.mark.parametrize("far", [100.0, np.inf])
def test_no_limit_on_a_cost_gets_a_false_bound_accepted(tmp_path, opened, far):
    rng, path, accepted = np.random.default_rng(0), tmp_path / "c", 0
    costs = np.array([[0.6, far, far], [far, 0.6, 0.6], [far, 0.6, far]])
    jittering = Instance(Jittering(costs, rng), "uvw", "abc", open_sites=opened)
    assert optimum(Instance(MatrixDistances(costs), "uvw", "abc"), 2) == (0.6, (0, 1))
    for clients, sites, bound in product(subsets(3), subsets(3), [0.6, far]):
        proof = BoundProof(np.nextafter(0.6, 1), clients, sites, None)
        write_certificate(path, jittering, 2, (), None, bound, proof)
        passes = sum(verify(jittering, path, workers=1).verified for _ in range(4))
        assert bound == 0.6 or not passes
        accepted += passes
    assert accepted
