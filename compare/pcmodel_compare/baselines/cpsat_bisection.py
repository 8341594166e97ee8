"""What one would write first: bisect the sorted costs, and ask CP-SAT about each."""

import numpy as np
from ortools.sat.python import cp_model

from pcmodel.errors import EngineError
from pcmodel.runtime.arrays import Longs
from pcmodel_compare.baselines.ladder import Ladder, OutOfTime


def close_gap(ladder: Ladder) -> None:
    ladder.bisect(lambda level: _is_coverable(ladder, level))


def _is_coverable(ladder: Ladder, level: int) -> bool:
    model = cp_model.CpModel()
    opened = [model.new_bool_var("") for _ in ladder.must_open]
    rules, total = ladder.rules, cp_model.LinearExpr.weighted_sum
    left_out = [model.new_bool_var("") for _ in ladder.levels if rules.budgets]
    for client, gives in enumerate(rules.gives(ladder.levels <= level)):
        near, spare = (
            [opened[site] for site in np.flatnonzero(gives).tolist()],
            left_out[client : client + 1],
        )
        if rules.redundancy == 1:
            model.add_bool_or(near + spare)
        else:
            amounts = gives[gives > 0].tolist() + [rules.redundancy] * len(spare)
            model.add(total(near + spare, amounts) >= rules.redundancy)
    for members, least, most in rules.groups:
        model.add(total(opened, members.astype(int).tolist()) >= least)
        model.add(total(opened, members.astype(int).tolist()) <= most)
    for weights, most in rules.rough_budgets():
        model.add(total(left_out, weights.tolist()) <= most)
    model.add_bool_and([opened[site] for site in np.flatnonzero(ladder.must_open).tolist()])
    model.add(cp_model.LinearExpr.sum(opened) <= ladder.p)
    ladder.size = {"variables": len(opened), "constraints": len(ladder.levels) + 1}
    while (columns := _solve(ladder, model, opened)) is not None:
        if (missed := ladder.overrun(columns, level)) is None:
            return True
        model.add_bool_or([~left_out[client] for client in np.flatnonzero(missed).tolist()])
    return False


def _solve(ladder: Ladder, model: cp_model.CpModel, opened: list[cp_model.IntVar]) -> Longs | None:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = ladder.threads
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = ladder.seconds_left()
    status = solver.solve(model)
    if status == cp_model.INFEASIBLE:
        return None
    if status == cp_model.UNKNOWN:
        raise OutOfTime
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        raise EngineError(f"CP-SAT ended with the status {solver.status_name(status)}")
    return np.flatnonzero([solver.value(site) for site in opened])
