"""The distinct costs of an instance as numbered levels, and what is known about each."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from pcmodel.errors import EngineError, InputError
from pcmodel.problem.assignments import assigned_costs, fault_in
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.distances import above, below
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Status
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel_compare.baselines.rules import Rules

MOST_PAIRS = 25_000_000


class OutOfTime(Exception):
    """The time limit ended a baseline. The bounds that it had reached still hold."""


@dataclass(frozen=True)
class Answer:
    status: Status
    radius: float | None
    lower_bound: float | None
    """None if no radius is enough."""
    centers: tuple[int, ...]
    size: Mapping[str, int]
    """The `variables` and `constraints` of the last program."""
    assignment: Assignment | None = None


@dataclass(frozen=True)
class Cheapest:
    """The answer to `cover`, in the keys of its JSON."""

    status: Status
    site_cost: float | None
    site_cost_bound: float | None


def require_size(count: int, most: int, what: str) -> None:
    if count > most:
        raise InputError(f"too large for this baseline: {count:,} {what}, at most {most:,}")


class Ladder:
    """Level k allows the k+1 smallest costs. `top`, one past the last, stands for unreachable.

    Every level under `low` is refuted, and `centers` reach `high`.
    """

    def __init__(self, instance: Instance, p: int, time_limit: float | None, threads: int) -> None:
        self._deadline = math.inf if time_limit is None else time.monotonic() + time_limit
        self._instance, self.sites = instance, instance.usable_sites
        self.p, self.threads = min(p, len(self.sites)), threads
        clients = len(instance.client_ids)
        require_size(clients * len(self.sites), MOST_PAIRS, "client-site pairs")
        costs = instance.costs(np.arange(clients), self.sites)
        self._least_costs = _least_of_levels(np.unique(costs[np.isfinite(costs)]))
        self.top = len(self._least_costs)
        self.levels = np.searchsorted(np.append(self._least_costs, np.inf), costs, side="right") - 1
        """For each client and usable site, the first level at which the site serves the client."""
        self.must_open: Flags = np.isin(self.sites, instance.open_sites)
        self.rules = Rules(instance)
        self.low, self.high = 0, self.top
        self.centers: tuple[int, ...] = ()
        self._assignment: Assignment | None = None
        self.size: dict[str, int] = {}
        if self.must_open.sum() > self.p:
            self.refute(self.top - 1)

    @property
    def settled(self) -> bool:
        return self.low == self.high

    def level_within(self, radius: float) -> int:
        """The last level that keeps the radius, or -1."""
        return int(np.searchsorted(self._least_costs, above(radius))) - 1

    def seconds_left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0:
            raise OutOfTime
        return left

    def offer(
        self, columns: Longs, promised: int | None = None, assignment: Assignment | None = None
    ) -> int:
        """Check a solution, keep it if it is the best so far, and return its level."""
        if len(columns) > self.p or self.must_open[columns].sum() < self.must_open.sum():
            raise EngineError("a baseline's solution opens too many sites or omits an open one")
        if assignment is not None:
            if fault := fault_in(self._instance, self.sites[columns], assignment):
                raise EngineError(f"a baseline's assignment is none: {fault}")
            level = int(
                self.levels[assignment.clients, np.searchsorted(self.sites, assignment.sites)].max()
            )
        elif self._instance.constraints:
            level = self.rules.level_of(self.levels, columns, self.top)
        else:
            level = int(self.levels[:, columns].min(axis=1, initial=self.top).max())
        if level < self.low or (promised is not None and level > promised):
            raise EngineError("a baseline's solution contradicts what its engine reported")
        if level < self.high:
            self.high, self.centers = level, tuple(self.sites[columns].tolist())
            self._assignment = assignment
        return level

    def overrun(self, columns: Longs, level: int) -> Flags | None:
        """Offer a solution of the rough budgets. Returns whom it misses, if that is too many."""
        missed = self.rules.missed(self.levels, columns, level)
        if self.rules.budgets and not self.rules.may_miss(missed):
            return missed
        self.offer(columns, promised=level)
        return None

    def refute(self, level: int) -> None:
        """Record a finished proof that `level` is not enough."""
        if level >= self.high:
            raise EngineError("a baseline refuted a radius that it has a solution for")
        self.low = max(self.low, level + 1)

    def bisect(self, is_enough: Callable[[int], bool]) -> None:
        """Raise `low` to the first level that passes a test which no solvable level fails."""
        passed = self.high
        while self.low < min(passed, self.high):
            level = (self.low + min(passed, self.high)) // 2
            if is_enough(level):
                passed = level
            else:
                self.refute(level)

    def answer(self) -> Answer:
        if self.low == self.top:
            return Answer(Status.INFEASIBLE, None, None, (), self.size)
        lower_bound = float(self._least_costs[self.low])
        if not self.centers:
            return Answer(Status.UNKNOWN, None, lower_bound, (), self.size)
        instance, assignment = self._instance, self._assignment
        radius = (
            instance.radius(self.centers)
            if assignment is None
            else float(assigned_costs(instance, assignment).max())
        )
        if self.settled:
            return Answer(Status.OPTIMAL, radius, radius, self.centers, self.size, assignment)
        return Answer(Status.FEASIBLE, radius, lower_bound, self.centers, self.size, assignment)


def _least_of_levels(costs: Floats) -> Floats:
    """The least cost of each level. A level's costs are one radius, so none beats another."""
    starts_level = np.ones(len(costs), bool)
    least = 0.0
    for at in np.flatnonzero(costs[:-1] >= costs[1:] * below(1.0)) + 1:
        if starts_level[at - 1]:
            least = costs[at - 1]
        starts_level[at] = least < below(costs[at])
    return costs[starts_level]
