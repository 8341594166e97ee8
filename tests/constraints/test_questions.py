"""What users see of side constraints, and the paths that only long runs take."""

import json
from dataclasses import replace

import numpy as np
import pytest

import pcmodel
from awkward import scattered
from dask_cluster import dask_cluster  # noqa: F401 (a fixture)
from pcmodel import InputError, Instance
from pcmodel.search.task import Task

SITES = "id,x,y,region\nA,0,0,n\nB,1000,0,n\nC,2000,0,s\nD,3000,0,s\nFar,90000,0,\n"


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.csv").write_text(SITES)
    return tmp_path / "line.csv"


def test_the_summary_and_json_name_who_is_left_out(run_cli, line):
    text = run_cli("solve", line, "-p", 1, "--share", "80%").stdout
    assert "Radius 2000 with 1 site: optimal" in text
    assert "Left out: 1 client (20.00% of all): Far" in text
    assert "Constraints: at least 80% of the clients served" in text
    answer = json.loads(run_cli("solve", line, "-p", 1, "--outliers", 1, "--json").stdout)
    assert (answer["left_out"], answer["loads"]) == (["Far"], [4])
    assert answer["constraints"] == {"outliers": 1}


@pytest.mark.slow
def test_reach_on_the_command_line(run_cli, line, tmp_path):
    question = ("reach", line, "-p", 1, "--radius", 1000)
    assert "3 served (60.00% of the clients) within 1000" in run_cli(*question).stdout
    answer = json.loads(run_cli(*question, "--json", "--certificate", tmp_path / "c").stdout)
    assert (answer["covered"], answer["covered_bound"], answer["share"]) == (3, 3, 0.6)
    assert "serving 3 of 5 within 1000 is optimal" in run_cli("verify", line, tmp_path / "c").stdout


@pytest.mark.slow
def test_a_remote_client_is_pointed_out(run_cli, line):
    for command, p in (("solve", 2), ("sweep", "1..3")):
        finished = run_cli(command, line, "-p", p, "--closed", "Far")
        assert "set by Far, which no site serves better" in finished.stdout
        assert "--outliers 1" in finished.stdout
        assert "--outliers" not in finished.stderr
    assert pcmodel.solve(pcmodel.read(line), 2).remote_clients == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--at-least n=2 --at-least s=1", "the limits ask for 3 sites, and p is 2"),
        ("--at-least n=3", "at least 3 must open in 'n', which has 2 that may"),
        ("--at-least n=2 --at-most n=1", "at least 2 and at most 1 must open in 'n'"),
        ("--at-most n=0 --open A", "at most 0 may open in 'n', but 1 must be open there"),
        ("--redundancy 3", "a client needs 3 centers, and only 2 may open"),
    ],
)
def test_limits_that_cannot_be_met(run_cli, line, flags, reason):
    finished = run_cli("solve", line, "-p", 2, "--group-column", "region", *flags.split())
    assert finished.returncode == 3
    assert reason in finished.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve --share 95", "such as 95% or 0.95"),
        ("solve --outliers 5", "leave none of 5 clients"),
        ("solve --at-most n", "such as north=2"),
        ("solve --at-most n=1", "give --group-column"),
        ("solve --group-column region --at-most w=1", "the groups are 'n', 's'"),
        ("solve --outliers 1 --reduce alber", "Alber's rules do not hold with --outliers"),
        ("compare --redundancy 2 --backends daskin-2000", "daskin-2000 does not take --redundancy"),
        ("reach --radius 5 --share 0.5", "takes no --share"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(run_cli, line, arguments, cause):
    command, *flags = arguments.split()
    finished = run_cli(command, line, "-p", 2, *flags)
    assert finished.returncode == 2
    assert cause in finished.stderr


@pytest.mark.slow
def test_compare_and_export_take_them(run_cli, samples):
    question = (samples / "towns.csv", "-p", 5, "--share", "90%", "--redundancy", 2)
    answer = json.loads(run_cli("compare", *question, "--json", "--backends", "mip,ilp").stdout)
    assert [run["agrees"] for run in answer["runs"]] == [True, True]
    model = run_cli("export", *question, "--radius", 50, "--to", "lp").stdout
    assert 'x61 = leave out "Alphaton"' in model
    assert "2 x61 >= 2" in model


def test_a_float_share_is_the_simple_fraction_that_it_stands_for():
    instance = Instance.from_matrix([[1]] * 5 + [[2]])
    assert pcmodel.solve(instance, 1, share=5 / 6).radius == 1
    assert pcmodel.solve(instance, 1, share=0.8333333334).radius == 2


def test_cover_leaves_out_only_those_beyond_the_radius():
    result = pcmodel.cover(Instance.from_matrix([[1], [2], [3], [9]]), 5, share=0.5)
    assert (result.radius, result.left_out) == (3, ("3",))


def test_ids_that_match_by_chance_exempt_nobody():
    apart = Instance.from_points([(0, 0), (500, 0)], [(0, 0), (900, 0)])
    with pytest.raises(InputError, match="the client and the site '1' are 400 apart"):
        pcmodel.solve(apart, 2, redundancy=2, exempt_centers=True)


def test_a_claim_is_tested_under_its_constraints(line):
    instance = pcmodel.read(line)
    assert pcmodel.check_claim(instance, centers=["B"], outliers=1).verdict == "confirmed"
    assert pcmodel.check_claim(instance, centers=["A"], outliers=1).verdict == "beaten"


@pytest.mark.slow
def test_checkpoints_keep_to_their_constraints(tmp_path):
    instance, path = scattered(3, 80), tmp_path / "state"
    for question in (
        lambda **more: pcmodel.solve(instance, 5, checkpoint=path, **more),
        lambda **more: pcmodel.reach(instance, 5, 250, checkpoint=path, **more),
    ):
        first, again = question(redundancy=2), question(redundancy=2, certificate=tmp_path / "c")
        assert (again.status, again.radius, again.covered) == (
            "optimal",
            first.radius,
            first.covered,
        )
        assert "Resumed from the checkpoint." in again.notes
        assert pcmodel.verify(instance, tmp_path / "c").optimal
        with pytest.raises(InputError, match="is for constraints"):
            question()
        path.unlink()


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 3])
def test_a_proof_in_cubes_with_groups(inline_pool, monkeypatch, tmp_path, workers):
    instance = replace(scattered(8, 120), groups=("a", "b", "") * 40)
    keywords = {"redundancy": 2, "at_most": {"a": 2}, "at_least": {"b": 5}}
    known = pcmodel.solve(instance, 14, **keywords)
    monkeypatch.setattr(
        "pcmodel.engines.lp.side.branching.SideSearch.run", lambda _, work, nodes=0: work
    )
    monkeypatch.setattr("pcmodel.search.subsolvers.lp_bound.LpBound.offers", lambda *_: ())
    monkeypatch.setattr("pcmodel.engines.cubes.JOB_EFFORT", 20)
    monkeypatch.setattr("pcmodel.search.subsolvers.attempt.FIRST_EFFORT", 1)
    monkeypatch.setattr("pcmodel.search.subsolvers.attempt.CARE", 1)
    keywords |= {"backend": "sat-tree", "workers": workers, "certificate": tmp_path / "c"}
    result = pcmodel.solve(instance, 14, **keywords)
    verdict = pcmodel.verify(instance, tmp_path / "c")
    assert (result.radius, verdict.optimal, verdict.proof) == (known.radius, True, "counter")
    assert b"0.given" in (tmp_path / "c").read_bytes()


@pytest.mark.slow
def test_threads_share_one_tree(tmp_path):
    weights = np.random.default_rng(0).integers(1, 100, 700)
    instance = scattered(5, 700, weights=weights)
    alone = pcmodel.reach(instance, 22, 115, workers=1)
    shared = pcmodel.reach(instance, 22, 115, workers=4, certificate=tmp_path / "c")
    assert (shared.proved_by, shared.covered) == ("branch", alone.covered)
    assert pcmodel.verify(instance, tmp_path / "c").optimal


@pytest.mark.slow
def test_inputs_too_large_for_one_model_get_centers_and_a_true_bound(monkeypatch, tmp_path):
    instance, path = scattered(4, 400), tmp_path / "c"
    least, most = pcmodel.solve(instance, 4, share=0.6), pcmodel.reach(instance, 4, 200)
    for name in ("_ALL_UP_TO_ENTRIES", "_ALL_UP_TO_CLIENTS_PER_CENTER"):
        monkeypatch.setattr(f"pcmodel.model.reduce.coverage.{name}", 0)
    monkeypatch.setattr("pcmodel.model.reduce.coverage._AFFORDABLE_ENTRIES", 2000)
    monkeypatch.setattr("pcmodel.search.subsolvers.whole._SAMPLING_FIRST", 1)
    done = Task.done.fget
    monkeypatch.setattr(Task, "done", property(lambda task: done(task) or task.work > 10**8))
    result = pcmodel.solve(instance, 4, share=0.6, workers=1)
    assert result.lower_bound <= least.radius <= result.radius < 1.05 * least.radius
    result = pcmodel.reach(instance, 4, 200, workers=1, certificate=path)
    assert 0.95 * most.covered < result.covered <= most.covered < result.covered_bound
    assert pcmodel.verify(instance, path).covered_bound == result.covered_bound


@pytest.mark.slow
def test_on_a_cluster(dask_cluster):  # noqa: F811
    instance, options = scattered(1, 120), {"redundancy": 2, "cluster": dask_cluster.address}
    known = [result.radius for result in pcmodel.sweep(instance, [4, 7], redundancy=2, outliers=3)]
    assert [it.radius for it in pcmodel.sweep(instance, [4, 7], outliers=3, **options)] == known
    assert pcmodel.solve(instance, 4, outliers=3, pure=True, **options).radius == known[0]
    most = pcmodel.reach(instance, 7, 250, redundancy=2).covered
    assert pcmodel.reach(instance, 7, 250, **options).covered == most


@pytest.mark.slow
def test_public_answers(public_data):
    from pcmodel_compare import catalogue

    for entry in catalogue.select("neighbor", "pmed[1-5]-*") + catalogue.select(
        "constraints", "[ksd]*"
    ):
        result = pcmodel.solve(pcmodel.read(public_data / entry.file), entry.p, **entry.keywords)
        least, most = entry.radius_range
        assert (result.status, least <= result.radius <= most) == ("optimal", True)
    stores = pcmodel.read(public_data / catalogue.select("constraints", "*-s95")[0].file)
    assert pcmodel.reach(stores, 4, 5000).covered == 875247


@pytest.mark.parametrize(
    "keywords",
    [{}, {"share": 0.5}, {"outliers": 3}, {"exempt_centers": True}, {"pure": True}],
)
@pytest.mark.parametrize(("p", "at_most"), [(2, None), (30, {"a": 2})])
def test_too_few_centers_for_the_redundancy_need_no_search(monkeypatch, p, at_most, keywords):
    instance = scattered(1, 40, groups=["a"] * 40)
    monkeypatch.setattr("pcmodel.search.run.schedule", None)
    monkeypatch.setattr("pcmodel.problem.distances.Distances.nearest_few", None)
    keywords = {**keywords, "redundancy": 1000, "at_most": at_most}
    results = [
        pcmodel.solve(instance, p, **keywords),
        pcmodel.decide(instance, p, 100, **keywords),
        pcmodel.check_claim(instance, p, radius=100, **keywords).result,
        *pcmodel.sweep(instance, [1, p], **keywords),
    ]
    if "exempt_centers" not in keywords or at_most:
        results.append(pcmodel.cover(instance, 100, **keywords))
    for result in results:
        assert result.status == "infeasible"
        assert "needs 1000 centers, and only" in result.reason


def test_too_few_centers_are_certified_and_reach_nobody(monkeypatch, tmp_path):
    instance, path = scattered(1, 40), tmp_path / "proof"
    with monkeypatch.context() as patch:
        patch.setattr("pcmodel.search.run.schedule", None)
        assert pcmodel.solve(instance, 2, redundancy=9, share=0.5, certificate=path).notes == ()
        result = pcmodel.reach(instance, 2, 100, redundancy=9)
    assert "there is no solution" in pcmodel.verify(instance, path).statement
    assert (result.status, result.covered) == ("optimal", 0)
    assert result.notes[0].startswith("Nobody can be served")
