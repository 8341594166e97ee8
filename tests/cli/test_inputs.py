import inspect
from pathlib import Path

import typer
from typer.testing import CliRunner

import pcmodel
from pcmodel_cli.inputs import Source, with_input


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
    assert "weights from 'population'" in printed.err
