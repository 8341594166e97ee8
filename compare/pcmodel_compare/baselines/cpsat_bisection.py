"""What one would write first: bisect the sorted costs, and ask CP-SAT about each."""

import numpy as np
from ortools.sat.python import cp_model

from pcmodel.errors import EngineError
from pcmodel_compare.baselines.ladder import Ladder, OutOfTime


def close_gap(ladder: Ladder) -> None:
    ladder.bisect(lambda level: _is_coverable(ladder, level))


def _is_coverable(ladder: Ladder, level: int) -> bool:
    model = cp_model.CpModel()
    opened = [model.new_bool_var("") for _ in ladder.must_open]
    for serves in ladder.levels <= level:
        model.add_bool_or([opened[site] for site in np.flatnonzero(serves).tolist()])
    model.add_bool_and([opened[site] for site in np.flatnonzero(ladder.must_open).tolist()])
    model.add(cp_model.LinearExpr.sum(opened) <= ladder.p)
    ladder.size = {"variables": len(opened), "constraints": len(ladder.levels) + 1}

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = ladder.threads
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = ladder.seconds_left()
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return False
    if status == cp_model.UNKNOWN:
        raise OutOfTime
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise EngineError(f"CP-SAT ended with the status {solver.status_name(status)}")
    ladder.offer(np.flatnonzero([solver.value(site) for site in opened]), promised=level)
    return True
