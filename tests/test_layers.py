"""The layers of docs/architecture.md: a package imports only from those beside or below it."""

import ast
from pathlib import Path

import pcmodel

ROOT = Path(pcmodel.__file__).parent
LAYERS = [
    "arrays errors text files result",
    "native proofs parallel",
    "distances",
    "constraints",
    "instance",
    "trips readers",
    "certificate",
    "checker",
    "pseudo_boolean",
    "verifying",
    "model",
    "sets trivial flat program",
    "nearby",
    "reduce",
    "heuristics",
    "lp",
    "encodings",
    "backends",
    "capacity relay",
    "options",
    "search",
    "runs",
    "questions report",
]
FLOOR = {name: floor for floor, names in enumerate(LAYERS) for name in names.split()}
# Public methods that hand over to a higher layer, which they import when called.
UPWARD = {
    ("instance", "readers"),
    ("model", "backends"),
    ("result", "report"),
    ("result", "instance"),
}


def imports():
    for file in ROOT.rglob("*.py"):
        home = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            for name in names:
                if name.startswith("pcmodel") and name != "pcmodel.__version__":
                    yield home, name.removeprefix("pcmodel.")


def top(module):
    return module.split(".")[0]


def test_imports_point_down():
    edges = {(top(home), top(used)) for home, used in imports() if home != "__init__"}
    assert {edge for edge in edges if FLOOR[edge[0]] < FLOOR[edge[1]]} == UPWARD


def test_nothing_in_the_solver_imports_the_checker():
    users = {top(home) for home, used in imports() if top(used) == "checker"}
    assert users == {"__init__", "checker", "pseudo_boolean", "verifying"}


def test_engines_know_nothing_of_distances():
    engines = ("encodings", "backends", "lp.relaxation", "lp.prices", "lp.branching")
    known = {top(used) for home, used in imports() if home.startswith(engines)}
    assert "model" in known
    assert not known & {"distances", "instance", "nearby", "reduce"}


def test_the_scheduler_knows_no_source():
    core = ("search.scheduler", "search.policy", "search.lanes", "search.steps", "search.task")
    used = [used for home, used in imports() if home in core]
    assert used
    assert not [name for name in used if name.startswith("search.sources")]
