"""From an instance and a threshold on cost to the smallest cover model that the rules allow."""

from dataclasses import replace
from functools import partial

import numpy as np

from pcmodel.errors import InputError, unknown_name
from pcmodel.model.cover import CoverModel
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.model.reduce.dominance import remove_dominated
from pcmodel.model.reduce.reduced import Reduced as Reduced
from pcmodel.model.reduce.side import reduced, side_problem
from pcmodel.model.sets import Sets, restricted, rows_of, taken, transposed
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Longs

RULES = ("general", "alber", "none")
MAX_ALBER_NODES = 20_000
_ALBER = Support("Alber's rules")
_COVER_PROBLEM = Support("a model without assignments", SIDE_CONSTRAINTS)


def check_rules(instance: Instance, rules: str) -> None:
    if rules not in RULES:
        raise unknown_name("reduction", rules, RULES)
    if rules != "alber":
        return
    _ALBER.require(instance.features, "use --reduce general", "do not hold with")
    restricted_sites = instance.open_sites or instance.closed_sites
    if not instance.distances.symmetric or instance.weighted or restricted_sites:
        raise InputError(
            "Alber's rules need clients that are the sites and symmetric distances, "
            "with no weighting and no open or closed sites; use --reduce general"
        )
    if len(instance.site_ids) > MAX_ALBER_NODES:
        raise InputError(f"Alber's rules take at most {MAX_ALBER_NODES:,} nodes")


def cover_problem(instance: Instance, p: int, threshold: float, rules: str = "general") -> Reduced:
    """The problem for all clients."""
    check_rules(instance, rules)
    coverage = Coverage(instance)
    return reduce_cover(coverage, coverage.everyone, threshold, rules).for_p(p)


def reduce_cover(
    coverage: Coverage, asked: Longs, threshold: float, rules: str, quickly: bool = False
) -> Reduced:
    """The problem for some clients, given in rising order. `for_p` then sets its `at_most`.

    `quickly` spares the general rules their search for dominated rows and columns.
    """
    instance, nearby = coverage.instance, coverage.nearby
    _COVER_PROBLEM.require(instance.features)
    if instance.features:
        every_site = rules != "general" or not coverage.one_site_stands_in
        columns_for = partial(coverage.columns, threshold=threshold, every_site=every_site)
        whole = side_problem(nearby, instance.requirements, asked, threshold, columns_for)
        return reduced(whole, quickly) if rules == "general" else whole
    clients, required = asked, instance.open_sites
    if required:
        clients = asked[np.diff(nearby.within(asked, np.array(required), threshold).starts) < 1]
    sites, columns = coverage.columns(clients, threshold, every_site=rules != "general")
    if rules == "general":
        if quickly:
            kept_columns = np.flatnonzero(np.diff(columns.starts))
            rows = transposed(columns, np.diff(columns.starts) > 0)
        else:
            rows, kept_rows, kept_columns = remove_dominated(columns)
            clients = clients[kept_rows]
        whole = Reduced(_model(rows), threshold, asked, clients, sites[kept_columns], required)
        return _with_forced_open(whole)
    rows = transposed(columns)
    if rules == "none" or threshold <= 0:
        return Reduced(_model(rows), threshold, asked, clients, sites, required)
    from pcmodel.model.reduce.alber import alber_rules

    forced, kept_rows, kept_columns = alber_rules(_model(rows))
    rows = restricted(rows, _flags(kept_rows, len(clients)), _flags(kept_columns, len(sites)))
    kept, opened = (clients[kept_rows], sites[kept_columns]), tuple(sites[forced].tolist())
    return Reduced(_model(rows), threshold, asked, *kept, required, opened)


def _with_forced_open(problem: Reduced) -> Reduced:
    """Open the only column of any row, and list the rest by rising site, as certificates do."""
    rows, clients, sites = rows_of(problem.model), problem.clients, problem.sites
    forcing = np.diff(rows.starts) == 1
    forced = _flags(rows.members[rows.starts[:-1][forcing]].astype(np.int64), len(sites))
    covered = np.searchsorted(rows.starts, np.flatnonzero(forced[rows.members]), "right") - 1
    left = ~_flags(covered, len(clients))
    order = np.flatnonzero(~forced)[np.argsort(sites[~forced])]
    return replace(
        problem,
        model=_model(transposed(taken(transposed(rows, left), order))),
        clients=clients[left],
        sites=sites[order],
        forced=tuple(sites[forced].tolist()),
        hidden_clients=clients[forcing],
    )


def _model(rows: Sets) -> CoverModel:
    return CoverModel(rows.starts, rows.members, rows.universe, 0)


def _flags(positions: Longs, count: int) -> Flags:
    flags = np.zeros(count, bool)
    flags[positions] = True
    return flags
