import inspect
import json
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

import pcmodel
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.main import main


def invoke(*arguments):
    seen = []

    @with_input
    def command(source: Source, p: int = typer.Option(1, "-p")):
        seen.append((source, p))

    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(arguments), env={"COLUMNS": "200"}).output, seen


def test_only_the_options_given_are_passed_on():
    _, seen = invoke("f.csv", "-p", "3", "--open", "a", "--open", "b", "--unreachable", "0")
    assert seen == [(Source(Path("f.csv"), {"open": ["a", "b"], "unreachable": 0}), 3)]


def test_every_keyword_of_read_is_a_documented_option(samples):
    shown, _ = invoke("--help")
    manual = (samples.parent / "docs" / "formats.md").read_text()
    for name in list(inspect.signature(pcmodel.read).parameters)[1:]:
        assert f"--{name.replace('_', '-')} " in shown
        assert f"`--{name.replace('_', '-')}" in manual


def test_what_was_recognised_goes_to_standard_error(samples, capsys):
    Source(samples / "towns.csv", {}).load()
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "weights from 'population'; the sites are 'Alphaton', 'Alphaford'" in printed.err


COMMANDS = [
    "solve roads.csv -p 1",
    "solve roads.csv -p 1 --radius 5",
    "cover roads.csv --radius 5",
    "sweep roads.csv -p 1..2",
    "verify roads.csv -p 1 --radius 2",
    "verify roads.csv proof",
    "compare roads.csv -p 1 --backends branch",
]


@pytest.fixture(params=["yes", "no"])
def one_way(request, tmp_path, monkeypatch, capsys):
    """Whether roads.csv, in the current folder, has a one-way mark that is not read."""
    monkeypatch.chdir(tmp_path)
    Path("roads.csv").write_text(f"u,v,length,direction\na,b,1,{request.param}\nb,c,2,no\n")
    main(["solve", "roads.csv", "-p", "1", "--certificate", "proof", "--workers", "1"])
    capsys.readouterr()
    return request.param == "yes"


@pytest.mark.parametrize("line", COMMANDS)
def test_every_json_answer_lists_the_warnings(one_way, capsys, line):
    assert main([*line.split(), "--workers", "1", "--json"]) == 0
    listed = json.loads(capsys.readouterr().out)["warnings"]
    assert ["'direction'" in warning for warning in listed] == [True] * one_way


@pytest.mark.parametrize("line", [*COMMANDS, "export roads.csv -p 1 --radius 5 -o model.lp"])
def test_every_command_shows_a_warning_once(one_way, capsys, line):
    assert main(line.split()) == 0
    printed = capsys.readouterr()
    assert (printed.out + printed.err).count("Warning: roads.csv: 'direction'") == one_way
    if one_way and line.startswith(("solve", "cover", "sweep")):
        assert "\nWarning: " in printed.out
