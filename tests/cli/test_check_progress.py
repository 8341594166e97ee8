import sys
from pathlib import Path

import pytest

from pcmodel.certify.checker.progress import CheckProgress
from pcmodel_cli.check_progress import describe, live_check
from pcmodel_cli.main import main

FIXTURES = Path(__file__).parents[1] / "checker" / "fixtures"


def as_terminal(monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")


@pytest.mark.parametrize(
    ("left", "words"),
    [
        (None, ""),
        (0.2, ", about 1 s left"),
        (200, ", about 3 min left"),
        (9000, ", about 2.5 h left"),
    ],
)
def test_the_line(left, words):
    line = describe(CheckProgress("checking", 0.499, 12.34, left))
    assert line == f"checking |#########           | 49%   12.3 s{words}"


def test_a_quick_check_shows_nothing(capsys, monkeypatch):
    as_terminal(monkeypatch)
    with live_check() as show:
        show(CheckProgress("checking", 0.5, 0.39, 1))
        assert capsys.readouterr().err == ""
        show(CheckProgress("checking", 0.5, 0.41, 1))
        assert "50%" in capsys.readouterr().err


@pytest.mark.parametrize("terminal", [True, False])
def test_verify_shows_it_only_on_a_terminal(capsys, monkeypatch, terminal):
    monkeypatch.setattr("pcmodel_cli.check_progress._QUIET_SECONDS", 0)
    if terminal:
        as_terminal(monkeypatch)
    assert main(["verify", str(FIXTURES / "towns.tsp"), str(FIXTURES / "counter.cert")]) == 0
    out, err = capsys.readouterr()
    assert out.startswith("Verified")
    assert ("checking the proof |" in err) == terminal
