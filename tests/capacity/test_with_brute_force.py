"""Every question and method under capacities."""

import math

import numpy as np
import pytest

import pcmodel
from capacitated import assert_right, assert_sound, is_enough, least_radius, questions
from constrained import choices
from pcmodel.engines.capacity.flows import divided
from pcmodel.problem.constraints import Constraints
from pcmodel_compare.baselines import solve_baseline

pytestmark = pytest.mark.usefixtures("inline_pool")


@pytest.fixture(autouse=True)
def little_time_to_prove_again(monkeypatch, work_clock):
    monkeypatch.setattr(
        "pcmodel.search.objectives.capacitated.CapacitatedRadius.proving_seconds", 0.1
    )


def solve_and_verify(tmp_path, asked, **options):
    path, kinds = tmp_path / "proof", set()
    for instance, p, keywords in asked:
        result = pcmodel.solve(instance, p, workers=1, certificate=path, **keywords, **options)
        assert_right(result, instance, p, keywords)
        verdict = pcmodel.verify(instance, path)
        assert (verdict.verified, verdict.radius) == (True, result.radius), verdict.statement
        if verdict.lower_bound != result.lower_bound:
            assert "gives no checkable proof" in "".join(result.notes)
            assert "is not verified" in verdict.statement
        kinds.add(verdict.proof)
    return kinds


def test_small_questions_are_solved_and_certified(tmp_path):
    assert solve_and_verify(tmp_path, questions(7, 1, most=5))


@pytest.mark.slow
def test_the_default_search(tmp_path):
    assert {"shortage", "knapsacks"} <= solve_and_verify(tmp_path, questions(1, 15))


@pytest.mark.slow
def test_proofs_by_sat(tmp_path):
    asked = questions(2, 15, splitting=False, leaving_out=False)
    assert "counter" in solve_and_verify(tmp_path, asked, backend="sat-tree", pure=True)


@pytest.mark.slow
@pytest.mark.parametrize(("backend", "solver"), [("cpsat", None), ("mip", None), ("mip", "highs")])
def test_or_tools_alone(backend, solver):
    for instance, p, keywords in questions(3, 8, splitting=backend == "mip"):
        options = {"backend": backend, "solver": solver, "pure": True, "workers": 1}
        assert_right(pcmodel.solve(instance, p, **keywords, **options), instance, p, keywords)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ilp", "cpsat-bisection"])
def test_the_baselines(name):
    for instance, p, keywords in questions(4, 8):
        bound = instance.under(Constraints.of(**keywords))
        if bound.room.demands.sum() < 10**6:
            answer, best = solve_baseline(name, bound, p), least_radius(instance, p, keywords)
            assert answer.status == ("optimal" if best < math.inf else "infeasible")
            assert (answer.radius or 0) == pytest.approx(best if best < math.inf else 0, rel=1e-9)


@pytest.mark.slow
def test_cover(tmp_path):
    for at, (instance, _, keywords) in enumerate(questions(5, 10)):
        costs = instance.costs(np.arange(len(instance.client_ids)), instance.usable_sites)
        radius = max(np.random.default_rng(at).choice([0, *costs[np.isfinite(costs)]], 3).tolist())
        result = pcmodel.cover(instance, radius, workers=1, certificate=tmp_path / "c", **keywords)
        everything = choices(instance, len(instance.site_ids))
        works = (it for it in everything if is_enough(instance, it, radius * (1 + 1e-9), keywords))
        if (fewest := next(works, None)) is None:
            assert result.status == "infeasible"
            assert result.reason or result.unreachable
        else:
            assert (result.status, len(result.centers)) == ("optimal", len(fewest))
            assert result.radius <= radius * (1 + 1e-9)
            assert_sound(result, instance, keywords)
        assert pcmodel.verify(instance, tmp_path / "c")


@pytest.mark.slow
def test_sweep():
    for instance, _, keywords in questions(6, 2):
        for result in pcmodel.sweep(instance, range(1, 5), workers=1, **keywords):
            assert_right(result, instance, result.p, keywords)


def test_the_flow_for_huge_numbers_agrees_with_or_tools():
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(300):
        clients, sites = np.nonzero(rng.random((7, 4)) < 0.6)
        demands, room = rng.integers(0, 9, 7), rng.integers(3, 13, 4)
        small = divided(clients, sites, demands, room)
        huge = divided(
            clients, sites, demands.astype(object) * 10**30, room.astype(object) * 10**30
        )
        assert (small is None) == (huge is None)
        outcomes.add(huge is None)
        if huge is not None:
            assert [huge[clients == at].sum() // 10**30 for at in range(7)] == demands.tolist()
            assert all(huge[sites == at].sum() <= int(room[at]) * 10**30 for at in range(4))
            assert min(huge) >= 0
    assert outcomes == {True, False}
