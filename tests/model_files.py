"""Reading exported models back with real solvers."""

import ctypes
import json
import re
from pathlib import Path

import ortools
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver


def solve_file(path):
    """The numbers of the true variables in a solution, or None if there is no solution."""
    if path.suffix != ".cnf":
        found = minimize_file(path, continuous=False)
        return found and found[1]
    with Solver(name="glucose4") as solver:
        for clause in CNF(from_file=str(path)).clauses:
            solver.add_clause(clause)
        return (
            {literal for literal in solver.get_model() if literal > 0} if solver.solve() else None
        )


def centers_in(path, true_variables):
    """The ids of the open sites, by the map in the file's comments."""
    text = re.sub(r"\n[c*\\] \.\.\.", "", path.read_text(encoding="ascii"))
    fixed = re.findall(r"^[c*\\] open site (.*)$", text, re.MULTILINE)
    mapped = re.findall(r"^[c*\\] x(\d+) = site (.*)$", text, re.MULTILINE)
    chosen = [site for variable, site in mapped if int(variable) in true_variables]
    return [json.loads(site) for site in (*fixed, *chosen)]


def minimize_file(path, continuous=True):
    """The least objective and the numbers of the true variables, or None without a solution.

    OR-Tools ships SCIP, but only its C interface reaches the OPB, LP and MPS readers.
    """
    library = next(Path(ortools.__file__).parent.glob(".libs/libscip*"), None)
    if library is None:
        pytest.skip("this build of OR-Tools has no SCIP library of its own")
    scip, problem = ctypes.CDLL(str(library)), ctypes.c_void_p()
    scip.SCIPgetBestSol.restype = scip.SCIPfindVar.restype = ctypes.c_void_p
    scip.SCIPgetSolVal.restype = scip.SCIPgetPrimalbound.restype = ctypes.c_double
    okay = 1
    assert scip.SCIPcreate(ctypes.byref(problem)) == okay
    try:
        assert scip.SCIPincludeDefaultPlugins(problem) == okay
        scip.SCIPsetMessagehdlrQuiet(problem, 1)
        assert scip.SCIPreadProb(problem, bytes(path), None) == okay
        count = scip.SCIPgetNOrigVars(problem)
        assert continuous or scip.SCIPgetNOrigContVars(problem) == 0
        assert scip.SCIPsolve(problem) == okay
        solution = ctypes.c_void_p(scip.SCIPgetBestSol(problem))
        if not solution:
            return None
        variables = {
            at: ctypes.c_void_p(scip.SCIPfindVar(problem, f"x{at}".encode()))
            for at in range(1, count + 1)
        }
        assert all(variables.values())
        true = {at for at, x in variables.items() if scip.SCIPgetSolVal(problem, solution, x) > 0.5}
        return scip.SCIPgetPrimalbound(problem), true
    finally:
        scip.SCIPfree(ctypes.byref(problem))
