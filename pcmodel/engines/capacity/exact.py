"""Deciding a problem with OR-Tools, in a worker.

The solvers get demands and capacities that are rounded in their favour. So a refutation holds for
the true numbers. Each solution is checked exactly, and one that fails is ruled out.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pcmodel.engines.backends import Settings, cpsat, mip
from pcmodel.engines.backends.linear import solve_inequalities
from pcmodel.engines.capacity.flows import divided
from pcmodel.engines.capacity.problem import Answer, Problem
from pcmodel.model.cover import Outcome
from pcmodel.model.program import Inequality
from pcmodel.problem.capacities import Assignment
from pcmodel.runtime.arrays import Flags, Longs

_BITS = 20


def decide(problem: Problem, backend: str, settings: Settings) -> Answer:
    """The variables are the sites, whether each client is left out, and the pairs in reach."""
    sites, clients = len(problem.sites), len(problem.demands)
    first_pair, splits = sites + clients, problem.flows and backend == "mip"
    solver = (mip if backend == "mip" else cpsat).solver_for(settings)
    rows, count = _inequalities(problem), first_pair + len(problem.rows.members)
    while True:
        outcome, values = solve_inequalities(
            rows, count, sites, first_pair if splits else count, *solver
        )
        if outcome is not Outcome.FEASIBLE:
            return Answer(outcome)
        is_open, left_out = values[:sites] > 0.5, values[sites:first_pair] > 0.5
        found = _overrun(problem, left_out) or (
            _divide(problem, is_open, left_out)
            if splits
            else _whole(problem, values[first_pair:] > 0.5)
        )
        if isinstance(found, Assignment):
            return Answer(outcome, problem.sites[is_open], found)
        rows.append(found)


def assignment_by_flow(problem: Problem, is_open: Flags, left_out: Flags) -> Assignment | None:
    """Each client that is not left out needs an open site in reach, even without any demand."""
    clients, sites = problem.entry_clients, problem.rows.members.astype(np.int64)
    used = is_open[sites] & ~left_out[clients]
    clients, sites = clients[used], sites[used]
    if len(np.unique(clients)) < np.count_nonzero(~left_out):
        return None
    amounts = divided(clients, sites, np.where(left_out, 0, problem.demands), problem.room)
    return (
        None
        if amounts is None
        else without_idle(Assignment(clients, problem.sites[sites], amounts))
    )


def without_idle(trips: Assignment) -> Assignment:
    """A client with no demand keeps its first trip."""
    kept = np.asarray(trips.amounts > 0, bool)
    firsts = np.unique(trips.clients, return_index=True)[1]
    kept[firsts[~np.isin(trips.clients[firsts], trips.clients[kept])]] = True
    return Assignment(*(part[kept] for part in trips))


def _inequalities(problem: Problem) -> list[Inequality]:
    sites, clients, rows = len(problem.sites), len(problem.demands), problem.rows
    first_pair, (demands, room) = sites + clients, problem.rounded(_BITS)
    pairs, found = first_pair + np.arange(len(rows.members)), list[Inequality]()

    def add(
        variables: Any, amounts: Sequence[int] | Longs | None, is_upper: bool, bound: int
    ) -> None:
        factors = [1] * len(variables) if amounts is None else np.asarray(amounts).tolist()
        found.append(Inequality("", np.asarray(variables).tolist(), factors, is_upper, bound))

    for client in range(clients):
        near = slice(rows.starts[client], rows.starts[client + 1])
        for is_upper in (False, True):
            add([*pairs[near], sites + client], None, is_upper, 1)
        add([*rows.members[near], sites + client], None, False, 1)
    order = np.argsort(rows.members, kind="stable")
    sizes = demands[problem.entry_clients]
    for site, own in enumerate(np.split(order, problem.columns.starts[1:])[:-1]):
        if sizes[own].sum() > room[site]:
            add([*pairs[own], site], [*sizes[own], -room[site]], True, 0)
    found += (
        Inequality("", pair, (1, -1), True, 0)
        for pair in zip(pairs.tolist(), rows.members.tolist(), strict=True)
    )
    add(range(sites), None, True, problem.p)
    add(np.flatnonzero(problem.required), None, False, int(problem.required.sum()))
    for members, least, most in problem.groups:
        add(members, None, False, least)
        add(members, None, True, most)
    for budget in (it.coarse(_BITS) for it in problem.budgets):
        add(sites + np.arange(clients), budget.weights, True, budget.most)
    if not problem.budgets:
        add(sites + np.arange(clients), None, True, 0)
    return found


def _not_all(variables: Longs) -> Inequality:
    return Inequality("", variables.tolist(), [1] * len(variables), True, len(variables) - 1)


def _overrun(problem: Problem, left_out: Flags) -> Inequality | None:
    if problem.may_leave_out(left_out):
        return None
    return _not_all(len(problem.sites) + np.flatnonzero(left_out))


def _whole(problem: Problem, chosen: Flags) -> Assignment | Inequality:
    clients, sites = problem.entry_clients[chosen], problem.rows.members[chosen]
    loads = np.zeros_like(problem.room)
    np.add.at(loads, sites, problem.demands[clients])
    if len(over := np.flatnonzero(loads > problem.room)):
        first_pair = len(problem.sites) + len(problem.demands)
        return _not_all(first_pair + np.flatnonzero(chosen)[sites == over[0]])
    return Assignment(clients, problem.sites[sites], problem.demands[clients])


def _divide(problem: Problem, is_open: Flags, left_out: Flags) -> Assignment | Inequality:
    if (trips := assignment_by_flow(problem, is_open, left_out)) is not None:
        return trips
    more = np.flatnonzero(~np.append(is_open, left_out))
    return Inequality("", more.tolist(), [1] * len(more), False, 1)
