"""A first assignment for some centers, and shortening an assignment under a threshold."""

from collections.abc import Generator, Iterator

import numpy as np

from pcmodel.engines.capacity.flows import divided, without_idle
from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.problem.assignments import assigned_costs, solution_of
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

_MOST_CELLS = 1 << 23
_CANDIDATE_CELLS = 1 << 21
_PASSES = 3


def greedy_assignment(
    instance: Instance, capacities: Capacities, centers: Longs, threshold: float
) -> Assignment:
    """The largest clients first, each to the nearest center where it fits, if there is one."""
    spare, order = capacities.by_site[centers], np.argsort(-capacities.demands, kind="stable")
    found: list[tuple[int, int, int]] = []
    for part in slices(len(order), len(centers)):
        block = instance.costs(order[part], centers)
        for client, costs in zip(order[part].tolist(), block, strict=True):
            stop_if_dismissed()
            demand, pieces = capacities.demands[client], list[tuple[int, int, int]]()
            costs = np.where(costs < threshold, costs, np.inf)
            if capacities.split and demand > sum(spare[costs < np.inf].tolist()):
                continue
            while demand or not pieces:
                needed = min(demand, 1) if capacities.split else demand
                if spare[at := int(costs.argmin())] < needed:
                    costs[np.asarray(spare < (1 if capacities.split else demand), bool)] = np.inf
                    at = int(costs.argmin())
                if costs[at] == np.inf:
                    break
                pieces.append((client, int(centers[at]), min(demand, spare[at])))
                demand, spare[at] = demand - pieces[-1][2], spare[at] - pieces[-1][2]
            found += pieces
    clients, sites, amounts = zip(*sorted(found), strict=True) if found else ((), (), ())
    pairs = np.array(clients, np.int64), np.array(sites, np.int64)
    return Assignment(*pairs, np.array(amounts, capacities.demands.dtype))


def shortened(
    instance: Instance, best: Solution, threshold: float, p: int
) -> Iterator[Solution | None]:
    """Use all p sites, serve whoever still fits, and lower the weighted sum of the distances.

    No cost reaches `threshold`. Yields each improvement, and None wherever the caller may stop.
    """
    capacities, assigned = instance.requirements.capacities, best.assignment
    assert capacities is not None and assigned is not None
    everyone = np.arange(len(instance.client_ids))
    quota = site_quota(instance, p, best.centers)
    for client in assigned.clients[np.argsort(-assigned_costs(instance, assigned))][:p].tolist():
        if len(allowed := np.flatnonzero(quota.allowed())):
            quota.take(int(allowed[instance.costs(np.array([client]), allowed).argmin()]))
            yield None
    quota.fill(instance.usable_sites)
    centers = np.array(quota.chosen)
    yield solution_of(instance, centers, assigned)
    for turn in range(_PASSES if len(everyone) * len(centers) <= _MOST_CELLS else 0):
        if turn:
            moved = _recentered(instance, capacities, centers, assigned, threshold)
            if np.array_equal(moved, centers) or not instance.requirements.admits(moved):
                return
            renamed = np.arange(len(instance.site_ids))
            renamed[centers] = centers = moved
            assigned = assigned._replace(sites=renamed[assigned.sites])
        yield None
        distances = instance.distances.block(everyone, centers)
        distances[threshold <= instance.weigh(distances.T).T] = np.inf
        if not capacities.split:
            assigned = yield from _exchanged(capacities, centers, assigned, distances)
        if capacities.split or len(np.unique(capacities.demands)) == 1:
            assigned = _by_flow(capacities, centers, assigned, distances)
        yield solution_of(instance, centers, assigned)


def _by_flow(
    capacities: Capacities, centers: Longs, assigned: Assignment, distances: Floats
) -> Assignment:
    """Exact. Equal demands stay whole, as they are counted in ones."""
    served = np.bincount(assigned.clients, minlength=len(distances)) > 0
    clients, at = np.nonzero(np.isfinite(distances) & served[:, None])
    order = np.lexsort((distances[clients, at], clients))
    clients, at, size = clients[order], at[order], 1 if capacities.split else capacities.demands[0]
    demands = np.where(served, capacities.demands, 0) // size
    by_center = capacities.by_site[centers] // size
    if (amounts := divided(clients, at, demands, by_center, distances[clients, at])) is None:
        return assigned
    return without_idle(Assignment(clients, centers[at], amounts * size))


def _exchanged(
    capacities: Capacities, centers: Longs, assigned: Assignment, distances: Floats
) -> Generator[None, None, Assignment]:
    """Each client moves to a nearer center, if need be in exchange for one of its clients."""
    demands, spare = capacities.demands, (capacities.by_site - capacities.loads(assigned))[centers]
    weights = np.asarray(demands / max(demands.max(), 1), np.float64) + 1e-9
    home = np.full(len(demands), -1)
    home[assigned.clients] = np.argsort(centers)[np.searchsorted(np.sort(centers), assigned.sites)]
    nearest, reached = distances.argmin(axis=1), np.isfinite(distances).any(axis=1)
    ideal = np.where(reached, nearest, -1)
    to_nearest = Assignment(np.flatnonzero(reached), centers[nearest[reached]], demands[reached])
    if (capacities.loads(to_nearest) <= capacities.by_site).all():
        home = ideal
    for _ in range(4 * _PASSES):
        before = home.copy()
        for client in np.flatnonzero(home != ideal).tolist():
            yield None
            old, row, demand = home[client], distances[client], demands[client]
            now = row[old] if old >= 0 else np.inf
            for new in sorted(np.flatnonzero(row < now).tolist(), key=row.__getitem__):
                if spare[new] < demand and old >= 0:
                    others = np.flatnonzero(home == new)
                    change = demand - demands[others]
                    fits = (change <= spare[new]) & (-change <= spare[old])
                    others = others[np.asarray(fits, bool)]
                    losses = weights[others] * (distances[others, old] - distances[others, new])
                    if losses.min(initial=np.inf) < weights[client] * (now - row[new]):
                        home[other := others[losses.argmin()]] = old
                        spare[new] += demands[other]
                        spare[old] -= demands[other]
                if spare[new] >= demand:
                    home[client], spare[new] = new, spare[new] - demand
                    spare[old] += demand if old >= 0 else 0
                    break
        if np.array_equal(before, home):
            break
    clients = np.flatnonzero(home >= 0)
    return Assignment(clients, centers[home[clients]], demands[clients])


def _recentered(
    instance: Instance,
    capacities: Capacities,
    centers: Longs,
    assigned: Assignment,
    threshold: float,
) -> Longs:
    """Move each center to the site of its kind that is best for its own clients."""
    moved, loads, usable = centers.copy(), capacities.loads(assigned), instance.usable_sites
    usable = usable[:: 1 + len(usable) * len(assigned.clients) // (8 * _CANDIDATE_CELLS)]
    kinds = instance.requirements.limit_table.kinds
    parts = np.asarray(assigned.amounts / max(assigned.amounts.max(initial=0), 1), np.float64)
    taken = np.isin(np.arange(len(loads)), centers)
    for at, center in enumerate(centers.tolist()):
        stop_if_dismissed()
        own = np.flatnonzero(assigned.sites == center)
        if center in instance.open_sites or not len(own):
            continue
        fit = np.asarray(capacities.by_site[usable] >= loads[center], bool) & ~taken[usable]
        sites = np.append(center, usable[fit & (kinds[usable] == kinds[center])])
        distances = instance.distances.block(assigned.clients[own], sites)
        within = (instance.weigh(distances.T, assigned.clients[own]) < threshold).all(axis=1)
        moved[at] = sites[within][(parts[own] @ distances[:, within]).argmin()]
        taken[center], taken[moved[at]] = False, True
    return moved
