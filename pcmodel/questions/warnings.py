"""What to warn of beside an answer: the reader's doubts, and a radius that is no real cost."""

from weakref import WeakKeyDictionary

import numpy as np

from pcmodel.arrays import Floats
from pcmodel.distances import Distances, GraphDistances, MatrixDistances
from pcmodel.errors import Doubt, warn
from pcmodel.heuristics.solution import Solution
from pcmodel.instance import Instance
from pcmodel.readers.cells.fillers import is_filler, is_round

# A sweep asks about one matrix thousands of times.
_JUDGED: WeakKeyDictionary[Distances, dict[float, bool]] = WeakKeyDictionary()


def warnings_for(instance: Instance, best: Solution, worst: int) -> tuple[str, ...]:
    """The reader has issued its own warnings, so only a new one is issued here."""
    distance = float(best.distances[worst])
    if instance.constraints.redundancy > 1:
        weight = instance.weigh(np.ones(1), np.array([worst]))[0]
        distance = float(f"{best.costs[worst] / (weight or 1):.15g}")
    filler = _filler_in_radius(instance.distances, best, distance)
    if filler is None:
        return instance.warnings
    message = Doubt(
        "filler",
        f"the radius rests on the cost {filler:.12g}, which looks like a mark for no connection; "
        f"if it is one, give --unreachable {filler:.12g} (in Python, unreachable={filler:.12g})",
    )
    warn([message])
    return (*instance.warnings, message)


def _filler_in_radius(distances: Distances, best: Solution, worst: float) -> float | None:
    if isinstance(distances, MatrixDistances):
        if is_round(worst) or worst > 10 * np.median(best.distances):
            return worst if _judged(distances, distances.matrix, worst) else None
    elif isinstance(distances, GraphDistances):
        longest = float(distances.lengths.max(initial=0))
        if longest <= worst and is_round(longest):
            return longest if _judged(distances, distances.lengths, longest) else None
    return None


def _judged(distances: Distances, costs: Floats, value: float) -> bool:
    known = _JUDGED.setdefault(distances, {})
    if value not in known:
        known[value] = is_filler(value, costs)
    return known[value]
