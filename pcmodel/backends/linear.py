"""The cover model as a 0-1 program, for the solvers behind OR-Tools' linear interface."""

from typing import Any

from pcmodel.errors import EngineError
from pcmodel.model import CoverModel, Outcome, Verdict

LARGEST_SETTING = 2**31 - 1


def solve_program(model: CoverModel, solver_id: str, parameters: str) -> Verdict:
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
    size = {"variables": model.column_count, "constraints": model.row_count + 1}
    if status == solver.INFEASIBLE:
        return Verdict(Outcome.INFEASIBLE, size=size)
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        values = (variable.solution_value() for variable in solver.variables())
        columns = tuple(column for column, value in enumerate(values) if value > 0.5)
        return Verdict(Outcome.FEASIBLE, columns, size=size)
    return Verdict(Outcome.UNKNOWN, size=size)


def _program(model: CoverModel) -> Any:
    from ortools.linear_solver.linear_solver_pb2 import MPModelProto

    program = MPModelProto()
    count = model.column_count
    for _ in range(count):
        program.variable.add(lower_bound=0, upper_bound=1, is_integer=True, objective_coefficient=1)
    for row in model.rows():
        program.constraint.add(var_index=row, coefficient=[1.0] * len(row), lower_bound=1)
    program.constraint.add(
        var_index=range(count), coefficient=[1.0] * count, upper_bound=model.at_most
    )
    return program
