# ruff: noqa: F811
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import processes
from brute_force import tight_models
from dask_cluster import DaskCluster, dask_cluster  # noqa: F401
from pcmodel.engines.backends import Settings, decide
from pcmodel.errors import EngineError, InputError
from pcmodel.model.cover import Outcome
from pcmodel.runtime.parallel import cluster, open_pool
from processes import announced, eventually, wait_until_gone

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed")


@pytest.fixture
def pool(dask_cluster):
    dask_cluster.ensure_workers(2)
    with open_pool(1, dask_cluster.address) as pool:
        yield pool


def test_the_test_cluster_listens_on_loopback_only(dask_cluster):
    roots = [psutil.Process(p.pid) for p in (dask_cluster.scheduler, *dask_cluster.workers)]
    family = [process for root in roots for process in (root, *root.children(recursive=True))]
    links = [link for process in family for link in process.net_connections()]
    assert {link.laddr.ip for link in links} == {"127.0.0.1"}


def test_jobs_run_in_reused_children_that_close_ends(pool):
    assert pool.size == 2
    pool.warm(2)
    eventually(pool.pids)
    jobs = [pool.submit(os.getpid) for _ in range(10)]
    reported = []
    while finished := pool.wait():
        reported += finished
    assert sorted(reported, key=jobs.index) == jobs
    children = pool.pids()
    assert len(children) <= 2
    assert {job.result() for job in jobs} <= set(children)
    pool.close()
    wait_until_gone(children)
    with pytest.raises(EngineError, match="closed"):
        pool.submit(abs, -1)


def test_verdicts_exceptions_and_large_values_come_back_quietly(pool, capfd, recwarn):
    for model, feasible in tight_models(seed=1, count=2):
        verdict = pool.submit(decide, model, "sat-seq", Settings()).result()
        assert verdict.outcome is (Outcome.FEASIBLE if feasible else Outcome.INFEASIBLE)
    with pytest.raises(ZeroDivisionError):
        pool.submit(divmod, 1, 0).result()
    data = os.urandom(12_000_000)
    assert pool.submit(bytes, data).result() == data
    assert capfd.readouterr() == ("", "")
    assert not [warning for warning in recwarn if warning.category is UserWarning]


def test_cancel_stops_the_remote_solver(pool, tmp_path):
    job = pool.submit(processes.solve_forever, tmp_path)
    pids = announced(tmp_path, 2)
    pool.cancel(job)
    wait_until_gone(pids)
    assert pool.wait(0.1) == []


def test_a_job_whose_child_keeps_dying_is_an_error(pool, tmp_path):
    with pytest.raises(EngineError, match="died 3 times"):
        pool.submit(processes.die_at_first, tmp_path, 99).result()


def test_a_vanished_client_stops_the_remote_solver(dask_cluster, tmp_path):
    script = (
        "import sys, processes; from pcmodel.runtime.parallel import open_pool\n"
        "open_pool(1, sys.argv[1]).submit(processes.solve_forever, sys.argv[2]).result()"
    )
    command = [sys.executable, "-c", script, dask_cluster.address, tmp_path]
    with subprocess.Popen(command, cwd=Path(processes.__file__).parent) as client:
        try:
            pids = announced(tmp_path, 2)
        finally:
            client.kill()
    wait_until_gone(pids)


def test_the_callers_client_stays_open(dask_cluster, tmp_path):
    with distributed.Client(dask_cluster.address, set_as_default=False) as client:
        with open_pool(1, client) as pool:
            pool.submit(processes.solve_forever, tmp_path)
            pids = announced(tmp_path, 2)
        wait_until_gone(pids)
        assert client.submit(abs, -1).result() == 1
    with pytest.raises(InputError, match="closed"):
        open_pool(1, client)


def test_workers_with_another_version_are_refused(dask_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(InputError, match=r"needs pcmodel 0\.0\.0"):
        open_pool(1, dask_cluster.address)


def test_the_job_of_a_killed_worker_runs_again(pool, dask_cluster, tmp_path):
    job = pool.submit(processes.hang_at_first, tmp_path)
    (child,) = announced(tmp_path, 1)
    dask_cluster.kill_worker_of(child)
    assert pool.wait(processes.PATIENCE) == [job]
    assert job.result() == "second try"
    wait_until_gone([child])


def test_a_scheduler_without_workers_and_then_a_lost_one(tmp_path, monkeypatch, capfd):
    with DaskCluster(tmp_path) as lonely:
        lonely.start(workers=0)
        with monkeypatch.context() as patch, pytest.raises(InputError, match="has no workers"):
            patch.setattr(cluster, "WORKER_SECONDS", 0.1)
            open_pool(1, lonely.address)
        lonely.ensure_workers(1)
        with open_pool(1, lonely.address) as pool:
            job = pool.submit(time.sleep, 600)
            children = eventually(pool.pids)
            lonely.kill(lonely.scheduler)
            assert pool.wait(processes.PATIENCE) == [job]
            with pytest.raises(EngineError, match="lost a job"):
                job.result()
            with pytest.raises(EngineError, match="lost a job"):
                pool.submit(abs, -1).result()
            wait_until_gone(children)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("listening", [False, True], ids=["refused", "silent"])
def test_an_unreachable_scheduler_is_one_clear_error(listening, monkeypatch, capfd):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if listening:
            reserved.listen()
        with pytest.raises(InputError, match=r"cannot reach .*127\.0\.0\.1.*: no answer$"):
            open_pool(1, f"127.0.0.1:{reserved.getsockname()[1]}")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("wrong", ["", "nonsense://127.0.0.1", 8786])
def test_what_is_no_address_is_refused(wrong):
    with pytest.raises(InputError):
        open_pool(1, wrong)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="needs the cluster extra"):
        open_pool(1, "nonsense://127.0.0.1")
