"""The parts that ask the operating system for something."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from brute_force import tight_models
from pcmodel.engines.backends import Settings, decide
from pcmodel.engines.backends.solvers import command_of
from pcmodel.errors import InputError
from pcmodel.model.cover import CoverModel, Outcome
from pcmodel.runtime.files import atomic_write, require_writable, user_cache
from pcmodel.runtime.parallel import open_pool, run_isolated
from pcmodel_compare.bench.stopwatch import time_command
from processes import SLEEPER, WINDOWS, announced, wait_until_gone

windows_only = pytest.mark.skipif(not WINDOWS, reason="only Windows does this")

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
STUCK = """
import os, sys, time
with open(sys.argv[1]), open(os.path.join(sys.path[0], "pids", str(os.getpid())), "w"):
    time.sleep(600)
"""
LOAD_KERNELS = """
import importlib, sys, pcmodel
from pathlib import Path
from pcmodel.runtime.native import kernel
root, count = Path(pcmodel.__file__).parent, 0
for file in root.rglob("*.py"):
    if b"\\n@kernel" in file.read_bytes():
        name = ".".join(file.relative_to(root.parent).with_suffix("").parts)
        for item in vars(importlib.import_module(name)).values():
            count += isinstance(item, kernel) and bool(item.load())
print(count > 0, "numba" in sys.modules)
"""


@pytest.fixture
def temporary(tmp_path, monkeypatch):
    """The temporary folder of this process and its workers."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    return folder


def solver_of(script, folder):
    path = folder / "Jo's solver.py"
    path.write_text(script)
    return Settings(solver=f'cmd:"{sys.executable}" "{path}"')


def test_an_external_solver_reads_the_formula(tmp_path, temporary):
    for model, feasible in tight_models(seed=2, count=4):
        verdict = decide(model, "sat-seq", solver_of(HONEST, tmp_path))
        assert verdict.outcome is (Outcome.FEASIBLE if feasible else Outcome.INFEASIBLE)
    assert os.listdir(temporary) == []


def test_a_kill_leaves_neither_an_external_solver_nor_its_formula(tmp_path, temporary):
    (tmp_path / "pids").mkdir()
    model = CoverModel.from_rows([[0, 1], [1, 2]], 1)
    with open_pool(1) as pool:
        pool.submit(decide, model, "sat-seq", solver_of(STUCK, tmp_path))
        pids = announced(tmp_path / "pids", 1)
    wait_until_gone(pids)
    assert os.listdir(temporary) == []


@windows_only
def test_a_solvers_path_keeps_its_backslashes():
    words = command_of(r"""cmd:C:\O'Neil\sat.exe "\\host\a b" -q""")
    assert words == [r"C:\O'Neil\sat.exe", r"\\host\a b", "-q"]


@windows_only
def test_a_worker_is_in_our_virtual_environment_without_its_launcher(tmp_path):
    base = Path(sys._base_executable)
    (tmp_path / "pyvenv.cfg").write_text(f"home = {base.parent}\n", encoding="utf-8")
    # What the launcher sets. It does not exist itself, so no worker can start through it.
    launcher = tmp_path / "Scripts" / "python.exe"
    environment = {"__PYVENV_LAUNCHER__": str(launcher), "PYTHONPATH": os.pathsep.join(sys.path)}
    script = (
        "import sys, sysconfig; from pcmodel.runtime.parallel import run_isolated\n"
        "print(sys.base_prefix != sys.prefix == run_isolated(sysconfig.get_path, 'data'))"
    )
    done = subprocess.run([base, "-c", script], capture_output=True, env=os.environ | environment)
    assert (done.stdout.strip(), done.stderr) == (b"True", b"")


@pytest.mark.slow
def test_every_kernel_loads_again_without_numba():
    command = [sys.executable, "-c", LOAD_KERNELS]
    first, second = (subprocess.run(command, capture_output=True, text=True) for _ in range(2))
    assert (first.stderr, second.stdout) == ("", "True False\n")


def test_the_cache_is_where_the_system_keeps_such_things(monkeypatch):
    for name in ("PCMODEL_CACHE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("LOCALAPPDATA", "local")
    assert user_cache() == Path("local" if WINDOWS else Path.home() / ".cache", "pcmodel")
    monkeypatch.setenv("XDG_CACHE_HOME", "shared")
    assert user_cache() == Path("shared", "pcmodel")
    monkeypatch.setenv("PCMODEL_CACHE", "own")
    assert user_cache() == Path("own")


def write(path, content):
    with atomic_write(path) as stream:
        stream.write(content)


def test_a_file_is_replaced_and_the_null_device_is_not(tmp_path):
    for path in (tmp_path / "plan", tmp_path / "plan", os.devnull):
        require_writable(path)
        write(path, b"a\nb")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"a\nb"]
    assert Path(os.devnull).read_bytes() == b""


@windows_only
def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(tmp_path, monkeypatch):
    import _winapi

    path = tmp_path / "plan"
    path.write_bytes(b"old")
    held = [_winapi.CreateFile(str(path), _winapi.GENERIC_READ, 0, 0, _winapi.OPEN_EXISTING, 0, 0)]
    for attempt in (require_writable, lambda path: write(path, b"new")):
        with pytest.raises(InputError, match="open in another program"):
            attempt(path)
    assert os.listdir(tmp_path) == ["plan"]
    monkeypatch.setattr("time.sleep", lambda pause: pause and _winapi.CloseHandle(held.pop()))
    write(path, b"new")
    assert (path.read_bytes(), held) == (b"new", [])


def test_peak_memory_is_that_of_the_largest_descendant():
    def peak(script):
        return run_isolated(time_command, [sys.executable, "-c", script], 60).peak_mb

    hungry = [sys.executable, "-c", "import time; held = b'x' * 150_000_000; time.sleep(0.5)"]
    assert peak("pass") < 100 < 150 < peak(f"import subprocess; subprocess.run({hungry})")


def test_a_command_is_killed_at_the_limit():
    run = time_command(SLEEPER, 0.1)
    assert (run.killed, run.answer) == (True, {})
