"""Raising the lower bound rung by rung while the last proof is out of reach."""

import math
from dataclasses import replace
from functools import partial

from pcmodel import backends
from pcmodel.branching import BranchSearch
from pcmodel.distances import below
from pcmodel.model import Outcome, Verdict
from pcmodel.reduce import Reduced
from pcmodel.search.attack import FIRST_EFFORT
from pcmodel.search.crew import Order
from pcmodel.search.task import Task

_LP_SWEEPS = 400
_RESOLUTION = 0.001


class Ladder:
    """Bisects between the lower bound and a ceiling at which the present effort failed."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._lp_ceiling = self._ceiling = math.inf
        self._clients_at_ceiling = 0
        self._effort = FIRST_EFFORT // 2
        self._rung: Reduced | None = None
        self._lp: BranchSearch | None = None
        self.failures = 0

    def climb_by_lp(self, work: int, resolution: float) -> bool:
        """Do a slice of work in this thread. Returns False once the LP has no more to give."""
        task = self._task
        if self._lp is None or self._rung is None:
            # More clients make a stronger LP, so an old failure says little.
            if len(task.clients.active) > 1.2 * self._clients_at_ceiling:
                self._lp_ceiling, self._clients_at_ceiling = math.inf, len(task.clients.active)
            top = min(self._lp_ceiling, task.frontier)
            if math.isinf(top) or task.lower >= top * (1 - resolution):
                return False
            if (rung := self._problem(top)) is None:
                return True
            self._rung, self._lp = rung, BranchSearch(rung.model, task.settings.proof, _LP_SWEEPS)
        self._lp.run(work, nodes=1)
        if self._lp.nodes:
            task.accept(self._rung, self._lp.verdict())
            if not task.settles(self._rung.limit):
                self._lp_ceiling = self._rung.limit
            self._lp = None
        return True

    def next_order(self) -> Order | None:
        task = self._task
        if math.isinf(task.frontier):
            return None
        if self._ceiling - task.lower < (task.frontier - task.lower) / 4:
            self._ceiling, self._effort = math.inf, 4 * self._effort
        top = min(self._ceiling, task.frontier)
        if task.lower >= top * (1 - _RESOLUTION) or (rung := self._problem(top)) is None:
            return None
        backend = "sat-tree" if task.options.backend == "auto" else task.options.backend
        call = (backends.decide, rung.model, backend, replace(task.settings, effort=self._effort))
        return Order(rung, backend, call, partial(self._after, rung))

    def _after(self, rung: Reduced, verdict: Verdict) -> None:
        self._task.accept(rung, verdict)
        if verdict.outcome is not Outcome.INFEASIBLE:
            self._ceiling = rung.limit
            self.failures += 1

    def _problem(self, top: float) -> Reduced | None:
        """The problem halfway up, unless its shape alone decides it."""
        return self._task.open_problem(below((max(self._task.lower, top / 2) + top) / 2))
