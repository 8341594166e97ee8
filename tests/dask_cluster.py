"""A real `dask scheduler` and `dask worker` processes, on loopback only.

Import the `dask_cluster` fixture into a test module to use it.
"""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from processes import eventually


class DaskCluster:
    def __init__(self, folder):
        self.folder = folder
        self.workers = []
        self.processes = []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            self.kill(process)

    def start(self, workers):
        file = self.folder / "scheduler.json"
        # The time-out ends the cluster even if the tests are killed.
        options = ["--port", "0", "--scheduler-file", file, "--idle-timeout", "300"]
        self.scheduler = self._launch("scheduler", *options)

        def published():
            with suppress(OSError, ValueError):
                return json.loads(file.read_text())["address"]

        self.address = eventually(published)
        self.ensure_workers(workers)
        return self

    def ensure_workers(self, count):
        """Top up to `count` workers of one thread each, and wait until they have joined."""
        from distributed import Client

        while len(self.workers) < count:
            # Under a nanny, as by default, the worker is a daemonic process.
            options = ["--nthreads", "1", "--local-directory", self.folder]
            self.workers.append(self._launch("worker", self.address, *options))
        with Client(self.address, set_as_default=False) as client:
            eventually(lambda: len(client.nthreads()) == count)

    def kill_worker_of(self, pid):
        """SIGKILL the worker, with its nanny, that this solver process runs under."""
        ancestors = {parent.pid for parent in psutil.Process(pid).parents()}
        (worker,) = [worker for worker in self.workers if worker.pid in ancestors]
        self.kill(worker)

    def kill(self, process):
        if process.returncode is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        if process in self.workers:
            self.workers.remove(process)

    def _launch(self, *arguments):
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        path = [str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        with open(self.folder / f"{len(self.processes)}.log", "wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *map(str, arguments), *private],
                stdout=log,
                stderr=log,
                cwd=self.folder,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(path), "TMPDIR": str(self.folder)},
                start_new_session=True,
            )
        self.processes.append(process)
        return process


@pytest.fixture(scope="module")
def dask_cluster(tmp_path_factory):
    """A scheduler at `.address` with two workers. Call `.ensure_workers(2)` to replace one."""
    pytest.importorskip("distributed")
    with DaskCluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster.start(workers=2)
