"""The commands and Python blocks of each page run as they are printed, in their order."""

import os
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

from dask_cluster import dask_cluster  # noqa: F401 (a fixture)
from pcmodel_cli.main import build_app

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEDULER = "tcp://127.0.0.1:8786"
WRITES = r"--(?:plot|output|certificate|checkpoint|convergence|export) (\S+)"


def examples(text):
    for language, block in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            yield language, block
        else:
            lines = block.replace("\\\n", "").splitlines()
            yield from (("sh", line) for line in lines if line.startswith("pcmodel "))


def run_command(line, run_cli):
    name, *arguments = shlex.split(line.partition(" | ")[0])[1:]
    if name in ("bench", "fetch"):
        # They take long or download, and have tests of their own.
        get_command(build_app()).commands[name].make_context(name, arguments)
        return
    before = set(os.listdir())
    finished = run_cli(name, *arguments)
    assert finished.returncode == 0, (line, finished.stderr)
    if name == "compare":
        assert re.search(r'^Agreed|"agree": true', finished.stdout, re.MULTILINE), line
    elif name == "solve" and "--radius" in arguments:
        assert re.search(r"\bfeasible", finished.stdout), line
    elif name != "export":
        assert "optimal" in finished.stdout.lower(), line
    assert set(os.listdir()) == before | set(re.findall(WRITES, line)), line


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page.read_text("utf-8")))], ids=lambda p: p.name
)
def test_page(page, checkout, run_cli, request):
    text = page.read_text("utf-8")
    if SCHEDULER in text:
        text = text.replace(SCHEDULER, request.getfixturevalue("dask_cluster").address)
    for language, example in examples(text):
        if language == "python":
            assert "assert " in example, "an example shows what it gives"
            exec(example, {})
        else:
            run_command(example, run_cli)
