import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import processes
from pcmodel.errors import EngineError, InputError
from pcmodel.runtime.parallel import open_pool, run_isolated
from processes import OWN_TERMINAL, WINDOWS, announced, eventually, is_running, wait_until_gone

WITH_HELPERS = os.environ | {"PYTHONPATH": str(Path(processes.__file__).parent)}


@pytest.fixture
def pool():
    with open_pool(2) as pool:
        yield pool


def test_workers_start_on_demand_and_are_reused(pool):
    assert pool.pids() == []
    first = pool.submit(os.getpid).result()
    assert pool.submit(os.getpid).result() == first
    assert pool.pids() == [first]


@pytest.mark.parametrize("size", [1, 8])
def test_every_queued_job_is_reported_once(size):
    with open_pool(size) as pool:
        jobs = [pool.submit(pow, number, 2) for number in range(30)]
        assert len(pool.pids()) <= size
        reported = []
        while finished := pool.wait():
            reported += finished
    assert sorted(reported, key=jobs.index) == jobs
    assert [job.result() for job in jobs] == [number**2 for number in range(30)]


def test_a_worker_loads_little_and_uses_one_thread(pool):
    modules = pool.submit(eval, "set(__import__('sys').modules)").result()
    assert not modules & {"numpy", "pysat", "subprocess", "multiprocessing", "pytest"}
    assert pool.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"


def test_a_worker_asks_for_huge_pages_unless_malloc_is_tuned_already(monkeypatch):
    monkeypatch.delenv("GLIBC_TUNABLES", raising=False)
    with open_pool(1) as pool:
        assert pool.submit(os.getenv, "GLIBC_TUNABLES").result() == "glibc.malloc.hugetlb=1"
    monkeypatch.setenv("GLIBC_TUNABLES", "glibc.malloc.hugetlb=0")
    with open_pool(1) as pool:
        assert pool.submit(os.getenv, "GLIBC_TUNABLES").result() == "glibc.malloc.hugetlb=0"


def test_warm_workers_have_the_solver_loaded(pool):
    pool.warm(5)
    warmed = pool.pids()
    assert len(warmed) == 2
    assert {"numpy", "pysat.solvers"} <= pool.submit(processes.loaded_modules).result()
    assert sorted(pool.pids()) == sorted(warmed)


def test_large_messages_arrive_unchanged(pool):
    data = b"\r\n\x1a\n" + os.urandom(20_000_000)
    assert pool.submit(bytes, data).result() == data


@pytest.mark.skipif(WINDOWS, reason="it needs SIGSTOP")
def test_submit_returns_while_the_worker_cannot_read_a_large_argument(pool):
    pid = pool.submit(os.getpid).result()
    os.kill(pid, signal.SIGSTOP)
    data = os.urandom(1 << 23)
    job = pool.submit(bytes, data)
    assert not job.done()
    os.kill(pid, signal.SIGCONT)
    assert job.result() == data


def test_chatter_reaches_neither_the_channel_nor_our_output(capfd):
    assert run_isolated(processes.chatter) == ""
    assert capfd.readouterr() == ("", "")


def test_exceptions_come_back_and_spare_the_worker(pool):
    pid = pool.submit(os.getpid).result()
    with pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()
    with pytest.raises(EngineError, match="Unrebuildable: odd error"):
        pool.submit(processes.raise_unrebuildable).result()
    with pytest.raises(TypeError, match="pickle"):
        pool.submit(threading.Lock).result()
    assert pool.pids() == [pid]


def test_cancel_kills_the_solver_and_its_child_and_frees_the_slot(tmp_path):
    with open_pool(1) as pool:
        running = pool.submit(processes.solve_forever, tmp_path)
        dropped, queued = pool.submit(time.sleep, 600), pool.submit(abs, -1)
        pids = announced(tmp_path, 2)
        pool.cancel(dropped)
        pool.cancel(running)
        wait_until_gone(pids)
        assert pool.wait() == [queued]
        with pytest.raises(EngineError, match="cancelled"):
            running.result()


def test_a_job_cancelled_after_it_finished_is_not_reported(pool):
    job = pool.submit(abs, -1)
    eventually(job.done)
    pool.cancel(job)
    assert pool.wait(0) == []


def test_a_job_survives_two_deaths(pool, tmp_path):
    assert pool.submit(processes.die_at_first, tmp_path, 2).result() == "survived"


def test_a_third_death_is_an_error_with_its_cause(pool, tmp_path):
    cause = "exit status 9" if WINDOWS else "Killed"
    with pytest.raises(EngineError, match=rf"died 3 times: {cause}.*last words"):
        pool.submit(processes.die_at_first, tmp_path, 99).result()
    assert len(os.listdir(tmp_path)) == 3
    assert pool.submit(abs, -1).result() == 1


def test_a_worker_that_died_idle_costs_no_attempt(pool, tmp_path):
    pid = pool.submit(os.getpid).result()
    processes.kill(pid)
    wait_until_gone([pid])
    assert pool.submit(processes.die_at_first, tmp_path, 2).result() == "survived"


def test_a_worker_that_cannot_start_is_an_error(pool, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    pool.warm(1)
    with pytest.raises(EngineError, match="cannot start a worker"):
        pool.submit(abs, -1).result()


def test_close_from_another_thread_ends_a_wait_and_all_processes(pool, tmp_path):
    job = pool.submit(processes.solve_forever, tmp_path)
    pool.warm(2)
    workers, solvers = pool.pids(), announced(tmp_path, 2)
    threading.Timer(0.05, pool.close).start()
    assert pool.wait() == [job]
    pool.close()
    assert not any(map(is_running, workers))
    wait_until_gone(solvers)
    with pytest.raises(EngineError, match="closed"):
        job.result()
    with pytest.raises(EngineError, match="closed"):
        pool.submit(abs, -1)


def test_a_worker_outlives_the_thread_that_started_it(pool):
    jobs = []
    thread = threading.Thread(target=lambda: jobs.append(pool.submit(os.getpid).result()))
    thread.start()
    thread.join()
    assert pool.submit(os.getpid).result() == jobs[0]


def test_run_isolated_times_out():
    with pytest.raises(TimeoutError):
        run_isolated(time.sleep, 600, timeout=0.05)
    assert run_isolated(abs, -1, timeout=float("inf")) == 1


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="at least 1"):
        open_pool(0)


def test_killing_the_parent_kills_nested_solvers_and_their_children(tmp_path):
    script = (
        "import sys, processes; from pcmodel.runtime.parallel import run_isolated\n"
        "run_isolated(processes.solve_forever_in_own_pool, sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, tmp_path], env=WITH_HELPERS) as parent:
        try:
            pids = announced(tmp_path, 3)
        finally:
            parent.kill()
    wait_until_gone(pids)


def run_script(folder, text, **options):
    (folder / "script.py").write_text(f"from pcmodel.runtime.parallel import *\n{text}")
    command = [sys.executable, folder / "script.py"]
    return subprocess.run(command, capture_output=True, text=True, timeout=60, **options)


def test_an_unguarded_script_runs_once_with_its_own_import_path(tmp_path):
    (tmp_path / "beside.py").write_text("def answer():\n    import json\n    return json.dumps(42)")
    (tmp_path / "current").mkdir()
    for name in ("pickle", "json", "pcmodel", "worker"):
        (tmp_path / "current" / f"{name}.py").write_text("raise SystemExit('shadowed')")
    text = "import beside; print('start'); print(run_isolated(beside.answer))"
    run = run_script(tmp_path, text, cwd=tmp_path / "current")
    assert (run.stdout, run.stderr) == ("start\n42\n", "")


def test_ctrl_c_ends_a_wait_and_spares_workers(tmp_path):
    script = (
        "import os, sys, processes; from pcmodel.runtime.parallel import open_pool\n"
        "pool = open_pool(2); job = pool.submit(processes.hang_at_first, sys.argv[1])\n"
        "first = pool.submit(os.getpid).result(); pool.wait()\n"
        "for wait in pool.wait, job.result:\n"
        "    try: print(flush=True); wait()\n"
        "    except KeyboardInterrupt: pass\n"
        "print(pool.submit(os.getpid).result() == first, job.done())"
    )
    command = [sys.executable, "-c", script, tmp_path]
    options = {"stdout": subprocess.PIPE, "text": True, "env": WITH_HELPERS, **OWN_TERMINAL}
    with subprocess.Popen(command, **options) as parent:
        try:
            pids = announced(tmp_path, 1)
            for _ in range(2):
                parent.stdout.readline()
                processes.press_ctrl_c(parent.pid)
            assert parent.communicate(timeout=60)[0] == "True False\n"
        finally:
            parent.kill()
    wait_until_gone(pids)  # Although the script never closed its pool.


def test_closed_standard_streams_do_no_harm(tmp_path):
    text = "import os; os.closerange(0, 3); os._exit(run_isolated(abs, -7))"
    assert run_script(tmp_path, text).returncode == 7
