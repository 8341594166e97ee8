"""The loop that gives each free core its next step."""

from collections.abc import Sequence

from pcmodel.search.lanes import Lanes
from pcmodel.search.policy import Places, Turn, charge, choose
from pcmodel.search.steps import Subsolver
from pcmodel.search.task import Task


def schedule(task: Task, subsolvers: Sequence[Subsolver], lanes: Lanes, places: Places) -> None:
    """Run the subsolvers' steps until the task is done or none has any left."""
    charged = dict.fromkeys(subsolvers, 0.0)
    running: list[Turn] = []
    while not task.done:
        now = lanes.now()
        offers = [
            Turn(subsolver, step, now)
            for subsolver in subsolvers
            for step in subsolver.offers(
                [turn.step for turn in running if turn.subsolver is subsolver]
            )
        ]
        if turn := choose(offers, running, charged, places, now):
            running.append(turn)
            task.activities = _activities(running)
            lanes.start(turn)
        elif not running:
            return
        elif ended := lanes.wait():
            turn, work = ended
            running.remove(turn)
            task.activities = _activities(running)
            charged[turn.subsolver] += charge(turn.began, lanes.now())
            task.work += work


def _activities(running: Sequence[Turn]) -> tuple[str, ...]:
    steps = [turn.step for turn in running]
    here = "; ".join(step.label for step in steps if not step.on_worker)
    return (here or "waiting", *(step.label for step in steps if step.on_worker))
