"""One question about one p, and the only ways in which answers change its bounds."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from pcmodel.certify.proofs import BoundProof
from pcmodel.engines.backends import Settings
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce import Reduced
from pcmodel.model.trivial import ENGINE as BY_SHAPE
from pcmodel.model.trivial import settle
from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.search.bounds import Bounds
from pcmodel.search.clients import Clients
from pcmodel.search.objectives import Objective
from pcmodel.search.options import Options, Progress


@dataclass(eq=False)
class Task:
    """Minimise the objective or, with a `goal`, only find out whether it can be under that."""

    objective: Objective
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
    """The work done by the steps that have ended."""
    patience: float = math.inf
    """The work after which to give up."""
    fixed: int = 0
    """How many centers the reductions fixed at the goal."""
    least_sites: int = 0
    """How many sites the LP shows that the goal needs."""
    proof_path: Callable[[float], Path] | None = None
    """Where the checkpoint keeps the unfinished refutation of a threshold."""
    proof_ahead: tuple[float, float | None] | None = None
    """The fraction of the last proof that is done, and the seconds left."""
    proof_is_near: bool = False
    """Whether that proof is likely to end the task, which makes other bounds of little use."""
    proof_work: float = 0
    """The work that the whole of that proof is expected to take."""
    took_up_proof: bool = False
    note: Callable[[str], None] = lambda _: None
    """Tells the user something."""

    @property
    def instance(self) -> Instance:
        return self.objective.instance

    @property
    def clients(self) -> Clients:
        return self.objective.clients

    @property
    def lower(self) -> float:
        return (self.bounds.certified if self.must_certify else self.bounds.lower_bound).value

    @property
    def nearby(self) -> Nearby:
        return self.objective.nearby

    @property
    def cutoff(self) -> float:
        """The threshold that a better solution must be under."""
        return self.objective.cutoff(self.bounds.upper) if self.goal is None else self.goal

    @property
    def target(self) -> float:
        """The threshold whose refutation would finish the task."""
        gap = self.options.gap if self.goal is None else None
        return self.objective.target(self.bounds.upper, gap) if gap else self.cutoff

    @property
    def refuted(self) -> float:
        """The threshold whose refutation would prove again what the bounds now say."""
        if self.bounds.incumbent is None and self.goal is not None and self.settles(self.goal):
            return self.goal
        return below(self.bounds.upper if self.bounds.closed else self.bounds.lower)

    @property
    def done(self) -> bool:
        return self.stop.is_set() or self.work > self.patience or self.settles(self.target)

    @property
    def settings(self) -> Settings:
        wanted = self.options.certificate is not None and self.clients.rules == "general"
        return Settings(solver=self.options.solver, seed=int(self.options.seed), proof=wanted)

    def settles(self, threshold: float) -> bool:
        """Whether the bounds already say if some solution is under `threshold`."""
        return threshold <= self.lower or self.bounds.upper < threshold

    def problem(self, threshold: float) -> Reduced:
        problem = self.objective.problem(self, threshold)
        if threshold == self.goal:
            self.fixed = len(problem.forced)
        return problem

    def open_problem(self, threshold: float) -> Reduced | None:
        """The problem at this threshold. None if it needs no solver: its verdict is then taken."""
        problem = self.problem(threshold)
        if verdict := settle(problem.model, self.settings.proof):
            self.accept(problem, verdict)
            return None
        return problem

    def start(self, with_heuristics: bool = True) -> None:
        self.objective.start(self, with_heuristics)

    def accept(self, problem: Reduced, verdict: Verdict) -> None:
        if verdict.outcome is Outcome.FEASIBLE:
            self.objective.accept_cover(self, problem, verdict)
        elif verdict.outcome is Outcome.INFEASIBLE:
            self.bounds.refute(self.objective.lower_bound(self, problem, verdict))

    def accept_cover(self, problem: Reduced, columns: Iterable[int]) -> None:
        self.accept(problem, Verdict(Outcome.FEASIBLE, tuple(columns)))

    def accept_centers(self, centers: tuple[int, ...]) -> None:
        self.objective.accept_centers(self, centers)

    def proof(self, problem: Reduced, verdict: Verdict) -> BoundProof | None:
        """An INFEASIBLE verdict as a certificate holds it, if one is wanted and it has a proof."""
        provable = self.settings.proof and (verdict.engine == BY_SHAPE or verdict.proof is not None)
        return problem.bound_proof(verdict.proof) if provable else None

    def progress(self, seconds: float, began: float) -> Progress:
        bounds, unit = self.bounds, self.objective.unit
        history = tuple(
            (at - began, low * unit, high * unit) for at, low, high in bounds.history[:]
        )
        now = (bounds.p, bounds.lower * unit, bounds.upper * unit, seconds, self.activities)
        return Progress(*now, history, self.objective.measure, *(self.proof_ahead or (None, None)))
