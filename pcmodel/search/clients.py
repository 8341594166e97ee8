"""The clients that the cover problems hold: all of them, or for large inputs a growing few.

Dropping clients only makes covering easier, so a refutation for a few holds for all.
"""

import threading
from collections.abc import Iterable

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation, largest_of_each
from pcmodel.engines.lp.bound_search import coverage_by
from pcmodel.engines.lp.relaxation import relax
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.model.sets import rows_of
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs

_ADDED_PER_CENTER = 4
_APART = 0.7
_ENTRIES_OF_LONG_PROOF = 500_000
_LEAST_GROWTH, _MOST_GROWTH = 1.3, 3.0
_CANDIDATES_PER_PLACE = 3
_LP_SWEEPS = 160


class Clients:
    def __init__(self, coverage: Coverage, p: int, rules: str) -> None:
        self.coverage, self.rules = coverage, rules
        self.instance: Instance = coverage.instance
        self.generated = not coverage.is_small(p) and rules != "alber"
        self.exhausted = False
        """Whether the clients that a budget needs are too many to hold."""
        self.active: Longs = np.arange(1) if self.generated else coverage.everyone
        """The clients held now. The array is never changed, only replaced by a longer one."""
        self._last: tuple[Longs, Reduced] | None = None
        self._filled = False
        self._adding = threading.Lock()

    def problem(self, p: int, threshold: float) -> Reduced:
        active, last = self.active, self._last
        if last is None or last[0] is not active or last[1].threshold != threshold:
            last = self._last = active, reduce_cover(self.coverage, active, threshold, self.rules)
        return last[1].for_p(p)

    def forget(self) -> None:
        """Let go of the last problem."""
        self._last = None

    def work_per_problem(self, p: int) -> int:
        """Roughly what it takes to build a problem and to try its cover on every client."""
        pairs = len(self.active) * len(self.coverage.sites) // p
        evaluation = self.coverage.nearby.work_per_client * len(self.coverage.everyone)
        return 200_000 + 8 * pairs + evaluation

    def add(self, clients: Iterable[int]) -> None:
        if self.generated:
            with self._adding:
                joined = np.sort(np.append(self.active, np.fromiter(clients, np.int64)))
                self.active = joined[np.diff(joined, prepend=-1) > 0]

    def add_missed(self, solution: Evaluation, threshold: float) -> None:
        """Add a few clients that the solution leaves out, on different sides of each center."""
        if not self.generated or not (solution.costs.max() >= threshold <= solution.radius):
            return
        nearby, missed = self.coverage.nearby, np.flatnonzero(solution.costs >= threshold)
        added: list[Longs] = []
        while len(missed) and len(added) < _ADDED_PER_CENTER:
            worst = largest_of_each(solution.served_by[missed], solution.costs[missed])
            added.append(missed[worst])
            # Pass over those that the best sites of these would serve well under the threshold.
            near = nearby.within(missed, nearby.best_sites(added[-1]), _APART * threshold)
            missed = np.setdiff1d(missed[np.diff(near.starts) == 0], added[-1], assume_unique=True)
        if self.instance.requirements.budgets:
            # Only more clients than may be left out rule these centers out.
            added.append(np.flatnonzero(solution.costs >= solution.radius))
            wanted = np.union1d(self.active, np.concatenate(added))
            held = self.coverage.affordable(wanted, threshold, np.random.default_rng(0))
            if len(held) < len(wanted):
                self.exhausted = True
                return
        self.add(np.concatenate(added))

    def fill_up(self, problem: Reduced, seed: int) -> bool:
        """Before a long proof, add those whom the LP covers least. Returns whether any joined.

        The proof is lost if one more client joins later, and it is no slower with more of them.
        """
        growth, nearby = _ENTRIES_OF_LONG_PROOF / len(problem.model.entries), self.coverage.nearby
        plain = self.generated and not self.instance.features
        if not plain or growth < _LEAST_GROWTH or nearby.costly_rows or self._filled:
            return False
        self._filled = True
        wanted = int(len(self.active) * (min(growth, _MOST_GROWTH) - 1))
        others = np.setdiff1d(self.coverage.everyone, self.active, assume_unique=True)
        drawn = np.random.default_rng(seed).permutation(others)[: _CANDIDATES_PER_PLACE * wanted]
        candidates = np.sort(drawn)
        if not len(candidates):
            return False
        primal = relax(rows_of(problem.model), _LP_SWEEPS)[0]
        covered = coverage_by(nearby, problem, primal, candidates)
        self.add(candidates[np.argsort(covered)[:wanted]])
        return True

    def neighbours(self, threshold: float) -> tuple[float, float]:
        """The active clients' largest cost under `threshold`, and their least other."""
        return self.coverage.neighbours(self.active, threshold)

    def rounded_up(self, threshold: float) -> float:
        return self.coverage.rounded_up(self.active, threshold)
