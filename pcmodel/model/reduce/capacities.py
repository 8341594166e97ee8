"""The model under capacities. Every client and site counts there, so nothing is reduced."""

from dataclasses import replace

import numpy as np

from pcmodel.model.cover import CoverModel
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.reduced import Reduced
from pcmodel.model.reduce.side import standard_rows
from pcmodel.model.sets import Sets, stacked
from pcmodel.problem.features import WITH_CAPACITIES, Support
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs

_SUPPORT = Support("the model under capacities", WITH_CAPACITIES)


def capacitated_problem(
    instance: Instance,
    nearby: Nearby,
    sites: Longs,
    p: int,
    threshold: float,
    with_standards: bool = True,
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
    budgets = requirements.budgets
    if requirements.standards and with_standards:
        # A standard's row is a client without any demand, who only needs an open site.
        numbers, more = standard_rows(nearby, sites, sites[:0])
        clients, rows = np.append(clients, numbers), stacked([rows, more], len(sites))
        demands = np.append(capacities.demands, np.zeros(len(numbers), capacities.demands.dtype))
        capacities, budgets = (
            replace(capacities, demands=demands),
            requirements.row_budgets(clients),
        )
    model = CoverModel(
        *rows,
        min(p, len(sites)),
        budgets=budgets,
        limits=requirements.limit_table.among(sites),
        capacities=capacities,
        required=np.isin(sites, instance.open_sites),
    )
    return Reduced(model, threshold, clients, clients, sites, ())
