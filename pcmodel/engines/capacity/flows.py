"""Dividing demand among fixed centers, exactly."""

from collections import deque

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.problem.budgets import Wholes
from pcmodel.problem.capacities import Assignment
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

_COST_STEPS = 10**6


def assignment_by_flow(model: CoverModel, is_open: Flags, left_out: Flags) -> Assignment | None:
    """Each client that is not left out needs an open site in reach, even without any demand."""
    assert model.capacities is not None
    used = is_open[model.entries] & ~left_out[model.entry_rows]
    clients, sites = (it[used].astype(np.int64) for it in (model.entry_rows, model.entries))
    if len(np.unique(clients)) < np.count_nonzero(~left_out):
        return None
    demands = np.where(left_out, 0, model.capacities.demands)
    amounts = divided(clients, sites, demands, model.capacities.by_site)
    return None if amounts is None else without_idle(Assignment(clients, sites, amounts))


def without_idle(assignment: Assignment) -> Assignment:
    """Drop the pairs that carry nothing. A client with no demand keeps its first."""
    kept, clients = np.asarray(assignment.amounts > 0, bool), assignment.clients
    firsts = np.unique(clients, return_index=True)[1]
    kept[firsts[~np.isin(clients[firsts], clients[kept])]] = True
    return Assignment(*(part[kept] for part in assignment))


def divided(
    clients: Longs, sites: Longs, demands: Wholes, capacity: Wholes, costs: Floats | None = None
) -> Wholes | None:
    """An amount for each (client, site), such that the clients' whole demands fit. None if none do.

    With `costs` for a unit of each, the total is least, unless the amounts are past 62 bits.
    """
    if demands.dtype == object or capacity.dtype == object:
        return _by_augmenting(clients.tolist(), sites.tolist(), demands.tolist(), capacity.tolist())
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    count, total, flow = len(demands), int(demands.sum()), SimpleMinCostFlow()
    sink, arc_costs = count + len(capacity), np.zeros(len(clients) + len(capacity), np.int64)
    if costs is not None and costs.max(initial=0) > 0:
        arc_costs[: len(costs)] = costs / costs.max() * min(_COST_STEPS, 2**60 // (total + 1))
    arcs = flow.add_arcs_with_capacity_and_unit_cost(
        np.append(clients, count + np.arange(len(capacity))),
        np.append(count + sites, np.full(len(capacity), sink)),
        np.append(demands[clients], capacity),
        arc_costs,
    )
    flow.set_nodes_supplies(np.append(np.arange(count), sink), np.append(demands, -total))
    if (status := flow.solve()) == flow.OPTIMAL:
        return np.asarray(flow.flows(arcs[: len(clients)]), np.int64)
    if status == flow.INFEASIBLE:
        return None
    return _by_augmenting(clients.tolist(), sites.tolist(), demands.tolist(), capacity.tolist())


def _by_augmenting(
    clients: list[int], sites: list[int], demands: list[int], capacity: list[int]
) -> Wholes | None:
    """For numbers that OR-Tools cannot hold. Earlier pairs are tried first."""
    amounts = [0] * len(clients)
    leaving: list[list[int]] = [[] for _ in demands]
    arriving: list[set[int]] = [set() for _ in capacity]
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
                    steps[site], end = (pair, relieved), site if capacity[site] else None
                    queue += ((on, it) for it in arriving[site] for on in leaving[clients[it]])
            if end is None:
                return None
            path = [steps[end]]
            while path[-1][1] >= 0:
                path.append(steps[sites[path[-1][1]]])
            moved = min(demand, capacity[end], *(amounts[it] for _, it in path[:-1]))
            demand, capacity[end] = demand - moved, capacity[end] - moved
            for pair, relieved in path:
                amounts[pair] += moved
                arriving[sites[pair]].add(pair)
                if relieved >= 0:
                    amounts[relieved] -= moved
                    arriving[sites[relieved]] -= set() if amounts[relieved] else {relieved}
    return np.array(amounts, object)
