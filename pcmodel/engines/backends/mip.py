"""The MIP solvers that come with OR-Tools, on one thread."""

from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.assignment_program import solve_assignment
from pcmodel.engines.backends.linear import LARGEST_SETTING, solve_program
from pcmodel.model.cover import CoverModel, Verdict


def decide(model: CoverModel, settings: Settings) -> Verdict:
    seed = settings.seed % LARGEST_SETTING
    nodes = LARGEST_SETTING if settings.effort is None else min(settings.effort, LARGEST_SETTING)
    parameters = {
        "scip": {
            "limits/solutions": 1,
            "limits/totalnodes": nodes,
            "randomization/randomseedshift": seed,
            "misc/catchctrlc": "FALSE",
        },
        "highs": {
            "mip_rel_gap": 1,
            "mip_max_nodes": nodes,
            "random_seed": seed,
            "threads": 1,
            "output_flag": "false",
        },
        "cbc": {},  # OR-Tools passes it no parameters.
    }
    name = settings.solver or "scip"
    lines = "\n".join(f"{key}={value}" for key, value in parameters[name].items())
    if model.capacities is not None:
        return solve_assignment(model, model.capacities, name.upper(), lines)
    return solve_program(model, name.upper(), lines)
