"""One run at a time on a checkpoint."""

import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import pcmodel
from awkward import scattered
from pcmodel.search.options import Options
from pcmodel.search.run import Run

HOLDER = """
import subprocess, sys
from pcmodel.runtime.lock import locked
with locked(sys.argv[1]):
    # This child gets every handle that can be inherited, and outlives its parent.
    subprocess.Popen([sys.executable, "-c", "print(flush=True); open(0).read()"], close_fds=False)
    sys.stdin.read()
"""


def solve(path, p=3):
    return pcmodel.solve(scattered(1, 20), p, checkpoint=path, workers=1)


def test_a_second_thread_is_refused_until_the_first_ends(tmp_path):
    path = tmp_path / "state"
    with Run(scattered(1, 20), Options(checkpoint=path), {}), ThreadPoolExecutor() as threads:
        for spelling in (path, tmp_path / ".." / tmp_path.name / "state"):
            with pytest.raises(pcmodel.InputError, match="in use by another run"):
                threads.submit(solve, spelling).result()
        assert not path.exists()
        assert solve(tmp_path / "another").status == "optimal"
    assert solve(path).status == "optimal"
    assert sorted(file.name for file in tmp_path.iterdir()) == ["another", "state"]


def test_the_lock_dies_with_its_process(tmp_path):
    path = tmp_path / "state"
    command = [sys.executable, "-c", HOLDER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(pcmodel.InputError, match="in use by another run"):
            solve(path)
        holder.kill()
        holder.wait()
        assert solve(path).status == "optimal"


def test_a_refused_question_lets_go(tmp_path):
    solve(tmp_path / "state")
    with pytest.raises(pcmodel.InputError, match="p 3, not 4") as kept:
        solve(tmp_path / "state", 4)
    assert solve(tmp_path / "state").status == "optimal", kept


def test_a_file_system_without_locks_gets_a_note(tmp_path, monkeypatch):
    def unsupported(_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("pcmodel.runtime.lock._lock", unsupported)
    assert "cannot be locked" in solve(tmp_path / "state").notes[0]
