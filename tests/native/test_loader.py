import ctypes
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pcmodel.model.sets import Sets, transposed
from pcmodel.runtime.native.jit import numba_identity

SCRIPT = (
    "import sys, numpy as np\n"
    "from pcmodel.model.sets import Sets, transposed\n"
    "sets = Sets(np.array([0, 2, 3]), np.array([0, 1, 0], np.int32), 2)\n"
    "print(transposed(sets).members.tolist(), 'numba' in sys.modules)"
)


def run_script(script, **environment):
    command = [sys.executable, "-c", script]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def run(**environment):
    return run_script(SCRIPT, **environment).stdout.strip()


@pytest.mark.slow
def test_code_is_compiled_once_and_again_only_if_damaged(tmp_path):
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] True"
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] False"
    [stored] = (tmp_path / "kernels").iterdir()
    stored.write_bytes(stored.read_bytes()[:-50])
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] True"


@pytest.mark.slow
def test_an_unusable_cache_folder_falls_back_to_a_private_temporary_one(tmp_path):
    (tmp_path / "file").touch()
    environment = {"PCMODEL_CACHE": tmp_path / "file", "TMPDIR": tmp_path}
    assert [run(**environment), run(**environment)] == ["[0, 1, 0] True", "[0, 1, 0] False"]


def test_a_wrong_array_type_never_reaches_machine_code():
    with pytest.raises(TypeError, match="int32"):
        transposed(Sets(np.array([0, 1]), np.array([0], np.int64), 1))


@pytest.mark.slow
def test_a_tiny_solve_compiles_nothing_and_gives_the_same_centers(run_cli, samples, tmp_path):
    import pcmodel
    from awkward import scattered

    pcmodel.solve(scattered(0, 150), 9)  # Compiles the kernels for this process.
    compiled = pcmodel.solve(pcmodel.read(samples / "towns.csv"), 8, workers=1)
    cold = os.environ | {"PCMODEL_CACHE": str(tmp_path)}
    run = run_cli("solve", samples / "towns.csv", "-p", 8, "--workers", 1, "--json", env=cold)
    assert tuple(json.loads(run.stdout)["centers"]) == compiled.centers
    assert not list((tmp_path / "kernels").iterdir())


@pytest.mark.slow
def test_disabling_numbas_jit_does_not_stop_kernels(tmp_path):
    assert run(PCMODEL_CACHE=tmp_path, NUMBA_DISABLE_JIT=1) == "[0, 1, 0] True"
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] False"


@pytest.mark.slow
def test_unoptimised_code_is_not_served_to_later_runs(tmp_path):
    assert run(PCMODEL_CACHE=tmp_path, NUMBA_OPT=0) == "[0, 1, 0] True"
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] True"


def test_numbas_version_and_settings_file_are_in_the_key(tmp_path, monkeypatch):
    import numba

    assert numba.__version__.encode() in numba_identity()
    monkeypatch.chdir(tmp_path)
    before = numba_identity()
    (tmp_path / ".numba_config.yaml").write_text("opt: 0")
    assert numba_identity() != before


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        "import pcmodel.runtime.native.compiler as c; c._OPTIONS['withdrawn'] = True",
        "import pcmodel.runtime.native.compiler as c; c._trap_error_paths = lambda module: None",
        "import llvmlite.binding as b; del b.ObjectFileRef",
    ],
    ids=["numba's options", "numba's runtime", "llvmlite"],
)
def test_plain_numba_takes_over_and_that_is_said_once(tmp_path, fault):
    script = (
        f"{fault}\n{SCRIPT}\n"
        "from pcmodel.problem.distances import GraphDistances\n"
        "path = GraphDistances(3, np.arange(2), np.arange(1, 3), np.array([1.5, 2]))\n"
        "print(path.nearest(np.array([0]))[0].tolist())"
    )
    done = run_script(script, PCMODEL_CACHE=tmp_path)
    assert done.stdout == "[0, 1, 0] True\n[0.0, 1.5, 3.5]\n"
    assert done.stderr.count("\n") == done.stderr.count("Using plain numba") == 1


@pytest.mark.slow
def test_without_executable_memory_tiny_solves_work_and_the_rest_say_why(
    run_cli, samples, tmp_path
):
    def deny():
        set_mdwe, refuse_exec_gain = 65, 1
        if ctypes.CDLL(None).prctl(set_mdwe, refuse_exec_gain, 0, 0, 0):
            os._exit(77)

    if sys.platform != "linux" or run_cli("--version", preexec_fn=deny).returncode == 77:
        pytest.skip("a process can give up executable memory only from Linux 6.3")
    towns, proof = samples / "towns.csv", tmp_path / "proof"
    solved = run_cli("solve", towns, "-p", 5, "--certificate", proof, preexec_fn=deny)
    assert (solved.returncode, "optimal" in solved.stdout) == (0, True)
    checked = run_cli("verify", towns, proof, preexec_fn=deny)
    assert (checked.returncode, checked.stdout) == (2, "")
    assert "denies executable memory" in checked.stderr


def test_the_cache_key_covers_functions_inlined_from_another_module():
    from pcmodel.engines.lp import branching, relaxation

    assert Path(relaxation.__file__).read_bytes() in branching.explore.module_text
