"""A pool that runs jobs on the spot, so that thousands of small solves start no process."""

import pickle
from contextvars import Context

import pytest

from pcmodel.runtime.parallel import Pool


class InlinePool(Pool):
    def _start(self, job, request):
        function, arguments = pickle.loads(request)
        try:
            # Like a worker it has none of the search's context, so kernels are always compiled.
            reply = (True, Context().run(function, *arguments))
        except Exception as error:
            reply = (False, error)
        self._finish(job, pickle.dumps(reply))

    def _stop(self, job):
        raise AssertionError("no job is ever left running")

    def _shut_down(self):
        pass

    def warm(self, count):
        pass

    def pids(self):
        return []


@pytest.fixture
def inline_pool(monkeypatch):
    monkeypatch.setattr("pcmodel.search.run.open_pool", lambda workers, _: InlinePool(workers))


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Leave every proof to the pool, and make the first try fail, as on a hard instance."""
    monkeypatch.setattr(
        "pcmodel.engines.lp.branching.BranchSearch.run", lambda _, work, nodes=0: work
    )
    monkeypatch.setattr("pcmodel.search.subsolvers.attempt.FIRST_EFFORT", 1)
    monkeypatch.setattr("pcmodel.search.subsolvers.probing._FIRST_EFFORT", 1)
    monkeypatch.setattr("pcmodel.engines.cubes.JOB_EFFORT", 200)
    monkeypatch.setattr("pcmodel.search.subsolvers.attempt.CARE", 1)
    monkeypatch.setattr("pcmodel.search.subsolvers.proof._LOWEST_PRIORITY", 100)
