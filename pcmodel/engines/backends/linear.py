"""The cover model as a 0-1 program, for the solvers behind OR-Tools' linear interface."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pcmodel.errors import EngineError
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.program import Inequality, inequalities, variable_count
from pcmodel.problem.budgets import Budget, may_leave_out
from pcmodel.runtime.arrays import Flags, Floats

LARGEST_SETTING = 2**31 - 1
_WEIGHT_BITS = 24


def solve_program(model: CoverModel, solver_id: str, parameters: str) -> Verdict:
    """These solvers work in floats, so they get weighted sums that are rounded in their favour.

    A solution that breaks an exact limit is ruled out. One that overruns an exact budget is ruled
    out with all that leave out as much.
    """
    budgets = tuple(budget.coarse(_WEIGHT_BITS) for budget in model.budgets)
    cuts: list[Inequality] = []
    count, columns, tried = variable_count(model), model.column_count, set()
    while True:
        rounded = replace(model, budgets=budgets)
        rows = [row.coarse(_WEIGHT_BITS + 1) for row in inequalities(rounded)] + cuts
        outcome, values = solve_inequalities(rows, count, columns, count, solver_id, parameters)
        chosen = tuple(np.flatnonzero(values[:columns] > 0.5).tolist())
        verdict = Verdict(outcome, chosen, size={"variables": count, "constraints": len(rows)})
        if outcome is not Outcome.FEASIBLE:
            return verdict
        if chosen in tried:
            raise EngineError(f"{solver_id} returned a solution that it was told is none")
        tried.add(chosen)
        if not model.limit_table.admits(chosen):
            cuts.append(other_than(values[:columns] > 0.5))
        elif budgets and not may_leave_out(model.budgets, unmet := model.unmet(chosen)):
            budgets += (Budget(unmet.astype(np.int64), int(unmet.sum()) - 1),)
        else:
            return verdict


def other_than(is_chosen: Flags) -> Inequality:
    """The first variables differ from these values in at least one place."""
    signs = np.where(is_chosen, 1, -1).tolist()
    return Inequality("", range(len(signs)), signs, True, int(is_chosen.sum()) - 1)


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
