"""`--apart`: sets of sites that are too near each other, of which at most one may open."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.distances import Distances, GraphDistances, PointDistances, below
from pcmodel.problem.distances.base import slices
from pcmodel.problem.limits import SiteLimit
from pcmodel.runtime.arrays import Longs

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance

_MOST_SITES = 20_000
_MOST_PAIRS = 2_000_000


def spacing_limits(instance: "Instance") -> Iterator[SiteLimit]:
    """Cliques that hold every pair of sites that is too near. They bind the LP better than pairs.

    Certificates number the limits, so their order is part of the format. Each site in turn starts a
    clique with its first neighbour that shares none with it yet. The clique then takes the first
    site that is near all its members, again and again.
    """
    apart, sites = instance.constraints.apart, instance.usable_sites
    assert apart is not None
    near = _too_near(instance, sites, apart)
    unlisted = list(near)
    for site in range(len(sites)):
        while unlisted[site]:
            clique, common, choices = [site], near[site], unlisted[site]
            while choices:
                clique.append((choices & -choices).bit_length() - 1)
                choices = common = common & near[clique[-1]]
            members = sum(1 << it for it in clique)
            for member in clique:
                unlisted[member] &= ~members
            ordered = sites[sorted(clique)]
            yield SiteLimit(ordered, np.ones(len(clique), np.int64), 0, 1, "--apart")


def _too_near(instance: "Instance", sites: Longs, apart: float) -> list[int]:
    """For each of the sites, a bit set of the others that are nearer than `apart` either way."""
    if len(sites) > _MOST_SITES:
        raise InputError(f"--apart takes at most {_MOST_SITES:,} sites, not {len(sites):,}")
    distances, rows = _between_sites(instance)
    near = np.zeros((len(sites), len(sites)), bool)
    for part in slices(len(sites), len(sites)):
        near[part] = distances.block(rows[sites[part]], sites) < below(apart)
    near |= near.T
    np.fill_diagonal(near, False)
    if (pairs := np.count_nonzero(near) // 2) > _MOST_PAIRS:
        raise InputError(f"--apart rules out {pairs:,} pairs of sites, over {_MOST_PAIRS:,}")
    return [int.from_bytes(row, "little") for row in np.packbits(near, 1, bitorder="little")]


def _between_sites(instance: "Instance") -> tuple[Distances, Longs]:
    """Distances to the sites, and for each site the row of them that starts from it."""
    distances, everyone = instance.distances, np.arange(len(instance.site_ids))
    if isinstance(distances, PointDistances):
        return PointDistances(distances.sites, None, distances.metric, distances.rounding), everyone
    if isinstance(distances, GraphDistances):
        return distances.between(distances.site_nodes, distances.site_nodes), everyone
    row_of = {name: at for at, name in enumerate(instance.client_ids)}
    rows = np.array([row_of.get(name, -1) for name in instance.site_ids])
    lacking = [instance.site_ids[at] for at in instance.usable_sites.tolist() if rows[at] < 0]
    if lacking:
        raise InputError(
            "--apart needs the distances between sites, and the matrix has none from the site "
            f"{lacking[0]!r}; list each site as a client too, with the weight 0 if nobody is there"
        )
    # Two lists may share ids by chance, as row numbers do.
    numbered = all(name.isdecimal() for name in instance.site_ids)
    own = (distances.block(rows[[at]], everyone[[at]]) for at in instance.usable_sites.tolist())
    if numbered and any(it.any() for it in own):
        raise InputError(
            "--apart needs the distances between sites, but the matrix's clients and sites are "
            "only numbered alike: a client is not 0 from the site with its number"
        )
    return distances, rows
