"""How likely a task is to end in a proof. The subsolvers set their priorities by that."""

import math

from pcmodel.engines.heuristics.placing import FEW_CENTERS
from pcmodel.search.steps import SECOND, SLICE, fading
from pcmodel.search.task import Task

_QUICK_WORK, _LONG_WORK = SECOND, 4 * SECOND
_QUICK_CLIENTS = 4000
_HOPEFUL_SECONDS, _HOPEFUL_FRACTION_OF_TIME = 15, 0.1


def lasting(task: Task) -> float:
    """From 0 up to 1, as a quick proof becomes unlikely and the bounds on the way matter."""
    clients = len(task.instance.client_ids)
    # Side constraints make each round of client generation dearer, and the rounds more.
    is_slow = task.bounds.p > FEW_CENTERS or bool(task.instance.features)
    many = clients > _QUICK_CLIENTS and is_slow
    if many or task.clients.exhausted or clients * task.nearby.work_per_client > SLICE:
        return 1.0
    return 0.0 if task.work < _QUICK_WORK else fading(0.001, 1.0, task.work, _LONG_WORK)


def hopeful_work(task: Task) -> float:
    """How much a proof of unknown length may take before the other bounds matter."""
    limit = task.options.time_limit
    affordable = math.inf if limit is None else _HOPEFUL_FRACTION_OF_TIME * limit
    return SECOND * min(_HOPEFUL_SECONDS, affordable)


def proof_comes_first(task: Task) -> bool:
    """Whether a conquest is near its end, or one that may be short has yet to begin."""
    if task.proof_work or task.instance.features or hope(task) < 1:
        return task.proof_is_near
    return task.work < hopeful_work(task)


def hope(task: Task) -> float:
    """From 1 down to 0, as p grows too large for client generation to come to an end."""
    return min(1.0, FEW_CENTERS / task.bounds.p) ** 2 if task.clients.generated else 1.0
