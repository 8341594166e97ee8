"""The p-center objective: the worst cost of a client that is served."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pcmodel.engines.heuristics.evaluation import Evaluation, evaluate
from pcmodel.engines.heuristics.placing import (
    FEW_CENTERS,
    filled,
    is_filled_in_batches,
    recentered,
    recentering_rounds,
)
from pcmodel.engines.heuristics.polish import polished
from pcmodel.model.cover import Verdict
from pcmodel.model.reduce import Reduced, reduce_cover
from pcmodel.model.trivial import ENGINE as BY_SHAPE
from pcmodel.model.trivial import settle
from pcmodel.problem.distances import below
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.solution import Solution
from pcmodel.search.bounds import LowerBound
from pcmodel.search.objectives import Objective
from pcmodel.search.task import Task

_WORTH_ANOTHER_ROUND = 0.002
_MOST_COUNTED_CELLS = 1 << 25


@dataclass(eq=False)
class Radius(Objective):
    support = Support("the search for the least radius", SIDE_CONSTRAINTS)

    def evaluate(self, centers: Iterable[int]) -> Solution:
        return evaluate(self.nearby, centers).solution

    def problem(self, task: Task, threshold: float) -> Reduced:
        return self.clients.problem(task.bounds.p, threshold)

    def start(self, task: Task, with_heuristics: bool) -> None:
        """For large inputs, this also finds the first clients for the cover problems to hold."""
        held = task.bounds.incumbent.centers if task.bounds.incumbent else None
        if self._refute_by_counting(task) or not with_heuristics:
            return
        if self.instance.features:
            centers = self._opened(task, held or ()).centers
            task.hint = task.hint or centers
            return
        first = self.instance.open_sites or self.nearby.best_sites(np.zeros(1, np.int64))
        solution = self._filled(task, evaluate(self.nearby, first if held is None else held))
        if self.clients.generated and not task.options.back_end_alone:
            if not is_filled_in_batches(self.nearby, task.bounds.p):
                self._refute_half(task, solution.radius)
            solution = self._improved(task, solution)
        task.hint = task.hint or solution.centers

    def accept_cover(self, task: Task, problem: Reduced, verdict: Verdict) -> None:
        """A cover of the active clients either beats the threshold or shows whom to add."""
        solution = evaluate(self.nearby, problem.centers(verdict.columns))
        task.hint = solution.centers
        task.bounds.offer(solution.solution)
        if not self.clients.generated:
            return
        self.clients.add_missed(solution, problem.threshold)
        if not task.options.back_end_alone and not task.done:
            if not self.instance.features:
                solution = self._improved(task, self._filled(task, solution))
            elif len(solution.centers) < task.bounds.p:
                solution = self._opened(task, solution.centers)
            self.clients.add_missed(solution, problem.threshold)
            task.hint = solution.centers

    def lower_bound(self, task: Task, problem: Reduced, verdict: Verdict) -> LowerBound:
        by_reductions = verdict.engine == BY_SHAPE and self.clients.rules != "none"
        engine = "reductions" if by_reductions else verdict.engine
        proof = task.proof(problem, verdict)
        return LowerBound(self._proved(task, problem), engine, len(problem.forced), proof)

    def polished(self, task: Task, incumbent: Solution, p: int) -> Iterator[Solution | None]:
        seed = task.options.seed
        if not self.instance.features:
            return polished(self.nearby, incumbent, p, seed)
        from pcmodel.engines.heuristics import side_polish

        threshold = math.nextafter(incumbent.value, math.inf)
        found = side_polish.polished(self.instance, incumbent.centers, threshold, p, seed)
        return (self.evaluate(centers) if centers else None for centers in found)

    def set_out_proof(self, task: Task, again: Task) -> float:
        # That very bound may have been a lucky one, and any that closes the wanted gap will do.
        if task.bounds.closed or task.options.gap is None:
            again.goal = task.refuted
        return math.inf

    def _refute_by_counting(self, task: Task) -> bool:
        """Whether too few sites may open for the redundancy, which then settles the task."""
        coverage, p = self.clients.coverage, task.bounds.p
        if (clients := self.instance.requirements.short_of_centers(coverage.sites, p)) is None:
            return False
        if task.settings.proof and len(clients) * len(coverage.sites) <= _MOST_COUNTED_CELLS:
            problem = reduce_cover(coverage, clients, math.inf, "general").for_p(p)
            if verdict := settle(problem.model, with_proof=True):
                task.accept(problem, verdict)
        task.bounds.refute(LowerBound(math.inf, BY_SHAPE))
        return math.isinf(task.lower)

    def _proved(self, task: Task, problem: Reduced) -> float:
        """No cost of the problem's own clients lies between its threshold and this bound."""
        if problem.threshold >= below(task.bounds.upper):
            return problem.threshold
        if task.options.back_end_alone:
            return self.clients.coverage.neighbours(problem.asked, problem.threshold)[1]
        return self.clients.coverage.rounded_up(problem.asked, problem.threshold)

    def _refute_half(self, task: Task, radius: float) -> None:
        """The farthest-first clients are so far apart that no site serves two, given a metric."""
        if task.goal is None and math.isfinite(radius) and not task.settles(below(radius / 2)):
            task.open_problem(below(radius / 2))

    def _filled(self, task: Task, start: Evaluation) -> Evaluation:
        stages = filled(self.nearby, start, task.bounds.p, task.goal, task.options.seed)
        for solution, worst_off in stages:
            task.bounds.offer(solution.solution)
            self.clients.add(worst_off)
            if task.stop.is_set():
                break
        return solution

    def _opened(self, task: Task, start: tuple[int, ...]) -> Evaluation:
        """As `_filled`, under side constraints."""
        from pcmodel.engines.heuristics.opening import opened

        worst_off, due = [], FEW_CENTERS
        for centers, client in opened(self.instance, start, task.bounds.p, task.goal):
            worst_off.append(client)
            if task.stop.is_set():
                break
            if len(centers) >= due:
                task.bounds.offer(evaluate(self.nearby, centers).solution)
                due *= 2
        solution = evaluate(self.nearby, centers)
        task.bounds.offer(solution.solution)
        self.clients.add(worst_off[-task.bounds.p :])
        return solution

    def _improved(self, task: Task, solution: Evaluation) -> Evaluation:
        for _ in range(recentering_rounds(self.nearby, task.bounds.p)):
            if task.done or not 0 < solution.radius < math.inf:
                break
            moved = evaluate(self.nearby, recentered(self.nearby, solution))
            task.bounds.offer(moved.solution)
            gain = 1 - moved.radius / solution.radius
            behind = 1 - task.bounds.upper / solution.radius
            if gain > 0:
                solution = moved
            # Go on while a few more such rounds could matter.
            if gain <= max(0.0, behind - gain) / 2 + _WORTH_ANOTHER_ROUND:
                break
        return solution
