"""Each command from end to end, using nothing that Windows lacks."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager, suppress

import pytest

import toy_catalogue
from clocks import PATIENT_PCMODEL
from pcmodel_cli.main import main
from pcmodel_compare.bench import results
from processes import OWN_TERMINAL, announced, eventually, press_ctrl_c, wait_until_gone

pytestmark = pytest.mark.slow

PCMODEL = [sys.executable, "-m", "pcmodel_cli"]
IN_WORKERS = ("--pure", "--backend", "sat-seq", "--workers", 2)
NAMES = ["Łódź", "東京", "Αθήνα", "القاهرة"]


@pytest.fixture
def answer(run_cli):
    def ask(*arguments):
        done = run_cli(*arguments, "--json")
        assert done.returncode == 0, done.stderr
        assert "cannot be cached" not in done.stderr
        return json.loads(done.stdout)

    return ask


@contextmanager
def solving(path, *arguments, program=PCMODEL):
    command = list(map(str, [*program, "solve", path, "-p", 100, "--json", *arguments]))
    with subprocess.Popen(command, stdout=subprocess.PIPE, **OWN_TERMINAL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def started_workers(tmp_path, monkeypatch):
    """Waits for a worker, and gives the ids of all so far. They print as they start, too."""
    folder = tmp_path / "pids"
    folder.mkdir()
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "if sys.flags.safe_path:\n"
        "    print('hello', flush=True)\n"
        f"    open(os.path.join({str(folder)!r}, str(os.getpid())), 'w').close()"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    return lambda: announced(folder, 1)


@pytest.mark.parametrize(
    ("question", "key", "value"),
    [
        ("solve -p 6", "radius", 280.43181),
        ("solve -p 6 --share 90%", "radius", 213.32839),
        ("solve -p 6 --capacity 64", "radius", 288.02778),
        ("reach -p 6 --radius 200", "covered", 298),
    ],
)
def test_an_answer_is_optimal_and_verified(answer, tmp_path, question, key, value):
    points, proof = tmp_path / "points.csv", tmp_path / "proof"
    # Too many to be solved without compiled code.
    rows = [f"{at * 389 % 1009},{at * at * 53 % 997},{1 + at % 5}\n" for at in range(120)]
    points.write_text("x,y,weight\n" + "".join(rows))
    found = answer(*question.split(), points, "--workers", 2, "--certificate", proof)
    assert (found["status"], found[key]) == ("optimal", pytest.approx(value))
    checked = answer("verify", points, proof)
    assert (checked["optimal"], checked[key]) == (True, found[key])


def test_a_workers_proof_is_verified(answer, samples, tmp_path):
    points, proof = samples / "scatter80.tsp", tmp_path / "proof"
    flags = ("--pure", "--backend", "sat-tree", "--workers", 2, "--certificate", proof)
    found = answer("solve", points, "-p", 9, *flags)
    checked = answer("verify", points, proof)
    assert (checked["optimal"], checked["proof"]) == (True, "counter")
    assert checked["radius"] == found["radius"]


def test_cover_sweep_and_compare_agree(answer, samples):
    assert answer("cover", samples / "towns.csv", "--radius", 35.6)["p"] == 5
    curve = answer("sweep", samples / "towns.csv", "-p", "4..5", "--workers", 2)["results"]
    compared = answer("compare", samples / "towns.csv", "-p", 5, "--workers", 2)
    assert [run["agrees"] for run in compared["runs"]] == [True] * 6
    for found in (curve[1], compared):
        assert (found["status"], found["radius"]) == ("optimal", pytest.approx(35.59373))


def test_bench_measures_each_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PCMODEL_CACHE", str(tmp_path))
    toy_catalogue.install(monkeypatch, tmp_path / "instances")
    assert main(["fetch", "toy"]) == 0
    assert main(["bench", "toy", "--match", "pmed*", "--methods", "default,ilhan-pinar"]) == 0
    rows = results.load(tmp_path / "bench-toy.csv")
    assert [(row.outcome, row.peak_mb > 20) for row in rows] == [("solved", True)] * 2


def test_the_time_limit_ends_a_solver_that_cannot_be_interrupted(hard_file):
    with solving(hard_file, "--time-limit", 3, *IN_WORKERS, program=PATIENT_PCMODEL) as process:
        found = json.loads(process.communicate(timeout=120)[0])
    assert process.returncode == 0
    assert (found["status"], len(found["centers"])) == ("feasible", 100)


def test_ctrl_c_ends_with_the_best_answer(hard_file, started_workers):
    with solving(hard_file, *IN_WORKERS) as process:
        started_workers()
        press_ctrl_c(process.pid)
        found = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, found["interrupted"], found["failures"]) == (130, True, [])
    assert len(found["centers"]) == 100
    wait_until_gone(started_workers())


def test_a_killed_solve_leaves_no_worker_and_resumes(hard_file, started_workers, tmp_path):
    path = tmp_path / "state"

    def saved_bound():
        with suppress(FileNotFoundError, PermissionError):
            return json.loads(path.read_text())["states"]["100"]["lower_bound"]

    with solving(hard_file, "--checkpoint", path, *IN_WORKERS) as process:
        workers, bound = started_workers(), eventually(saved_bound)
    wait_until_gone(workers)
    flags = ("--checkpoint", path, "--time-limit", 0, *IN_WORKERS)
    with solving(hard_file, *flags) as process:
        found = json.loads(process.communicate(timeout=60)[0])
    assert "Resumed from the checkpoint." in found["notes"]
    assert found["lower_bound"] >= bound > 0


@pytest.mark.parametrize("encoding", ["", "cp1252", "ascii"])
def test_ids_and_paths_in_any_script_get_through(tmp_path, encoding):
    source, plan = tmp_path / "города.csv", tmp_path / "計画.csv"
    rows = [f"{name},{at * 10},{at % 2}\n" for at, name in enumerate(NAMES)]
    source.write_text("id,x,y\n" + "".join(rows), encoding="utf-8")
    command = [*PCMODEL, "solve", source, "-p", "4", "--open", NAMES[1], "--output", plan]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    printed = subprocess.run(command, capture_output=True, env=environment, check=True).stdout
    for name in NAMES:
        assert name.encode(encoding or "utf-8", "backslashreplace") in printed
        assert name.encode() in plan.read_bytes()


@pytest.mark.parametrize("words", ["solve -p 5", "export -p 5 --radius 36"])
def test_a_closed_pipe_is_no_fault(samples, words):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*PCMODEL, *words.split(), samples / "towns.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1)
