"""Whatever goes wrong: no traceback, no half-written file, no stray process, no false optimal."""

import json
import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest

import pcmodel
from clocks import PATIENT_PCMODEL
from processes import eventually, wait_until_gone

pytestmark = pytest.mark.slow

PURE = ("--pure", "--backend", "sat-seq", "--workers", 2)


@contextmanager
def solving(path, *arguments, program=(sys.executable, "-m", "pcmodel_cli")):
    command = [*program, "solve", path, "-p", 100, "--json", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(list(map(str, command)), start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def busy_workers(process):
    def found():
        with suppress(psutil.NoSuchProcess):
            children = psutil.Process(process.pid).children()
            return [child.pid for child in children if child.cpu_times().user > 0.7]

    return eventually(found)


def answer_of(process):
    output, errors = process.communicate(timeout=60)
    assert "Traceback" not in errors
    answer = json.loads(output)
    assert answer["status"] == "feasible"
    assert answer["lower_bound"] < answer["radius"]
    assert len(answer["centers"]) == 100
    return answer


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_with_the_best_answer_and_its_certificate(hard_file, tmp_path, number):
    with solving(hard_file, "--workers", 8, "--certificate", tmp_path / "proof") as process:
        busy_workers(process)
        workers = [child.pid for child in psutil.Process(process.pid).children()]
        os.killpg(process.pid, number)
        answer = answer_of(process)
    assert (process.returncode, answer["interrupted"]) == (130, True)
    assert not any(map(psutil.pid_exists, workers))
    checked = pcmodel.verify(hard_file, tmp_path / "proof")
    assert (checked.verified, checked.optimal) == (True, False)
    assert (checked.radius, checked.lower_bound) == (answer["radius"], answer["lower_bound"])


@pytest.mark.parametrize("arguments", [("--time-limit", 0), ("--time-limit", 2, *PURE)])
def test_the_time_limit_ends_with_an_answer(hard_file, arguments):
    with solving(hard_file, *arguments, program=PATIENT_PCMODEL) as process:
        answer_of(process)
    assert process.returncode == 0


def test_a_killed_worker_is_replaced(hard_file):
    with solving(hard_file, *PURE) as process:
        first = busy_workers(process)
        for pid in first:
            os.kill(pid, signal.SIGKILL)
        eventually(lambda: set(busy_workers(process)) - set(first))
        process.terminate()
        assert answer_of(process)["failures"] == []


def test_workers_out_of_memory_end_the_search_with_its_bounds(hard_file):
    with solving(hard_file, *PURE) as process:

        def starved():
            with suppress(psutil.NoSuchProcess, ProcessLookupError):
                for child in psutil.Process(process.pid).children():
                    resource.prlimit(child.pid, resource.RLIMIT_AS, (1 << 20, 1 << 20))
            return process.poll() is not None

        eventually(starved)
        assert "ended early" in answer_of(process)["failures"][0]


def test_after_kill_9_no_solver_runs_and_nothing_settled_is_lost(hard_file, tmp_path):
    path = tmp_path / "state"

    def saved():
        return json.loads(path.read_text())["states"]["100"]

    with solving(hard_file, "--checkpoint", path, "--workers", 2) as process:
        eventually(lambda: path.exists() and saved()["lower_bound"] > 0)
        workers = busy_workers(process)
    wait_until_gone(workers)
    before = saved()
    with solving(hard_file, "--checkpoint", path, "--time-limit", 0) as process:
        answer = answer_of(process)
    assert answer["lower_bound"] >= before["lower_bound"]
    assert answer["radius"] <= pcmodel.read(hard_file).radius(before["centers"])


@pytest.mark.parametrize(
    ("flag", "name"),
    [("--certificate", "proof"), ("--output", "out.csv"), ("--checkpoint", "state")],
)
def test_a_disk_that_fills_costs_the_file_but_not_the_answer(
    run_cli, samples, tmp_path, flag, name
):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

    arguments = ("solve", samples / "towns.csv", "-p", 5, "--json", flag, tmp_path / name)
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    run = run_cli(*arguments, preexec_fn=little_room, env=environment)
    assert (run.returncode, json.loads(run.stdout)["status"]) == (2, "optimal")
    assert "cannot write" in run.stderr
    assert "Traceback" not in run.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_closed_pipe_is_quiet_and_the_files_are_written(samples, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "pcmodel_cli", "solve", samples / "towns.csv", "-p", "5"]
    command += ["--output", tmp_path / "out.csv"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (run.returncode, len(run.stderr.splitlines())) == (0, 1)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 61
