"""The cover model as a 0-1 program, for the solvers behind OR-Tools' linear interface."""

from dataclasses import replace
from typing import Any

import numpy as np

from pcmodel.constraints import Budget
from pcmodel.errors import EngineError
from pcmodel.model import CoverModel, Outcome, Verdict
from pcmodel.program import inequalities, variable_count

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
    """Minimise the count within its bound. The caller's parameters stop at the first solution.

    The objective is there to give the solver's LP a bound to prune by.
    """
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver(solver_id)
    if solver is None:
        raise EngineError(f"this build of OR-Tools has no {solver_id}")
    if complaint := solver.LoadModelFromProto(_program(model)):
        raise EngineError(f"{solver_id} refused the model: {complaint}")
    if parameters:
        solver.SetSolverSpecificParametersAsString(parameters)
    any_solution = pywraplp.MPSolverParameters()
    any_solution.SetDoubleParam(any_solution.RELATIVE_MIP_GAP, 1.0)
    status = solver.Solve(any_solution)
    size = {"variables": solver.NumVariables(), "constraints": solver.NumConstraints()}
    if status == solver.INFEASIBLE:
        return Verdict(Outcome.INFEASIBLE, size=size)
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        values = (
            variable.solution_value() for variable in solver.variables()[: model.column_count]
        )
        columns = tuple(column for column, value in enumerate(values) if value > 0.5)
        return Verdict(Outcome.FEASIBLE, columns, size=size)
    return Verdict(Outcome.UNKNOWN, size=size)


def _program(model: CoverModel) -> Any:
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    program = MPModelProto()
    for at in range(variable_count(model)):
        cost = int(at < model.column_count)
        program.variable.add(
            lower_bound=0, upper_bound=1, is_integer=True, objective_coefficient=cost
        )
    for _, variables, coefficients, is_upper, bound in inequalities(model):
        side = {"upper_bound" if is_upper else "lower_bound": bound}
        program.constraint.add(var_index=variables, coefficient=coefficients, **side)
    return program
