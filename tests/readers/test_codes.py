"""The codes of warnings are the manual's."""

import ast
import re
from pathlib import Path

import pcmodel

SOURCE = Path(pcmodel.__file__).parent


def test_the_manual_lists_each_code_and_no_other():
    used = {
        node.args[0].value
        for file in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Doubt"
        if isinstance(node.args[0], ast.Constant)
    }
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    section = manual.partition("\n## Warnings\n")[2].partition("\n## ")[0]
    cells = "".join(re.findall(r"(?m)^\|([^|]*)", section))
    assert "filler" in used
    assert set(re.findall(r"`(.+?)`", cells)) == used
