"""Local search and the LP on samples, each alone, forced on instances that brute force solves."""

import math

import numpy as np
import pytest

import pcmodel
from awkward import assert_right, cases, optimum, scattered
from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.engines.heuristics.resampling import Resampler
from pcmodel.model.nearby import nearby_for
from pcmodel.search.subsolvers.lp_bound import LpBound


@pytest.fixture
def lasting(monkeypatch):
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._QUICK_WORK", 0)
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._LONG_WORK", 1)


@pytest.fixture
def lp_alone(monkeypatch, lasting):
    monkeypatch.setattr("pcmodel.search.run.subsolvers_for", lambda *both: [LpBound(*both)])


@pytest.mark.slow
@pytest.mark.parametrize("clients_per_center", [1, 6])
def test_every_lp_bound_is_true_and_certified(
    lp_alone, always_indexed, monkeypatch, tmp_path, clients_per_center
):
    monkeypatch.setattr(
        "pcmodel.engines.lp.bound_search._FIRST_CLIENTS_PER_CENTER", clients_per_center
    )
    reached = []
    for instance, p in cases(clients_per_center, rounds=12, most=14):
        result = pcmodel.solve(instance, p, workers=1, certificate=tmp_path / "proof")
        best, checked = optimum(instance, p), pcmodel.verify(instance, tmp_path / "proof")
        assert (math.inf if result.lower_bound is None else result.lower_bound) <= best
        # The checker finds the least cost past the LP's limit, and that may be the radius itself.
        proved = best if checked.optimal else result.lower_bound
        assert (checked.verified, checked.lower_bound) == (True, proved)
        reached.append(result.lower_bound is None or result.lower_bound >= 0.99 * best)
    assert np.mean(reached) > 0.8


@pytest.mark.slow
def test_the_lp_on_a_sample_comes_close_to_the_lp_on_all_clients(lp_alone):
    from scipy.optimize import linprog

    instance = scattered(0, 700)
    bound = pcmodel.solve(instance, 25, workers=1).lower_bound
    costs = instance.costs(np.arange(700), np.arange(700))
    beyond = linprog(np.ones(700), -1.0 * (costs < 1.01 * bound), -np.ones(700))
    assert beyond.fun <= 25


def test_local_search_on_samples_keeps_the_rules_and_finds_the_optimum(always_indexed):
    found = []
    for instance, p in cases(4, rounds=6):
        nearby, sampler = nearby_for(instance), Resampler(p, seed=0)
        best = evaluate(nearby, instance.open_sites or instance.usable_sites[:1]).solution
        for _ in range(40):
            choice = sampler.advance(nearby, best, 0.0, None)[0]
            assert set(instance.open_sites) <= set(choice.centers) <= set(instance.usable_sites)
            assert len(choice.centers) <= p
            assert choice.value == instance.radius(choice.centers)
            best = min(best, choice, key=lambda choice: choice.value)
        found.append(best.value == optimum(instance, p))
    assert np.mean(found) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 3])
def test_all_subsolvers_together_agree_with_brute_force(
    inline_pool, lasting, always_indexed, monkeypatch, tmp_path, workers
):
    monkeypatch.setattr("pcmodel.engines.heuristics.placing.FEW_CENTERS", 1)
    monkeypatch.setattr("pcmodel.engines.heuristics.placing._ONE_BY_ONE_CELLS", 0)
    for instance, p in cases(20 + workers, rounds=8):
        result = pcmodel.solve(instance, p, workers=workers, certificate=tmp_path / "proof")
        assert_right(result, instance, p, optimum(instance, p))
        assert pcmodel.verify(instance, tmp_path / "proof").lower_bound == result.lower_bound
        if result.radius is not None:
            fewest = pcmodel.cover(instance, result.radius, workers=workers)
            assert optimum(instance, fewest.p) <= result.radius * (1 + 1e-9)
            if fewest.p > max(1, len(instance.open_sites)):
                assert optimum(instance, fewest.p - 1) > result.radius


@pytest.mark.slow
def test_one_worker_and_one_seed_repeat_a_large_search():
    instance = scattered(0, 6000)
    first, again = (pcmodel.solve(instance, 60, workers=1, gap=0.12, seed=3) for _ in range(2))
    assert (first.centers, first.lower_bound) == (again.centers, again.lower_bound)
    assert [moment[1:] for moment in first.history] == [moment[1:] for moment in again.history]
