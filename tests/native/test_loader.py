import json
import os
import subprocess
import sys

import numpy as np
import pytest

from pcmodel.sets import Sets, transposed

SCRIPT = (
    "import sys, numpy as np\n"
    "from pcmodel.sets import Sets, transposed\n"
    "sets = Sets(np.array([0, 2, 3]), np.array([0, 1, 0], np.int32), 2)\n"
    "print(transposed(sets).members.tolist(), 'numba' in sys.modules)"
)


def run(**environment):
    command = [sys.executable, "-c", SCRIPT]
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    return subprocess.run(command, capture_output=True, text=True, env=environment).stdout.strip()


def test_code_is_compiled_once_and_again_only_if_damaged(tmp_path):
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] True"
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] False"
    [stored] = (tmp_path / "kernels").iterdir()
    stored.write_bytes(stored.read_bytes()[:-50])
    assert run(PCMODEL_CACHE=tmp_path) == "[0, 1, 0] True"


def test_an_unusable_cache_folder_falls_back_to_a_private_temporary_one(tmp_path):
    (tmp_path / "file").touch()
    environment = {"PCMODEL_CACHE": tmp_path / "file", "TMPDIR": tmp_path}
    assert [run(**environment), run(**environment)] == ["[0, 1, 0] True", "[0, 1, 0] False"]


def test_a_wrong_array_type_never_reaches_machine_code():
    with pytest.raises(TypeError, match="int32"):
        transposed(Sets(np.array([0, 1]), np.array([0], np.int64), 1))


def test_a_tiny_solve_compiles_nothing_and_gives_the_same_centers(run_cli, samples, tmp_path):
    import pcmodel
    from awkward import scattered

    pcmodel.solve(scattered(0, 150), 9)  # Compiles the kernels for this process.
    compiled = pcmodel.solve(pcmodel.read(samples / "towns.csv"), 8, workers=1)
    cold = os.environ | {"PCMODEL_CACHE": str(tmp_path)}
    run = run_cli("solve", samples / "towns.csv", "-p", 8, "--workers", 1, "--json", env=cold)
    assert tuple(json.loads(run.stdout)["centers"]) == compiled.centers
    assert not list((tmp_path / "kernels").iterdir())
