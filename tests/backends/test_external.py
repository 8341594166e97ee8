import os
import shlex
import shutil
import sys

import pytest

from brute_force import tight_models
from pcmodel.backends import Settings, decide
from pcmodel.errors import EngineError
from pcmodel.model import CoverModel, Outcome
from pcmodel.parallel import open_pool
from processes import announced, wait_until_gone

PATH_OF_THREE = CoverModel.from_rows([[0, 1], [1, 2]], 1)

HONEST = """
import sys
from pysat.formula import CNF
from pysat.solvers import Solver
solver = Solver(bootstrap_with=CNF(from_file=sys.argv[1]))
if not solver.solve():
    print("s UNSATISFIABLE")
    sys.exit(20)
print("c found one", "s SATISFIABLE", *(f"v {x}" for x in solver.get_model()), "v 0", sep="\\r\\n")
sys.exit(10)
"""


def command(*words):
    return Settings(solver="cmd:" + shlex.join(map(str, words)))


@pytest.mark.parametrize("program", ["script", "cadical"])
def test_an_honest_solver_agrees_with_brute_force(program):
    if program == "cadical" and not shutil.which("cadical"):
        pytest.skip("cadical is not installed")
    words = [sys.executable, "-c", HONEST] if program == "script" else ["cadical", "-q"]
    for model, feasible in tight_models(seed=2, count=4):
        verdict = decide(model, "sat-seq", command(*words))
        assert verdict.outcome is (Outcome.FEASIBLE if feasible else Outcome.INFEASIBLE)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo s SATISFIABLE; echo v 1 2 3 0; exit 10", "does not satisfy"),
        ("echo s SATISFIABLE; echo v 2 5 99 0; exit 10", "does not satisfy"),
        ("echo s SATISFIABLE; echo v two 0; exit 10", "cannot be read"),
        ("echo s SATISFIABLE; echo v 99999999999999999999999; exit 10", "cannot be read"),
        ("echo s SATISFIABLE; exit 10", "no 'v' lines"),
        ("echo s UNSATISFIABLE; exit 10", r"failed \(exit status 10\)"),
        ("echo s UNSATISFIABLE; echo no memory >&2; exit 1", "failed .*no memory"),
        ("echo s UNSATISFIABLE; kill -9 $$", r"failed \(exit status -9\)"),
        ("echo s UNSATISFIABLE; echo s SATISFIABLE; exit 20", "contradict"),
        ("echo c s UNSATISFIABLE; exit 20", "no status line"),
        (r"printf '\377\376'", "no status line"),
    ],
)
def test_a_lying_or_broken_solver_gives_no_verdict(script, message):
    with pytest.raises(EngineError, match=message):
        decide(PATH_OF_THREE, "sat-seq", command("sh", "-c", script))


@pytest.mark.parametrize("script", ["echo s UNKNOWN", "echo s INDETERMINATE"])
def test_a_solver_may_give_up(script):
    verdict = decide(PATH_OF_THREE, "sat-par", command("sh", "-c", script))
    assert (verdict.outcome, verdict.engine) == (Outcome.UNKNOWN, "sat-par (cmd:sh)")


def test_no_shell_reads_the_command(tmp_path):
    with pytest.raises(EngineError, match="no status line"):
        decide(PATH_OF_THREE, "sat-seq", Settings(solver=f"cmd:true ; touch {tmp_path}/made"))
    assert os.listdir(tmp_path) == []


def test_a_kill_leaves_neither_the_solver_nor_a_file(tmp_path, monkeypatch):
    for name in ("pids", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temp"))
    settings = command("sh", "-c", 'touch "$0/$$"; exec sleep 600', tmp_path / "pids")
    with open_pool(1) as pool:
        pool.submit(decide, PATH_OF_THREE, "sat-seq", settings)
        pids = announced(tmp_path / "pids", 1)
    wait_until_gone(pids)
    assert os.listdir(tmp_path / "temp") == []
