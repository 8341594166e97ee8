"""Bisect the sorted costs, and ask SCIP about each. It takes every side constraint."""

import numpy as np
from scipy import sparse

from pcmodel_compare.baselines.ladder import Ladder
from pcmodel_compare.baselines.programs import Rows, minimise


def close_gap(ladder: Ladder) -> None:
    ladder.bisect(lambda level: _is_enough(ladder, level))


def _is_enough(ladder: Ladder, level: int) -> bool:
    """The variables are the sites, and then whether each client is left out."""
    rules, (clients, sites) = ladder.rules, ladder.levels.shape
    spare = rules.redundancy * sparse.eye_array(clients) * bool(rules.budgets)
    gives = sparse.csr_array(rules.gives(ladder.levels <= level))
    program = [Rows(sparse.hstack([gives, spare]), least=rules.redundancy)]
    for members, least, most in rules.groups:
        program.append(Rows(np.pad(members, (0, clients))[None, :], least, most))
    for weights, most in rules.rough_budgets():
        program.append(Rows(np.pad(weights, (sites, 0))[None, :], most=most))
    while found := minimise(ladder, program, np.zeros(sites + clients), integers=sites + clients):
        if (missed := ladder.overrun(found.columns, level)) is None:
            return True
        program.append(Rows(np.pad(missed, (sites, 0))[None, :], most=missed.sum() - 1))
    return False
