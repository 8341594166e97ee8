"""What to warn of beside an answer: the reader's doubts, and a radius that is no real cost."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation
from pcmodel.errors import Doubt, warn
from pcmodel.problem.distances import Distances, GraphDistances, MatrixDistances
from pcmodel.problem.instance import Instance
from pcmodel.readers.cells.fillers import is_filler, is_round
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.text import number, quoted

# A sweep asks about one matrix thousands of times.
_JUDGED: WeakKeyDictionary[Distances, dict[float, bool]] = WeakKeyDictionary()


def warnings_for(
    instance: Instance, best: Evaluation, worst: int, asked: float | None = None
) -> tuple[str, ...]:
    """The reader has issued its own warnings, so only a new one is issued here.

    `asked` is the radius, if the question sets one.
    """
    distance = float(best.distances[worst])
    if instance.constraints.redundancy > 1:
        weight = instance.weigh(np.ones(1), np.array([worst]))[0]
        distance = float(f"{best.costs[worst] / (weight or 1):.15g}")
    doubts = list(
        _long_snaps(instance, best, distance if asked is None or instance.weighted else asked)
    )
    if (filler := _filler_in_radius(instance.distances, best, distance)) is not None:
        cost = f"{filler:.12g}"
        message = (
            f"the radius rests on the cost {cost}, which looks like a mark for no connection; "
            f"if it is one, give --unreachable {cost} (in Python, unreachable={cost})"
        )
        doubts.append(Doubt("filler", message))
    warn(doubts)
    return (*instance.warnings, *doubts)


def _long_snaps(instance: Instance, best: Evaluation, distance: float) -> Iterator[Doubt]:
    """The way from a point to its node is in no cost, so it must be small beside the radius."""
    if instance.snaps and instance.weighted:
        # The worst-off client may be a heavy one next door to its center.
        distance = float(best.distances.max(where=np.isfinite(best.distances), initial=distance))
    for role, snaps in instance.snaps.items():
        ids = instance.client_ids if role == "clients" else instance.site_ids
        used = np.arange(len(ids)) if role == "clients" else np.asarray(best.centers)
        far = used[snaps[used] > distance]
        if len(far):
            named = quoted([ids[at] for at in far[np.argsort(-snaps[far])].tolist()], 3)
            yield Doubt(
                "far-snap",
                f"the snap of {named} to the nearest node is longer than the radius (up to about "
                f"{number(snaps[far].max())} in the roads' costs), and no cost includes it; "
                "add nodes to the network near these points",
            )


def _filler_in_radius(distances: Distances, best: Evaluation, worst: float) -> float | None:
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
