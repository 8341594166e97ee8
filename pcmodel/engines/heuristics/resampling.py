"""Local search for inputs with too many clients and sites to hold in one cover problem.

Each round searches a fresh sample, drawn around the present centers: the clients at the rims of
their clusters, who are the first to be lost, and the sites near them, which are the likely moves.
A thin, even layer of both keeps the rest of the map in view. So a move costs the same at any size.
"""

import math

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation, evaluate, largest_of_each
from pcmodel.engines.heuristics.placing import spread_out
from pcmodel.engines.heuristics.swaps import SwapSearch
from pcmodel.model.cover import CoverModel
from pcmodel.model.nearby import Nearby
from pcmodel.model.sets import restricted, transposed
from pcmodel.problem.distances import below
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Flags, Floats, Longs

# For each center:
_CELLS = 24
_RIM_CLIENTS = 45
_SITES = 28

_RIM_POWER = 16
_FAR_ODDS = 1.0
_REDRAWN = 0.1
_WORK_PER_ENTRY = 30
_WEIGHT_KEPT = 0.9
_MISS_KEPT = 0.95
_OPENING_STRIDE = 0.15
_LEAST_STRIDE, _MOST_STRIDE = 0.002, 0.02
_EASY_EFFORT = 0.1


class _Aim:
    """The threshold to search under. It falls after a success, and eases off after a failure."""

    def __init__(self) -> None:
        self.threshold = self._set_at = math.inf
        self._opening = True
        self._effort, self._uncovered = 0.0, 0.0

    def note(self, effort: float, uncovered: float) -> None:
        """Note the fraction of its work that a sample used, and the clients left per center."""
        self._effort, self._uncovered = effort, uncovered
        self._opening = self._opening and not uncovered

    def adjust(self, lower: float, radius: float) -> None:
        if math.isinf(self.threshold) or (self._opening and self._effort < _EASY_EFFORT):
            stride = _OPENING_STRIDE / (1 + 3 * self._effort / _EASY_EFFORT)
            self.threshold, self._set_at = min(self.threshold, radius) * (1 - stride), radius
        elif radius < self.threshold:
            stride = 1.5 * (1 - self.threshold / self._set_at)
            stride = min(max(stride, _LEAST_STRIDE), _MOST_STRIDE)
            self.threshold, self._set_at = radius * (1 - stride), radius
        elif self._uncovered:
            ease = min(0.07 + self._uncovered / 2, 0.5) * (radius - self.threshold)
            self.threshold += min(ease, 0.03 * self.threshold)
        self.threshold = min(max(self.threshold, lower), below(radius))


class Resampler:
    """It holds no instance, so that it can travel to a worker and back."""

    def __init__(self, p: int, seed: int) -> None:
        self._p, self._random, self._aim = p, np.random.default_rng(seed), _Aim()
        self._present: Evaluation | None = None
        self._stranded: Longs = np.empty(0, np.int64)
        """The clients that no site of the last sample reached."""

    def advance(
        self, nearby: Nearby, best: Solution, lower: float, goal: float | None
    ) -> tuple[Solution, int]:
        """Search one sample, for a radius under the goal or `best`. Also returns the work."""
        present = self._present
        if present is None:
            present = evaluate(nearby, best.centers)
            self._lay_cells(nearby, present)
        elif best.value < self._aim.threshold <= present.radius:
            present = evaluate(nearby, best.centers)
        self._aim.adjust(lower, best.value)
        threshold = self._aim.threshold if goal is None else goal
        clients, sites = self._sample(nearby, present, threshold)
        centers, work = self._search(nearby, clients, sites, present.centers, threshold)
        present = self._present = evaluate(nearby, centers or present.centers)
        missed = np.flatnonzero(present.costs >= threshold)
        self._misses *= _MISS_KEPT
        self._misses[missed[largest_of_each(self._cell[missed], present.costs[missed])]] += 1
        work += nearby.work_per_client * len(self._cell)
        return present.solution, work

    def _lay_cells(self, nearby: Nearby, start: Evaluation) -> None:
        """Cells of about one size, so that a crowded place counts no more than an empty one."""
        cells, self._layer = spread_out(nearby, start, _CELLS * self._p, self._random)
        self._cell = cells.served_by
        self._site_noise = self._random.standard_exponential(len(self._cell))
        self._rarity = 1 / np.bincount(self._cell)[self._cell]
        self._weights, self._misses = np.ones(len(self._cell)), np.zeros(len(self._cell))

    def _sample(self, nearby: Nearby, present: Evaluation, threshold: float) -> tuple[Longs, Longs]:
        p, costs, usable = self._p, present.costs, nearby.instance.usable_sites
        is_finite = 0 < threshold < math.inf
        unit = threshold if is_finite else costs.max(initial=1, where=costs < math.inf)
        out = np.minimum(costs, 1.15 * unit) / unit
        urgency = self._rarity * self._weights * out**_RIM_POWER * np.where(costs < threshold, 1, 6)
        draws = self._random.standard_exponential(len(costs))
        chosen = _drawn(urgency + self._misses, draws, _RIM_CLIENTS * p)
        worst = largest_of_each(present.served_by, costs)
        chosen[self._layer] = chosen[worst] = True
        # A graph remembers its searches, so there most sites should be drawn again.
        redrawn = self._random.random(len(costs)) < (_REDRAWN if nearby.costly_rows else 1)
        np.copyto(self._site_noise, draws[::-1], where=redrawn)
        nearness = 1 / (out + 0.03) ** 2 + _FAR_ODDS
        near = _drawn(self._rarity * nearness, self._site_noise, _SITES * p)
        # An outlier needs a site of its own.
        near[worst[costs[worst] >= threshold]] = near[self._stranded] = True
        likely = nearby.best_sites(nearby.arranged(np.flatnonzero(near)))
        sites = [likely, np.array(present.centers)]
        if not nearby.clients_are_sites:
            # The best center need not be any client's nearest site.
            sites.append(self._random.choice(usable, min(len(usable), _SITES * p), False))
        joined = np.concatenate(sites)
        first_seen = np.sort(np.unique(joined, return_index=True)[1])
        return nearby.arranged(np.flatnonzero(chosen)), joined[first_seen]

    def _search(
        self,
        nearby: Nearby,
        clients: Longs,
        sites: Longs,
        centers: tuple[int, ...],
        threshold: float,
    ) -> tuple[tuple[int, ...], int]:
        required = nearby.instance.open_sites
        if required:
            served = np.diff(nearby.within(clients, np.array(required), threshold).starts) > 0
            clients = clients[~served]
        rows = nearby.within(clients, sites, threshold)
        hopeful = np.diff(rows.starts) > 0
        hopeless, allowed = np.count_nonzero(~hopeful), _WORK_PER_ENTRY * len(rows.members)
        self._stranded = clients[~hopeful]
        if not hopeful.any() or self._p == len(required):
            self._aim.note(1.0, len(clients) / self._p)
            return (), allowed
        columns = transposed(rows, hopeful)
        rows, clients = transposed(columns), clients[hopeful]
        moving = np.isin(sites, np.setdiff1d(centers, required), kind="table")
        before = np.ceil(self._weights[clients]).astype(np.int64)
        model = CoverModel(rows.starts, rows.members, len(sites), self._p - len(required))
        start = restricted(columns, moving, np.ones(len(clients), bool))
        swaps = SwapSearch(model, start, before.copy(), int(self._random.integers(1 << 31)))
        work = swaps.run(allowed)
        self._aim.note(work / allowed, (swaps.uncovered + hopeless) / self._p)
        self._weights[clients] += swaps.weights - before
        self._weights = 1 + (self._weights - 1) * _WEIGHT_KEPT
        return (*required, *sites[swaps.columns].tolist()), work + allowed // 2


def _drawn(odds: Floats, draws: Floats, count: int) -> Flags:
    """About `count` clients, more likely those with high odds. `draws` are exponential variates."""
    if count >= len(odds):
        return np.ones(len(odds), bool)
    keys = odds / draws
    return np.asarray(keys > np.partition(keys, -count)[-count])
