"""The first try at the last radius: the LP, and branch and bound. It settles most random graphs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from pcmodel.engines.lp.searches import Search, branch_search
from pcmodel.model.reduce import Reduced
from pcmodel.runtime.text import number
from pcmodel.search.steps import SLICE, Step
from pcmodel.search.subsolvers.descent import Descent
from pcmodel.search.subsolvers.odds import hope
from pcmodel.search.task import Task

_FIRST_WORK = 3 * SLICE
"""The work that branching gets before any worker is asked."""
_MOST_WORK = 20 * SLICE
_LONG_SLACK = 1.3
"""With more slack than this, a proof takes seconds."""
_FIRST_PRIORITY, _LATER_PRIORITY = 8.0, 1.0
_SIDE_PRIORITY = 4.0
"""Side constraints leave the LP nearly tight, so branching often beats the tree."""


@dataclass(eq=False)
class Target:
    """The problem whose refutation ends the task, for as long as local search finds no cover."""

    stall: Reduced
    """Where local search is stuck. With a gap to stop at, `problem` has a lower threshold."""
    problem: Reduced
    search: Search
    work: int = 0
    resisted: bool = False
    """Whether it is the workers' turn."""
    slack: float = 0.0
    """The model's `at_most` less the LP's value. A proof's length grows steeply with it."""
    wide: bool = False
    """Whether it has no small cuts, so that branching is the better hope."""


class Branching:
    def __init__(self, task: Task, descent: Descent) -> None:
        self._task, self._descent = task, descent
        self._whole_tree = task.options.backend == "auto"
        """Other back ends get only the root LP."""
        self._target: Target | None = None

    @property
    def target(self) -> Target | None:
        target = self._target
        return target if target and target.stall is self._descent.stalled else None

    def offers(self, running: Sequence[Step]) -> Iterator[Step]:
        if (stall := self._descent.stalled) is None:
            return
        label, target = f"LP bound under {number(self._task.target)}", self.target
        if running and not (target and target.resisted and target.search.has_spare_work):
            return
        if target is None or not target.resisted:
            yield Step(label, partial(self._branch, stall), _FIRST_PRIORITY)
        elif self._whole_tree and (
            target.wide or target.problem.model.features or target.work < _MOST_WORK
        ):
            priority = _SIDE_PRIORITY if target.problem.model.features else _LATER_PRIORITY
            yield Step(label, partial(self._branch, stall), priority)

    def _branch(self, stall: Reduced) -> int:
        task, target = self._task, self._target
        if target is None or target.stall is not stall:
            problem = task.open_problem(task.target) if task.options.gap else stall
            if problem is None:
                return SLICE
            target = Target(stall, problem, branch_search(problem.model, task.settings.proof))
            self._target = target
        problem, search = target.problem, target.search
        if search.nodes:
            work = search.run(SLICE)
        else:
            work, target.slack = search.run(SLICE, nodes=1), search.slack
        task.accept(problem, search.verdict())
        if problem.threshold == task.goal:
            task.least_sites = max(task.least_sites, len(problem.fixed) + search.least_columns)
        target.work += work
        resisted = target.work >= _FIRST_WORK or (search.nodes > 0 and not self._whole_tree)
        if resisted and target.slack > _LONG_SLACK and hope(task) == 1 and not task.done:
            resisted = not task.clients.fill_up(problem, task.settings.seed)
        target.resisted = resisted
        return work
