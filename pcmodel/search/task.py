"""One question about one p, and the only ways in which answers change its bounds."""

import math
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pcmodel.engines.backends import Settings
from pcmodel.engines.heuristics.placing import (
    FEW_CENTERS,
    filled,
    is_filled_in_batches,
    recentered,
    recentering_rounds,
)
from pcmodel.engines.heuristics.solution import Choice, Solution, evaluate
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.trivial import ENGINE as BY_SHAPE
from pcmodel.model.trivial import settle
from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.search.bounds import Bounds, LowerBound
from pcmodel.search.clients import Clients
from pcmodel.search.options import Options, Progress

_WORTH_ANOTHER_ROUND = 0.002
_MOST_COUNTED_CELLS = 1 << 25


@dataclass(eq=False)
class Task:
    """Find the least radius or, with a `goal`, only whether some radius is under that."""

    clients: Clients
    bounds: Bounds
    options: Options
    goal: float | None = None
    hint: tuple[int, ...] = ()
    """Centers for local search to start from: those of the last cover found."""
    must_certify: bool = False
    """Count only refutations that come with a proof."""
    stop: threading.Event = field(default_factory=threading.Event)
    activities: tuple[str, ...] = ("starting",)
    work: int = 0
    """Of the steps that have ended."""
    patience: float = math.inf
    """The work after which to give up."""
    fixed: int = 0
    """How many centers the reductions fixed at the goal."""
    least_sites: int = 0
    """How many sites the LP shows that the goal needs."""
    proof_path: Callable[[float], Path] | None = None
    """Where the checkpoint keeps the unfinished refutation of a limit."""
    proof_ahead: tuple[float, float | None] | None = None
    """The share of the last proof that is done, and the seconds left."""
    proof_is_near: bool = False
    """Whether that proof is likely to end the task, which makes other bounds of little use."""
    proof_work: float = 0
    """What all of it is expected to take."""
    took_up_proof: bool = False
    note: Callable[[str], None] = lambda _: None
    """Tells the user something."""

    @property
    def instance(self) -> Instance:
        return self.clients.instance

    @property
    def lower(self) -> float:
        return (self.bounds.certified if self.must_certify else self.bounds.lower_bound).value

    @property
    def nearby(self) -> Nearby:
        return self.clients.coverage.nearby

    @property
    def cutoff(self) -> float:
        """The limit that a better solution must be under."""
        return below(self.bounds.upper) if self.goal is None else self.goal

    @property
    def target(self) -> float:
        """The limit whose refutation would finish the task."""
        gap = self.options.gap if self.goal is None else None
        return min(self.cutoff, self.bounds.upper / (1 + gap)) if gap else self.cutoff

    @property
    def done(self) -> bool:
        return self.stop.is_set() or self.work > self.patience or self.settles(self.target)

    @property
    def settings(self) -> Settings:
        wanted = self.options.certificate is not None and self.clients.rules == "general"
        return Settings(solver=self.options.solver, seed=int(self.options.seed), proof=wanted)

    def settles(self, threshold: float) -> bool:
        """Whether the bounds already say if some radius is under `threshold`."""
        return threshold <= self.lower or self.bounds.upper < threshold

    def problem(self, threshold: float) -> Reduced:
        problem = self.clients.problem(self.bounds.p, threshold)
        if threshold == self.goal:
            self.fixed = len(problem.forced)
        return problem

    def open_problem(self, threshold: float) -> Reduced | None:
        """The problem at this limit, or None once its shape alone has decided it."""
        problem = self.problem(threshold)
        if verdict := settle(problem.model, self.settings.proof):
            self.accept(problem, verdict)
            return None
        return problem

    def start(self) -> None:
        """Get a first solution, and for large inputs the first clients."""
        best = self.bounds.incumbent
        if self.refute_by_counting():
            return
        if self.instance.terms is not None:
            centers = self._opened(best.centers if best else ()).centers
            self.hint = self.hint or centers
            return
        first = self.instance.open_sites or self.nearby.best_sites(np.zeros(1, np.int64))
        solution = self._filled(evaluate(self.nearby, best.centers if best else first))
        if self.clients.generated and not self.options.back_end_alone:
            if not is_filled_in_batches(self.nearby, self.bounds.p):
                self._refute_half(solution.radius)
            solution = self._improved(solution)
        self.hint = self.hint or solution.centers

    def refute_by_counting(self) -> bool:
        """Whether too few sites may open for the redundancy, which then settles the task."""
        terms, coverage, p = self.instance.terms, self.clients.coverage, self.bounds.p
        if terms is None or (clients := terms.short_of_centers(coverage.sites, p)) is None:
            return False
        if self.settings.proof and len(clients) * len(coverage.sites) <= _MOST_COUNTED_CELLS:
            problem = reduce_cover(coverage, clients, math.inf, "general").for_p(p)
            if verdict := settle(problem.model, with_proof=True):
                self.accept(problem, verdict)
        self.bounds.refute(LowerBound(math.inf, BY_SHAPE))
        return math.isinf(self.lower)

    def accept(self, problem: Reduced, verdict: Verdict) -> None:
        if verdict.outcome is Outcome.FEASIBLE:
            self.accept_cover(problem, verdict.columns)
        elif verdict.outcome is Outcome.INFEASIBLE:
            by_shape = verdict.engine == BY_SHAPE
            provable = self.settings.proof and (by_shape or verdict.proof is not None)
            proof = problem.lower_bound(verdict.proof) if provable else None
            engine = "reductions" if by_shape and self.clients.rules != "none" else verdict.engine
            self.bounds.refute(
                LowerBound(self._proved(problem), engine, len(problem.forced), proof)
            )

    def judge(self, centers: Iterable[int]) -> Choice:
        return evaluate(self.nearby, centers)

    def stored(self) -> dict[str, Any]:
        """The best solution, as JSON values for a checkpoint."""
        return {
            "centers": [] if self.bounds.incumbent is None else list(self.bounds.incumbent.centers)
        }

    def restore(self, stored: Mapping[str, Any]) -> None:
        self.bounds.offer(self.judge(stored["centers"]))

    def progress(self, seconds: float, began: float) -> Progress:
        bounds = self.bounds
        now = (bounds.p, bounds.lower, bounds.upper, seconds, self.activities)
        share, left = self.proof_ahead or (None, None)
        return Progress(*now, bounds.history_since(began), proof_share=share, seconds_left=left)

    def accept_centers(self, centers: tuple[int, ...]) -> None:
        self.bounds.offer(self.judge(centers))
        self.hint = centers

    def accept_cover(self, problem: Reduced, columns: tuple[int, ...]) -> None:
        """A cover of the active clients either beats the limit or shows which clients to add."""
        solution = evaluate(self.nearby, problem.centers(columns))
        self.hint = solution.centers
        self.bounds.offer(solution)
        if not self.clients.generated:
            return
        self.clients.add_missed(solution, problem.threshold)
        if not self.options.back_end_alone and not self.done:
            if self.instance.terms is None:
                solution = self._improved(self._filled(solution))
            elif len(solution.centers) < self.bounds.p:
                solution = self._opened(solution.centers)
            self.clients.add_missed(solution, problem.threshold)
            self.hint = solution.centers

    def _proved(self, problem: Reduced) -> float:
        """No cost of the problem's own clients lies between its limit and this."""
        if problem.threshold >= below(self.bounds.upper):
            return problem.threshold
        if self.options.back_end_alone:
            return self.clients.coverage.neighbours(problem.asked, problem.threshold)[1]
        return self.clients.coverage.rounded_up(problem.asked, problem.threshold)

    def _refute_half(self, radius: float) -> None:
        """The farthest-first clients are so far apart that no site serves two, given a metric."""
        if self.goal is None and math.isfinite(radius) and not self.settles(below(radius / 2)):
            self.open_problem(below(radius / 2))

    def _filled(self, start: Solution) -> Solution:
        stages = filled(self.nearby, start, self.bounds.p, self.goal, self.options.seed)
        for solution, worst_off in stages:
            self.bounds.offer(solution)
            self.clients.add(worst_off)
            if self.stop.is_set():
                break
        return solution

    def _opened(self, start: tuple[int, ...]) -> Solution:
        """As `_filled`, under side constraints."""
        from pcmodel.engines.heuristics.opening import opened

        worst_off, due = [], FEW_CENTERS
        for centers, client in opened(self.instance, start, self.bounds.p, self.goal):
            worst_off.append(client)
            if self.stop.is_set():
                break
            if len(centers) >= due:
                self.bounds.offer(evaluate(self.nearby, centers))
                due *= 2
        solution = evaluate(self.nearby, centers)
        self.bounds.offer(solution)
        self.clients.add(worst_off[-self.bounds.p :])
        return solution

    def _improved(self, solution: Solution) -> Solution:
        for _ in range(recentering_rounds(self.nearby, self.bounds.p)):
            if self.done or not 0 < solution.radius < math.inf:
                break
            moved = evaluate(self.nearby, recentered(self.nearby, solution))
            self.bounds.offer(moved)
            gain = 1 - moved.radius / solution.radius
            behind = 1 - self.bounds.upper / solution.radius
            if gain > 0:
                solution = moved
            # Go on while a few more such rounds could matter.
            if gain <= max(0.0, behind - gain) / 2 + _WORTH_ANOTHER_ROUND:
                break
        return solution
