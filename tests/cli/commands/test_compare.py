import json
from dataclasses import replace

import pytest

import pcmodel
from model_files import centers_in, solve_file
from pcmodel.engines.backends import BACKENDS, Backend
from pcmodel.questions.result import Status
from pcmodel_cli.main import main

# Twelve nodes on a ring. Three centers reach 2 and not 1, and no reduction applies.
RING = "12 12 3\n" + "".join(f"{node} {node % 12 + 1} 1\n" for node in range(1, 13))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "ring.txt").write_text(RING)
    (tmp_path / "islands.txt").write_text("6 3 2\n1 2 1\n3 4 1\n5 6 1\n")
    monkeypatch.chdir(tmp_path)
    for fault in ("refutes", "invents", "overspends", "dies", "hangs"):
        monkeypatch.setitem(BACKENDS, fault, Backend("unsound_backend", default_solver=fault))
    return tmp_path


@pytest.fixture
def compare(capsys):
    def run(line):
        code = main(["compare", *line.split(), "--json", "--workers", "2"])
        answer = json.loads(capsys.readouterr().out)
        runs = {run["backend"]: (run["status"], run["agrees"]) for run in answer["runs"]}
        return code, answer, runs

    return run


@pytest.fixture
def reference(monkeypatch):
    """Change what the reference solve returns."""

    def change(**changes):
        solve = pcmodel.solve
        monkeypatch.setattr(pcmodel, "solve", lambda *a, **k: replace(solve(*a, **k), **changes))

    return change


def test_the_default_methods_agree(compare, folder):
    code, answer, runs = compare("ring.txt")
    assert (code, answer["agree"], answer["radius"]) == (0, True, 2)
    names = ["sat-seq", "sat-par", "sat-tree", "cpsat", "mip", "ilhan-pinar"]
    assert runs == dict.fromkeys(names, ("optimal", True))
    assert all(d["variables"] >= 12 for run in answer["runs"] for d in run["decisions"])
    assert not list(folder.glob("disagreement*"))


def test_the_table_shows_both_verdicts(capsys):
    assert main(["compare", "ring.txt", "--backends", "sat-seq"]) == 0
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert [line[:4] for line in lines if line[:1] == ["sat-seq"]] == [
        ["sat-seq", "at", "2", "feasible"],
        ["sat-seq", "below", "2", "infeasible"],
    ]


def test_a_false_refutation_is_caught_and_its_model_saved(compare, folder):
    (folder / "disagreement.lp").write_text("an earlier one")
    code, answer, runs = compare("ring.txt --backends sat-seq,refutes")
    assert (code, answer["agree"]) == (1, False)
    assert runs == {"sat-seq": ("optimal", True), "refutes": ("infeasible", False)}
    saved = folder / answer["saved_model"]
    assert len(centers_in(saved, solve_file(saved))) == 3
    assert (folder / "disagreement.lp").read_text() == "an earlier one"


@pytest.mark.slow
@pytest.mark.parametrize("liar", ["invents", "overspends"])
def test_a_false_solution_is_caught(compare, folder, liar):
    code, answer, runs = compare(f"ring.txt --backends {liar} --output shown.cnf")
    assert (code, answer["agree"], runs) == (1, False, {liar: ("feasible", False)})
    assert f"{liar} answered feasible" in (folder / "shown.cnf").read_text()
    assert solve_file(folder / "shown.cnf") is None


@pytest.mark.slow
def test_a_time_out_or_a_crash_is_neither_agreement_nor_disagreement(compare):
    code, answer, runs = compare("ring.txt --backends hangs --method-limit 1")
    assert (code, answer["agree"], runs) == (0, None, {"hangs": ("undecided", None)})
    code, answer, runs = compare("ring.txt --backends dies,sat-par")
    assert (code, answer["agree"]) == (0, True)
    assert runs == {"dies": ("failed", None), "sat-par": ("optimal", True)}


@pytest.mark.slow
def test_the_time_limit_ends_the_whole_command(compare):
    code, answer, runs = compare("ring.txt --backends hangs,mip --method-limit 900 --time-limit 1")
    assert (code, answer["agree"]) == (0, None)
    assert runs == dict.fromkeys(["hangs", "mip"], ("undecided", None))


def test_radius_zero(compare):
    code, answer, runs = compare("ring.txt -p 12 --backends sat-seq,daskin --no-reduce")
    assert (code, answer["radius"], set(runs.values())) == (0, 0, {("optimal", True)})


def test_an_infeasible_instance(compare):
    code, answer, runs = compare("islands.txt --backends sat-seq,elloumi --no-reduce")
    assert (code, answer["agree"], set(runs.values())) == (3, True, {("infeasible", True)})


def test_a_false_optimum_is_blamed_on_the_reference(compare, reference, folder):
    reference(radius=5.0, lower_bound=5.0, center_indices=(0, 1, 2))
    code, answer, runs = compare("ring.txt --backends sat-seq")
    assert (code, runs) == (1, {"sat-seq": ("feasible", False)})
    assert [text.split()[:3] for text in answer["contradictions"]] == [
        ["reference", "rules", "out"]
    ]
    assert solve_file(folder / answer["saved_model"]) is not None


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"radius": 1.0, "lower_bound": 1.0},
        {"status": Status.INFEASIBLE, "radius": None, "lower_bound": None},
    ],
    ids=["radius not reached", "false infeasibility"],
)
def test_other_faults_of_the_reference(compare, reference, changes):
    reference(**changes)
    code, answer, _ = compare("ring.txt --backends sat-seq")
    assert code == 1
    assert [text.split()[0] for text in answer["contradictions"]] == ["reference"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"status": Status.FEASIBLE, "radius": 5.0, "center_indices": (0, 1, 2)},
        {"status": Status.UNKNOWN, "radius": None, "center_indices": ()},
    ],
)
def test_beating_a_reference_that_was_cut_short_is_no_contradiction(compare, reference, changes):
    reference(lower_bound=1.0, **changes)
    code, answer, runs = compare("ring.txt --backends sat-seq")
    assert (code, answer["agree"], runs) == (0, True, {"sat-seq": ("feasible", True)})


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--backends sat-sek", "unknown back end 'sat-sek'"),
        ("--backends ,", "at least one name"),
        ("--method-limit nan", "--method-limit must be more than 0"),
        ("--workers 0", "--workers must be more than 0"),
        ("--output model.doc", "extension '.doc'"),
        ("-p 0", "at least 1"),
    ],
)
def test_bad_usage(capsys, options, cause):
    assert main(["compare", "ring.txt", *options.split()]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
