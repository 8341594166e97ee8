"""`cover` with costs under capacities, and the limit that its proofs may assume."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from pcmodel import Instance, cover, verify
from pcmodel.problem.constraints import Constraints


def subsets(count):
    return [list(it) for size in range(count + 1) for it in combinations(range(count), size)]


@pytest.mark.parametrize("scale", [1, 10**12 + 7])
@pytest.mark.parametrize("outliers", [None, 1])
def test_the_implied_limit_admits_all_sites_that_hold_the_demand(scale, outliers):
    """The capacities are sums of demands, so some sites fit exactly and rounding would show."""
    random, refused = np.random.default_rng(0), 0
    for _ in range(60):
        demands = random.integers(scale, 9 * scale, 4)
        holder = random.integers(0, 3, 4)
        capacities = np.append(np.bincount(holder, demands, 3), demands[0])
        instance = Instance.from_matrix(np.ones((4, 4)), weights=demands)
        stated = Constraints.of(outliers=outliers, capacity=capacities.tolist())
        instance = instance.under(stated).spending()
        table = instance.without_capacities().requirements.limit_table
        needed = int(demands.sum()) - (int(demands.max()) if outliers else 0)
        for sites in subsets(4):
            admitted = table.admits(np.array(sites, np.int64))
            assert admitted or sum(map(Fraction, capacities[sites])) < needed
            refused += not admitted
    assert refused > 100


def test_a_cost_that_the_capacities_alone_force_is_certified(tmp_path):
    instance = Instance.from_matrix(np.ones((6, 4)), site_costs=[1, 1, 1.5, 4])
    result = cover(
        instance, 1, capacity=[2, 2, 3, 6], certificate=tmp_path / "cover.cert", workers=1
    )
    assert (result.status, result.site_cost) == ("optimal", 3.5)
    verdict = verify(instance, tmp_path / "cover.cert")
    assert verdict.optimal and verdict.site_cost_bound == 3.5


def test_local_search_leaves_the_back_end_its_turn():
    instance = Instance.from_matrix([[1, 9], [9, 2], [np.inf, np.inf]], site_costs=[0, 2.5])
    result = cover(instance, require="30% within 2", capacity=1, outliers=1, workers=1)
    assert (result.status, result.site_cost) == ("optimal", 2.5)
