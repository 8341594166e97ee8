"""What the manual quotes, states and links to is so."""

import re
import shlex
from pathlib import Path

import pytest

from pcmodel.readers.limits import LIMITS

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.slow
def test_the_walkthrough_quotes_what_its_commands_print(checkout, run_cli):
    story = (DOCS / "walkthrough.md").read_text(encoding="utf-8")
    quotes = re.findall(r"```sh\npcmodel ([^\n]*)\n```\n\n```text\n(.*?)```", story, re.DOTALL)
    assert len(quotes) == story.count("```text") > 0
    for command, quote in quotes:
        printed = run_cli(*shlex.split(command)).stdout
        for line in quote.splitlines():
            assert line.partition(", proved by")[0] in printed


@pytest.mark.slow
def test_the_notebook_runs_and_was_saved_with_its_outputs(checkout):
    import nbformat
    from nbclient import NotebookClient

    def kinds(notebook):
        cells = (cell for cell in notebook.cells if cell.cell_type == "code")
        return [[sorted(out.get("data", [out.output_type])) for out in c.outputs] for c in cells]

    notebook = nbformat.read(DOCS / "walkthrough.ipynb", as_version=4)
    saved = kinds(notebook)
    (checkout / "docs").mkdir()
    NotebookClient(notebook, timeout=300).execute(cwd=str(checkout / "docs"))
    assert kinds(notebook) == saved
    assert [["image/png", "text/plain"]] in saved
    assert (checkout / "docs" / "map.html").exists()


def test_links():
    pages = [*DOCS.glob("*.md"), DOCS.parent / "README.md"]
    texts = {page: page.read_text(encoding="utf-8") for page in pages}
    links = [
        page.parent / to
        for page in pages
        for to in re.findall(r"\]\((?!http)([^)#]+)", texts[page])
    ]
    assert {link.resolve() for link in links} >= {page.resolve() for page in DOCS.glob("*.md")}
    assert [link for link in links if not link.exists()] == []


def test_the_readme_shows_what_its_first_command_prints(checkout, run_cli):
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    finished = run_cli(*re.search(r"bin/pcmodel (.*)", readme)[1].split())
    lines = [line for line in finished.stdout.splitlines() if not line.startswith("Time")]
    assert lines
    assert [line for line in lines if line not in readme] == []


def test_the_stated_limits_are_the_real_ones():
    manual = (DOCS / "formats.md").read_text(encoding="utf-8")
    for what, most in LIMITS.items():
        assert (f"| {most // 10**9} GB |" if what == "bytes" else f"| {most:,} |") in manual
