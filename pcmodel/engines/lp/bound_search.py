"""The highest threshold that the LP refutes, approached on a growing sample of the clients.

Dropping clients only makes covering easier, so each refutation holds for all of them. The clients
that the LP's solution covers least join the sample, and its value suggests the next threshold.
"""

import math
from typing import NamedTuple

import numpy as np

from pcmodel.engines.heuristics.evaluation import evaluate, largest_of_each
from pcmodel.engines.heuristics.placing import spread_out
from pcmodel.engines.lp.duals import as_weights, best_duals, least_columns, verdict_by
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.model.sets import rows_of, totals, transposed
from pcmodel.model.trivial import settle
from pcmodel.problem.distances import below
from pcmodel.runtime.arrays import Floats, Longs

_FIRST_CLIENTS_PER_CENTER = 6
_GROWTH = 0.4
_SHORTFALL = 0.02
"""A client covered by less than this under 1 would add little to the bound."""
_CANDIDATES_PER_CLIENT = 10
_MOST_GROWING_ROUNDS = 40
_MOST_ENTRIES = 12_000_000
_MOST_CELLS = 1 << 33
"""Clients times sites. Checking the bound takes a cost for each."""
_SITES_WORTH_REDUCING = 40
_RESOLUTION = 0.0005


class Round(NamedTuple):
    problem: Reduced
    verdict: Verdict
    least_sites: int
    """How many sites this threshold is proved to need. It matters only short of a refutation."""
    work: int


class BoundSearch:
    """It holds no instance, so that it can travel to a worker and back."""

    def __init__(self, p: int, seed: int, proof: bool) -> None:
        self._p, self._proof, self._random = p, proof, np.random.default_rng(seed)
        self._clients: Longs = np.empty(0, np.int64)
        self._rounds = 0
        self._last: tuple[float, float] | None = None
        """A threshold, and the LP's value there. It steers, and proves nothing."""
        self._slope = 2.0
        """The value falls with this power of the threshold: about the dimension of the map."""
        self._ceiling = math.inf
        """Where the LP failed, once more clients would no longer help."""

    def next_threshold(self, lower: float, top: float, only_top: bool) -> float | None:
        """A threshold above `lower` and at most `top`, or None if the LP has no more to give."""
        if only_top or math.isinf(top):
            return top if math.isinf(self._ceiling) and self._ceiling > top else None
        least, ceiling = lower * (1 + _RESOLUTION), self._ceiling
        if least >= ceiling * (1 - _RESOLUTION) or ceiling < top * _RESOLUTION:
            return None
        if self._last is None:
            return max(below(0.5 * top), min(1.1 * lower, top))
        threshold, value = self._last
        guess = threshold * (value / self._p) ** (1 / self._slope) * (1 - _RESOLUTION)
        if ceiling <= top:
            # The value may fall in steps, so the bracket must shrink whatever the guess.
            margin = (ceiling - lower) / 4
            return min(max(guess, lower + margin), ceiling - margin)
        return min(max(guess, least, top / 100), top)

    def advance(self, coverage: Coverage, seeds: Longs, threshold: float) -> Round:
        """Try one threshold. The first sample grows from the clients `seeds`."""
        if not len(self._clients):
            self._begin(coverage, seeds)
        # Among very many sites for each client, most are alike and well worth removing.
        quickly = len(coverage.sites) < _SITES_WORTH_REDUCING * len(self._clients)
        problem = reduce_cover(coverage, self._clients, threshold, "general", quickly)
        problem = problem.for_p(self._p)
        model, entries = problem.model, len(problem.model.entries)
        work = 40 * entries + 200 * len(coverage.sites) + 200_000
        primal, value = np.zeros(model.column_count), float(len(problem.fixed))
        verdict, least = settle(model, self._proof), len(problem.fixed)
        if verdict is None or (verdict.outcome is Outcome.FEASIBLE and model.row_count):
            start = self._primal[problem.sites], self._duals[problem.clients]
            primal, duals, spent = best_duals(model, *start, self._random)
            self._primal[:], self._duals[:] = 0, 0
            self._primal[problem.sites], self._duals[problem.clients] = primal, duals
            weights, value, work = as_weights(duals), value + duals.sum(), work + spent
            verdict = verdict_by(model, weights)
            if verdict.outcome is Outcome.UNKNOWN:
                least += least_columns(rows_of(model), weights)
        elif verdict.outcome is Outcome.INFEASIBLE:
            value = max(value, 1.2 * self._p)
        self._note(threshold, max(value, 0.5))
        if not self._grow(coverage, problem, primal) and verdict.outcome is not Outcome.INFEASIBLE:
            self._ceiling = threshold
        return Round(problem, verdict, least, work)

    def _begin(self, coverage: Coverage, seeds: Longs) -> None:
        nearby, (clients, sites) = coverage.nearby, coverage.instance.distances.shape
        self._primal, self._duals = np.zeros(sites), np.zeros(clients)
        start = evaluate(nearby, np.unique(nearby.best_sites(seeds)))
        layer = spread_out(nearby, start, _FIRST_CLIENTS_PER_CENTER * self._p, self._random)[1]
        self._clients = np.union1d(seeds, layer)

    def _note(self, threshold: float, value: float) -> None:
        if self._last is not None and threshold < math.inf:
            run = math.log(threshold / self._last[0])
            if abs(run) > 0.02:
                self._slope = min(max(math.log(self._last[1] / value) / run, 2.0), 20.0)
        self._last = threshold, value

    def _grow(self, coverage: Coverage, problem: Reduced, primal: Floats) -> bool:
        """Add the least covered client around each present one. Returns whether that may help."""
        nearby, held, count = coverage.nearby, self._clients, len(self._duals)
        self._rounds += 1
        full = len(problem.model.entries) > _MOST_ENTRIES
        full |= len(held) * len(coverage.sites) > _MOST_CELLS / (1 + _GROWTH)
        if full or len(held) == count or self._rounds > _MOST_GROWING_ROUNDS:
            return False
        cells = evaluate(nearby, np.unique(nearby.best_sites(held)))
        asked = self._random.random(count) * count < _CANDIDATES_PER_CLIENT * len(held)
        asked[largest_of_each(cells.served_by, cells.costs)], asked[held] = True, False
        candidates = np.flatnonzero(asked)
        lack = 1 - coverage_by(nearby, problem, primal, candidates)
        worst = largest_of_each(cells.served_by[candidates], lack)
        worst = worst[lack[worst] > _SHORTFALL]
        joining = candidates[worst[np.argsort(-lack[worst])[: math.ceil(_GROWTH * len(held))]]]
        self._clients = np.union1d(held, joining)
        return len(joining) > len(held) // 50


def coverage_by(nearby: Nearby, problem: Reduced, primal: Floats, clients: Longs) -> Floats:
    """How much of a site a fractional solution of the problem has in reach of any clients."""
    sites = np.append(problem.sites[primal > 0], problem.fixed).astype(np.int64)
    amounts = np.append(primal[primal > 0], np.ones(len(problem.fixed)))
    return totals(transposed(nearby.within(clients, sites, problem.threshold)), amounts)
