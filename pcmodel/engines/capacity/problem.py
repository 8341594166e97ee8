"""Can p sites take the clients at a cost under a limit? And the answers to that."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from pcmodel.certify.proofs import Refutation
from pcmodel.engines.heuristics.solution import Choice
from pcmodel.errors import EngineError
from pcmodel.model.cover import Outcome
from pcmodel.model.nearby import Nearby
from pcmodel.model.sets import Sets, transposed
from pcmodel.problem.assignments import assigned_costs, fault_in
from pcmodel.problem.budgets import Budget, Group, Wholes
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Longs


@dataclass(frozen=True, eq=False)
class Allotment(Choice):
    """Its radius is recomputed from the trips, which are checked."""

    trips: Assignment = field(repr=False)

    def kept(self) -> Self:
        return self


class Answer(NamedTuple):
    outcome: Outcome
    centers: Longs | None = None
    """As positions among the instance's sites."""
    trips: Assignment | None = None
    proof: Refutation | None = None


def allot(instance: Instance, centers: Longs, trips: Assignment) -> Allotment:
    if fault := fault_in(instance, centers, trips):
        raise EngineError(f"a solver's assignment is none: {fault}")
    radius = float(assigned_costs(instance, trips).max(initial=0)) if len(centers) else math.inf
    return Allotment(tuple(centers.tolist()), radius, trips)


@dataclass(frozen=True, eq=False)
class Problem:
    """Its sites are numbered as in `sites`. It holds no instance, so that it can travel."""

    threshold: float
    p: int
    sites: Longs
    rows: Sets
    """For each client, the sites that are in reach and, unless it may split, large enough."""
    demands: Wholes
    room: Wholes
    split: bool
    required: Flags
    budgets: tuple[Budget, ...]
    groups: tuple[Group, ...]

    @classmethod
    def of(
        cls, nearby: Nearby, capacities: Capacities, sites: Longs, p: int, threshold: float
    ) -> Self:
        instance, terms = nearby.instance, nearby.instance.terms
        rows = nearby.within(np.arange(len(instance.client_ids)), sites, threshold)
        demands, room = capacities.demands, capacities.limits[sites]
        if not capacities.split and demands.max() > room.min():
            fits = np.asarray(np.repeat(demands, np.diff(rows.starts)) <= room[rows.members], bool)
            starts = np.append(0, np.cumsum(fits))[rows.starts]
            rows = Sets(starts, rows.members[fits], rows.universe)
        groups = tuple(
            group._replace(members=np.flatnonzero(np.isin(sites, group.members)))
            for group in (terms.groups if terms else ())
        )
        required, budgets = np.isin(sites, instance.open_sites), terms.budgets if terms else ()
        p = min(p, len(sites))
        return cls(
            threshold, p, sites, rows, demands, room, capacities.split, required, budgets, groups
        )

    @cached_property
    def columns(self) -> Sets:
        return transposed(self.rows)

    @property
    def flows(self) -> bool:
        """Whether a flow can assign the clients: they may split, or are single units."""
        return self.split or bool(self.demands.max() <= 1)

    @property
    def entry_clients(self) -> Longs:
        return np.repeat(np.arange(len(self.demands)), np.diff(self.rows.starts))

    def may_leave_out(self, clients: Flags | Longs) -> bool:
        if not self.budgets:
            return not len(self.demands[clients])
        return all(budget.allows(clients) for budget in self.budgets)

    def rounded(self, bits: int, up: bool = False) -> tuple[Longs, Longs]:
        """Demands and room of at most `bits`. They admit all that these do or, if `up`, no more."""
        shift = max(0, int(max(self.room.max(), self.demands.max())).bit_length() - bits)
        demands = -(-self.demands >> shift) if up else self.demands >> shift
        # Parts of rounded demands need not add up to a whole number.
        room = (-(-self.room >> shift) if self.split and not up else self.room >> shift).astype(
            np.int64
        )
        if up:
            room[np.asarray(self.room >= self.demands.sum(), bool)] = demands.sum()
        return demands.astype(np.int64), room

    def whole_trips(self, served_by: Longs) -> Assignment:
        """From each client's site here, or -1."""
        clients = np.flatnonzero(served_by >= 0)
        return Assignment(clients, self.sites[served_by[clients]], self.demands[clients])
