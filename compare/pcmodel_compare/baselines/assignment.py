"""The classical model: assign each client to one open site, and minimise the worst cost."""

import numpy as np
from scipy import sparse

from pcmodel_compare.baselines.ladder import Ladder, require_size
from pcmodel_compare.baselines.programs import Rows, accept_minimum, minimise

# Each pair is a variable and a constraint, and takes some kilobytes in SCIP.
_MOST_PAIRS = 1_000_000


def close_gap(ladder: Ladder) -> None:
    """The variables are y_j for sites, x_ij for reachable pairs, and the radius.

    Levels stand in for the costs. They have the same optimal solutions, and SCIP's tolerance
    cannot blur two of them as it would two close distances.
    """
    if ladder.settled:
        return
    clients, sites = ladder.levels.shape
    client, site = np.nonzero(ladder.levels < ladder.top)
    pairs = len(client)
    require_size(pairs, _MOST_PAIRS, "client-site pairs")
    count = sites + pairs + 1
    variables = sparse.eye_array(count, format="csr")
    x, y, radius = variables[sites:-1], variables[site], variables[np.full(clients, count - 1)]
    where = (client, sites + np.arange(pairs))
    assigned = sparse.csr_array((np.ones(pairs), where), (clients, count))
    cost = sparse.csr_array((ladder.levels[client, site], where), (clients, count))
    constraints = [Rows(assigned, 1, 1), Rows(x - y, most=0), Rows(cost - radius, most=0)]
    objective = np.append(np.zeros(count - 1), 1.0)
    upper = np.append(np.ones(count - 1), ladder.top - 1)
    accept_minimum(ladder, minimise(ladder, constraints, objective, integers=count, upper=upper))
