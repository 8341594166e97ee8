"""Small seeded instances of every awkward kind, and their answers by brute force."""

import math
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np

from pcmodel import InputWarning, Instance

KINDS = ("asymmetric", "rectangular", "ties", "holes", "graph", "repeats", "sphere", "manhattan")
KINDS += ("one-way",)


def instance_of(kind, rng, most=12):
    """Many of these look wrong on purpose."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return _drawn(kind, rng, most)


def _drawn(kind, rng, most):
    count, sites = (int(size) for size in rng.integers(1, most + 1, 2))
    if kind == "asymmetric":
        return Instance.from_matrix(rng.random((count, count)) ** 3)
    if kind == "rectangular":
        return Instance.from_matrix(rng.integers(0, 50, (count + 5, sites)))
    if kind == "ties":
        return Instance.from_matrix(rng.integers(0, 4, (count + 5, sites)))
    if kind == "holes":
        costs = rng.random((count, sites))
        return Instance.from_matrix(np.where(rng.random(costs.shape) < 0.55, np.inf, costs))
    if kind == "graph":
        ends = rng.integers(count, size=(int(rng.integers(1, 2 * count + 1)), 2))
        edges = np.column_stack([ends, rng.integers(0, 9, len(ends))])
        return Instance.from_graph(edges, nodes=count)
    if kind == "one-way":
        ends = rng.integers(count, size=(int(rng.integers(1, 4 * count + 1)), 2))
        edges = np.column_stack([ends, rng.integers(0, 90, len(ends)) / 7])
        return Instance.from_graph(edges, nodes=count, directed=True)
    if kind == "repeats":
        return Instance.from_points(rng.integers(0, 4, (count, 2)))
    if kind == "sphere":
        places = rng.uniform((-180, -90), (180, 90), (count + sites, 2))
        return Instance.from_points(places[:count], places[count:], metric="great-circle")
    return Instance.from_points(rng.integers(0, 30, (count, 2)), metric="manhattan")


def constrained(instance, rng):
    """The same with some of: weights, a site that must be open, one that must not."""
    sites = rng.permutation(len(instance.site_ids)).tolist()
    return replace(
        instance,
        weights=rng.integers(0, 5, len(instance.client_ids)).astype(float),
        weighted=bool(rng.integers(2)),
        open_sites=tuple(sites[: rng.integers(2)]),
        closed_sites=tuple(sites[1 : 1 + rng.integers(2)]),
    )


def cases(seed, rounds, most=12, plain=False):
    """(instance, p), with p = 1 and p past the number of sites among them."""
    rng = np.random.default_rng(seed)
    for _ in range(rounds):
        for kind in KINDS:
            instance = instance_of(kind, rng, most)
            if not plain and rng.random() < 0.4:
                instance = constrained(instance, rng)
            yield instance, int(rng.choice([1, 2, 2, 3, 3, 4, len(instance.site_ids) + 1]))


def optimum(instance, p):
    costs = instance.costs(np.arange(len(instance.client_ids)), np.arange(len(instance.site_ids)))
    required = list(instance.open_sites)
    free = [site for site in instance.usable_sites.tolist() if site not in required]
    choices = combinations(free, min(p - len(required), len(free)))
    return min(costs[:, [*required, *choice]].min(axis=1).max() for choice in choices)


def assert_right(result, instance, p, best):
    if math.isinf(best):
        assert (result.status, result.radius, result.lower_bound) == ("infeasible", None, None)
        return
    assert result.status == "optimal"
    assert math.isclose(result.radius, best, rel_tol=1e-9)
    assert result.radius == result.lower_bound == instance.radius(result.center_indices)
    assert len(set(result.centers)) == len(result.centers) == min(p, len(instance.usable_sites))
    assert set(instance.open_sites) <= set(result.center_indices) <= set(instance.usable_sites)


def scattered(seed, count, **options):
    return Instance.from_points(np.random.default_rng(seed).random((count, 2)) * 1000, **options)
