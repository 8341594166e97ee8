"""The checker is worth trusting only while it shares no code with the solver."""

import ast
import subprocess
import sys
from pathlib import Path

import pcmodel

ROOT = Path(pcmodel.__file__).parent
OURS = (
    "certify.checker",
    "certify.proofs",
    "certify.sizes",
    "errors",
    "problem",
    "readers",
    "runtime.arrays",
    "runtime.files",
    "runtime.keywords",
    "runtime.native",
    "runtime.pickles",
    "runtime.text",
)
PARENTS = ("certify", "runtime")
CONSTANTS = ("certify.FORMAT", "certify.SIDE_VERSION", "certify.VERSION")
SOLVERS = ("pysat", "pysolvers", "ortools", "pcmodel_cli", "pcmodel_compare", "scipy.optimize")


def is_within(module, names):
    return f"{module}.".startswith(tuple(f"pcmodel.{name}." for name in names))


def forbidden(module):
    if module.startswith("pcmodel."):
        return (
            not is_within(module, OURS + CONSTANTS)
            and module.removeprefix("pcmodel.") not in PARENTS
        )
    return module.startswith(SOLVERS)


def module_of(file):
    parts = file.relative_to(ROOT.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def imported_by(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} hides an import behind a relative name"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_neither_the_checker_nor_what_it_uses_names_a_solver():
    files = [file for file in ROOT.glob("**/*.py") if not forbidden(module_of(file))]
    files.remove(ROOT / "__init__.py")
    assert {f"pcmodel.{name}" for name in OURS + PARENTS} <= set(map(module_of, files))
    assert [(file, name) for file in files for name in imported_by(file) if forbidden(name)] == []


def test_nothing_in_the_solver_imports_the_checker():
    importers = {
        ".".join(module_of(file).split(".")[1:3])
        for file in ROOT.rglob("*.py")
        if any(is_within(name, ["certify.checker"]) for name in imported_by(file))
    }
    assert importers == {"", "certify.checker", "certify.veripb", "certify.verifying"}


def test_verifying_loads_no_solver(fixtures):
    script = (
        "import sys, pcmodel\n"
        "assert all(pcmodel.verify(sys.argv[1], path) for path in sys.argv[2:])\n"
        "print(*{module.__name__ for module in sys.modules.values()})"
    )
    # Those of version 3 need the sites' costs, which this input lacks.
    stored = [it for it in fixtures.glob("*.cert") if not it.name.startswith("v3")]
    command = [sys.executable, "-c", script, fixtures / "towns.tsp", *stored]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "pcmodel.certify.checker.drat.replay" in loaded
    # It holds the public function, and loads the exporter only for an export.
    assert list(filter(forbidden, loaded)) == ["pcmodel.certify.verifying"]
