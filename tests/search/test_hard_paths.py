"""The paths that only hard or large instances take, forced on small ones."""

import json
import zipfile
from dataclasses import replace
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

import pcmodel
import unsound_backend
from awkward import assert_right, cases, optimum, scattered
from pcmodel.engines.backends import BACKENDS, Backend
from pcmodel.engines.backends.solvers import Solvers
from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.errors import EngineError
from pcmodel.model.nearby import Nearby
from pcmodel.search.bounds import Bounds, LowerBound
from pcmodel.search.clients import Clients
from pcmodel.search.subsolvers.descent import time_to_reach


@pytest.fixture
def always_generate(monkeypatch, always_indexed):
    monkeypatch.setattr("pcmodel.model.reduce.coverage._ALL_UP_TO_ENTRIES", 0)
    monkeypatch.setattr("pcmodel.model.reduce.coverage._ALL_UP_TO_CLIENTS_PER_CENTER", 0)


@pytest.mark.slow
@pytest.mark.parametrize("pure", [False, True])
def test_client_generation_agrees_with_brute_force(inline_pool, always_generate, tmp_path, pure):
    for instance, p in cases(17, rounds=12):
        result = pcmodel.solve(instance, p, pure=pure, certificate=tmp_path / "proof")
        assert_right(result, instance, p, optimum(instance, p))
        checked = pcmodel.verify(instance, tmp_path / "proof")
        assert (checked.radius, checked.lower_bound) == (result.radius, result.lower_bound)
        assert checked.verified


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"gap": 0.001}])
def test_clients_join_once_before_a_long_proof(
    inline_pool, no_shortcuts, monkeypatch, tmp_path, options
):
    instance = replace(scattered(4, 500), open_sites=(7,))
    best = pcmodel.solve(instance, 9, workers=1).radius
    monkeypatch.setattr("pcmodel.model.reduce.coverage.Coverage.is_small", lambda *_: False)
    monkeypatch.setattr("pcmodel.search.subsolvers.branching._LONG_SLACK", -1)
    growths, fill_up = [], Clients.fill_up

    def watched(clients, *arguments):
        before = len(clients.active)
        assert fill_up(clients, *arguments) == (len(clients.active) > before)
        growths.append(len(clients.active) / before)
        return growths[-1] > 1

    monkeypatch.setattr(Clients, "fill_up", watched)
    result = pcmodel.solve(instance, 9, workers=1, certificate=tmp_path / "c", **options)
    assert (growths[0] > 2, set(growths[1:])) == (True, {1})
    assert result.lower_bound <= best <= result.radius <= result.lower_bound * 1.0011
    assert pcmodel.verify(instance, tmp_path / "c").lower_bound == result.lower_bound


def test_generation_on_the_sphere_with_sites_and_weights_is_certified(tmp_path):
    rng = np.random.default_rng(0)
    clients, sites = (rng.uniform((150, -40), (210, 40), (n, 2)) for n in (6000, 2000))
    for points in clients, sites:
        points[points[:, 0] > 180, 0] -= 360
    instance = pcmodel.Instance.from_points(
        clients, sites, metric="great-circle", weights=rng.uniform(1, 3, 6000), weighted=True
    )
    assert pcmodel.solve(instance, 6, certificate=tmp_path / "proof").status == "optimal"
    assert pcmodel.verify(instance, tmp_path / "proof").optimal
    with zipfile.ZipFile(tmp_path / "proof") as certificate:
        assert len(certificate.read("clients.i32")) // 4 < 600


@pytest.mark.parametrize("workers", [1, 3])
def test_a_proof_in_cubes_is_whole(inline_pool, no_shortcuts, tmp_path, workers):
    instance, path = scattered(8, 500), tmp_path / "proof"
    result = pcmodel.solve(instance, 22, workers=workers, certificate=path)
    assert result.status == "optimal"
    assert pcmodel.verify(instance, path).optimal
    with zipfile.ZipFile(path) as certificate:
        assert len(json.loads(certificate.read("header.json"))["proof"]["seen"]) >= 4


@pytest.mark.parametrize("backend", ["auto", "sat-seq", "cpsat"])
def test_the_pool_finds_what_local_search_misses(inline_pool, no_shortcuts, monkeypatch, backend):
    instance = scattered(9, 70)
    best = pcmodel.solve(instance, 6, backend="mip", pure=True).radius
    monkeypatch.setattr("pcmodel.engines.heuristics.swaps.SwapSearch.solved", False)
    monkeypatch.setattr("pcmodel.engines.heuristics.swaps.SwapSearch.run", lambda _, work: work)
    assert_right(pcmodel.solve(instance, 6, backend=backend, workers=2), instance, 6, best)


@pytest.mark.slow
def test_a_problem_without_small_cuts_goes_to_cpsat(inline_pool, no_shortcuts):
    instance = pcmodel.Instance.from_matrix(np.random.default_rng(0).random((90, 40)))
    result = pcmodel.solve(instance, 6, workers=2)
    assert result.proved_by == "cpsat"
    assert result.radius == pcmodel.solve(instance, 6, backend="mip", pure=True).radius


@pytest.fixture
def unsound(monkeypatch):
    monkeypatch.setattr(Solvers, "resolve", lambda self, name, backend: name)
    monkeypatch.setitem(BACKENDS, "unsound", Backend("unsound_backend"))
    # Workers know only the real registry, so they are told the module directly.
    monkeypatch.setattr("pcmodel.search.subsolvers.pure._decide", unsound_backend.decide_named)


@pytest.mark.parametrize(
    ("solver", "options"),
    [("dies", {}), ("hangs", {"time_limit": 1}), ("hangs", {"radius_time_limit": 0.2})],
)
def test_a_dead_or_slow_worker_is_never_a_verdict(unsound, patient, solver, options):
    instance = scattered(9, 70)
    result = pcmodel.solve(
        instance, 6, backend="unsound", solver=solver, pure=True, reduce="none", **options
    )
    assert (result.status, result.lower_bound, result.proved_by) == ("feasible", 0, None)
    assert bool(result.failures) is (solver == "dies")


def test_a_refutation_that_a_solution_contradicts_is_an_error():
    instance, bounds = scattered(0, 5), Bounds(1)
    solution = evaluate(Nearby(instance), (0,)).solution
    bounds.refute(LowerBound(solution.value * 1.01, "liar"))
    with pytest.raises(EngineError, match="liar"):
        bounds.offer(solution)


def test_a_contradiction_found_while_stopping_is_still_an_error(monkeypatch, patient):
    def contradict_late(_run, task):
        solution = evaluate(task.nearby, (0,)).solution
        task.bounds.refute(LowerBound(solution.value * 1.01, "liar"))
        task.stop.wait()
        task.bounds.offer(solution)

    monkeypatch.setattr("pcmodel.search.run.Run._work", contradict_late)
    with pytest.raises(EngineError, match="liar"):
        pcmodel.solve(scattered(0, 5), 1, time_limit=0)


def test_local_search_alone_reaches_the_optimum_and_no_further(monkeypatch):
    instance = scattered(10, 200)
    best = pcmodel.solve(instance, 12).radius
    in_rounds = SimpleNamespace(perf_counter=count().__next__)
    monkeypatch.setattr("pcmodel.search.subsolvers.descent.time", in_rounds)
    assert time_to_reach(instance, 12, best, time_limit=1000) is not None
    assert time_to_reach(instance, 12, best * 0.99, time_limit=10) is None
