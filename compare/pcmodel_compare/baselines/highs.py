"""HiGHS on the plain set-cover model, by way of SciPy, with a relative gap of 0."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from pcmodel.errors import EngineError
from pcmodel.questions.result import Status
from pcmodel.runtime.arrays import Longs
from pcmodel_compare.baselines.ladder import Cheapest, Ladder, OutOfTime

_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = range(3)


def close_gap(ladder: Ladder) -> None:
    ladder.bisect(lambda level: _is_enough(ladder, level))


def least_cost(ladder: Ladder, level: int) -> Cheapest:
    """One program, for the cheapest sites that serve everyone at this level."""
    costs, unit = ladder.rules.whole_costs()
    with suppress(OutOfTime):
        columns, result = _minimise(ladder, level, costs)
        if columns is None:
            return Cheapest(Status.INFEASIBLE, None, None)
        cost = int(costs[columns].sum())
        bound = cost if result.status == _OPTIMAL else math.floor(max(result.mip_dual_bound, 0))
        status = Status.OPTIMAL if bound >= cost else Status.FEASIBLE
        return Cheapest(status, float(cost * unit), float(bound * unit))
    return Cheapest(Status.UNKNOWN, None, 0.0)


def _is_enough(ladder: Ladder, level: int) -> bool:
    return _minimise(ladder, level, np.zeros(len(ladder.sites), np.int64))[0] is not None


def _minimise(ladder: Ladder, level: int, costs: Longs) -> tuple[Longs | None, Any]:
    """The open sites, checked, or None if there are proved to be none; and SciPy's result."""
    rules, ones = ladder.rules, np.ones(len(costs))
    gives = sparse.csr_array(rules.gives(ladder.levels <= level), dtype=float)
    program = [LinearConstraint(gives, lb=rules.redundancy)]
    program += (LinearConstraint(*limit) for limit in rules.groups)
    if ladder.p < len(costs):
        program.append(LinearConstraint(ones, ub=ladder.p))
    ladder.size = {"variables": len(costs), "constraints": len(ladder.levels) + len(program) - 1}
    result = milp(
        costs,
        integrality=np.ones_like(costs),
        bounds=Bounds(ladder.must_open.astype(float), ones),
        constraints=program,
        options={"mip_rel_gap": 0, "time_limit": ladder.seconds_left()},
    )
    if result.status == _INFEASIBLE:
        return None, result
    if result.status not in (_OPTIMAL, _OUT_OF_TIME):
        raise EngineError(f"HiGHS ended with: {result.message}")
    if result.x is None:
        raise OutOfTime
    columns = np.flatnonzero(result.x > 0.5)
    ladder.offer(columns, promised=level)
    return columns, result
