import dataclasses
import json
import math
import subprocess
import sys

import numpy as np
import pytest

import pcmodel
from awkward import assert_right, cases, optimum, scattered
from pcmodel import InputError, Instance
from pcmodel.engines.backends import BACKENDS


@pytest.mark.parametrize("reduce", ["general", "none"])
@pytest.mark.parametrize("pure", [False, True])
@pytest.mark.parametrize(
    "backend", ["auto", *(pytest.param(it, marks=pytest.mark.slow) for it in BACKENDS)]
)
def test_every_route_agrees_with_brute_force(inline_pool, tmp_path, backend, pure, reduce):
    seed = [["auto", *BACKENDS].index(backend), pure, reduce == "none"]
    for at, (instance, p) in enumerate(cases(seed, rounds=4)):
        options = {"backend": backend, "pure": pure, "reduce": reduce, "workers": 1 + at % 3}
        result = pcmodel.solve(instance, p, certificate=tmp_path / "proof", **options)
        assert_right(result, instance, p, optimum(instance, p))
        checked = pcmodel.verify(instance, tmp_path / "proof")
        assert checked.verified, checked.statement
        assert (checked.radius, checked.lower_bound) == (result.radius, result.lower_bound)


def test_albers_rules_agree_with_brute_force(inline_pool):
    tried = 0
    for instance, p in cases(7, rounds=20, plain=True):
        if instance.distances.symmetric:
            tried += 1
            result = pcmodel.solve(instance, p, reduce="alber", pure=tried % 2 == 0)
            assert_right(result, instance, p, optimum(instance, p))
    assert tried >= 60


@pytest.mark.parametrize("workers", [1, 8])
@pytest.mark.parametrize("start", [0.5, 1.0, 1.6])
def test_the_papers_descent_finds_the_optimum_from_any_start(inline_pool, start, workers):
    for instance, p in cases(3, rounds=2):
        best = optimum(instance, p)
        radius = start * best if math.isfinite(best) else start
        result = pcmodel.solve(instance, p, backend="sat-seq", start_radius=radius, workers=workers)
        assert_right(result, instance, p, best)


@pytest.mark.parametrize("pure", [False, True])
def test_decide_answers_on_both_sides_of_the_optimum(inline_pool, pure):
    for instance, p in cases(5, rounds=4):
        best = optimum(instance, p)
        if math.isfinite(best):
            found = pcmodel.decide(instance, p, best, pure=pure)
            assert found.status == "feasible"
            assert found.radius == best
        if best > 0:
            less = min(best * (1 - 1e-6), 1e9)
            assert pcmodel.decide(instance, p, less, pure=pure).status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"workers": 8, "pure": True}, {"workers": 8}, {"workers": 1}])
def test_real_workers(options):
    instance = scattered(1, 150)
    result = pcmodel.solve(instance, 9, backend="sat-seq", **options)
    assert_right(result, instance, 9, pcmodel.solve(instance, 9, backend="branch").radius)


def test_spellings_of_one_radius_are_one_radius():
    result = pcmodel.solve(Instance.from_matrix([[0.1 + 0.2, 0.3], [0.1, 0.3]]), 1)
    assert result.status == "optimal"
    assert result.radius == pytest.approx(0.3, rel=1e-12)


def test_a_difference_above_the_tolerance_counts():
    result = pcmodel.solve(Instance.from_matrix([[1 + 3e-9, 1.0], [0.0, 1.0]]), 1)
    assert (result.radius, result.centers) == (1.0, ("1",))


def test_no_solution_names_the_clients_or_the_sites_needed():
    cut_off = pcmodel.solve(Instance.from_matrix([[1, 2], [np.inf, np.inf]]), 2)
    assert (cut_off.status, cut_off.unreachable) == ("infeasible", ("1",))
    islands = pcmodel.solve(Instance.from_graph([(0, 1, 1), (2, 3, 1), (4, 5, 1), (6, 7, 1)]), 2)
    assert (islands.status, islands.unreachable, islands.sites_needed) == ("infeasible", (), 4)


def test_one_worker_and_one_seed_repeat_their_centers():
    runs = [pcmodel.solve(scattered(2, 400), 25, workers=1, seed=seed) for seed in (4, 4, 5)]
    assert runs[0].centers == runs[1].centers
    assert runs[0].radius == runs[2].radius


def test_a_result_is_immutable_and_plain_json():
    result = pcmodel.solve(scattered(3, 20), 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.radius = 0
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"] == "optimal"
    assert sum(result.loads) == 20


def test_a_back_end_without_proofs_is_proved_again_and_says_so(tmp_path):
    instance, path = scattered(1, 150), tmp_path / "proof"
    result = pcmodel.solve(instance, 9, backend="cpsat", pure=True, reduce="none", certificate=path)
    assert result.proved_by == "cpsat"
    assert "proved it again" in " ".join(result.notes)
    assert pcmodel.verify(instance, path).optimal


@pytest.mark.parametrize(
    ("p", "options", "message"),
    [
        (0, {}, "p must be"),
        (1.5, {}, "p must be"),
        (None, {}, "give -p"),
        (2, {"backend": "gurobi"}, "unknown back end"),
        (2, {"solver": "nonesuch"}, "nonesuch"),
        (2, {"reduce": "all"}, "unknown reduction"),
        (2, {"workers": 0}, "workers must be"),
        (2, {"time_limit": -1}, "time limit"),
        (2, {"time_limit": math.nan}, "time limit"),
        (2, {"seed": -1}, "seed"),
        (2, {"radius_time_limit": 1}, "needs --pure"),
    ],
)
def test_bad_options_are_named(p, options, message):
    with pytest.raises(InputError, match=message):
        pcmodel.solve(scattered(0, 5), p, **options)


def test_more_open_sites_than_p_and_albers_rules_on_a_rectangle_are_refused():
    with pytest.raises(InputError, match="2 sites must be open"):
        pcmodel.solve(scattered(0, 5, open=["0", "1"]), 1)
    with pytest.raises(InputError, match="Alber"):
        pcmodel.solve(Instance.from_matrix([[1, 2, 3]]), 1, reduce="alber")


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import numpy as np, pcmodel\n"
        "points = np.random.default_rng(0).random((60, 2))\n"
        "instance = pcmodel.Instance.from_points(points)\n"
        "print(pcmodel.solve(instance, 5, pure=True, reduce='none', workers=2).status)\n"
    )
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=200)
    assert (run.stdout, run.stderr) == ("optimal\n", "")
