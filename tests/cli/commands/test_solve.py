import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from pcmodel.search.options import Progress
from pcmodel_cli.progress import describe


def test_json_is_one_object_with_the_promised_keys(run_cli, samples):
    run = run_cli("solve", samples / "towns.csv", "-p", 5, "--json")
    answer = json.loads(run.stdout)
    assert {"status", "radius", "lower_bound", "p", "centers", "proved_by", "seconds"} <= set(
        answer
    )
    assert (run.returncode, answer["status"], round(answer["radius"], 5)) == (
        0,
        "optimal",
        35.59373,
    )


def test_the_summary_tells_a_person_what_is_proved(run_cli, samples):
    text = run_cli("solve", samples / "towns.csv", "-p", 5).stdout
    for part in (
        "35.59373",
        "optimal, proved by",
        "Gammabury",
        "great-circle km",
        "heuristic",
        "load",
    ):
        assert part in text


@pytest.mark.parametrize(
    ("radius", "status", "code"), [("35.6", "feasible", 0), ("35.5", "infeasible", 3)]
)
def test_one_radius_is_decided(run_cli, samples, radius, status, code):
    run = run_cli("solve", samples / "towns.csv", "-p", 5, "--radius", radius, "--json")
    assert (json.loads(run.stdout)["status"], run.returncode) == (status, code)


@pytest.mark.parametrize(
    "question", [("solve", "-p", 1), ("cover", "--radius", 5), ("sweep", "-p", "1..2")]
)
def test_no_solution_names_the_clients_as_plain_text(run_cli, tmp_path, question):
    (tmp_path / "m.csv").write_text("town,A,B\nAsh,1,2\n[red]Elm\x1b[2J,,\n")
    run = run_cli(question[0], tmp_path / "m.csv", *question[1:])
    assert run.returncode == 3
    assert "[red]Elm\\x1b[2J" in run.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ("solve", "-p", 0),
        ("solve",),
        ("solve", "-p", 2, "--solver", "nonesuch"),
        ("solve", "-p", 2, "--no-reduce", "--reduce", "alber"),
        ("solve", "-p", 2, "--certificate", "no/such/folder/proof"),
        ("solve", "-p", 2, "--output", "points.csv"),
        ("solve", "-p", 2, "--output", "out.txt"),
        ("cover", "--radius", -1),
        ("sweep", "-p", "5..1"),
        ("sweep", "-p", "1..2", "--certificate", "proof"),
    ],
)
def test_bad_usage_is_one_line_and_loses_nothing(run_cli, tmp_path, arguments):
    (tmp_path / "points.csv").write_text("x,y\n0,0\n1,1\n")
    run = run_cli(arguments[0], "points.csv", *arguments[1:], cwd=tmp_path)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.splitlines()[-1].startswith("pcmodel: ")
    assert "Traceback" not in run.stderr
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [
        ("points.csv", "x,y\n0,0\n1,1\n")
    ]


def test_help_imports_nothing_heavy():
    script = "import sys; from pcmodel_cli.main import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "pcmodel_cli.commands.solve" in loaded.split()
    assert not {"numpy", "numba", "ortools", "pysat", "scipy"} & set(loaded.split())


def test_progress_shows_bounds_gap_and_workers():
    proving = Progress(5, 90.0, 100.0, 2.0, ("waiting",), proof_share=0.25, seconds_left=600)
    assert describe(proving)[-1] == "  the proof is about 25% done, about 10 min left"
    lines = describe(Progress(5, 90.0, 100.0, 2.0, ("local search", "sat-tree under 100")))
    assert "lower bound 90   radius 100   gap 10.00%" in lines[0]
    assert lines[1:] == ["  main: local search", "  worker 1: sat-tree under 100"]


@pytest.mark.slow
def test_a_terminal_gets_live_progress_beside_clean_json(hard_file):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "pcmodel_cli", "solve", hard_file, "-p", "100", "--json"]
    with subprocess.Popen(
        [*command, "--time-limit", "120"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while not re.search(rb"gap \d", shown) and (chunk := os.read(screen, 4096)):
                shown += chunk
            process.send_signal(signal.SIGINT)
            while os.read(screen, 4096):
                pass
        assert json.load(process.stdout)["status"] == "feasible"
    os.close(screen)
    assert b"lower bound" in shown
