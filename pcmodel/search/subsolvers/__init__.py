"""The subsolvers. A new heuristic or bound is a module here and a line in `subsolvers_for`."""

from pcmodel.search.objectives import WholeObjective
from pcmodel.search.objectives.radius import Radius
from pcmodel.search.steps import Subsolver
from pcmodel.search.subsolvers.branching import Branching
from pcmodel.search.subsolvers.descent import Descent
from pcmodel.search.subsolvers.lp_bound import LpBound
from pcmodel.search.subsolvers.probing import Probing
from pcmodel.search.subsolvers.proof import Proof
from pcmodel.search.subsolvers.pure import PureSearch
from pcmodel.search.subsolvers.sampling import Sampling
from pcmodel.search.task import Task
from pcmodel.search.workers import Workers


def subsolvers_for(task: Task, workers: Workers) -> list[Subsolver]:
    objective = task.objective
    if not isinstance(objective, Radius):
        # Imported here, so that the plain problem does not pay for them at start-up.
        from pcmodel.search.objectives.capacitated import CapacitatedRadius
        from pcmodel.search.subsolvers import capacity, whole

        if isinstance(objective, WholeObjective):
            return whole.subsolvers(task, objective, workers)
        assert isinstance(objective, CapacitatedRadius)
        relaxed = subsolvers_for(objective.relaxed(task), workers)
        return capacity.subsolvers(task, objective, workers, relaxed)
    if task.options.back_end_alone:
        return [PureSearch(task, workers)]
    descent = Descent(task)
    branching = Branching(task, descent)
    lp_bound = LpBound(task, workers)
    return [
        # Improve the radius.
        descent,
        Sampling(task, workers, descent),
        # Prove the last radius.
        branching,
        Proof(task, workers, branching),
        # Raise the bound.
        lp_bound,
        Probing(task, workers, lp_bound),
    ]
