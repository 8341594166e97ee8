"""How much of a conquest is left, judged by what cubes of each depth have cost so far."""

from collections import defaultdict
from collections.abc import Iterable

_FEWEST_REFUTED = 3


class Forecast:
    def __init__(self) -> None:
        self._jobs: defaultdict[int, list[tuple[int, int | None]]] = defaultdict(list)
        self._refuted = 0
        self.spent = 0

    def note(self, depth: int, conflicts: int, splits: int | None) -> None:
        """`splits` is None for a job that refuted its cube."""
        self._jobs[depth].append((conflicts, splits))
        self._refuted += splits is None
        self.spent += conflicts

    def fraction_done(self, open_depths: Iterable[int]) -> float | None:
        """The fraction of all conflicts that is spent. None while there is too little to go by."""
        if self._refuted < _FEWEST_REFUTED or not self.spent:
            return None
        return self.spent / (self.spent + self.left(open_depths))

    def left(self, open_depths: Iterable[int]) -> float:
        """The conflicts of the open cubes. Too few until some cube has been refuted."""
        if not self._jobs:
            return 0.0
        deepest = max(self._jobs)
        whole: dict[int, float] = {}
        least = self.spent / sum(map(len, self._jobs.values()))
        for depth in range(deepest, -1, -1):
            costs = [
                conflicts + (2**splits * whole.get(depth + splits, least) if splits else 0)
                for conflicts, splits in self._jobs.get(depth, ())
            ]
            whole[depth] = sum(costs) / len(costs) if costs else 2 * whole[depth + 1]
        return sum(whole.get(depth, least) for depth in open_depths)
