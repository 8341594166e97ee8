"""Linear and integer programs in matrix form, solved by GLOP and SCIP."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from ortools.linear_solver.python import model_builder_helper as engine
from scipy import sparse

from pcmodel.errors import EngineError
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel_compare.baselines.ladder import Ladder, OutOfTime


@dataclass(frozen=True)
class Rows:
    """The constraints `least <= matrix @ variables <= most`."""

    matrix: Any
    least: Any = -math.inf
    most: Any = math.inf


@dataclass(frozen=True)
class Solution:
    columns: Longs
    """The open sites, if the program is an integer one."""
    objective: float
    proved: bool
    """False if time ran out, so that better solutions may exist."""
    values: Floats


def minimise(
    ladder: Ladder,
    constraints: list[Rows],
    objective: Floats,
    *,
    integers: int,
    upper: Floats | None = None,
    by: str = "scip",
) -> Solution | None:
    """Solve a program whose first variables are the sites. None means proved infeasible.

    The rules on sites are added here: at most p, the open ones among them. Variables lie between
    0 and `upper` (default 1), and the first `integers` of them are whole.
    """
    count, sites = len(objective), len(ladder.must_open)
    budget = Rows((np.arange(count) < sites)[None, :], most=ladder.p)
    groups = [*constraints, budget]
    heights = [rows.matrix.shape[0] for rows in groups]
    model = engine.ModelBuilderHelper()
    model.fill_model_from_sparse_data(
        np.pad(ladder.must_open.astype(float), (0, count - sites)),
        np.ones(count) if upper is None else upper,
        objective,
        np.concatenate([np.full(rows.matrix.shape[0], rows.least, float) for rows in groups]),
        np.concatenate([np.full(rows.matrix.shape[0], rows.most, float) for rows in groups]),
        sparse.vstack([sparse.csr_matrix(rows.matrix, dtype=float) for rows in groups], "csr"),
    )
    for variable in range(integers):
        model.set_var_integrality(variable, True)
    ladder.size = {"variables": count, "constraints": sum(heights)}

    solver = engine.ModelSolverHelper(by if integers else "glop")
    if by == "sat":
        solver.set_solver_specific_parameters(
            f"num_workers: {ladder.threads} catch_sigint_signal: false"
        )
    elif integers:
        solver.set_solver_specific_parameters("limits/gap = 0\nmisc/catchctrlc = FALSE")
    seconds = ladder.seconds_left()
    if math.isfinite(seconds):
        solver.set_time_limit_in_seconds(min(seconds, 1e9))
    solver.solve(model)
    status = solver.status()
    if status == engine.SolveStatus.INFEASIBLE:
        return None
    if status in (engine.SolveStatus.OPTIMAL, engine.SolveStatus.FEASIBLE):
        columns = np.flatnonzero((values := solver.variable_values())[:sites] > 0.5)
        return Solution(
            columns, solver.objective_value(), status == engine.SolveStatus.OPTIMAL, values
        )
    if status in (
        engine.SolveStatus.NOT_SOLVED,
        engine.SolveStatus.UNKNOWN_STATUS,
    ) and math.isfinite(seconds):
        raise OutOfTime
    ladder.seconds_left()
    raise EngineError(f"a baseline's engine ended with the status {status.name}")


def is_coverable(ladder: Ladder, level: int, *, relaxed: bool = False) -> bool:
    """The set cover feasibility program at one level, or its LP relaxation."""
    sites = len(ladder.must_open)
    cover = Rows(ladder.levels <= level, least=1)
    solution = minimise(ladder, [cover], np.zeros(sites), integers=0 if relaxed else sites)
    if solution is not None and not relaxed:
        ladder.offer(solution.columns, promised=level)
    return solution is not None


def accept_minimum(ladder: Ladder, solution: Solution | None, offset: int = 0) -> None:
    """Record the outcome of a program whose objective, plus `offset`, is the level."""
    if solution is None:
        ladder.refute(ladder.top - 1)
        return
    level = offset + round(solution.objective)
    # An objective that reaches the known upper bound says nothing about its own solution.
    ladder.offer(solution.columns, promised=level if level < ladder.high else None)
    if solution.proved:
        ladder.refute(level - 1)
