"""The layers of docs/architecture.md: a package imports only from those beside or below it."""

import ast
from pathlib import Path

import pytest

import pcmodel

ROOT = Path(pcmodel.__file__).parent
PACKAGES = "runtime problem readers certify model engines search questions report"
# Of the modules at the top, the errors use only the helpers for text.
LAYER = {name: layer for layer, name in enumerate(PACKAGES.split())} | {"errors": 0}
ENGINES = "heuristics lp encodings capacity backends cubes"
# Public methods that hand over to a higher layer, which they import when called.
UPWARD = {
    "problem.instance": {"from_points", "from_matrix", "from_graph"},
    "model.cover": {"solve", "minimize"},
    "questions.result": {"assignment", "plot", "save", "_repr_html_"},
}
THIN_METHODS = sorted((home, name) for home, names in UPWARD.items() for name in names)


def statements(node, function=None):
    """Each import statement, and the function that it stands in."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import | ast.ImportFrom):
            yield child, function
        yield from statements(child, child.name if isinstance(child, ast.FunctionDef) else function)


def imports():
    for file in ROOT.rglob("*.py"):
        home = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        for node, function in statements(ast.parse(file.read_text(encoding="utf-8"))):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for name in (prefix + alias.name for alias in node.names):
                if name.startswith("pcmodel.") and name != "pcmodel.__version__":
                    yield home, name.removeprefix("pcmodel."), function


def top(module):
    return module.split(".")[0]


def test_the_top_holds_only_the_layers():
    # A folder that a move left behind, with only its cached bytecode, is no package.
    found = {Path(file.relative_to(ROOT).parts[0]).stem for file in ROOT.rglob("*.py")}
    assert found - {"__init__"} == set(LAYER)


def test_imports_point_down_but_for_those_in_the_thin_methods():
    upward = {
        (home, function)
        for home, used, function in imports()
        if home != "__init__" and LAYER[top(home)] < LAYER[top(used)]
    }
    assert upward == set(THIN_METHODS)


@pytest.mark.parametrize(("home", "name"), THIN_METHODS)
def test_a_thin_method_is_one_import_and_one_call(home, name):
    source = (ROOT / f"{home.replace('.', '/')}.py").read_text(encoding="utf-8")
    functions = (it for it in ast.walk(ast.parse(source)) if isinstance(it, ast.FunctionDef))
    (method,) = (it for it in functions if it.name == name)
    lazy, call = method.body[1:] if ast.get_docstring(method) else method.body
    assert isinstance(lazy, ast.ImportFrom)
    assert call.value.func.id in {alias.asname or alias.name for alias in lazy.names}


def test_imports_point_down_among_the_engines():
    order = ENGINES.split()
    edges = {
        (home.split(".")[1], used.split(".")[1])
        for home, used, _ in imports()
        if top(home) == top(used) == "engines"
    }
    assert edges
    assert not [edge for edge in edges if order.index(edge[0]) < order.index(edge[1])]


def test_nothing_in_the_solver_imports_the_checker():
    users = {top(home) for home, used, _ in imports() if used.startswith("certify.checker")}
    assert users == {"__init__", "certify"}


def test_exact_engines_know_nothing_of_distances():
    names = ("encodings", "backends", "lp.relaxation", "lp.duals", "lp.branching")
    engines = tuple(f"engines.{name}" for name in names)
    known = {used for home, used, _ in imports() if home.startswith(engines)}
    assert "model.cover.CoverModel" in known
    unknown = ("problem.distances", "problem.instance", "model.nearby", "model.reduce")
    assert not [name for name in known if name.startswith(unknown)]


def test_the_scheduler_knows_no_subsolver():
    core = ("search.scheduler", "search.policy", "search.lanes", "search.steps", "search.task")
    used = [used for home, used, _ in imports() if home in core]
    assert used
    assert not [name for name in used if name.startswith("search.subsolvers")]
