"""Every question, back end and reduction, under every mix of side constraints."""

import math

import numpy as np
import pytest

import pcmodel
from constrained import (
    assert_right,
    choices,
    keeps_limits,
    least_radius,
    questions,
    radius_of,
    weight_within,
)
from pcmodel.engines.backends import BACKENDS
from pcmodel.problem.constraints import Constraints
from pcmodel.search.scheduler import schedule
from pcmodel.search.steps import SECOND
from pcmodel.search.subsolvers.lp_bound import LpBound
from pcmodel.search.subsolvers.probing import Probing
from pcmodel.search.subsolvers.sampling import Sampling
from pcmodel_compare.baselines import solve_baseline

pytestmark = pytest.mark.usefixtures("inline_pool")


@pytest.fixture
def few_clients_at_a_time(monkeypatch):
    monkeypatch.setattr("pcmodel.model.reduce.coverage._ALL_UP_TO_ENTRIES", 0)
    monkeypatch.setattr("pcmodel.model.reduce.coverage._ALL_UP_TO_CLIENTS_PER_CENTER", 0)


@pytest.fixture
def side_work_at_once(monkeypatch):
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._QUICK_CLIENTS", 0)
    monkeypatch.setattr("pcmodel.search.subsolvers.odds.FEW_CENTERS", 0.5)
    monkeypatch.setattr("pcmodel.search.subsolvers.probing._DUE_AT_WORK", 1)


def solve_and_verify(tmp_path, seed, rounds, **options):
    path, kinds = tmp_path / "proof", set()
    for instance, p, keywords in questions(seed, rounds):
        result = pcmodel.solve(instance, p, workers=1, certificate=path, **keywords, **options)
        assert_right(result, instance, p, keywords)
        verdict = pcmodel.verify(instance, path, **keywords)
        assert verdict.verified, verdict.statement
        assert (verdict.radius, verdict.lower_bound) == (result.radius, result.lower_bound)
        kinds.add(verdict.proof)
    return kinds


@pytest.mark.parametrize("rounds", [5, pytest.param(50, marks=pytest.mark.slow)])
def test_the_default_search(tmp_path, rounds):
    assert "prices" in solve_and_verify(tmp_path, 1, rounds)


@pytest.mark.slow
def test_client_generation(tmp_path, few_clients_at_a_time):
    solve_and_verify(tmp_path, 2, 20)


@pytest.mark.slow
@pytest.mark.parametrize("subsolver", [Sampling, LpBound, Probing])
def test_large_input_machinery(
    monkeypatch, tmp_path, few_clients_at_a_time, always_indexed, side_work_at_once, subsolver
):
    """Each goes first and alone, or the others would settle such small questions without it."""
    gains = []

    def one_first(task, subsolvers, lanes, places):
        before, patience = (task.lower, task.bounds.upper), task.patience
        task.work += 1
        task.patience = task.work + SECOND // 50
        schedule(task, [it for it in subsolvers if isinstance(it, subsolver)], lanes, places)
        gains.append((task.lower, task.bounds.upper) != before)
        task.patience = patience
        schedule(task, subsolvers, lanes, places)

    monkeypatch.setattr("pcmodel.search.run.schedule", one_first)
    if subsolver is Probing:
        monkeypatch.setattr(LpBound, "next_threshold", None)
    solve_and_verify(tmp_path, 3, 3)
    assert sum(gains) >= 3


@pytest.mark.slow
def test_proofs_by_the_tree(tmp_path):
    assert "counter" in solve_and_verify(tmp_path, 4, 30, backend="sat-tree", pure=True)


@pytest.mark.slow
@pytest.mark.parametrize("reduce", ["general", "none"])
@pytest.mark.parametrize("backend", ["auto", *BACKENDS])
def test_each_back_end_alone(backend, reduce):
    for instance, p, keywords in questions(len(backend) + len(reduce), 6):
        options = {"backend": backend, "reduce": reduce, "pure": True, "workers": 1}
        assert_right(pcmodel.solve(instance, p, **keywords, **options), instance, p, keywords)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ilp", "cpsat-bisection"])
def test_the_baselines(name):
    for instance, p, keywords in questions(5, 10):
        answer = solve_baseline(name, instance.under(Constraints.of(**keywords)), p)
        best = least_radius(instance, p, keywords)
        assert answer.status == ("optimal" if best < math.inf else "infeasible")
        assert (answer.radius or 0) == pytest.approx(best if best < math.inf else 0, rel=1e-9)


def some_radius(instance, seed):
    costs = instance.costs(np.arange(len(instance.client_ids)), instance.usable_sites)
    return float(np.random.default_rng(seed).choice([0, *costs[np.isfinite(costs)]]))


@pytest.mark.slow
def test_cover(tmp_path):
    path = tmp_path / "proof"
    for at, (instance, _, keywords) in enumerate(questions(6, 25)):
        radius = some_radius(instance, at)
        result = pcmodel.cover(instance, radius, workers=1, certificate=path, **keywords)
        everything = choices(instance, len(instance.site_ids))
        works = (
            it for it in everything if radius_of(instance, it, keywords) <= radius * (1 + 1e-9)
        )
        if (fewest := next(works, None)) is None:
            assert result.status == "infeasible"
            assert result.reason or result.unreachable
        else:
            assert (result.status, result.p, len(result.centers)) == ("optimal", *[len(fewest)] * 2)
            assert radius_of(instance, result.center_indices, keywords) <= result.radius
            assert result.radius <= radius * (1 + 1e-9)
        assert pcmodel.verify(instance, path)


def test_decide():
    for at, (instance, p, keywords) in enumerate(questions(7, 12)):
        radius = some_radius(instance, at)
        enough = least_radius(instance, p, keywords) <= radius * (1 + 1e-9)
        result = pcmodel.decide(instance, p, radius, workers=1, **keywords)
        assert result.status == ("feasible" if enough else "infeasible")


@pytest.mark.slow
def test_sweep():
    for instance, _, keywords in questions(8, 8):
        for result in pcmodel.sweep(instance, range(1, 6), workers=1, **keywords):
            assert_right(result, instance, result.p, keywords)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rounds", "options"),
    [
        (30, {}),
        (4, {"reduce": "none"}),
        (4, {"backend": "cpsat"}),
        *((3, {"backend": name, "pure": True}) for name in ("auto", *BACKENDS)),
    ],
    ids=str,
)
def test_reach(tmp_path, rounds, options):
    path = tmp_path / "proof"
    for at, (instance, p, keywords) in enumerate(questions(9, rounds, leaving_out=False)):
        radius = some_radius(instance, at)
        result = pcmodel.reach(
            instance, p, radius, workers=1, certificate=path, **keywords, **options
        )
        allowed = [it for it in choices(instance, p) if keeps_limits(instance, it, keywords)]
        verdict = pcmodel.verify(instance, path)
        assert verdict.verified, verdict.statement
        assert (verdict.covered, verdict.covered_bound) == (result.covered, result.covered_bound)
        if not instance.open_sites and keeps_limits(instance, [], keywords):
            allowed.append([])
        if not allowed:
            assert result.status == "infeasible"
            assert result.reason
            continue
        most = max(weight_within(instance, it, radius, keywords) for it in allowed)
        assert (result.status, result.covered, result.covered_bound) == (
            "optimal",
            *[float(most)] * 2,
        )
        assert weight_within(instance, result.center_indices, radius, keywords) == most
        assert keeps_limits(instance, result.center_indices, keywords)
        assert verdict.optimal
