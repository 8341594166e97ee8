import functools
import os
import re
from importlib import import_module

import pytest
import typer

from pcmodel.errors import EngineError
from pcmodel_cli.main import COMMANDS, build_app, main


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMANDS)
def test_a_missing_argument_is_named(run_cli, name):
    done = run_cli(name)
    assert done.returncode == 2
    assert "Missing argument" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    "error",
    [
        KeyError("the cause"),
        EngineError("the cause"),
        EOFError("the cause"),
        BrokenPipeError(32, "the cause"),
        SystemExit("the cause"),
    ],
    ids=lambda error: type(error).__name__,
)
def test_a_crash_is_never_taken_for_a_verdict(monkeypatch, capsys, name, error):
    def crash():
        raise error

    monkeypatch.setattr(import_module(f"pcmodel_cli.commands.{name}"), "command", crash)
    assert main([name]) == 2
    assert "the cause" in capsys.readouterr().err


@pytest.mark.parametrize("name", COMMANDS)
def test_help_lists_every_option_once_in_short_sections(capsys, name):
    assert main([name, "--help"]) == 0
    sections = capsys.readouterr().out.split("\n\n")
    flags = [re.findall(r"^  (-[-\w]+)", section, re.MULTILINE) for section in sections]
    options = typer.main.get_command(build_app()).commands[name].params
    expected = [option.opts[0] for option in options if option.param_type_name == "option"]
    listed = ["--output" if flag == "-o" else flag for section in flags for flag in section]
    assert sorted(listed) == sorted([*expected, "-h"])
    assert max(map(len, flags)) <= 14


@pytest.mark.parametrize(
    "words",
    [
        "solve a.csv",
        "solve ./a.csv -p 007 --radius 2.50 --open x --open y --share 95% --plot m.html --json",
        "solve a.csv -p -1 --radius 1e3 --time-limit inf --sheet=",
        "solve a.csv -p x",
        "cover a.csv",
        "verify a.csv proof --centers a,b",
        "bench small --seed 3",
    ],
)
def test_the_quick_start_reads_values_as_typer_does(monkeypatch, capsys, words):
    module = import_module(f"pcmodel_cli.commands.{words.split()[0]}")
    show = functools.wraps(module.command)(lambda **values: print(values))
    monkeypatch.setattr(module, "command", show)
    quickly = main(words.split()), capsys.readouterr()
    assert any(quickly[1])
    monkeypatch.setattr("pcmodel_cli.main.Command", typer.core.TyperCommand)
    assert quickly == (main(words.split()), capsys.readouterr())


def test_a_plain_solve_imports_no_library_that_it_does_not_need(run_cli, samples):
    env = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = run_cli("solve", samples / "towns.csv", "-p", 3, "--workers", 1, env=env)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in imported
    assert not imported & {"pydantic", "pandas", "matplotlib", "folium", "pcmodel.report"}
