"""Searches for forgeries under standards, rules and budgets, and of the claim of `cover`.

As in `test_closest_forgeries`, each must find nothing, and must find one under a faulty checker.
"""

from dataclasses import replace
from functools import cache
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest

import forgers
from forgers import LIMIT, has_solution, subsets
from pcmodel import Instance, verify
from pcmodel.certify.proofs import LEAF, BoundProof, DualTree
from pcmodel.certify.writer import write_certificate
from pcmodel.problem import instance as instances
from pcmodel.problem.constraints import Constraints
from stated import problem


@cache
def tight_problems():
    """Each has a solution with its p sites, and none with fewer."""
    found = []
    for seed in range(400):
        asked = problem(seed)
        if len(asked.instance.site_ids) <= 4 and asked.tests:
            plan = next((it for it in asked.plans() if asked.keeps(it, LIMIT - 1e-6)), None)
            found += [(asked.instance, len(plan), asked.keywords)] if plan else []
    # Each standard is met by the one site only at its own distance.
    two = Instance.from_matrix([[1], [4]]), 1, {"require": ["50% within 1", "all within 4"]}
    # Only a site that serves nobody can meet the rule.
    idle = Instance.from_matrix([[1, 9]]), 2, {"require": "'1' >= 1"}
    return [two, idle, *found]


def reductions():
    """A rebuilt problem without a solution could be refuted. Any numbers may be listed as rows."""
    for instance, p, keywords in tight_problems():
        under, (clients, sites) = (
            instance.under(Constraints.of(**keywords)),
            instance.distances.shape,
        )
        free = np.setdiff1d(instance.usable_sites, instance.open_sites)
        numbers = range(clients * (1 + len(under.requirements.standards)))
        rows = [it for it in numbers if forgers.rebuilt_under(under, p, [it], free) is not None]
        for kept in subsets(sites):
            side = forgers.rebuilt_under(under, p, rows, kept)
            yield side is not None and not has_solution(side)


def implied_capacity():
    """The limit that `cover` takes from the capacities must admit every plan that is a solution."""
    for seed, bits in product(range(30), (20, 1)):
        asked = problem(seed, capacities=True)
        with patch.dict(instances.enough_capacity.__globals__, _BITS=bits):
            under = asked.instance.under(Constraints.of(**asked.keywords)).spending()
        table = under.requirements.limit_table
        yield any(not table.admits(it) and asked.keeps(it, np.inf) for it in asked.plans())


def leaf():
    nothing = np.zeros(0, np.int32)
    return DualTree(np.int32([LEAF]), np.int32([0]), nothing, nothing.astype(np.float32))


def every_branch(columns):
    """The tree that tries every choice, and so refutes whatever has no solution."""

    def below(column):
        return [LEAF] if column == columns else [column, *below(column + 1), *below(column + 1)]

    return replace(leaf(), columns=np.int32(below(0)), sizes=np.zeros(len(below(0)), np.int32))


def verdicts(path, matrix, costs, require, claims, proofs):
    """On each claim, of p, the centers, the radius and `cover`, with each proof."""
    instance = replace(Instance.from_matrix(matrix), site_costs=np.array(costs, float))
    under = instance.under(Constraints.of(require=require)).spending()
    for (p, centers, radius, cover), (limit, rows, kept) in product(claims, proofs):
        proof = BoundProof(limit, np.array(rows), np.array(kept), every_branch(len(kept)))
        write_certificate(path, under, p, centers, radius, 0, proof, cover=cover)
        if verdict := verify(instance, path, workers=1):
            yield verdict


def bounds_of_cover(path):
    """Two cheap sites, one just at the radius, do what a dear one does alone. They cost 3."""
    matrix = [[1, 9, 1], [9, LIMIT, 1]]
    claims = [(p, [2], LIMIT, (5, least, True)) for p in (1, 3) for least in (3, 4, 5)]
    proofs = [*product([LIMIT, 6], [[0, 1]], [[0, 1, 2], [2]])]
    bounds = [it.site_cost_bound for it in verdicts(path, matrix, [1, 2, 5], (), claims, proofs)]
    assert 3 in bounds
    yield max(bounds) > 3


def bounds_without_a_radius(path):
    """The standard needs only the site that costs 1. The clients' own rows would need both."""
    claims = [(2, [], radius, (None, least, False)) for radius in (1, None) for least in (1, 2, 3)]
    proofs = [*product([2, np.inf], [[2, 3], [0, 1], [0, 1, 2, 3]], [[0, 1]])]
    call = [[1, np.inf], [np.inf, 1]], [1, 2], "50% within 1", claims, proofs
    bounds = [it.site_cost_bound for it in verdicts(path, *call)]
    assert 1 in bounds
    yield max(bounds) > 1


def plans_of_cover(path):
    """Each site fails one requirement when it is left out, so only all four are a plan."""
    matrix, require = [[1, 9, 9, 0], [9, 0, 9, 9], [LIMIT, 9, 9, 9]], ["'2' >= 1", "60% within 0"]
    claims = [(4, it, LIMIT, (cost, 0, True)) for it in subsets(4) if it for cost in (3, len(it))]
    found = verdicts(path, matrix, [1] * 4, require, claims, [(6, [], [])])
    plans = {(it.centers, it.site_cost) for it in found}
    assert (("0", "1", "2", "3"), 4) in plans
    yield len(plans) > 1


def the_empty_plan(path):
    """Without a radius or a standard, to open nothing costs least, and no claim can say so."""
    claims = [(1, [], None, (None, 0, False))]
    yield any(verdicts(path, [[1]], [1], (), claims, [(6, [], [])]))


FAULTS = {
    reductions: [
        ("cover", 'require(known, "clients"', 'require(True, "clients"'),
        ("cover", "sites) < standard.threshold", "sites) < standard.within"),
        ("cover", "standard.distances.block", "instance.distances.block"),
        ("cover", "standards[block - 1]", "standards[0]"),
        (
            "side",
            "requirements.redundancy, 1)",
            "requirements.redundancy, requirements.redundancy)",
        ),
        ("side", "kinds[kept] == kind, others", "kinds[kept] >= 0, others"),
        ("side", "alike.sum() >= fewest", "True"),
        ("requirements", "it.weights[clients] * (block == at)", "it.weights[clients]"),
        ("requirements", "np.isin(block, list(strict))", "(block >= 0)"),
        (
            "site_limits",
            "yield instance.limit_on_cost(most)",
            "yield instance.limit_on_cost(most - 1)",
        ),
        ("site_limits", "len(today) - most,", "len(today) - most + 1,"),
        ("spacing", "< below(apart)", "<= apart"),
    ],
    implied_capacity: [
        ("shortage", "-(-size >> shift)", "size >> shift"),
        ("shortage", "sizes, needed, None", "sizes, needed + 1, None"),
        (
            "shortage",
            "needed = _least_served(capacities, budgets) >>",
            "needed = _least_served(capacities, ()) >>",
        ),
    ],
    bounds_of_cover: [
        ("bounds", "cover.least_cost - 1", "cover.least_cost - 2"),
        ("bounds", "proved >= above(claim.radius)", "proved >= claim.radius"),
        ("bounds", "claim.p >= len(instance.usable_sites)", "True"),
        ("side", "kinds[kept] == kind, others", "kinds[kept] >= 0, others"),
    ],
    bounds_without_a_radius: [("bounds", "not unbound", "True")],
    plans_of_cover: [
        ("bounds", "spent == cover.cost", "True"),
        ("verification", 'require(within, "radius"', 'require(True, "radius"'),
        ("verification", 'require(within, "centers"', 'require(True, "centers"'),
        ("verification", 'require(met, "centers"', 'require(True, "centers"'),
    ],
    the_empty_plan: [("verification", "STANDARDS in instance.features", "True")],
}


def finds_forgery(search, path):
    return any(search() if search in (reductions, implied_capacity) else search(path))


@pytest.mark.parametrize("search", FAULTS)
def test_no_small_certificate_says_what_is_false(search, tmp_path):
    assert not finds_forgery(search, tmp_path / "c")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("search", "module", "right", "wrong"),
    [(search, *fault) for search, faults in FAULTS.items() for fault in faults],
)
def test_the_search_finds_a_fault_in_its_rule(search, module, right, wrong, monkeypatch, tmp_path):
    tight_problems()
    forgers.mutate(monkeypatch, module, right, wrong)
    assert finds_forgery(search, tmp_path / "c")
