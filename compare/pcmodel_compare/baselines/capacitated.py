"""Under capacities: bisect the sorted costs, with a variable for each client and site in reach."""

import numpy as np
from scipy import sparse

from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel_compare.baselines.ladder import Ladder, require_size
from pcmodel_compare.baselines.programs import Rows, minimise

_MOST_UNITS = 10**8


def close_gap(ladder: Ladder, capacities: Capacities, engine: str) -> None:
    require_size(int(capacities.demands.sum()), _MOST_UNITS, "units of demand")
    ladder.bisect(lambda level: _is_enough(ladder, capacities, engine, level))


def _is_enough(ladder: Ladder, capacities: Capacities, engine: str, level: int) -> bool:
    """The variables are the sites, whether each client is left out, and each pair's parts."""
    rules, (clients, sites) = ladder.rules, ladder.levels.shape
    client, site = np.nonzero(ladder.levels <= level)
    demands, limits = (
        capacities.demands.astype(np.int64),
        capacities.by_site[ladder.sites].astype(np.int64),
    )
    parts = np.maximum(demands, 1) if capacities.split else np.ones(clients, np.int64)
    count, pairs = sites + clients + len(client), np.arange(len(client))
    variables = sparse.eye_array(count, format="csr")
    opened, out, sent = (
        variables[:sites],
        variables[sites : sites + clients],
        variables[sites + clients :],
    )
    of_client = sparse.csr_array((np.ones(len(pairs)), (client, pairs)), (clients, len(pairs)))
    of_site = sparse.csr_array(((demands // parts)[client], (site, pairs)), (sites, len(pairs)))
    served = of_client @ sent + out * parts[:, None]
    program = [
        Rows(served, parts, parts),
        Rows(of_site @ sent - opened * limits[:, None], most=0),
        Rows(sent - opened[site] * parts[client, None], most=0),
    ]
    program += (Rows(members[None, :] @ opened, *bounds) for members, *bounds in rules.groups)
    program += (Rows(weights[None, :] @ out, most=most) for weights, most in rules.rough_budgets())
    upper = np.concatenate(
        [np.ones(sites), np.full(clients, bool(rules.budgets)), parts[client]], dtype=float
    )
    while found := minimise(
        ladder, program, np.zeros(count), integers=count, upper=upper, by=engine
    ):
        left_out, amounts = np.split(np.rint(found.values[sites:]).astype(np.int64), [clients])
        if rules.may_miss(left_out > 0):
            used = amounts > 0
            carried = (amounts * (demands // parts)[client])[used]
            ladder.offer(
                found.columns, level, Assignment(client[used], ladder.sites[site[used]], carried)
            )
            return True
        program.append(Rows(left_out[None, :] @ out, most=left_out.sum() - 1))
    return False
