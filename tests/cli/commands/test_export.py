import subprocess
import sys

import pytest

from model_files import centers_in, minimize_file, solve_file
from pcmodel_cli.main import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A path of seven nodes, 1 apart, with p = 2."""
    edges = "".join(f"{node} {node + 1} 1\n" for node in range(1, 7))
    (tmp_path / "path.txt").write_text(f"7 6 2\n{edges}")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("extension", ["cnf", "opb", "lp", "mps"])
@pytest.mark.parametrize("reduce", [[], ["--reduce"]])
def test_the_file_answers_the_question(folder, extension, reduce):
    path = folder / f"model.{extension}"

    def centers(options):
        assert main(["export", "path.txt", "--output", path.name, *reduce, *options.split()]) == 0
        solution = solve_file(path)
        return None if solution is None else sorted(centers_in(path, solution))

    assert centers("-p 1 --radius 3") == ["4"]
    assert centers("-p 1 --radius 2.9999999999") == ["4"]
    assert centers("-p 1 --radius 2.99") is None
    assert centers("-p 1 --radius 3 --closed 4") is None
    assert centers("--radius 2 --open 1 --closed 5 --closed 7") == ["1", "6"]
    assert centers("-p 7 --radius 0") == list("1234567")


def test_standard_output_holds_the_model_alone(folder, run_cli):
    done = run_cli("export", "path.txt", "-p", 1, "--radius", 3, "--counter", "par")
    (folder / "piped.cnf").write_text(done.stdout)
    assert centers_in(folder / "piped.cnf", solve_file(folder / "piped.cnf")) == ["4"]


def test_without_a_radius_standard_output_gets_the_whole_model_as_lp(folder, run_cli):
    path = folder / "piped.lp"
    path.write_text(run_cli("export", "path.txt", "-p", 1).stdout)
    radius, solution = minimize_file(path)
    assert (radius, centers_in(path, solution)) == (pytest.approx(3), ["4"])


def test_a_closed_pipe_gives_no_traceback():
    command = [sys.executable, "-m", "pcmodel_cli", "export", "path.txt", "--radius", "3"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert b"Error" not in process.stderr.read()
    assert process.returncode == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--radius -1", "radius must be 0 or more"),
        ("--radius nan", "radius must be 0 or more"),
        ("--radius 1 -p 0", "at least 1"),
        ("--output model.cnf", "DIMACS cannot minimise the radius"),
        ("--reduce", "--reduce does not apply to a model that minimises the radius"),
        ("--redundancy 2 --output model.opb", "OPB has only 0-1 variables"),
        ("--radius 1 --capacity 4 --split", "DIMACS has only 0-1 variables"),
        ("--radius 1 --to xml", "unknown format 'xml'"),
        ("--radius 1 --output model.xml", "extension '.xml'"),
        ("--radius 1 --counter abacus", "unknown counter"),
        ("--radius 1 --to lp --counter par", "--counter is for DIMACS"),
        ("--radius 1 --output nowhere/model.lp", "cannot write"),
        ("--radius 1 --to lp --output path.txt", "overwrite the input"),
    ],
)
def test_bad_usage(folder, capsys, options, cause):
    assert main(["export", "path.txt", *options.split()]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in folder.iterdir()] == ["path.txt"]


@pytest.mark.parametrize("flag", ["--sites={}", "--scenario=bus={}"])
def test_a_second_input_is_not_overwritten(run_cli, tmp_path, flag):
    text, main, second = "id,x,y\nA,0,0\nB,3,4\n", tmp_path / "main.csv", tmp_path / "second.csv"
    main.write_text(text)
    second.write_text(text)
    flags = ("-p", 1, "--to", "lp", "--output", second)
    finished = run_cli("export", main, flag.format(second), *flags)
    assert (finished.returncode, second.read_text()) == (2, text)
    assert "would overwrite the input" in finished.stderr
