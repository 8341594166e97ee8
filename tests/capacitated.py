"""Small seeded questions with capacities, and their answers by brute force."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import chain, combinations

import numpy as np

from awkward import KINDS, constrained, instance_of
from constrained import choices, exact_weights, keeps_limits

DEMANDS = (
    lambda rng, count: None,
    lambda rng, count: rng.integers(0, 6, count).astype(float),
    lambda rng, count: rng.integers(1, 9, count) / 10,
    lambda rng, count: rng.random(count),
    lambda rng, count: rng.choice([1e-20, 1, 2], count),
)


def questions(seed, rounds, most=6, splitting=True, leaving_out=True):
    """(instance, p, keywords). Capacities are often just the sum of some demands."""
    rng = np.random.default_rng(seed)
    for _ in range(rounds):
        for kind in KINDS:
            instance = instance_of(kind, rng, most if kind not in ("rectangular", "ties") else 3)
            clients, sites = instance.distances.shape
            if rng.random() < 0.3:
                instance = constrained(instance, rng)
            weights = DEMANDS[rng.integers(instance.weighted, len(DEMANDS))](rng, clients)
            if weights is not None:
                weights[0] += not weights.any()
            groups = tuple(rng.choice(["a", ""], sites).tolist())
            instance, p = replace(instance, weights=weights, groups=groups), int(rng.integers(1, 5))
            demands, odds = exact_weights(instance), min(1, 1.4 / min(p, sites))
            sums = [float(sum(it for it in demands if rng.random() < odds)) for _ in range(sites)]
            keywords = {"capacity": max(sums[:2]) if rng.random() < 0.5 else sums}
            if splitting and rng.random() < 0.35:
                keywords["split"] = True
            if leaving_out and rng.random() < 0.25:
                keywords["share"] = float(rng.choice([0.5, 0.8]))
            if leaving_out and clients > 1 and rng.random() < 0.1:
                keywords["outliers"] = 1
            if "a" in groups and rng.random() < 0.25:
                keywords[str(rng.choice(["at_most", "at_least"]))] = {"a": 1}
            yield instance, p, keywords


def room_of(instance, keywords):
    given = np.broadcast_to(keywords["capacity"], len(instance.site_ids))
    return [Fraction(str(it)) for it in given.tolist()]


def _subsets(items):
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def may_serve_only(served, demands, keywords):
    outliers = keywords.get("outliers", math.inf if "share" in keywords else 0)
    needed = Fraction(str(keywords.get("share", 0))) * sum(demands)
    return len(demands) - len(served) <= outliers and sum(demands[it] for it in served) >= needed


def _packs(clients, reach, demands, room):
    if not clients:
        return True
    client, demand = clients[0], demands[clients[0]]
    rooms = ({**room, site: room[site] - demand} for site in reach[client] if room[site] >= demand)
    return any(_packs(clients[1:], reach, demands, left) for left in rooms)


def _flows(clients, reach, demands, room):
    """By Hall's theorem."""
    return all(reach[client] for client in clients) and all(
        sum(demands[it] for it in clients if reach[it] <= set(sites))
        <= sum(room[it] for it in sites)
        for sites in _subsets(list(room))
    )


def is_enough(instance, centers, radius, keywords):
    demands, room = exact_weights(instance), room_of(instance, keywords)
    costs = instance.costs(np.arange(len(demands)), np.array(centers))
    reach = [
        {site for site, cost in zip(centers, row, strict=True) if cost <= radius} for row in costs
    ]
    fits = _flows if keywords.get("split") else _packs
    leaves_out = "share" in keywords or "outliers" in keywords
    return keeps_limits(instance, centers, keywords) and any(
        fits(served, reach, demands, {site: room[site] for site in centers})
        for served in (_subsets(range(len(demands))) if leaves_out else [range(len(demands))])
        if may_serve_only(served, demands, keywords)
    )


def least_radius(instance, p, keywords):
    costs = instance.costs(np.arange(len(instance.client_ids)), instance.usable_sites)
    best = math.inf
    for centers in reversed(list(choices(instance, p))):
        for radius in np.unique(costs[costs < best])[::-1].tolist():
            if not is_enough(instance, centers, radius, keywords):
                break
            best = radius
    return best


def assert_sound(result, instance, keywords):
    """The trips are an assignment, and give the radius and the loads."""
    demands, room = exact_weights(instance), room_of(instance, keywords)
    loads, carried, costs = dict.fromkeys(result.center_indices, 0), {}, []
    for client, center, amount in result.trips:
        client, center = instance.client_ids.index(client), instance.site_ids.index(center)
        assert keywords.get("split") or client not in carried
        loads[center] += amount if keywords.get("split") else demands[client]
        carried[client] = carried.get(client, 0) + amount
        costs.append(instance.costs(np.array([client]), np.array([center]))[0, 0])
    leeway = 1 + 1e-12 if keywords.get("split") else 1
    assert all(load <= room[center] * leeway for center, load in loads.items())
    assert np.allclose(result.loads, [float(load) for load in loads.values()], 1e-12, 0)
    assert all(math.isclose(amount, demands[client]) for client, amount in carried.items())
    assert may_serve_only(list(carried), demands, keywords)
    assert len(carried) + len(result.left_out) == len(demands)
    assert keeps_limits(instance, result.center_indices, keywords)
    assert set(instance.open_sites) <= set(loads) <= set(instance.usable_sites)
    assert (result.radius, len(loads) <= result.p) == (max(costs), True)


def assert_right(result, instance, p, keywords):
    best = least_radius(instance, p, keywords)
    assert result.failures == ()
    if math.isinf(best):
        assert (result.status, result.radius, result.lower_bound) == ("infeasible", None, None)
    else:
        assert result.status == "optimal"
        assert math.isclose(result.radius, best, rel_tol=1e-9)
        assert_sound(result, instance, keywords)
