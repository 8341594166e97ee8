"""The cover model as a 0-1 program, for the solvers behind OR-Tools' linear interface."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pcmodel.errors import EngineError
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.program import Inequality, inequalities, variable_count
from pcmodel.problem.budgets import Budget
from pcmodel.runtime.arrays import Floats

LARGEST_SETTING = 2**31 - 1
_WEIGHT_BITS = 24


def solve_program(model: CoverModel, solver_id: str, parameters: str) -> Verdict:
    """These solvers work in floats, so they get budgets that are rounded in their favour.

    A solution that overruns the exact budget is ruled out, with all that leave out as much.
    """
    if model.side is None or not model.side.budgets:
        return _solve(model, solver_id, parameters)
    budgets = tuple(budget.coarse(_WEIGHT_BITS) for budget in model.side.budgets)
    while True:
        relaxed = replace(model, side=replace(model.side, budgets=budgets))
        verdict = _solve(relaxed, solver_id, parameters)
        if verdict.outcome is not Outcome.FEASIBLE:
            return verdict
        unmet = model.unmet(verdict.columns)
        if model.side.allows(unmet):
            return verdict
        if not all(cut.allows(unmet) for cut in budgets[len(model.side.budgets) :]):
            raise EngineError(f"{solver_id} returned a solution that it was told is none")
        budgets += (Budget(unmet.astype(np.int64), int(unmet.sum()) - 1),)


def _solve(model: CoverModel, solver_id: str, parameters: str) -> Verdict:
    rows, count, columns = list(inequalities(model)), variable_count(model), model.column_count
    outcome, values = solve_inequalities(rows, count, columns, count, solver_id, parameters)
    chosen = tuple(np.flatnonzero(values[:columns] > 0.5).tolist())
    return Verdict(outcome, chosen, size={"variables": count, "constraints": len(rows)})


def solve_inequalities(
    rows: Iterable[Inequality],
    count: int,
    counted: int,
    whole: int,
    solver_id: str,
    parameters: str,
) -> tuple[Outcome, Floats]:
    """For `count` variables from 0 to 1, of which the first `whole` are integers.

    The sum of the first `counted` is minimised, to give the solver's LP a bound to prune by. The
    caller's parameters stop at the first solution.
    """
    from ortools.linear_solver import pywraplp
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    program = MPModelProto()
    for at in range(count):
        kind = {"is_integer": at < whole, "objective_coefficient": int(at < counted)}
        program.variable.add(lower_bound=0, upper_bound=1, **kind)
    for _, variables, coefficients, is_upper, bound in rows:
        side = {"upper_bound" if is_upper else "lower_bound": bound}
        program.constraint.add(var_index=variables, coefficient=coefficients, **side)
    solver = pywraplp.Solver.CreateSolver(solver_id)
    if solver is None:
        raise EngineError(f"this build of OR-Tools has no {solver_id}")
    if complaint := solver.LoadModelFromProto(program):
        raise EngineError(f"{solver_id} refused the model: {complaint}")
    if parameters:
        solver.SetSolverSpecificParametersAsString(parameters)
    any_solution = pywraplp.MPSolverParameters()
    any_solution.SetDoubleParam(any_solution.RELATIVE_MIP_GAP, 1.0)
    status = solver.Solve(any_solution)
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        return Outcome.FEASIBLE, np.array([it.solution_value() for it in solver.variables()])
    return Outcome.INFEASIBLE if status == solver.INFEASIBLE else Outcome.UNKNOWN, np.empty(0)
