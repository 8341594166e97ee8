"""Dividing demand among fixed centers, exactly."""

from collections import deque

import numpy as np

from pcmodel.problem.budgets import Wholes
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

_COST_STEPS = 10**6


def divided(
    clients: Longs, sites: Longs, demands: Wholes, room: Wholes, costs: Floats | None = None
) -> Wholes | None:
    """An amount for each (client, site), such that the clients' whole demands fit. None if none do.

    With `costs` for a unit of each, the total is least, unless the amounts are past 62 bits.
    """
    if demands.dtype == object or room.dtype == object:
        return _by_augmenting(clients.tolist(), sites.tolist(), demands.tolist(), room.tolist())
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    count, total, flow = len(demands), int(demands.sum()), SimpleMinCostFlow()
    sink, duals = count + len(room), np.zeros(len(clients) + len(room), np.int64)
    if costs is not None and costs.max(initial=0) > 0:
        duals[: len(costs)] = costs / costs.max() * min(_COST_STEPS, 2**60 // (total + 1))
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        np.append(clients, count + np.arange(len(room))),
        np.append(count + sites, np.full(len(room), sink)),
        np.append(demands[clients], room),
        duals,
    )
    flow.set_nodes_supplies(np.append(np.arange(count), sink), np.append(demands, -total))
    if (status := flow.solve()) == flow.OPTIMAL:
        return np.asarray(flow.flows(arcs[: len(clients)]), np.int64)
    if status == flow.INFEASIBLE:
        return None
    return _by_augmenting(clients.tolist(), sites.tolist(), demands.tolist(), room.tolist())


def _by_augmenting(
    clients: list[int], sites: list[int], demands: list[int], room: list[int]
) -> Wholes | None:
    """For numbers that OR-Tools cannot hold. Earlier pairs are tried first."""
    amounts = [0] * len(clients)
    leaving: list[list[int]] = [[] for _ in demands]
    arriving: list[set[int]] = [set() for _ in room]
    for pair, client in enumerate(clients):
        leaving[client].append(pair)
    for client, demand in enumerate(demands):
        while demand:
            stop_if_dismissed()
            # For each site reached: the pair that leads there, and the pair that this one relieves.
            steps: dict[int, tuple[int, int]] = {}
            queue, end = deque((pair, -1) for pair in leaving[client]), None
            while queue and end is None:
                pair, relieved = queue.popleft()
                if (site := sites[pair]) not in steps:
                    steps[site], end = (pair, relieved), site if room[site] else None
                    queue += ((on, it) for it in arriving[site] for on in leaving[clients[it]])
            if end is None:
                return None
            path = [steps[end]]
            while path[-1][1] >= 0:
                path.append(steps[sites[path[-1][1]]])
            moved = min(demand, room[end], *(amounts[it] for _, it in path[:-1]))
            demand, room[end] = demand - moved, room[end] - moved
            for pair, relieved in path:
                amounts[pair] += moved
                arriving[sites[pair]].add(pair)
                if relieved >= 0:
                    amounts[relieved] -= moved
                    arriving[sites[relieved]] -= set() if amounts[relieved] else {relieved}
    return np.array(amounts, object)
