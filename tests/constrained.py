"""Small seeded questions with side constraints, and their answers by brute force."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from awkward import KINDS, constrained, instance_of
from pcmodel import CoverModel

WEIGHTS = (
    lambda rng, count: rng.integers(0, 5, count).astype(float),
    lambda rng, count: rng.integers(1, 9, count) / 10,
    lambda rng, count: rng.random(count),
    lambda rng, count: rng.choice([1e-20, 1, 1e20], count),
)


def questions(seed, rounds, most=8, leaving_out=True):
    """(instance, p, keywords), with every mix of constraints among them."""
    rng = np.random.default_rng(seed)
    for _ in range(rounds):
        for kind in KINDS:
            instance = instance_of(kind, rng, most)
            clients, sites = instance.distances.shape
            if rng.random() < 0.4:
                instance = constrained(instance, rng)
            weights = WEIGHTS[rng.integers(4)](rng, clients)
            weights[0] += not weights.any()
            groups = tuple(rng.choice(["a", "b", ""], sites).tolist())
            keeps = instance.weighted or rng.random() < 0.6
            instance = replace(instance, weights=weights if keeps else None, groups=groups)
            yield instance, int(rng.integers(1, 6)), _keywords(instance, kind, rng, leaving_out)


def _keywords(instance, kind, rng, leaving_out):
    keywords, clients = {}, len(instance.client_ids)
    if leaving_out and clients > 1 and rng.random() < 0.4:
        keywords["outliers"] = int(rng.integers(1, min(clients, 4)))
    if leaving_out and rng.random() < 0.4:
        # Right at a threshold, or a hair past it.
        weights = exact_weights(instance)
        served = sum(weight for weight in weights if rng.random() < 0.75) / sum(weights)
        share = served + Fraction(int(rng.integers(2)), 10**50)
        keywords["share"] = share if 0 < share <= 1 else 0.8
    if rng.random() < 0.5:
        keywords["redundancy"] = int(rng.choice([2, 2, 3]))
        is_square = kind in ("asymmetric", "graph", "repeats", "manhattan")
        keywords["exempt_centers"] = is_square and rng.random() < 0.6
    for group in set(instance.groups) - {""} if rng.random() < 0.5 else ():
        keywords.setdefault("groups", []).append(group)
    for group in sorted(keywords.pop("groups", ())):
        for bound, most in (("at_most", 3), ("at_least", 2)):
            if rng.random() < 0.5:
                keywords.setdefault(bound, {})[group] = int(rng.integers(0, most + 1))
    return keywords


def exact_weights(instance):
    weights = (
        [1] * len(instance.client_ids) if instance.weights is None else instance.weights.tolist()
    )
    return [Fraction(str(weight)) for weight in weights]


def costs_of(instance, centers, keywords):
    costs = instance.costs(np.arange(len(instance.client_ids)), np.array(centers, int))
    rank = keywords.get("redundancy", 1)
    deciding = [[*sorted(row), *[math.inf] * rank][rank - 1] for row in costs.tolist()]
    for at, center in enumerate(centers if keywords.get("exempt_centers") else ()):
        deciding[center] = min(deciding[center], costs[center, at])
    return deciding


def keeps(limits, chosen):
    """Each limit is its sites, their coefficients, and the least and the most, or None."""
    for members, coefficients, least, most in limits:
        total = sum(it for at, it in zip(members, coefficients, strict=True) if at in chosen)
        if (least is not None and total < least) or (most is not None and total > most):
            return False
    return True


def keeps_limits(instance, centers, keywords):
    """`limits` is no keyword of the product, but stands for any that gives linear limits."""
    if not keeps(keywords.get("limits", ()), centers):
        return False
    groups = [instance.groups[center] for center in centers]
    return all(groups.count(name) <= n for name, n in keywords.get("at_most", {}).items()) and all(
        groups.count(name) >= n for name, n in keywords.get("at_least", {}).items()
    )


def radius_of(instance, centers, keywords):
    if not keeps_limits(instance, centers, keywords):
        return math.inf
    costs, weights = costs_of(instance, centers, keywords), exact_weights(instance)
    outliers = keywords.get("outliers", math.inf if "share" in keywords else 0)
    needed = Fraction(str(keywords.get("share", 0))) * sum(weights)
    for radius in sorted(costs):
        served = [weight for weight, cost in zip(weights, costs, strict=True) if cost <= radius]
        if len(costs) - len(served) <= outliers and sum(served) >= needed:
            return radius


def choices(instance, p):
    required = list(instance.open_sites)
    free = [site for site in instance.usable_sites.tolist() if site not in required]
    for count in range(0 if required else 1, min(p - len(required), len(free)) + 1):
        yield from ([*required, *more] for more in combinations(free, count))


def least_radius(instance, p, keywords):
    return min((radius_of(instance, it, keywords) for it in choices(instance, p)), default=math.inf)


def weight_within(instance, centers, radius, keywords):
    costs = costs_of(instance, centers, keywords)
    pairs = zip(exact_weights(instance), costs, strict=True)
    return sum(weight for weight, cost in pairs if cost <= radius * (1 + 1e-9))


def assert_right(result, instance, p, keywords):
    best = least_radius(instance, p, keywords)
    if math.isinf(best):
        assert (result.status, result.radius, result.lower_bound) == ("infeasible", None, None)
        return
    assert (result.status, result.failures) == ("optimal", ())
    centers = list(result.center_indices)
    assert math.isclose(result.radius, best, rel_tol=1e-9)
    assert result.radius == result.lower_bound == radius_of(instance, centers, keywords)
    assert len(set(centers)) == len(centers) <= p
    assert set(instance.open_sites) <= set(centers) <= set(instance.usable_sites)
    costs = zip(instance.client_ids, costs_of(instance, centers, keywords), strict=True)
    assert result.left_out == tuple(name for name, cost in costs if cost > result.radius)


def side_models(seed, count, leaving_out=True):
    """Models whose bound is just enough, and their twins that are one short, with the answers."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        columns = int(rng.integers(1, 9))
        held = rng.random((rng.integers(1, 12), columns)) < rng.uniform(0.3, 0.8)
        rows = [np.flatnonzero(row).tolist() for row in held]
        demands = rng.integers(1, rng.integers(2, 5), len(rows)).tolist()
        own = {
            at: int(rng.choice(row)) for at, row in enumerate(rows) if row and rng.random() < 0.3
        }
        kinds = rng.integers(0, 3, columns)
        groups = [
            (np.flatnonzero(kinds == kind).tolist(), int(rng.integers(2)), int(rng.integers(1, 4)))
            for kind in range(rng.integers(3))
        ]
        budgets = {}
        if leaving_out and rng.random() < 0.4:
            budgets["outliers"] = int(rng.integers(4))
        if leaving_out and rng.random() < 0.4:
            weights = WEIGHTS[rng.integers(4)](rng, len(rows))
            budgets |= {"share": float(rng.choice([0.5, 0.7, 1])), "weights": weights.tolist()}
        sizes = range(columns + 1)
        everything = (chosen for size in sizes for chosen in combinations(range(columns), size))
        works = (it for it in everything if _meets(it, rows, demands, own, groups, budgets))
        needed = len(next(works, range(columns + 1)))
        for at_most in (needed - 1, needed):
            options = {"demands": demands, "own_columns": own, "groups": groups, **budgets}
            yield (
                CoverModel.from_rows(rows, at_most, columns, **options),
                at_most == needed <= columns,
            )


def _meets(chosen, rows, demands, own, groups, budgets):
    chosen = set(chosen)
    met = [
        len(chosen & set(row)) >= demands[at] or own.get(at) in chosen
        for at, row in enumerate(rows)
    ]
    weights = [Fraction(str(weight)) for weight in budgets.get("weights", [1] * len(rows))]
    served = sum(weight for weight, is_met in zip(weights, met, strict=True) if is_met)
    return (
        all(least <= len(chosen & set(members)) <= most for members, least, most in groups)
        and met.count(False) <= budgets.get("outliers", len(rows) if budgets else 0)
        and served >= Fraction(str(budgets.get("share", 0))) * sum(weights)
    )
