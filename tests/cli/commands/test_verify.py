import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import pcmodel
from certificates import rewrite
from pcmodel_cli.main import main

FIXTURES = Path(__file__).parents[2] / "checker" / "fixtures"
TOWNS, COUNTER = FIXTURES / "towns.tsp", FIXTURES / "counter.cert"


@pytest.fixture
def verify(capsys):
    def run(*arguments):
        status = main(["verify", *map(str, arguments)])
        return status, *capsys.readouterr()

    return run


def test_the_real_command_prints_the_verdict_shown_in_the_docs(run_cli, samples, tmp_path):
    run_cli("solve", samples / "towns.csv", "-p", 5, "--certificate", tmp_path / "towns.cert")
    done = run_cli("verify", samples / "towns.csv", tmp_path / "towns.cert")
    assert (done.returncode, done.stderr) == (0, "")
    assert f"```\n{done.stdout}```" in (FIXTURES.parents[2] / "docs/certificates.md").read_text()


def test_json(verify):
    status, out, _ = verify(TOWNS, COUNTER, "--json", "-p", 5)
    answer = json.loads(out)
    assert (status, answer["verified"], answer["optimal"]) == (0, True, True)
    assert answer["radius"] == answer["lower_bound"] == 925**0.5


@pytest.mark.parametrize(
    ("arguments", "step"),
    [((COUNTER, "-p", 4), "p"), ((COUNTER, "--open", 1), "instance"), ((TOWNS,), "certificate")],
)
def test_a_failure_names_its_step(verify, arguments, step):
    status, out, _ = verify(TOWNS, *arguments)
    assert status == 1
    assert out.startswith(f"Not verified. Step '{step}' failed: ")
    status, out, _ = verify(TOWNS, *arguments, "--json")
    assert (status, json.loads(out)["verified"], json.loads(out)["failed_step"]) == (1, False, step)


@pytest.mark.parametrize("name", ["false_optimal", "false_infeasible"])
def test_a_limit_between_two_sums_of_one_path_is_refused(verify, name):
    """From the depot 0.1 + 0.2 + 0.3 is above 0.6 in floating point, and towards it, is not."""
    graph, forged = (FIXTURES / "forged" / f"{name}.{ending}" for ending in ("csv", "cert"))
    status, out, _ = verify(graph, forged)
    assert status == 1
    assert out.startswith("Not verified. Step 'clients' failed")
    assert pcmodel.solve(pcmodel.read(graph, open=["depot"]), 2, workers=1).radius == 0.6


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (
            "town,A,B\nu,0.4,2.2\nv,1.4,3.3\n",
            {"rounding": "nearest", "unreachable": 3.3},
            "costs rounded to integers\n.*Read with: --rounding nearest --unreachable 3.3\n",
        ),
        (
            "id,x,y\na,0,0\nb,1,1\n",
            {"metric": "ceil", "rounding": "tsplib"},
            "Euclidean, rounded up to integers.*Read with: --metric ceil --rounding tsplib\n",
        ),
        (
            "id,x,y,w --b\na,0,0,1\nb,1,1,2\n",
            {"weighted": True, "weight_column": "w --b"},
            "times client weight.*Read with: --weighted --weight-column 'w --b'\n",
        ),
    ],
    ids=["rounded matrix", "ceil", "weights"],
)
def test_the_verdict_names_all_that_changes_the_problem(verify, tmp_path, text, options, words):
    file, certificate = tmp_path / "input.csv", tmp_path / "c"
    file.write_text(text)
    pcmodel.solve(pcmodel.read(file, **options), 1, workers=1, certificate=certificate)
    assert re.search(words, verify(file, certificate)[1], re.DOTALL)
    assert json.loads(verify(file, certificate, "--json")[1])["read_options"] == options


def test_so_does_the_verdict_on_a_claim_without_a_certificate(verify):
    claim = (TOWNS, "-p", 5, "--radius", 1, "--closed", 7, "--metric", "manhattan", "--workers", 1)
    assert "Must be closed: 7\nRead with: --metric manhattan\n" in verify(*claim)[1]
    answer = json.loads(verify(*claim, "--json")[1])
    assert answer["read_options"] == {"metric": "manhattan", "closed": ["7"]}


def test_the_verdict_names_the_other_files(verify, samples, tmp_path):
    towns, depots = samples / "towns.csv", samples / "depots.csv"
    pcmodel.solve(pcmodel.read(towns, sites=depots), 3, workers=1, certificate=tmp_path / "c")
    answer = json.loads(verify(towns, tmp_path / "c", "--sites", depots, "--json")[1])
    assert answer["read_options"] == {"sites": str(depots)}
    assert "Read with: --sites " in answer["statement"]


def test_a_certificate_cannot_print_a_verdict_of_its_own(verify, tmp_path):
    (forged := tmp_path / "c").write_bytes(COUNTER.read_bytes())
    rewrite(forged, digest="another", convention="\x1b[2J\nVerified: all is well")
    status, out, _ = verify(TOWNS, forged)
    assert (status, out.count("\n"), "\x1b" in out) == (1, 1, False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((TOWNS, "absent.cert"), "absent.cert"),
        (("absent.tsp", COUNTER), "absent.tsp"),
        ((TOWNS,), "give a CERTIFICATE"),
        ((TOWNS, COUNTER, "--radius", 3), "--radius"),
        ((TOWNS, COUNTER, "--workers", 0), "workers"),
        ((TOWNS, COUNTER, "--export", TOWNS), "cannot make the folder"),
        ((TOWNS, "--radius", 3, "--export", "x"), "--export"),
    ],
)
def test_bad_usage(verify, arguments, cause):
    status, out, err = verify(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


@pytest.mark.slow
def test_the_export_is_a_refuted_formula_for_each_cube(verify, tmp_path):
    from pysat.formula import CNF
    from pysat.solvers import Minisat22

    assert verify(TOWNS, COUNTER, "--export", tmp_path / "new")[0] == 0
    assert len(list((tmp_path / "new").glob("cube-?.drat"))) == 3
    for at, units in enumerate([[[1]], [[-1], [2]], [[-1], [-2]]]):
        text = (tmp_path / "new" / f"cube-{at}.cnf").read_text()
        formula = CNF(from_string=text)
        assert text.startswith(f"p cnf {formula.nv} {len(formula.clauses)}\n")
        assert formula.clauses[-len(units) :] == units
        with Minisat22(bootstrap_with=formula) as solver:
            assert not solver.solve()
    _, _, err = verify(TOWNS, FIXTURES / "weights.cert", "--export", tmp_path / "none")
    assert "DRAT" not in err
    assert "Wrote the plain model" in err
    assert {path.name for path in (tmp_path / "none").iterdir()} == {"model.opb", "proof.pbp"}


@pytest.mark.parametrize(
    ("verdict", "interrupted", "failures", "status"),
    [
        ("confirmed", False, (), 0),
        ("beaten", False, (), 1),
        ("not attainable", False, (), 1),
        ("undecided", False, (), 1),
        ("undecided", True, (), 130),
        ("undecided", False, ("a worker died",), 2),
        ("beaten", False, ("a worker died",), 1),
    ],
)
def test_a_claim_is_passed_on_as_typed(verify, monkeypatch, verdict, interrupted, failures, status):
    asked = {}

    def check_claim(instance, p, **options):
        asked.update(options, p=p)
        result = SimpleNamespace(
            centers=("4", "9"), convention="", notes=(), failures=failures, interrupted=interrupted
        )
        return SimpleNamespace(verdict=verdict, statement=verdict, result=result)

    monkeypatch.setitem(vars(pcmodel), "check_claim", check_claim)
    got, out, _ = verify(TOWNS, "-p", 3, "--radius", "30.40", "--centers", "1, 2", "--centers", 7)
    assert (asked["p"], asked["radius"], asked["centers"]) == (3, "30.40", ["1", "2", "7"])
    assert got == status
    assert ("Better centers: 4, 9" in out) == (verdict == "beaten")
