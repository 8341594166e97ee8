"""What an assignment costs and whether it is allowed. The solver and the checker both ask."""

import math

import numpy as np

from pcmodel.errors import EngineError
from pcmodel.problem.budgets import may_leave_out
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.features import (
    ANY_CAPACITIES,
    ANY_LIMITS,
    BUDGETS,
    LIMITS,
    STANDARDS,
    WITH_CAPACITIES,
    Support,
)
from pcmodel.problem.instance import Instance
from pcmodel.problem.limits import LimitTable
from pcmodel.problem.shortage import best_choice, shortage
from pcmodel.problem.solution import Solution
from pcmodel.runtime.arrays import Floats, Longs

_ASSIGNMENTS = Support("an assignment", WITH_CAPACITIES)
SHORTAGE = Support(
    "the sum of capacities", {*ANY_CAPACITIES, LIMITS, BUDGETS}, relaxed={*ANY_LIMITS, STANDARDS}
)


def assigned_distances(instance: Instance, assignment: Assignment) -> Floats:
    distances, order = np.empty(len(assignment.clients)), np.argsort(assignment.sites)
    for part in np.split(order, np.flatnonzero(np.diff(assignment.sites[order])) + 1):
        distances[part] = instance.distances.block(
            assignment.clients[part], assignment.sites[part[:1]]
        ).ravel()
    return distances


def assigned_costs(instance: Instance, assignment: Assignment) -> Floats:
    return instance.weigh(assigned_distances(instance, assignment), assignment.clients)


def fault_in(instance: Instance, centers: Longs, assignment: Assignment) -> str | None:
    """How this assignment to these centers breaks a capacity or a side constraint, or None."""
    _ASSIGNMENTS.require(instance.features)
    requirements = instance.requirements
    assert requirements.capacities is not None
    left_out = np.bincount(assignment.clients, minlength=len(instance.client_ids)) == 0
    if not np.isin(assignment.sites, centers).all():
        return "a client goes to a site that is no center"
    if not may_leave_out(requirements.budgets, left_out):
        return "too many clients have no center"
    if not requirements.limit_table.admits(centers):
        return "the centers break a limit on sites"
    if not requirements.admits(centers):
        return "the centers miss a standard"
    return requirements.capacities.fault_in(assignment)


def solution_of(instance: Instance, centers: Longs, assignment: Assignment) -> Solution:
    """Its radius is recomputed from the input. No solver is trusted with an assignment."""
    if fault := fault_in(instance, centers, assignment):
        raise EngineError(f"a solver's assignment is none: {fault}")
    radius = assigned_costs(instance, assignment).max(initial=0) if len(centers) else math.inf
    return Solution(tuple(centers.tolist()), float(radius), assignment)


def shortage_of(instance: Instance, p: int) -> tuple[Longs, int, int] | None:
    """As `shortage`, for the p sites that have the most capacity."""
    usable, requirements = instance.usable_sites, instance.requirements
    if (capacities := requirements.capacities) is None:
        return None
    SHORTAGE.require(instance.features)
    groups = LimitTable(requirements.limit_table.among(usable), len(usable)).groups
    required = set(np.searchsorted(usable, instance.open_sites).tolist())
    largest = usable[best_choice(capacities.by_site[usable].tolist(), required, groups, p)]
    return shortage(capacities, largest, usable, requirements.budgets)
