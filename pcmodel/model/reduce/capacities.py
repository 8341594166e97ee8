"""The model under capacities. Every client and site counts there, so nothing is reduced."""

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.reduced import Reduced
from pcmodel.model.sets import Sets
from pcmodel.problem.features import ANY_CAPACITIES, ANY_LIMITS, BUDGETS, Support
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs

_SUPPORT = Support("the model under capacities", {*ANY_CAPACITIES, *ANY_LIMITS, BUDGETS})


def capacitated_problem(
    instance: Instance, nearby: Nearby, sites: Longs, p: int, threshold: float
) -> Reduced:
    """A row holds those of `sites` that are in reach and, unless it may split, large enough."""
    _SUPPORT.require(instance.features)
    requirements, clients = instance.requirements, np.arange(len(instance.client_ids))
    assert requirements.capacities is not None
    rows = nearby.within(clients, sites, threshold)
    capacities = requirements.capacities.among(sites)
    if not capacities.split and capacities.demands.max() > capacities.by_site.min():
        demands = np.repeat(capacities.demands, np.diff(rows.starts))
        fits = np.asarray(demands <= capacities.by_site[rows.members], bool)
        rows = Sets(np.append(0, np.cumsum(fits))[rows.starts], rows.members[fits], rows.universe)
    model = CoverModel(
        *rows,
        min(p, len(sites)),
        budgets=requirements.budgets,
        limits=requirements.limit_table.among(sites),
        capacities=capacities,
        required=np.isin(sites, instance.open_sites),
    )
    return Reduced(model, threshold, clients, clients, sites, ())
