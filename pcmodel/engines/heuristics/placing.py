"""Quick ways to place centers, which need no cover problem and so suit any size."""

from collections.abc import Iterator

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation, evaluate, largest_of_each
from pcmodel.model.nearby import Nearby
from pcmodel.runtime.arrays import Floats, Longs

_MOST_WITNESSES = 12
_FAR_ENOUGH = 0.6
FEW_CENTERS = 40
"""Up to here, a pass over the input for each center is affordable."""
_ONE_BY_ONE_CELLS = 1 << 21
_STAGE_CELLS = 1 << 23
_RECENTERING_ROUNDS = 30


def filled(
    nearby: Nearby, start: Evaluation, p: int, goal: float | None, seed: int
) -> Iterator[tuple[Evaluation, Longs]]:
    """Open sites for the worst-off clients, up to p or until the radius is under the goal.

    Yields a solution now and then, with those clients, and the final one last.
    """
    if goal is None and is_filled_in_batches(nearby, p):
        yield spread_out(nearby, start, p, np.random.default_rng(seed))
        return
    worst_off, stage = [], max(1, _STAGE_CELLS // len(start.costs))
    for solution, worst in _farthest_first(nearby, start):
        worst_off.append(worst)
        if len(solution.centers) >= p or solution.radius < (goal or 0):
            break
        if len(worst_off) % stage == 0:
            yield solution, np.array(worst_off)
    yield solution, np.array(worst_off)


def is_filled_in_batches(nearby: Nearby, p: int) -> bool:
    return p > FEW_CENTERS and p * len(nearby.instance.client_ids) > _ONE_BY_ONE_CELLS


def _farthest_first(nearby: Nearby, start: Evaluation) -> Iterator[tuple[Evaluation, int]]:
    """Again and again, open the best site for the worst-off client, who is yielded too.

    Ends when that client has the best site already.
    """
    instance, solution = nearby.instance, start
    everyone = np.arange(len(instance.client_ids))
    while True:
        worst = int(solution.costs.argmax())
        yield solution, worst
        site = int(nearby.best_sites(np.array([worst]))[0])
        offered = instance.distances.block(everyone, np.array([site]))[:, 0]
        if offered[worst] >= solution.distances[worst] or site in solution.centers:
            return
        is_nearer = offered < solution.distances
        served_by = np.where(is_nearer, len(solution.centers), solution.served_by)
        distances = np.minimum(offered, solution.distances)
        costs = instance.weigh(distances)
        centers = (*solution.centers, site)
        solution = Evaluation(centers, float(costs.max()), distances, costs, served_by)


def spread_out(
    nearby: Nearby, start: Evaluation, count: int, random: np.random.Generator
) -> tuple[Evaluation, Longs]:
    """Farthest first up to `count` centers, but for many clusters' worst clients at once."""
    solution, chosen = start, [np.array([start.costs.argmax()])]
    while (left := count - len(solution.centers)) > 0 and solution.radius > 0:
        worst = largest_of_each(solution.served_by, solution.costs)
        worst = worst[~np.isin(nearby.best_sites(worst), solution.centers, kind="table")]
        if not len(worst):
            break
        costs = solution.costs[worst]
        # Neighbours' worst clients lie close together, so only a few clusters take their turn.
        order = np.argsort(-costs * random.uniform(0.8, 1, len(worst)))
        order = order[costs[order] >= _FAR_ENOUGH * costs.max()]
        chosen.append(worst[order[: min(left, 1 + len(solution.centers) // 3)]])
        sites = np.unique(nearby.best_sites(chosen[-1])).tolist()
        solution = evaluate(nearby, (*solution.centers, *sites))
    return solution, np.concatenate(chosen)


def clusters(solution: Evaluation) -> list[Longs]:
    """The clients of each center."""
    # Small integers are sorted by radix, which is several times faster.
    labels = solution.served_by.astype(np.min_scalar_type(len(solution.centers)))
    sizes = np.bincount(solution.served_by, minlength=len(solution.centers))
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(sizes)[:-1])


def recentering_rounds(nearby: Nearby, p: int) -> int:
    """How often `recentered` is worth repeating. Sampling beats it at large p, and on graphs."""
    return _RECENTERING_ROUNDS if p <= FEW_CENTERS and not nearby.costly_rows else 0


def recentered(nearby: Nearby, solution: Evaluation) -> tuple[int, ...]:
    """Move each center to the site that is best for the worst-off of its own clients."""
    instance = nearby.instance
    moved = set(instance.open_sites)
    for center, members in zip(solution.centers, clusters(solution), strict=True):
        if len(members) and center not in instance.open_sites:
            moved.add(_one_center(nearby, members, center, solution.costs[members]))
    return tuple(sorted(moved))


def _one_center(nearby: Nearby, members: Longs, center: int, costs: Floats) -> int:
    """Each far client rules out most sites, so a few such witnesses settle the best one."""
    instance = nearby.instance
    sites = members if nearby.clients_are_sites else instance.usable_sites
    radius, at_least = costs.max(), np.zeros(len(sites))
    for _ in range(_MOST_WITNESSES):
        witness = members[[costs.argmax()]]
        at_least = np.maximum(at_least, instance.costs(witness, sites)[0])
        hopeful = np.flatnonzero(at_least < radius)
        if not len(hopeful):
            break
        sites, at_least = sites[hopeful], at_least[hopeful]
        trial = sites[[at_least.argmin()]]
        costs = instance.costs(members, trial)[:, 0]
        if costs.max() < radius:
            center, radius = int(trial[0]), costs.max()
    return center
