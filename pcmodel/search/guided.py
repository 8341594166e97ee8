"""The default search: local search leads, and exact effort goes to the radius just below it.

This thread runs local search and the LP, and counts as a worker while local search has recently
succeeded. With one worker nothing overlaps and every budget is counted in work, not in seconds, so
a run can be repeated exactly.
"""

import time

from pcmodel.branching import BranchSearch
from pcmodel.reduce import Reduced
from pcmodel.search.attack import Attack, TreeAttack
from pcmodel.search.crew import Crew
from pcmodel.search.descent import SLICE, Descent
from pcmodel.search.ladder import Ladder
from pcmodel.search.task import Task
from pcmodel.text import number

_BRANCHING_FIRST = 3 * SLICE
"""Work for branch and bound before any worker starts. It settles most random graphs."""
_BRANCHING_MOST = 20 * SLICE
_HOT_AT_LEAST = 15 * SLICE
_WORK_PER_SETBACK = 40 * SLICE
_REST_PER_SECOND_OF_WORK = 5
_FIRST_BOUND_AT_CLIENTS = 2500
_ROUGH_RESOLUTION = 0.03
_FINE_RESOLUTION = 0.004


class GuidedSearch:
    def __init__(self, task: Task, crew: Crew) -> None:
        self._task, self._crew = task, crew
        self._descent, self._ladder = Descent(task), Ladder(task)
        self._target: Reduced | None = None
        self._branching: BranchSearch | None = None
        self._branched = 0
        self._attack: Attack | None = None
        self._next_bound_at = _FIRST_BOUND_AT_CLIENTS

    def run(self) -> None:
        task, descent = self._task, self._descent
        while not task.done:
            if self._target is not None and (
                self._target is not descent.problem or not descent.stalled
            ):
                self._abandon()
            if descent.stalled and descent.problem is not None:
                self._step_at_frontier(descent.problem)
            elif self._bound_is_due():
                self._raise_bound()
            else:
                self._search_locally()
                self._crew.collect(0)

    def _bound_is_due(self) -> bool:
        """Client generation may never stall, and a run cut short still needs a good bound."""
        clients = self._task.clients
        due = clients.generated and len(clients.active) >= self._next_bound_at
        return due and self._task.goal is None

    def _raise_bound(self) -> None:
        self._crew.show("raising the LP bound")
        if not self._ladder.climb_by_lp(SLICE, _ROUGH_RESOLUTION):
            self._next_bound_at = 3 * len(self._task.clients.active) // 2

    def _abandon(self) -> None:
        """A cover was found, so the attack on its problem is over."""
        self._crew.cancel(lambda order: order.problem is self._target)
        self._target = self._branching = self._attack = None

    def _step_at_frontier(self, problem: Reduced) -> None:
        task, crew = self._task, self._crew
        if self._target is None:
            self._target, self._branched = problem, 0
            self._branching = BranchSearch(problem.model, task.settings.proof)
        if self._attack is None:
            if self._branched >= SLICE and crew.size > 1:
                crew.warm(1)
            if self._branched < _BRANCHING_FIRST and self._branch():
                return
            tree = task.options.backend in ("auto", "sat-tree")
            self._attack = (TreeAttack if tree else Attack)(task, problem, crew.size)
        attack, alone = self._attack, crew.size == 1
        owed = self._descent.spent < attack.setbacks * _WORK_PER_SETBACK
        hot = not alone and self._descent.spent < max(_HOT_AT_LEAST, self._descent.total // 2)
        if not (alone and owed):
            self._staff(attack, crew.size - hot)
        if alone and crew.orders:
            crew.show("waiting")
            crew.collect(0.1)
            return
        began = time.monotonic()
        self._work_here(attack)
        crowded = len(crew.orders) >= crew.size and task.options.cluster is None
        crew.collect(_REST_PER_SECOND_OF_WORK * (time.monotonic() - began) if crowded else 0)

    def _work_here(self, attack: Attack) -> None:
        task = self._task
        if (attack.setbacks or self._descent.spent > _HOT_AT_LEAST) and task.goal is None:
            self._crew.show("raising the LP bound")
            if self._ladder.climb_by_lp(SLICE, _FINE_RESOLUTION):
                return
        turn = self._branched < self._descent.spent
        if not (turn and (attack.wide or self._branched < _BRANCHING_MOST) and self._branch()):
            self._search_locally()

    def _staff(self, attack: Attack, places: int) -> None:
        crew = self._crew
        while len(crew.orders) < places and not self._task.done:
            climbing = any(order.problem is not attack.problem for order in crew.orders)
            # Each setback after the first pays for one failed rung.
            earned = self._ladder.failures < attack.setbacks - 1
            spare = not attack.queue and not attack.preparing
            may_climb = self._task.goal is None and not climbing and (earned or spare)
            if may_climb and (rung := self._ladder.next_order()):
                crew.submit(rung)
            elif attack.queue:
                crew.submit(attack.queue.popleft())
            else:
                return

    def _branch(self) -> bool:
        """A slice of branch and bound, if it may go on. Other back ends get only its root LP."""
        task, search, problem = self._task, self._branching, self._target
        whole_tree = task.options.backend == "auto"
        if search is None or problem is None or (search.nodes and not whole_tree):
            return False
        self._crew.show(f"LP bound under {number(problem.limit)}")
        self._branched += search.run(SLICE) if whole_tree else search.run(SLICE, nodes=1)
        task.accept(problem, search.verdict())
        if problem.limit == task.goal:
            task.least_sites = max(task.least_sites, len(problem.fixed) + search.least_columns)
        return True

    def _search_locally(self) -> None:
        problem = self._descent.problem
        self._crew.show("local search" + (f" under {number(problem.limit)}" if problem else ""))
        self._descent.advance()
