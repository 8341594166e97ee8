"""OR-Tools' CP-SAT, on one thread.

It is reached through the linear interface, because importing `cp_model` loads pandas.
"""

from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.assignment_program import solve_assignment
from pcmodel.engines.backends.linear import LARGEST_SETTING, solve_program
from pcmodel.model.cover import CoverModel, Verdict


def decide(model: CoverModel, settings: Settings) -> Verdict:
    parameters = [
        "num_workers: 1",
        "linearization_level: 2",
        "stop_after_first_solution: true",
        "catch_sigint_signal: false",
        f"random_seed: {settings.seed % LARGEST_SETTING}",
    ]
    if settings.effort is not None:
        parameters.append(f"max_number_of_conflicts: {min(settings.effort, LARGEST_SETTING)}")
    if model.capacities is not None:
        return solve_assignment(model, model.capacities, "CP_SAT", " ".join(parameters))
    return solve_program(model, "CP_SAT", " ".join(parameters))
