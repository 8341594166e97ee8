"""The local search that suits a cover problem, started from some centers."""

from typing import Protocol

import numpy as np

from pcmodel.engines.heuristics.swaps import SwapSearch
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced
from pcmodel.model.sets import transposed
from pcmodel.problem.features import COEFFICIENTS, OVERLAPS, STANDARDS
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs


class LocalSearch(Protocol):
    weights: Longs
    """How hard each row has been to cover."""

    def run(self, work: int) -> int: ...

    @property
    def solved(self) -> bool: ...

    @property
    def columns(self) -> list[int]: ...


def needs_exchanges(instance: Instance) -> bool:
    """Swaps keep the number of sites, and meet only limits on groups and one kind of row."""
    return bool(instance.features & {OVERLAPS, COEFFICIENTS, STANDARDS})


def local_search(
    nearby: Nearby, problem: Reduced, centers: tuple[int, ...], weights: Longs, seed: int
) -> LocalSearch:
    """Reduction may have removed a center, so the search is told what that covers."""
    model = problem.model
    if not model.features:
        free = np.array(sorted(set(centers) - set(problem.fixed)), np.int64)
        start = transposed(nearby.within(problem.clients, free, problem.threshold))
        return SwapSearch(model, start, weights, seed)
    from pcmodel.engines.heuristics.annealing import Annealing
    from pcmodel.engines.heuristics.multiswaps import MultiSwapSearch
    from pcmodel.engines.heuristics.opening import first_columns

    if needs_exchanges(nearby.instance):
        from pcmodel.engines.heuristics.exchanges import Exchanges

        return Exchanges(model, first_columns(nearby, problem, centers, None), weights, seed)
    columns = first_columns(nearby, problem, centers, seed)
    if model.budgets:
        return Annealing(model, columns, seed)
    return MultiSwapSearch(model, columns, weights, seed)
