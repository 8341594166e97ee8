"""For each proof rule, a search among all small proofs against problems that have a solution.

Each problem has just enough sites, so that a rule which errs by one unit lets a proof through.
Every search must find nothing, and must find a forgery once its rule is made a little wrong.
"""

from dataclasses import replace
from functools import cache
from itertools import combinations, combinations_with_replacement, permutations, product

import numpy as np
import pytest

import capacitated
import constrained
import forgers
from certificates import as_cover, coverable, halving_tree
from forgers import LIMIT, has_solution, subsets
from pcmodel import Instance, verify
from pcmodel.certify.proofs import LEAF, PASS, BoundProof, DualTree, KnapsackBound, WeightTree
from pcmodel.certify.writer import write_certificate


def small_instance(rng, size, density, opened=(), closed=()):
    covering = (rng.random((size, size)) < density) | np.eye(size, dtype=bool)
    return replace(
        Instance.from_matrix(np.where(covering, 1, 9), open=opened, closed=closed),
        weights=rng.integers(1, 4, size).astype(float),
        groups=("a", *rng.choice(["a", ""], size - 1).tolist()),
    )


def with_fewest_sites(kinds, draw, least_radius):
    """For each kind, an (instance, p, keywords) that has a solution, and has none with p - 1."""
    rng, found = np.random.default_rng(0), []
    for kind in kinds:
        p = None
        while p is None:
            instance, keywords = draw(rng, *kind)
            p = next((p for p in range(1, 5) if least_radius(instance, p, keywords) < LIMIT), None)
        found.append((instance, p, keywords))
    return found


@cache
def covers():
    rng, found = np.random.default_rng(0), [as_cover(~np.eye(3, dtype=bool), 2)]
    while len(found) < 6:
        matrix = rng.random((3, 4)) < 0.4
        if coverable(matrix, 2) and not coverable(matrix, 1):
            found.append(as_cover(matrix, 2))
    return found


SITES = ({}, {"opened": [0]}, {"closed": [1]})
GROUPS = ({}, {"at_most": {"a": 1}}, {"at_least": {"a": 2}})
LIMITS = [
    {"limits": limits}
    for limits in (
        [([0, 1], [1, 1], 1, None), ([1, 2], [1, 1], 1, 1)],
        [([0, 1, 2], [2, 1, -1], None, 1)],
        [([0, 1, 2], [-2, 2, 2], 2, None)],
        [([0, 1, 2], [2, -1, -1], None, 0)],
        [([1, 2], [3, 2], 3, None)],
    )
]
BUDGETS = ({}, {"outliers": 1}, {"share": 0.7})
REDUNDANCIES = ({}, {"redundancy": 2}, {"redundancy": 2, "exempt_centers": True})


@cache
def side_questions():
    def draw(rng, groups, budget, redundancy, sites):
        return small_instance(
            rng, 4, rng.choice([0.25, 0.5]), **sites
        ), groups | budget | redundancy

    kinds = [*product(GROUPS, BUDGETS, REDUNDANCIES, SITES)]
    kinds += 8 * [({}, {}, {}, {}), ({}, {}, {}, SITES[1]), ({"at_most": {"a": 0}}, {}, {}, {})]
    kinds += product(LIMITS, BUDGETS[:2], [{}], [{}, {}, SITES[1]])
    # Chance seldom gives a site that is needed only as a client's own, or only to fill its group.
    own = Instance.from_matrix([[1, 1, 1, 9], *[[9] * 4] * 3])
    idle = Instance.from_matrix([[1, 1, 9, 9]] * 4, groups=["", "", "a", "a"])
    alone = Instance.from_matrix([[1, 9, 9, 9]] * 4, groups=[""] * 4)
    return [
        (own, 1, REDUNDANCIES[2] | {"outliers": 3}),
        (idle, 3, GROUPS[2]),
        # The site that covers all needs both idle ones, to make up for it in the limit.
        (alone, 3, {"limits": [([0, 2, 3], [-2, 1, 1], 0, None)]}),
        (alone, 3, {"limits": [([0, 2, 3], [2, -1, -1], None, 0)]}),
        # One site meets two limits at once.
        (alone, 1, {"limits": [([0, 1], [1, 1], 1, None), ([0, 2], [1, 1], 1, None)]}),
        *with_fewest_sites(kinds, draw, constrained.least_radius),
    ]


@cache
def capacity_questions():
    def draw(rng, groups, budget, split, sites):
        room = {"capacity": rng.integers(1, rng.choice([4, 6]), 3).tolist(), "split": split}
        return small_instance(rng, 3, 0.7, **sites), groups | budget | room

    kinds = [*product(GROUPS, BUDGETS, [False, True], SITES), *product(LIMITS, [{}], [False], [{}])]
    # Each of these sites takes one client and a half.
    halves = Instance.from_matrix(np.ones((3, 2)), weights=[2, 2, 2])
    return [
        (halves, 2, {"capacity": 3, "split": True}),
        *with_fewest_sites(kinds, draw, capacitated.least_radius),
    ]


def clients_in_need(instance, keywords):
    """The longest list that a proof may have, and so the one that is closest to passing."""
    if not instance.open_sites:
        return [*range(len(instance.client_ids))]
    costs = constrained.costs_of(instance, instance.open_sites, keywords)
    return np.flatnonzero(np.array(costs) >= LIMIT).tolist()


def side_problems():
    for instance, p, keywords in side_questions():
        sites = np.setdiff1d(instance.usable_sites, instance.open_sites)
        side = forgers.rebuilt(instance, p, keywords, clients_in_need(instance, keywords), sites)
        if side.cover.column_count:
            yield side


def reductions():
    """Any rebuilt problem that has no solution could be refuted. A list may name one twice."""
    for instance, p, keywords in side_questions():
        in_need = clients_in_need(instance, keywords)
        lists = in_need, sorted(2 * in_need), range(4)
        for clients, sites in product(dict.fromkeys(map(tuple, lists)), subsets(4)):
            side = forgers.rebuilt(instance, p, keywords, clients, sites)
            yield side is not None and not has_solution(side)


def tree_shapes(columns):
    yield [LEAF]
    for first in range(columns):
        yield [first, LEAF]
        yield [first, LEAF, LEAF]
        for second in range(columns):
            yield [first, LEAF, second, LEAF, LEAF]


def weight_trees():
    for cover in covers():
        for shape, weights in product(tree_shapes(cover.column_count), product(range(2), repeat=3)):
            tree = WeightTree(np.int32(shape), np.int32([weights] * len(shape)))
            yield forgers.weight_tree_passes(cover, tree)


def price_tree(shape, values):
    """With the same multipliers at each node."""
    sizes, places = [len(values)] * len(shape), [*range(len(values))] * len(shape)
    return DualTree(*map(np.int32, (shape, sizes, places)), np.float32(values * len(shape)))


def price_trees():
    for side in side_problems():
        for first, second in permutations(range(side.cover.column_count), 2):
            yield forgers.price_tree_passes(side, price_tree([first, second, *[LEAF] * 3], ()))
        unsigned = [range(2)] * (side.cover.row_count + len(side.budgets))
        for values in product(*unsigned, *[range(-1, 2)] * len(side.limits)):
            # One node may decide columns or be ruled out. The leaf then passes in either case.
            yield forgers.price_tree_passes(side, price_tree([PASS, LEAF], values))


def counter_trees(columns, budget, count=2):
    rng = np.random.default_rng(columns)
    for _ in range(count if columns > 1 else 0):
        children, bands = halving_tree(rng.random((columns, 2)), budget)
        bands[-1, 1] = budget + 1
        yield children, bands
        yield children, np.minimum(bands, max(budget, 1))
        yield children, np.sort(rng.integers(1, budget + 3, bands.shape, np.int32), axis=1)


def counters():
    for cover in covers():
        for tree in counter_trees(cover.column_count, cover.budget, 40):
            yield forgers.counter_passes(cover, *tree)


def quotas():
    for side in side_problems():
        for tree in counter_trees(side.cover.column_count, side.cover.budget):
            yield forgers.quotas_pass(side, *tree)


def knapsacks():
    for question in capacity_questions():
        passes = forgers.knapsack_rule(*question)
        for weights, grain in product(product(range(3), repeat=3), range(3)):
            yield passes(KnapsackBound(np.int32(weights), grain))


def shortages():
    return (forgers.shortage_passes(*question) for question in capacity_questions())


def packings():
    for instance, p, keywords in capacity_questions():
        for tree in counter_trees(len(instance.usable_sites), p):
            yield forgers.packing_passes(instance, p, keywords, *tree)


def cubes():
    every = [it for size in range(3) for it in combinations_with_replacement([1, -1, 2, -2], size)]
    for listed in (it for size in range(4) for it in combinations(every, size)):
        missed = any(
            all(not set(cube) <= set(case) for cube in listed) for case in product([1, -1], [2, -2])
        )
        yield missed and forgers.cubes_pass(listed)


# Each has a solution, and one more unit clause would take it away.
FORMULAS = (
    [[1, 2], [-1, 2], [1, -2]],
    [[1], [-1, 2]],
    [[1, 2], [-1, 2]],
    [[1, 2], [-2, 3], [-2, -3]],
)
UNITS = ([1], [-1], [2], [-2])


def drat_proofs():
    for clauses in FORMULAS:
        steps = [[], *UNITS, [3], [-3], *(["d", *clause] for clause in clauses)]
        for proof in product(steps, repeat=3):
            yield forgers.drat_passes(clauses, proof)


def relays():
    for clauses in FORMULAS:
        for first, second in product(UNITS, repeat=2):
            last = [first, second], [[]]
            for given, others in product([[], [first], [second]], repeat=2):
                yield forgers.relay_passes(clauses, [(given, [first]), (others, [second]), last])
            yield forgers.relay_passes(clauses, [last])


SEARCHES = {
    reductions: [
        ("cover", "np.diff(positions, prepend=-1, append=count) > 0", "np.diff(positions) >= 0"),
        ("cover", "if found < holders:", "if found < holders - 1:"),
        ("cover", "cover.budget - int(forced.sum())", "cover.budget - int((sizes == 1).sum())"),
        ("cover", "not served.any()", "True"),
        ("side", "max(int(demands.max(initial=1)), fewest)", "max(1, fewest)"),
        ("side", "cost >= bound.threshold", "True"),
        ("side", "alike.sum() >= fewest", "True"),
        ("side", "limit.least - given, limit.most", "limit.least, limit.most"),
        ("side", "limit.least - limit.lowest if", "limit.least if"),
        ("side", "else limit.highest - limit.most", "else 0"),
        ("side", "kinds[kept] == kind, others", "kinds[kept] >= 0, others"),
        ("side", "kept[alike])", "kept)"),
        ("side", "- np.diff(served.starts)", "+ 0 * clients"),
        ("side", "it.weights[rows].sum()", "it.weights[rows].sum() * len(rows)"),
    ],
    weight_trees: [
        ("weights", "if total <= largest:", "if total < largest:"),
        ("weights", "+ all_but_one < total:", "+ all_but_one <= total:"),
        ("weights", "if weight and not walk.covered_by[row]:", "if weight:"),
        ("weights", "if depth == 0:", "if depth <= 2:"),
    ],
    price_trees: [
        ("prices", "return slack < 0", "return slack <= 0"),
        ("prices", "ranked[k - 1] - loads > slack", "ranked[k - 1] - loads >= slack"),
        ("prices", "loads - ranked[k] > slack", "loads - ranked[k] >= slack"),
        ("prices", "budget.weights <= spare", "budget.weights < spare"),
        ("prices", "np.where(by_limit > 0, wants, room)", "np.where(by_limit > 0, room, wants)"),
        ("prices", "if self._disjoint else", "if True else"),
        ("prices", ".clip(min=0) // self._largest)", ".clip(min=0) // 1)"),
        ("prices", "np.maximum(wants, lowest)", "np.maximum(wants, 0)"),
        ("prices", "by_limit[self._limit_of] * self._coefficients", "by_limit[self._limit_of]"),
        ("prices", "need <= np.minimum(others, k)", "need < np.minimum(others, k)"),
        ("prices", "state[decided_at > parent] = _UNDECIDED", "pass"),
        ("budgets", "if up else self.weights >> shift", "if up else -(-self.weights >> shift)"),
    ],
    counters: [
        ("counter", "int(high[-1]) > cover.budget", "int(high[-1]) >= cover.budget"),
        ("counter", "min(i + j, most), 0]", "min(i + j + 1, most), 0]"),
        ("counter", "offset[first] + 1, offset[second] + 1, 0", "offset[first] + 1, 0"),
    ],
    quotas: [
        ("quotas", "LIMITS, OVERLAPS})", "LIMITS, OVERLAPS, 'budgets'})"),
        ("quotas", "LIMITS, OVERLAPS})", "LIMITS, OVERLAPS, 'coefficients'})"),
        ("quotas", "[demand - 1 : demand]", "[demand : demand + 1]"),
        ("quotas", "[own + 1] if own >= 0 else []", "[]"),
        ("quotas", "-roots[quota][most]", "-roots[quota][most - 1]"),
        ("quotas", "[least - 1 : least]", "[least : least + 1]"),
    ],
    knapsacks: [
        ("capacities", "math.ceil if self._split else math.floor", "math.floor"),
        ("capacities", "not (grain and self._split)", "True"),
        ("capacities", "-(-self._capacities >> shift) if self._split else ", ""),
        ("capacities", "(self._demands >> shift)", "(-(-self._demands >> shift))"),
        ("capacities", "near if self._split else ", ""),
        ("capacities", "int(weights.sum()) > sum", "int(weights.sum()) >= sum"),
        ("capacities", "LimitTable(self._site_limits, len(loads)).groups", "self._site_limits"),
        ("shortage", "pair[1] <= budget.most", "pair[1] < budget.most"),
        ("shortage", "taken[at] > groups[at].most", "taken[at] >= groups[at].most"),
    ],
    shortages: [
        ("shortage", "if needed > room", "if needed >= room"),
        ("shortage", "room if capacities.split else ", ""),
    ],
    packings: [
        ("capacities", 'not self._split, "counter"', 'True, "counter"'),
        ("capacities", "if left >= 0 else []", "if left > 0 else []"),
        ("capacities", "self._demands[near] <= limit", "self._demands[near] < limit"),
    ],
    cubes: [
        ("cubes", "for literal in (-split, split):", "for literal in (split,):"),
        ("cubes", "sizes[shortest] == len(path)", "sizes[shortest] <= len(path) + 1"),
    ],
    drat_proofs: [
        ("replay", " and not state.true[pivot ^ 1]", ""),
        ("replay", "steps.first_step[pivot ^ 1], step", "steps.first_step[pivot ^ 1] + 1, step"),
        ("replay", "if state.reason[cause]:", "if False:"),
    ],
    relays: [
        ("relay", "require(not owed,", "require(True,"),
        ("relay", "owed.update(relied_on)", "owed.update(set(relied_on) - taken_on)"),
        ("replay", "step, not is_partial, stop", "step, True, stop"),
    ],
}
ROUNDING = (price_trees, knapsacks, packings)


def finds_forgery(search, monkeypatch):
    if any(search()):
        return True
    forgers.round_to_bits(monkeypatch, 1)
    return search in ROUNDING and any(search())


@pytest.mark.parametrize(
    "search",
    [pytest.param(it, marks=pytest.mark.slow) if it is price_trees else it for it in SEARCHES],
)
def test_no_small_proof_refutes_a_problem_that_has_a_solution(search, monkeypatch):
    assert not finds_forgery(search, monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("search", "module", "right", "wrong"),
    [(search, *fault) for search, faults in SEARCHES.items() for fault in faults],
)
def test_the_search_finds_a_fault_in_its_rule(search, module, right, wrong, monkeypatch):
    side_questions(), capacity_questions()  # These must not be drawn under the faulty rule.
    forgers.mutate(monkeypatch, module, right, wrong)
    assert finds_forgery(search, monkeypatch)


def near_ties(path):
    """Costs that are each within the tolerance of the next. Only the first two are optimal."""
    costs = [1.0, 1 + 0.8e-9, 1 + 1.6e-9]
    instance = Instance.from_matrix([costs])
    for center, radius, bound, limit in product(range(3), costs, costs, costs):
        proof = BoundProof(limit, np.arange(1), np.arange(0), None)
        write_certificate(path, instance, 1, [center], radius, bound, proof)
        verdict = verify(instance, path)
        yield verdict.verified and verdict.lower_bound > costs[1]


def claims_of_reach(path):
    """One site serves two of the clients within the radius, and one strictly inside it."""
    instance = Instance.from_matrix([[1], [LIMIT], [9]])
    nothing = np.zeros(0, np.int32)
    leaf = DualTree(np.int32([LEAF]), np.int32([0]), nothing, nothing.astype(np.float32))
    for least, limit in product(range(5), [LIMIT, 6, 10]):
        proof = BoundProof(limit, np.arange(3), np.arange(1), leaf)
        write_certificate(path, instance.leaving_out(), 1, [], LIMIT, 0, proof, reach=(None, least))
        yield verify(instance, path).verified and least > 1


@pytest.mark.parametrize(
    ("search", "module", "right", "wrong"),
    [
        (near_ties, "verdict", "proved >= below(radius)", "claim.lower_bound >= below(radius)"),
        (near_ties, "bounds", "below(claim.lower_bound) <=", "below(below(claim.lower_bound)) <="),
        (claims_of_reach, "bounds", "proved >= above(claim.radius)", "proved >= claim.radius"),
        (claims_of_reach, "bounds", "reach.least_left_out - 1", "reach.least_left_out - 2"),
    ],
)
def test_claims_at_the_edge_of_their_proof(search, module, right, wrong, monkeypatch, tmp_path):
    assert not any(search(tmp_path / "c"))
    forgers.mutate(monkeypatch, module, right, wrong)
    assert any(search(tmp_path / "c"))
