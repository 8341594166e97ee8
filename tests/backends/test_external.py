import os
import shlex
import shutil

import pytest

from brute_force import tight_models
from pcmodel.engines.backends import Settings, decide
from pcmodel.errors import EngineError
from pcmodel.model.cover import CoverModel, Outcome

PATH_OF_THREE = CoverModel.from_rows([[0, 1], [1, 2]], 1)


def command(*words):
    return Settings(solver="cmd:" + shlex.join(map(str, words)))


@pytest.mark.skipif(not shutil.which("cadical"), reason="cadical is not installed")
def test_cadicals_own_program_agrees_with_brute_force():
    for model, feasible in tight_models(seed=2, count=4):
        verdict = decide(model, "sat-seq", command("cadical", "-q"))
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
