"""First trips for some centers, and among the trips within a limit, short ones."""

from collections.abc import Generator, Iterator

import numpy as np

from pcmodel.engines.capacity.exact import without_idle
from pcmodel.engines.capacity.flows import divided
from pcmodel.engines.capacity.problem import Allotment, allot
from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.problem.assignments import assigned_costs
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

_MOST_CELLS = 1 << 23
_CANDIDATE_CELLS = 1 << 21
_PASSES = 3


def greedy_assignment(
    instance: Instance, room: Capacities, centers: Longs, threshold: float
) -> Assignment:
    """The largest clients first, each to its nearest center that has room. Some may get none."""
    spare, order = room.limits[centers], np.argsort(-room.demands, kind="stable")
    found: list[tuple[int, int, int]] = []
    for part in slices(len(order), len(centers)):
        for client, costs in zip(
            order[part].tolist(), instance.costs(order[part], centers), strict=True
        ):
            stop_if_dismissed()
            demand, pieces = room.demands[client], list[tuple[int, int, int]]()
            costs = np.where(costs < threshold, costs, np.inf)
            if room.split and demand > sum(spare[costs < np.inf].tolist()):
                continue
            while demand or not pieces:
                if spare[at := int(costs.argmin())] < (min(demand, 1) if room.split else demand):
                    costs[np.asarray(spare < (1 if room.split else demand), bool)] = np.inf
                    at = int(costs.argmin())
                if costs[at] == np.inf:
                    break
                pieces.append((client, int(centers[at]), min(demand, spare[at])))
                demand, spare[at] = demand - pieces[-1][2], spare[at] - pieces[-1][2]
            found += pieces
    clients, sites, amounts = zip(*sorted(found), strict=True) if found else ((), (), ())
    return Assignment(
        np.array(clients, np.int64),
        np.array(sites, np.int64),
        np.array(amounts, room.demands.dtype),
    )


def shortened(
    instance: Instance, best: Allotment, threshold: float, p: int
) -> Iterator[Allotment | None]:
    """Use all p sites, serve whom there is room for, and lower the weighted sum of the trips.

    No cost reaches `threshold`. Yields each improvement, and None wherever the caller may stop.
    """
    room, everyone = instance.room, np.arange(len(instance.client_ids))
    assert room is not None
    quota = site_quota(instance, p, best.centers)
    for client in best.trips.clients[np.argsort(-assigned_costs(instance, best.trips))][
        :p
    ].tolist():
        if len(allowed := np.flatnonzero(quota.allowed())):
            quota.take(int(allowed[instance.costs(np.array([client]), allowed).argmin()]))
            yield None
    quota.fill(instance.usable_sites)
    centers, trips = np.array(quota.chosen), best.trips
    yield allot(instance, centers, trips)
    for turn in range(_PASSES if len(everyone) * len(centers) <= _MOST_CELLS else 0):
        if turn:
            moved = _recentered(instance, room, centers, trips, threshold)
            if np.array_equal(moved, centers):
                return
            renamed = np.arange(len(instance.site_ids))
            renamed[centers] = centers = moved
            trips = trips._replace(sites=renamed[trips.sites])
        yield None
        distances = instance.distances.block(everyone, centers)
        distances[threshold <= instance.weigh(distances.T).T] = np.inf
        if not room.split:
            trips = yield from _exchanged(room, centers, trips, distances)
        if room.split or len(np.unique(room.demands)) == 1:
            trips = _by_flow(room, centers, trips, distances)
        yield allot(instance, centers, trips)


def _by_flow(room: Capacities, centers: Longs, trips: Assignment, distances: Floats) -> Assignment:
    """Exact. Equal demands stay whole, as they are counted in ones."""
    served = np.bincount(trips.clients, minlength=len(distances)) > 0
    clients, at = np.nonzero(np.isfinite(distances) & served[:, None])
    order = np.lexsort((distances[clients, at], clients))
    clients, at, size = clients[order], at[order], 1 if room.split else room.demands[0]
    demands, limits = np.where(served, room.demands, 0) // size, room.limits[centers] // size
    amounts = divided(clients, at, demands, limits, distances[clients, at])
    return (
        trips if amounts is None else without_idle(Assignment(clients, centers[at], amounts * size))
    )


def _exchanged(
    room: Capacities, centers: Longs, trips: Assignment, distances: Floats
) -> Generator[None, None, Assignment]:
    """Each client moves to a nearer center, if need be in exchange for one of its clients."""
    demands, spare = room.demands, (room.limits - room.loads(trips))[centers]
    weights = np.asarray(demands / max(demands.max(), 1), np.float64) + 1e-9
    home = np.full(len(demands), -1)
    home[trips.clients] = np.argsort(centers)[np.searchsorted(np.sort(centers), trips.sites)]
    nearest, reached = distances.argmin(axis=1), np.isfinite(distances).any(axis=1)
    ideal = np.where(reached, nearest, -1)
    loads = room.loads(
        Assignment(np.flatnonzero(reached), centers[nearest[reached]], demands[reached])
    )
    if (loads <= room.limits).all():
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
                    others = others[
                        np.asarray((change <= spare[new]) & (-change <= spare[old]), bool)
                    ]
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
    instance: Instance, room: Capacities, centers: Longs, trips: Assignment, threshold: float
) -> Longs:
    """Move each center to the site of its group that is best for its own clients."""
    moved, loads, usable = centers.copy(), room.loads(trips), instance.usable_sites
    usable = usable[:: 1 + len(usable) * len(trips.clients) // (8 * _CANDIDATE_CELLS)]
    groups = instance.terms.group_of if instance.terms else np.zeros(len(loads), np.int64)
    primal = np.asarray(trips.amounts / max(trips.amounts.max(initial=0), 1), np.float64)
    taken = np.isin(np.arange(len(loads)), centers)
    for at, center in enumerate(centers.tolist()):
        stop_if_dismissed()
        own = np.flatnonzero(trips.sites == center)
        if center in instance.open_sites or not len(own):
            continue
        fit = np.asarray(room.limits[usable] >= loads[center], bool) & ~taken[usable]
        sites = np.append(center, usable[fit & (groups[usable] == groups[center])])
        distances = instance.distances.block(trips.clients[own], sites)
        within = (instance.weigh(distances.T, trips.clients[own]) < threshold).all(axis=1)
        moved[at] = sites[within][(primal[own] @ distances[:, within]).argmin()]
        taken[center], taken[moved[at]] = False, True
    return moved
