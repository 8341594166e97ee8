"""Capacities as a 0-1 program for OR-Tools.

The variables are the sites, whether each client is left out, and the pairs in reach. The solvers
get numbers that are rounded in their favour, so a refutation holds for the true numbers. Each
solution is checked exactly, and one that fails is ruled out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pcmodel.engines.backends.linear import other_than, solve_inequalities
from pcmodel.engines.capacity.flows import assignment_by_flow
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.program import Inequality
from pcmodel.problem.budgets import may_leave_out
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.runtime.arrays import Flags, Longs

_BITS = 20


def solve_assignment(
    model: CoverModel, capacities: Capacities, solver_id: str, parameters: str
) -> Verdict:
    sites, first_pair = model.column_count, model.column_count + model.row_count
    # Where a flow can assign the clients, a MIP's pairs need not be whole. CP-SAT's always are.
    by_flow = capacities.is_flow and solver_id != "CP_SAT"
    rows, count = _inequalities(model, capacities), first_pair + len(model.entries)
    while True:
        whole = first_pair if by_flow else count
        outcome, values = solve_inequalities(rows, count, sites, whole, solver_id, parameters)
        if outcome is not Outcome.FEASIBLE:
            return Verdict(outcome)
        is_open, left_out, pairs = np.split(values > 0.5, [sites, first_pair])
        found: Assignment | Inequality
        if not model.limit_table.admits(np.flatnonzero(is_open)):
            found = other_than(is_open)
        elif not may_leave_out(model.budgets, left_out):
            found = _not_all(sites + np.flatnonzero(left_out))
        elif by_flow:
            found = _divide(model, is_open, left_out)
        else:
            found = _whole(model, capacities, pairs)
        if isinstance(found, Assignment):
            return Verdict(outcome, tuple(np.flatnonzero(is_open).tolist()), assignment=found)
        rows.append(found)


def _inequalities(model: CoverModel, capacities: Capacities) -> list[Inequality]:
    sites, clients, entries = model.column_count, model.row_count, model.entries
    demands, by_site = capacities.rounded(_BITS)
    pairs, found = sites + clients + np.arange(len(entries)), list[Inequality]()

    def add(
        variables: Any, amounts: Sequence[int] | Longs | None, is_upper: bool, bound: int
    ) -> None:
        factors = [1] * len(variables) if amounts is None else np.asarray(amounts).tolist()
        found.append(Inequality("", np.asarray(variables).tolist(), factors, is_upper, bound))

    for client in range(clients):
        near = slice(model.starts[client], model.starts[client + 1])
        for is_upper in (False, True):
            add([*pairs[near], sites + client], None, is_upper, 1)
        add([*entries[near], sites + client], None, False, 1)
    ends, sizes = np.cumsum(np.bincount(entries, minlength=sites)), demands[model.entry_rows]
    for site, own in enumerate(np.split(np.argsort(entries, kind="stable"), ends)[:-1]):
        if sizes[own].sum() > by_site[site]:
            add([*pairs[own], site], [*sizes[own], -by_site[site]], True, 0)
    found += (
        Inequality("", pair, (1, -1), True, 0)
        for pair in zip(pairs.tolist(), entries.tolist(), strict=True)
    )
    add(range(sites), None, True, model.at_most)
    if model.required is not None:
        add(np.flatnonzero(model.required), None, False, int(model.required.sum()))
    for limit in model.limits:
        for is_upper, bound in ((False, limit.least), (True, limit.most)):
            add(limit.members, limit.coefficients, is_upper, bound)
            found[-1] = found[-1].coarse(_BITS)
    for budget in (it.coarse(_BITS) for it in model.budgets):
        add(sites + np.arange(clients), budget.weights, True, budget.most)
    if not model.budgets:
        add(sites + np.arange(clients), None, True, 0)
    return found


def _not_all(variables: Longs) -> Inequality:
    return Inequality("", variables.tolist(), [1] * len(variables), True, len(variables) - 1)


def _whole(model: CoverModel, capacities: Capacities, pairs: Flags) -> Assignment | Inequality:
    clients, sites = (it[pairs].astype(np.int64) for it in (model.entry_rows, model.entries))
    assignment = Assignment(clients, sites, capacities.demands[clients])
    if len(over := np.flatnonzero(capacities.loads(assignment) > capacities.by_site)):
        first_pair = model.column_count + model.row_count
        return _not_all(first_pair + np.flatnonzero(pairs)[sites == over[0]])
    return assignment


def _divide(model: CoverModel, is_open: Flags, left_out: Flags) -> Assignment | Inequality:
    if (assignment := assignment_by_flow(model, is_open, left_out)) is not None:
        return assignment
    more = np.flatnonzero(~np.append(is_open, left_out))
    return Inequality("", more.tolist(), [1] * len(more), False, 1)
