"""The checker is worth trusting only while it shares no code with the solver."""

import ast
import subprocess
import sys
from pathlib import Path

import pcmodel

OURS = {
    "checker",
    "certificate",
    "proofs",
    "readers",
    "instance",
    "constraints",
    "trips",
    "distances",
    "native",
    "errors",
    "files",
    "text",
    "arrays",
}
SOLVERS = ("pysat", "pysolvers", "ortools", "pcmodel_cli", "pcmodel_compare", "scipy.optimize")


def forbidden(module):
    package, *inside = module.split(".")
    if package == "pcmodel":
        return bool(inside) and (inside[0] not in OURS or inside[:2] == ["certificate", "writer"])
    return module.startswith(SOLVERS)


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} hides an import behind a relative name"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_neither_the_checker_nor_what_it_uses_names_a_solver():
    root = Path(pcmodel.__file__).parent
    files = [file for file in root.rglob("*.py") if file.relative_to(root).parts[0] in OURS]
    files += [file for file in root.glob("*.py") if file.stem in OURS]
    assert root / "checker" / "drat" / "replay.py" in files
    assert [(file, name) for file in files for name in imported_by(file) if forbidden(name)] == []


def test_nothing_in_the_solver_imports_the_checker():
    root = Path(pcmodel.__file__).parent
    importers = {
        file.relative_to(root).parts[0]
        for file in root.rglob("*.py")
        if any(name.startswith("pcmodel.certify.checker") for name in imported_by(file))
    }
    assert importers == {"checker", "pseudo_boolean", "verifying.py", "__init__.py"}


def test_verifying_loads_no_solver(fixtures):
    script = (
        "import sys, pcmodel\n"
        "assert all(pcmodel.verify(sys.argv[1], path) for path in sys.argv[2:])\n"
        "print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, fixtures / "towns.tsp", *fixtures.glob("*.cert")]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "pcmodel.certify.checker.drat.replay" in loaded
    # It holds the public function, and loads the exporter only for an export.
    assert list(filter(forbidden, loaded)) == ["pcmodel.certify.verifying"]
