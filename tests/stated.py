"""Small seeded problems with costs, rules and standards, and their answers in exact fractions.

Each requirement is drawn as its keyword and, apart from that, as a test of a plan. So nothing here
goes through the product's parser, limits or budgets.
"""

import math
import operator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations, permutations

import numpy as np

import capacitated
from constrained import costs_of, exact_weights
from pcmodel import Instance

COSTS = ([1], [0, 1], [0, 1, 2, 5], [0.1, 0.2, 0.3], [0, 0.1, 0.7, 1000.01], [2.5])
COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}


@dataclass
class Cells:
    values: list

    def texts(self):
        return [str(it) for it in self.values]

    def numbers(self):
        return np.array(self.values, float)


def exact(number):
    return Fraction(str(number))


def decimal(fraction):
    return repr(float(fraction)).removesuffix(".0")


@dataclass
class Problem:
    instance: Instance
    p: int
    radius: float
    keywords: dict
    tests: dict
    """For each requirement, by the name that a conflict gives it, whether a plan meets it."""

    def __repr__(self):
        it = self.instance
        return (
            f"{it.name} p={self.p} radius={self.radius} {self.keywords} costs={it.site_costs} "
            f"open={it.open_sites} closed={it.closed_sites} weighted={it.weighted}"
        )

    def without(self, *keywords):
        return replace(self, keywords={k: v for k, v in self.keywords.items() if k not in keywords})

    def only(self, names):
        """With only these of the requirements that a conflict may name."""
        kept = replace(self, tests={name: self.tests[name] for name in names & self.tests.keys()})
        has_redundancy = any(name.startswith("--redundancy") for name in names)
        return kept if has_redundancy else kept.without("redundancy", "exempt_centers")

    def plans(self, p=None):
        """All that meet the requirements, the empty one included."""
        opened, usable = set(self.instance.open_sites), self.instance.usable_sites.tolist()
        for size in range(len(usable) + 1 if p is None else p + 1):
            for plan in combinations(usable, size):
                if opened <= set(plan) and all(test(plan) for test in self.tests.values()):
                    yield plan

    def cost(self, plan):
        costs = self.instance.site_costs
        return len(plan) if costs is None else sum(exact(costs[at]) for at in plan)

    def served(self, plan, radius):
        costs = costs_of(self.instance, plan, self.keywords) if plan else []
        return [at for at, cost in enumerate(costs) if cost <= radius and cost < math.inf]

    def weight(self, plan, radius):
        weights = exact_weights(self.instance)
        return sum(weights[at] for at in self.served(plan, radius))

    def keeps(self, plan, radius):
        if radius is None or not plan:
            return radius is None
        if "capacity" in self.keywords:
            others = self.without("at_most", "at_least").keywords
            return capacitated.is_enough(self.instance, plan, min(radius, 1e9), others)
        weights = exact_weights(self.instance)
        return capacitated.may_serve_only(self.served(plan, radius), weights, self.keywords)

    def least_radius(self, p):
        costs = self.instance.costs(*map(np.arange, self.instance.distances.shape))
        plans, best = list(self.plans(p)), math.inf
        for radius in np.unique(costs[costs < math.inf])[::-1].tolist():
            while plans and not self.keeps(plans[-1], radius):
                plans.pop()
            best = radius if plans else best
        return best

    def least_cost(self, radius):
        by_cost = sorted(self.plans(), key=self.cost)
        return next((self.cost(it) for it in by_cost if self.keeps(it, radius)), None)


def _matrix(rng, clients, sites):
    matrix = rng.integers(1, 10, (clients, sites)).astype(float)
    matrix[rng.random(matrix.shape) < rng.choice([0, 0, 0.25])] = math.inf
    if rng.random() < 0.5:  # One site is no better than another for any client.
        matrix[:, -1] = matrix[:, 0] + rng.integers(2, size=clients)
    matrix[range(sites), range(sites)] = 0
    return matrix


def problem(seed, capacities=False, standard=False):
    rng = np.random.default_rng(seed)

    def pick(items):
        return items[rng.integers(len(items))]

    def chance(odds):
        return rng.random() < odds

    def some(odds):
        return [at for at in range(sites) if chance(odds)]

    sites = int(rng.integers(2, 6 if capacities else 8))
    clients = sites + int(rng.integers(2 if capacities else 4))
    ids = [f"s{at}" for at in range(clients)]
    matrix, bus = _matrix(rng, clients, sites), _matrix(rng, clients, sites)
    weights = pick([None, [1, 2, 3], [0, 0.1, 0.2, 0.7]])
    weights = weights and [1, *(pick(weights) for _ in ids[1:])]
    special = rng.permutation(ids[:sites]).tolist()
    areas = ["town", *(pick(["town", "country"]) for _ in ids[1:])]
    groups = ["a", *(pick(["a", "b", ""]) for _ in range(sites - 1))]
    staff, prices = [pick([-1, 0, 0.1, 0.2, 2]) for _ in groups], pick(COSTS)
    instance = Instance.from_matrix(
        matrix,
        client_ids=ids,
        site_ids=ids[:sites],
        weights=weights,
        weighted=weights is not None and chance(0.2),
        open=special[: chance(0.2)],
        closed=special[1 : 1 + chance(0.2)],
        groups=groups,
    )
    instance = replace(
        instance,
        name=f"seed {seed}",
        site_costs=np.array([pick(prices) for _ in groups], float) if chance(0.75) else None,
        existing_sites=tuple(some(0.4) or [0]),
        scenarios={"bus": Instance.from_matrix(bus).distances},
        client_columns={"area": Cells(areas)},
        site_columns={"staff": Cells(staff), "zone": Cells([it or "none" for it in groups])},
    )
    drawn = Problem(instance, int(rng.integers(1, sites + 1)), pick([0, 2, 4, 5, 6, 8]), {}, {})
    keywords, tests, demands = drawn.keywords, drawn.tests, exact_weights(instance)

    def require(text, test):
        keywords.setdefault("require", []).append(text)
        tests[text] = test

    def add_rule():
        terms = [(at, pick([1, 1, 1, -1, 2, -0.1, 0.2, 0.3, 0])) for at in some(0.5) or [0]]
        text = " ".join(f"{'-' if it < 0 else '+'} {abs(it)} * s{at}" for at, it in terms)
        if chance(0.2):
            terms, text = list(enumerate(staff)), "sum(staff)"
        elif chance(0.2):
            terms, text = [(at, int(it == "a")) for at, it in enumerate(groups)], "count(zone=a)"

        def total(plan):
            return sum(exact(it) for at, it in terms if at in plan)

        bound = total(some(0.5)) + pick([0, 0, 0, 0, Fraction(1, 20), 1])
        sign = pick(["<=", "<=", ">=", ">=", "=", "<", ">"])
        require(f"{text} {sign} {decimal(bound)}", lambda it: COMPARISONS[sign](total(it), bound))

    def add_standard():
        share, within = pick([None, 30, 50, 75, 100]), pick([0, 2, 4, 6, 8])
        in_town, by_bus = chance(0.4), chance(0.4)
        whom = [at for at in range(clients) if areas[at] == "town" or not in_town]
        worth, costs = demands if share else [1] * clients, bus if by_bus else matrix

        def is_met(plan):
            near = [at for at in whom if any(costs[at, site] <= within for site in plan)]
            needed = (share or 100) * sum(worth[at] for at in whom)
            return 100 * sum(worth[at] for at in near) >= needed

        text = f"{share}% within {within}" if share else f"all within {within}"
        require(text + " where area=town" * in_town + " by bus" * by_bus, is_met)

    for _ in range(pick([0, 0, 1, 1, 2])):
        add_rule()
    for _ in range(max(standard, pick([0, 0, 1, 1, 2]))):
        add_standard()
    if instance.site_costs is not None and chance(0.5):
        budget = drawn.cost(some(0.6))
        keywords["budget"] = float(budget)
        tests[f"--budget {decimal(budget)}"] = lambda plan: drawn.cost(plan) <= budget
    if chance(0.25):
        most = keywords["close_at_most"] = pick([0, 1, 1, 2])
        today = set(instance.existing_sites)
        tests[f"--close-at-most {most}"] = lambda plan: len(today - set(plan)) <= most
    if chance(0.25):
        apart = keywords["apart"] = pick([0.5, 2, 3, 5])
        tests[f"--apart {apart}"] = lambda it: all(matrix[a] >= apart for a in permutations(it, 2))
    if chance(0.2):
        keyword, compare = pick([("at_most", operator.le), ("at_least", operator.ge)])
        count = pick([1, 1, 2])
        keywords[keyword] = {"a": count}
        tests[f"--{keyword.replace('_', '-')} a={count}"] = lambda plan: compare(
            sum(groups[at] == "a" for at in plan), count
        )
    if chance(0.3):
        keywords |= pick([{"outliers": 1}, {"share": 0.7}, {"outliers": 1, "share": 0.5}])
    if capacities:
        room = [float(sum(it for it in demands if chance(0.65))) for _ in groups]
        keywords |= {"capacity": room, "split": chance(0.3)}
    elif chance(0.25):
        keywords |= {"redundancy": 2, "exempt_centers": chance(0.5)}
    return drawn
