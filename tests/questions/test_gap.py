import json
import math

import pytest

import pcmodel
from awkward import cases, optimum, scattered
from pcmodel.report.plot import convergence_figure
from pcmodel.search.options import Progress
from pcmodel_cli.progress import funnel


@pytest.mark.parametrize("pure", [False, True])
@pytest.mark.parametrize("gap", [0, 0.3])
def test_the_radius_is_within_the_gap_and_optimal_only_if_proved(inline_pool, tmp_path, gap, pure):
    for instance, p in cases(31, rounds=5):
        if math.isfinite(best := optimum(instance, p)):
            result = pcmodel.solve(instance, p, gap=gap, pure=pure, certificate=tmp_path / "proof")
            assert result.lower_bound <= best <= result.radius <= best * (1 + gap + 1e-9)
            assert (result.status == "optimal") is (result.lower_bound == result.radius)
            assert pcmodel.verify(instance, tmp_path / "proof").lower_bound >= result.lower_bound


@pytest.mark.slow
def test_a_gap_that_the_lp_cannot_reach_is_proved_by_the_workers(inline_pool, monkeypatch):
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._QUICK_WORK", math.inf)
    result = pcmodel.solve(scattered(8, 500), 22, gap=0.002, backend="sat-tree", workers=2)
    assert result.status == "feasible"
    assert result.radius / 1.002 <= result.lower_bound < result.radius


@pytest.mark.slow
def test_a_gap_ends_a_hopeless_proof_and_the_plot_is_drawn(run_cli, hard_file, tmp_path):
    run = run_cli("solve", hard_file, "-p", 100, "--gap", "9%", "--convergence", tmp_path / "c.svg")
    assert run.returncode == 0
    assert "feasible, proved within 9% of the optimum" in run.stdout
    assert "<svg" in (tmp_path / "c.svg").read_text()
    answers = json.loads(run_cli("sweep", hard_file, "-p", "90,100", "--gap", 0.1, "--json").stdout)
    for answer in answers["results"]:
        assert answer["radius"] / 1.1 <= answer["lower_bound"] < answer["radius"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("solve", "-p", 3, "--gap", "1"), "one percent is 0.01"),
        (("solve", "-p", 3, "--gap", "small"), "such as 5% or 0.05"),
        (("solve", "-p", 3, "--gap", "-1%"), "at least 0"),
        (("solve", "-p", 3, "--radius", 30, "--gap", "1%"), "a gap applies only"),
        (("cover", "--radius", 30, "--gap", "1%"), "a gap applies only"),
    ],
)
def test_a_gap_that_makes_no_sense_is_refused(run_cli, samples, arguments, cause):
    run = run_cli(arguments[0], samples / "towns.csv", *arguments[1:])
    assert (run.returncode, cause in run.stderr) == (2, True)


def test_the_history_closes_in_on_the_answer_and_is_what_the_plot_shows():
    instance = scattered(1, 300)
    result = pcmodel.solve(instance, 9, workers=1)
    times, lowers, radii = zip(*result.history, strict=True)
    assert (sorted(times), sorted(lowers)) == (list(times), list(lowers))
    assert sorted(radii, reverse=True) == list(radii)
    assert radii[0] > radii[-1] == result.radius == pytest.approx(lowers[-1])
    assert "history" not in result.to_dict()
    upper, lower = convergence_figure(instance, result).axes[0].lines
    assert upper.get_ydata()[-1] == result.radius
    assert tuple(lower.get_ydata()[:-1]) == lowers


def test_the_display_draws_the_gap_narrowing():
    history = ((0.0, 0.0, 200.0), (5.0, 90.0, 100.0))
    rows = [row.partition("|")[2] for row in funnel(Progress(3, 90, 100, 10, ("",), history))]
    assert "".join(row[0] for row in rows) == "#########"
    assert "".join(row[-1] for row in rows) == "   ###   "


@pytest.mark.slow
def test_a_resumed_gap_is_proved_again_for_a_certificate(hard_file, tmp_path):
    instance, options = pcmodel.read(hard_file), {"gap": 0.1, "checkpoint": tmp_path / "state"}
    pcmodel.solve(instance, 100, **options)
    result = pcmodel.solve(instance, 100, certificate=tmp_path / "proof", seed=1, **options)
    checked = pcmodel.verify(instance, tmp_path / "proof")
    assert checked.radius == result.radius
    assert checked.lower_bound >= result.radius / 1.1
