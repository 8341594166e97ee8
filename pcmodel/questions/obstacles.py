"""Why no answer exists, where a glance at the input shows it."""

import numpy as np

from pcmodel.problem.assignments import shortage_of
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.text import counted

_MOST_CELLS = 1 << 30


def limits_in_the_way(instance: Instance, p: int) -> str | None:
    """Why no p sites keep to the side constraints, wherever the clients are."""
    return _groups_in_the_way(instance, p) or _lack_of_capacity(instance, p)


def _lack_of_capacity(instance: Instance, p: int) -> str | None:
    capacities = instance.requirements.capacities
    if capacities is None or (short := shortage_of(instance, p)) is None:
        return None
    too_large, *amounts = short
    needed, capacity = (f"{capacities.in_weight(it):.12g}" for it in amounts)
    sites = f"{counted(min(p, len(instance.usable_sites)), 'site')} can take at most {capacity}"
    if not len(too_large):
        least = "at least " if instance.constraints.leaves_out else ""
        return f"the demand to serve is {least}{needed}, and {sites}"
    name = instance.client_ids[int(too_large[capacities.demands[too_large].argmax()])]
    others = f"; {len(too_large) - 1:,} more are too large" if len(too_large) > 1 else ""
    takes = sites if capacities.split else f"the largest site takes {capacity}"
    return f"the client {name!r} has a demand of {needed}, and {takes}{others}"


def _groups_in_the_way(instance: Instance, p: int) -> str | None:
    requirements = instance.requirements
    if instance.constraints.rules or instance.cover_limits:
        return None  # `conflicts` explains those.
    required = requirements.limit_table.activity(instance.open_sites).tolist()
    usable = requirements.limit_table.activity(instance.usable_sites).tolist()
    wanted, allowed = len(instance.open_sites), requirements.most_open(instance.usable_sites, p)
    for group, must, may in zip(requirements.limit_table.groups, required, usable, strict=False):
        name, least, most = group.name, group.least, group.most
        if least > may:
            return f"at least {least:,} must open in {name!r}, which has {may:,} that may"
        if least > most:
            return f"at least {least:,} and at most {most:,} must open in {name!r}"
        if must > most:
            return f"at most {most:,} may open in {name!r}, but {must:,} must be open there"
        wanted += max(least - must, 0)
    if wanted > p:
        besides = ", with those that must be open" if instance.open_sites else ""
        return f"the limits ask for {wanted:,} sites{besides}, and p is {p:,}"
    if allowed == 0:
        return "the limits let no site open"
    if requirements.short_of_centers(instance.usable_sites, p) is not None:
        client = "a client that is no center" if requirements.stated.exempt_centers else "a client"
        return f"{client} needs {requirements.redundancy} centers, and only {allowed} may open"
    return None


def best_costs(instance: Instance, clients: Longs) -> Floats:
    """These clients' costs with every usable site open."""
    requirements, sites = instance.requirements, instance.usable_sites
    rank = requirements.redundancy
    costs = np.full(len(clients), np.inf)
    for part in slices(len(clients), len(sites)):
        block = instance.costs(clients[part], sites)
        if rank <= len(sites):
            costs[part] = np.partition(block, rank - 1)[:, rank - 1] if rank > 1 else block.min(1)
        if requirements.stated.exempt_centers:
            own = sites == requirements.own_sites[clients[part], None]
            costs[part] = np.minimum(costs[part], block.min(1, where=own, initial=np.inf))
    return costs


def beyond_reach(instance: Instance, threshold: float) -> tuple[str, ...]:
    """The clients that no sites serve under `threshold`, unless all of them may be left out."""
    requirements, everyone = instance.requirements, np.arange(len(instance.client_ids))
    simple = requirements.redundancy == 1
    if simple or len(everyone) * len(instance.usable_sites) > _MOST_CELLS:
        costs = instance.weigh(instance.distances.nearest(instance.usable_sites)[0])
    else:
        costs = best_costs(instance, everyone)
    if requirements.radius(costs) < threshold:
        return ()
    return tuple(instance.client_ids[at] for at in np.flatnonzero(costs >= threshold).tolist())
