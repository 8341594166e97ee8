"""The suite that each registered back end passes, with each of its listed solvers."""

import subprocess
import sys
import types

import pytest

from brute_force import is_feasible, steiner_model, tight_models
from pcmodel.engines.backends import (
    BACKENDS,
    Backend,
    Settings,
    check_choice,
    decide,
    decide_isolated,
)
from pcmodel.errors import EngineError, InputError
from pcmodel.model.cover import CoverModel, Outcome, Verdict

CHOICES = [
    (name, solver) for name, entry in BACKENDS.items() for solver in entry.solvers.names or [None]
]
every_choice = pytest.mark.parametrize(("backend", "solver"), CHOICES)
every_backend = pytest.mark.parametrize("backend", BACKENDS)

# Three triangles need six columns, where the LP asks for only four and a half.
TRIANGLES = [[base + a, base + b] for base in (0, 3, 6) for a, b in ((0, 1), (1, 2), (0, 2))]


def assert_right(verdict, model, feasible):
    assert verdict.outcome is (Outcome.FEASIBLE if feasible else Outcome.INFEASIBLE)
    if feasible:
        assert len(verdict.columns) <= model.at_most
        assert all(set(row) & set(verdict.columns) for row in model.rows())


@every_choice
def test_agrees_with_brute_force_at_the_threshold(backend, solver):
    for seed, (model, feasible) in enumerate(tight_models(seed=7, count=25)):
        verdict = decide(model, backend, Settings(solver=solver, seed=seed, flips=500))
        assert_right(verdict, model, feasible)


@every_choice
def test_a_gap_above_the_lp_bound_is_closed(backend, solver):
    settings = Settings(solver=solver, seed=-(2**70), flips=500)
    for at_most in (5, 6):
        model = CoverModel.from_rows(TRIANGLES, at_most)
        verdict = decide(model, backend, settings)
        assert_right(verdict, model, feasible=at_most == 6)
        assert verdict.engine == (f"{backend} ({solver})" if solver else backend)
        assert verdict.size["variables"] >= 9
        assert verdict.size["constraints"] >= 9


@every_backend
def test_repeated_rows_and_unused_columns(backend):
    for at_most in (1, 2, 5):
        model = CoverModel.from_rows([[1, 3], [1, 3], [4], [4]], at_most, column_count=7)
        assert_right(decide(model, backend, Settings()), model, feasible=at_most > 1)


@every_backend
@pytest.mark.parametrize(
    ("rows", "at_most"),
    [([], 0), ([], -1), ([], 1), ([[0], []], 1), ([[0], []], 9), ([[0]], 0), ([[0], [1, 2]], 3)],
)
def test_trivial_models_are_not_credited_to_the_back_end(backend, rows, at_most):
    model = CoverModel.from_rows(rows, at_most, column_count=3)
    verdict = decide(model, backend, Settings())
    assert_right(verdict, model, is_feasible(model))
    assert verdict.engine == "counting"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "solver"), [choice for choice in CHOICES if choice[1] not in ("cbc", "lingeling")]
)
def test_running_out_of_effort_is_not_a_verdict(backend, solver):
    verdict = decide(steiner_model(60), backend, Settings(solver=solver, effort=1, flips=500))
    assert verdict.outcome is Outcome.UNKNOWN


@every_backend
def test_a_time_limit_is_not_a_verdict(backend):
    verdict = decide_isolated(steiner_model(60), backend, Settings(), time_limit=0.3)
    assert verdict.outcome is Outcome.UNKNOWN
    assert verdict.engine.startswith(backend)


def test_a_model_solves_itself_in_another_process():
    verdict = CoverModel.from_rows([[0, 1], [1, 2]], 1).solve("sat-par", solver="MCM")
    assert (verdict.columns, verdict.engine) == ((1,), "sat-par (maplecm)")


@pytest.mark.parametrize("columns", [(0,), (0, 1, 2), (1, 7), (-2,)])
def test_a_false_cover_is_an_error(monkeypatch, columns):
    liar = types.SimpleNamespace(decide=lambda *_: Verdict(Outcome.FEASIBLE, columns))
    monkeypatch.setitem(sys.modules, "liar", liar)
    monkeypatch.setitem(BACKENDS, "liar", Backend("liar"))
    with pytest.raises(EngineError, match="not a cover"):
        decide(CoverModel.from_rows([[0, 1], [1, 2]], 2), "liar", Settings())


@pytest.mark.parametrize(
    ("backend", "solver", "message"),
    [
        ("simplex", None, "unknown back end 'simplex'; choose from sat-tree"),
        ("sat-seq", "scip", "unknown sat-seq solver 'scip'; choose from .*maplecm"),
        ("sat-seq", "__doc__", "unknown sat-seq solver"),
        ("mip", "maplecm", "choose from scip, highs, cbc"),
        ("cpsat", "scip", "no choice of solver"),
        ("sat-seq", "cmd: ", "needs a command"),
        ("sat-seq", "cmd:'open", "cannot read the solver command"),
        ("sat-seq", "cmd:no-such-solver -q", "'no-such-solver' is missing"),
    ],
)
def test_a_bad_choice_names_its_cause(backend, solver, message):
    with pytest.raises(InputError, match=message):
        check_choice(backend, solver)


def test_checking_a_choice_loads_no_library():
    script = (
        "import sys; from pcmodel.engines.backends import check_choice\n"
        "check_choice('sat-seq', 'maplecm'); check_choice('mip', 'highs')\n"
        "print({'numpy', 'pysat', 'ortools'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_or_tools_stays_quiet_and_light():
    script = (
        "import sys; from pcmodel.engines.backends import *; from pcmodel import CoverModel\n"
        "for b, s in ('cpsat', None), ('mip', 'scip'), ('mip', 'highs'), ('mip', 'cbc'):\n"
        f"    for p in 5, 6: decide(CoverModel.from_rows({TRIANGLES}, p), b, Settings(s))\n"
        "print('pandas' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (run.stdout, run.stderr) == ("False\n", "")
