"""What an assignment costs and whether it is allowed. The solver and the checker both ask."""

import numpy as np

from pcmodel.problem.capacities import Assignment
from pcmodel.problem.instance import Instance
from pcmodel.problem.shortage import best_choice, shortage
from pcmodel.runtime.arrays import Floats, Longs


def assigned_distances(instance: Instance, trips: Assignment) -> Floats:
    distances, order = np.empty(len(trips.clients)), np.argsort(trips.sites)
    for part in np.split(order, np.flatnonzero(np.diff(trips.sites[order])) + 1):
        distances[part] = instance.distances.block(
            trips.clients[part], trips.sites[part[:1]]
        ).ravel()
    return distances


def assigned_costs(instance: Instance, trips: Assignment) -> Floats:
    return instance.weigh(assigned_distances(instance, trips), trips.clients)


def fault_in(instance: Instance, centers: Longs, trips: Assignment) -> str | None:
    """How these trips to these centers break a capacity or a side constraint, or None."""
    assert instance.room is not None
    left_out = np.bincount(trips.clients, minlength=len(instance.client_ids)) == 0
    budgets = instance.terms.budgets if instance.terms else ()
    if not np.isin(trips.sites, centers).all():
        return "a client goes to a site that is no center"
    if not (all(budget.allows(left_out) for budget in budgets) if budgets else ~left_out.any()):
        return "too many clients have no center"
    if instance.terms is not None and not instance.terms.admits(centers):
        return "the centers break a limit on a group"
    return instance.room.fault_in(trips)


def shortage_of(instance: Instance, p: int) -> tuple[Longs, int, int] | None:
    """As `constraints.shortage`, for p sites."""
    if instance.room is None:
        return None
    usable, terms = instance.usable_sites, instance.terms
    groups = [
        group._replace(members=np.flatnonzero(np.isin(usable, group.members)))
        for group in (terms.groups if terms else ())
    ]
    required = set(np.searchsorted(usable, instance.open_sites).tolist())
    largest = usable[best_choice(instance.room.limits[usable].tolist(), required, groups, p)]
    return shortage(instance.room, largest, usable, terms.budgets if terms else ())
