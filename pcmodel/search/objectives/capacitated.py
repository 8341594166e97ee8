"""One question about one p, under capacities. Only checked trips lower its radius."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from pcmodel.certify.proofs import BoundProof, Refutation, Shortage
from pcmodel.engines.capacity.problem import Allotment, Problem, allot
from pcmodel.engines.capacity.shortening import greedy_assignment
from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.errors import InputError
from pcmodel.problem.assignments import fault_in, shortage_of
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.problem.distances import above
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs
from pcmodel.search.bounds import Bounds, LowerBound
from pcmodel.search.options import Options
from pcmodel.search.task import Task

_MOST_ENTRIES = 12_000_000
_MOST_CELLS = 1 << 30


def check_options(instance: Instance, options: Options) -> None:
    if options.backend not in ("auto", "sat-tree", "cpsat", "mip"):
        instance.refuse_capacities(f"the back end {options.backend}")
    if options.reduce == "alber":
        instance.refuse_capacities("--reduce alber")
    if options.start_radius is not None or options.radius_time_limit is not None:
        instance.refuse_capacities("the paper's protocol (--start-radius, --radius-time-limit)")
    stated = instance.constraints
    # A solver that suits this back end does not suit the one to choose.
    alone = "" if options.solver is None else ", without --solver"
    if options.backend in ("sat-tree", "cpsat") and stated.split:
        raise InputError(f"the back end {options.backend} does not take --split; choose mip{alone}")
    if options.backend == "sat-tree" and stated.leaves_out:
        raise InputError(
            f"under capacities, sat-tree takes no --share or --outliers; choose cpsat{alone}"
        )


@dataclass(eq=False)
class CapacityTask(Task):
    @property
    def room(self) -> Capacities:
        assert self.instance.room is not None
        return self.instance.room

    @property
    def best(self) -> Allotment | None:
        assert self.bounds.incumbent is None or isinstance(self.bounds.incumbent, Allotment)
        return self.bounds.incumbent

    @cached_property
    def relaxed(self) -> Task:
        """The same question without capacities. Its lower bounds hold here too."""
        options = replace(self.options, backend="auto", solver=None, pure=False, gap=None)
        task = Task(self.clients, Bounds(self.bounds.p), options, self.goal, stop=self.stop)
        task.must_certify, task.bounds.on_refutation = self.must_certify, self.bounds.refute
        return task

    def between(self, low: float, high: float, share: float) -> float:
        """A limit over `low` and at most `high`, at about this share of the way."""
        if self.goal is not None or math.isinf(high):
            return high
        # No cost lies between a limit and the next cost up, so the two ask the same.
        limits = (above(low + part * (high - low)) for part in (share, 0))
        return next((threshold for threshold in limits if self.next_cost(threshold) < high), high)

    @cached_property
    def next_cost(self) -> Callable[[float], float]:
        """As `Coverage.rounded_up`, for all clients. The scheduler asks again and again."""
        coverage = self.clients.coverage
        return lru_cache(64)(partial(coverage.rounded_up, coverage.everyone))

    def packing_problem(self, threshold: float, whole: bool) -> Problem | None:
        """With all usable sites. If those are too many: None if `whole`, else with a sample."""
        sites, clients = self.instance.usable_sites, self.clients.coverage.everyone
        if (cells := len(clients) * len(sites)) > _MOST_ENTRIES:
            entries = cells * self.clients.coverage.density(clients, threshold)
            if (excess := max(entries / _MOST_ENTRIES, cells / _MOST_CELLS)) > 1:
                if whole:
                    return None
                draws = np.random.default_rng(self.work).random(len(sites))
                held = [*self.instance.open_sites, *self.hint]
                sites = np.union1d(sites[draws < 1 / excess], np.array(held, np.int64))
        return Problem.of(self.nearby, self.room, sites, self.bounds.p, threshold)

    def start(self) -> None:
        self.relaxed.stop = self.stop
        self.relaxed.start()
        if self.instance.terms is not None and math.isinf(self.relaxed.bounds.upper):
            self.relaxed.open_problem(math.inf)
        if not self.done and shortage_of(self.instance, self.bounds.p) is not None:
            self.refute(math.inf, "counting", Shortage())
        elif not self.done:
            self.hint = self.best.centers if self.best else self.hint or self.relaxed.hint
            self.accept_centers(self.hint)
            self._open_the_rest()

    def accept_centers(self, centers: tuple[int, ...]) -> None:
        """They count only if a greedy assignment finds room for enough."""
        self.hint, sites = centers, np.array(centers, np.int64)
        if len(sites):
            trips = greedy_assignment(self.instance, self.room, sites, self.cutoff)
            if fault_in(self.instance, sites, trips) is None:
                self.accept_trips(sites, trips)

    def accept_trips(self, centers: Longs, trips: Assignment) -> None:
        if self.goal is not None:
            quota = site_quota(self.instance, len(centers), np.unique(trips.sites).tolist())
            for center in centers.tolist():
                quota.take_allowed([center] if quota.wants(center) else [])
            centers = np.array(quota.chosen, np.int64)
        self.bounds.offer(allot(self.instance, centers, trips))
        self.hint = self.best.centers if self.best else self.hint

    def stored(self) -> dict[str, Any]:
        trips = {} if self.best is None else {"trips": [it.tolist() for it in self.best.trips]}
        return super().stored() | trips

    def restore(self, stored: Mapping[str, Any]) -> None:
        clients, sites, amounts = stored["trips"]
        trips = Assignment(
            np.array(clients), np.array(sites), np.array(amounts, self.room.demands.dtype)
        )
        self.bounds.offer(allot(self.instance, np.array(stored["centers"]), trips))

    def refute(self, threshold: float, engine: str, refutation: Refutation | None = None) -> None:
        """For all clients and usable sites."""
        nobody = np.empty(0, np.int64)
        proof = None if refutation is None else BoundProof(threshold, nobody, nobody, refutation)
        proved = threshold if threshold >= self.cutoff else self.next_cost(threshold)
        self.bounds.refute(LowerBound(proved, engine, 0, proof))

    def _open_the_rest(self) -> None:
        """Where the first centers lack room, add the largest sites, or try those alone."""
        usable, p = self.instance.usable_sites, self.bounds.p
        draws = np.random.default_rng(self.options.seed).permutation(usable)
        largest, hint = draws[np.argsort(-self.room.limits[draws], kind="stable")], self.hint
        count = max(len(hint), 1)
        while self.best is None and not self.done:
            count = min(2 * count, p)
            quota = (
                site_quota(self.instance, count, hint)
                if count > len(hint)
                else site_quota(self.instance, p, ())
            )
            quota.fill(largest)
            self.accept_centers(tuple(quota.chosen))
            if count == p or len(quota.chosen) < count:
                break
        self.hint = hint if self.best is None else self.hint
