"""The lemmas that jobs have handed on, and which of them the next job gets.

Too few, and jobs learn the same things again. Too many, and each conflict is slow.
"""

import numpy as np

from pcmodel.engines.cubes.codes import SATISFIED, sizes_under
from pcmodel.model.sets import Sets, stacked, taken
from pcmodel.runtime.arrays import Bytes, Longs

_MOST_KEPT = 300_000
_LEAST_GIVEN, _MOST_GIVEN = 16_000, 80_000
_FRACTION_IN_USE = 0.57
"""If a whole job uses more of its lemmas than this, the next get more, and else fewer."""
_UNPROVEN = 0.5
"""The worth of a lemma that nothing has come from yet."""
_HALF_LIFE = 20_000
"""The conflicts of the jobs that had a lemma, after which its worth is halved."""


class Lemmas:
    """A lemma's worth grows with each use, and fades only while jobs have it."""

    def __init__(self, variables: int) -> None:
        self._all = stacked([], 2 * variables + 2)
        self._ids, self._worth = np.zeros(0, np.int64), np.zeros(0)
        self._next_id = 0
        self.plenty = 1.0
        """How many lemmas a job gets, as a multiple of the least."""

    def add(self, lemmas: Sets, uses: Bytes) -> None:
        self._all = stacked([self._all, lemmas], self._all.universe)
        self._ids = np.append(self._ids, self._next_id + np.arange(len(uses)))
        self._worth = np.append(self._worth, _UNPROVEN + np.log1p(uses, dtype=float))
        self._next_id += len(uses)
        if len(self._ids) > _MOST_KEPT:
            kept = self._best(np.diff(self._all.starts), _MOST_KEPT * 3 // 4)
            self._all = taken(self._all, kept)
            self._ids, self._worth = self._ids[kept], self._worth[kept]

    def credit(self, ids: Longs, uses: Bytes, conflicts: int) -> None:
        if len(self._ids):
            at = np.minimum(np.searchsorted(self._ids, ids), len(self._ids) - 1)
            kept = self._ids[at] == ids
            self._worth[at[kept]] *= 0.5 ** (conflicts / (_HALF_LIFE * self.plenty))
            self._worth[at[kept]] += np.log1p(uses[kept], dtype=float)

    def adapt(self, uses: Bytes) -> None:
        """Give later jobs more lemmas or fewer, by how many a job of full length has used."""
        if len(uses) >= _LEAST_GIVEN:
            grown = self.plenty * (1 + np.count_nonzero(uses) / len(uses) - _FRACTION_IN_USE)
            self.plenty = min(max(1.0, grown), _MOST_GIVEN / _LEAST_GIVEN)

    def best_for(self, cube: tuple[int, ...]) -> tuple[Sets, Longs]:
        """The lemmas to give a job on this cube, and their ids for `credit`."""
        best = self._best(sizes_under(self._all, cube), int(self.plenty * _LEAST_GIVEN))
        return taken(self._all, best), self._ids[best]

    def _best(self, sizes: Longs, count: int) -> Longs:
        best = np.flatnonzero(sizes < SATISFIED)
        if len(best) <= count:
            return best
        # A unit costs nothing, and spares the solver many clauses.
        merit = self._worth[best] / sizes[best].clip(2) + 1e9 * (sizes[best] < 2)
        return np.sort(best[np.argpartition(-merit, count)[:count]])
