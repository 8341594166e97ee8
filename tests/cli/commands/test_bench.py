from pathlib import Path

import pytest

import toy_catalogue
from dask_cluster import dask_cluster  # noqa: F401
from pcmodel_cli.main import main
from pcmodel_compare.bench import results

pytestmark = pytest.mark.slow

OUTPUT = Path("bench-toy.csv")


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    toy_catalogue.install(monkeypatch, tmp_path / "data")
    return tmp_path / "data"


def bench(options=""):
    return main(["bench", "toy", "--data", "data", "--workers", "1", *options.split()])


def test_runs_resume_and_keep_their_protocol(capsys):
    assert bench("--match pmed*") == 0
    first = OUTPUT.read_text()
    OUTPUT.write_text(first + "1,line6-p2,toy,default,sol")
    assert bench() == 0
    whole = OUTPUT.read_text()
    assert whole.startswith(first)
    assert [(row.instance, row.outcome, row.radius) for row in results.load(OUTPUT)] == [
        ("pmed0-p2", "solved", 10),
        ("line6-p2", "solved", pytest.approx(2**0.5)),
        ("line6-p1", "solved", 20),
    ]
    assert "3/3" in capsys.readouterr().out
    assert bench("--cap 7") == 2
    assert "--cap 120.0, not 7.0" in capsys.readouterr().err
    assert OUTPUT.read_text() == whole


def test_each_kind_of_method_runs_and_is_drawn():
    methods = "certified,paper,paper-par,ilhan-pinar,local-search,decide-alber"
    pictures = "--cactus cactus.png --scatter scatter.svg"
    assert bench(f"--match line6-p2 --jobs 2 --methods {methods} {pictures}") == 0
    rows = {row.method: row for row in results.load(OUTPUT)}
    assert {method: row.outcome for method, row in rows.items()} == dict.fromkeys(
        methods.split(","), "solved"
    )
    assert rows["certified"].certificate_bytes > 0
    assert rows["certified"].verify_seconds > 0
    assert Path("cactus.png").read_bytes().startswith(b"\x89PNG")
    assert "<svg" in Path("scatter.svg").read_text()


def test_a_wrong_radius_fails_also_on_resuming(monkeypatch, data, capsys):
    toy_catalogue.install(monkeypatch, data, line_radius="1.42")
    assert bench("--match line6-p2") == bench("--match line6-p2") == 1
    assert capsys.readouterr().err.count("line6-p2, default: wrong") == 2


def test_a_run_that_crashes_is_not_a_failed_check(monkeypatch, capsys):
    monkeypatch.setenv("PYTHONHOME", "nowhere")
    assert bench("--match line6-p2") == 2
    assert "line6-p2, default: failed" in capsys.readouterr().err


def test_costs_and_budgets_are_certified_beside_highs(monkeypatch, data):
    toy_catalogue.install_with_costs(monkeypatch, data)
    assert bench("--methods certified,highs") == 0
    assert bench("--match scp0 --methods ilp,local-search") == 0
    rows = results.load(OUTPUT)
    assert [(row.instance, row.method, row.outcome, row.lower_bound) for row in rows] == [
        ("line6-b2", "certified", "solved", pytest.approx(8**0.5)),
        ("line6-b2", "highs", "solved", pytest.approx(8**0.5)),
        ("scp0", "certified", "solved", 5),
        ("scp0", "highs", "solved", 5),
        ("scp0", "ilp", "refused", None),
        ("scp0", "local-search", "refused", None),
    ]
    assert all(row.verify_seconds for row in rows if row.method == "certified")


@pytest.mark.parametrize(
    ("name", "old", "new"), [("planning/costs.csv", "2,5", "2,4"), ("scp/scp0.txt", " 9 ", " 8 ")]
)
def test_a_changed_cost_stops_it_before_any_run(monkeypatch, data, capsys, name, old, new):
    toy_catalogue.install_with_costs(monkeypatch, data)
    (data / name).write_text((data / name).read_text().replace(old, new))
    assert bench() == 2
    assert f"is not the catalogue's {name}" in capsys.readouterr().err


def test_a_flat_folder_serves_too(data):
    (data / "orlib/pmed0.txt").rename(data / "pmed0.txt")
    assert bench("--match pmed*") == 0


def test_missing_or_changed_files_stop_it_before_any_run(data, capsys):
    (data / "tsplib/line6.tsp").write_text(
        toy_catalogue.FILES["tsplib/line6.tsp"].replace("12 12", "12 13")
    )
    assert bench() == 2
    assert "content differs" in capsys.readouterr().err
    (data / "tsplib/line6.tsp").unlink()
    assert bench() == 2
    assert "pcmodel fetch toy" in capsys.readouterr().err
    assert not OUTPUT.exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--methods fast", "unknown method 'fast'"),
        ("--match u1817*", "no instance of toy matches"),
        ("--cap 0", "--cap must be more than 0"),
        ("--cap inf", "finite"),
        ("--scatter plot.png", "needs both counters"),
        ("--cactus plot.doc", "extension '.doc'"),
        ("--output data/catalogue.csv", "not a results file"),
    ],
)
def test_bad_usage(capsys, options, cause):
    assert bench(options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_runs_go_to_a_cluster(dask_cluster):  # noqa: F811
    assert bench(f"--scheduler {dask_cluster.address}") == 0
    assert [(row.outcome, row.jobs) for row in results.load(OUTPUT)] == [("solved", 2)] * 3
