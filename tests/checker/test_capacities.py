"""Forged certificates under capacities."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from capacitated import least_radius, questions
from pcmodel import Instance, verify
from pcmodel.certify.proofs import BoundProof, KnapsackBound, Shortage
from pcmodel.certify.writer import write_certificate
from pcmodel.engines.backends import Settings, Unsuited, decide
from pcmodel.engines.capacity.patterns import PatternBound
from pcmodel.model.nearby import Nearby
from pcmodel.model.reduce.capacities import capacitated_problem
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import below

NOBODY = np.empty(0, np.int64)
TWO_SITES = Instance.from_matrix([[1, 9], [1, 2], [1, 9]], weights=[2, 3, 2])


@pytest.fixture
def check(tmp_path):
    def run(
        instance, p, refutation=None, limit=0, trips=None, radius=None, unproved=None, **keywords
    ):
        proof = None if refutation is None else BoundProof(limit, NOBODY, NOBODY, refutation)
        centers = [] if radius is None else [0, 1]
        trips = trips and Assignment(*np.array(trips).T)
        under = instance.under(Constraints.of(**keywords))
        write_certificate(tmp_path / "c", under, p, centers, radius, limit, proof, trips, unproved)
        return verify(instance, tmp_path / "c")

    return run


@pytest.mark.parametrize("kind", ["knapsacks", "counter"])
def test_version_2_certificates_with_capacities_stay_valid(fixtures, kind):
    verdict = verify(fixtures / "towns.tsp", fixtures / f"v2-capacity-{kind}.cert")
    assert (verdict.optimal, verdict.proof) == (True, kind)
    assert "a site takes at most" in verdict.statement


@pytest.mark.parametrize(
    ("trips", "split", "cause"),
    [
        ([(0, 0, 2), (1, 1, 3), (2, 0, 2)], False, None),
        ([(0, 0, 2), (1, 0, 3), (2, 0, 2)], False, "over its capacity"),
        ([(0, 0, 2), (1, 1, 3)], False, "too many clients have no center"),
        ([(0, 0, 2), (1, 1, 3), (2, 2, 2)], False, "no center"),
        ([(0, 0, 2), (1, 1, 3), (3, 0, 2)], False, "of no client"),
        ([(0, 0, 2), (1, 1, 2), (1, 0, 1), (2, 0, 2)], False, "goes to two sites"),
        ([(0, 0, 2), (1, 1, 2), (1, 0, 1), (2, 0, 2)], True, None),
        ([(0, 0, 2), (1, 1, 2), (2, 0, 2)], True, "do not add up"),
        ([(0, 0, 2), (1, 1, 4), (1, 0, -1), (2, 0, 2)], True, "negative"),
        (None, False, "need an assignment"),
    ],
)
def test_trips(check, trips, split, cause):
    verdict = check(TWO_SITES, 2, trips=trips, radius=2, capacity=5, split=split)
    assert verdict.verified if cause is None else cause in verdict.statement


def test_the_radius_is_that_of_the_trips_and_not_of_the_nearest_centers(check):
    trips = [(0, 0, 2), (1, 1, 3), (2, 0, 2)]
    assert check(TWO_SITES, 2, trips=trips, radius=1, capacity=5).failed_step == "radius"


def test_a_bound_without_a_proof_is_quoted_and_not_believed(check):
    trips = [(0, 0, 2), (1, 1, 3), (2, 0, 2)]
    verdict = check(TWO_SITES, 2, trips=trips, radius=2, unproved=(2, "cpsat"), capacity=5)
    assert (verdict.verified, verdict.optimal, verdict.lower_bound) == (True, False, 0)
    assert (
        "'cpsat' found that no radius is under 2. That has no checkable proof" in verdict.statement
    )


def test_a_shortage_is_worked_out_again(check):
    assert check(TWO_SITES, 2, Shortage(), math.inf, capacity=3.4).proof == "shortage"
    assert not check(TWO_SITES, 2, Shortage(), math.inf, capacity=3.5)
    assert not check(TWO_SITES, 2, Shortage(), math.inf, capacity=3.4, outliers=1)
    assert not check(TWO_SITES, 2, Shortage(), math.inf)


def test_whole_knapsacks_do_not_bind_clients_that_may_split(check):
    instance = Instance.from_matrix(np.ones((3, 2)), weights=[2, 2, 2])
    ones = np.ones(3, np.int32)
    assert check(instance, 2, KnapsackBound(ones, 1), 5, capacity=3)
    assert not check(instance, 2, KnapsackBound(2 * ones, 0), 5, capacity=3)
    assert not check(instance, 2, KnapsackBound(ones, 1), 5, capacity=3, split=True)
    assert not check(instance, 2, KnapsackBound(-ones, 1), 5, capacity=3)
    assert not check(instance, 2, KnapsackBound(ones[:2], 1), 5, capacity=3)


def test_rounding_leaves_room_for_parts_of_clients(check):
    """Each capacity loses a bit that the one demand keeps."""
    half, weights = 2**28 + 1, np.full(1, 2**31 - 1, np.int32)
    instance = Instance.from_matrix([[1, 1, 9]], weights=[4 * half - 4])
    room = [2 * half - 1, 2 * half - 3, 1]
    assert not check(instance, 2, KnapsackBound(weights, 0), 5, capacity=room, split=True)


def by_knapsacks(problem):
    bound = PatternBound(problem)
    while bound.proof is None and bound.rounds < 10:
        bound.advance()
    return bound.proof


def by_sat(problem):
    with suppress(Unsuited):
        return decide(problem, "sat-tree", Settings(proof=True)).proof


@pytest.mark.slow
@pytest.mark.parametrize("prover", [by_knapsacks, by_sat])
def test_a_proof_never_passes_for_an_easier_question_that_beats_it(check, prover):
    forgeries, general = 0, prover is by_knapsacks
    for instance, p, keywords in questions(7, 25, splitting=general, leaving_out=general):
        limit, under = (
            below(least_radius(instance, p, keywords)),
            instance.under(Constraints.of(**keywords)),
        )
        proof = prover(
            capacitated_problem(under, Nearby(under), under.usable_sites, p, limit).model
        )
        if not proof or limit == 0:
            continue
        assert check(instance, p, proof, limit, **keywords)
        roomier = (np.array(keywords["capacity"]) * 2).tolist()
        changes = ({"capacity": roomier}, {"split": True}, {"share": 0.5}, {})
        for other_p, change in zip((p, p, p, p + 1), changes, strict=True):
            if least_radius(instance, other_p, keywords | change) < below(limit):
                forgeries += 1
                assert not check(instance, other_p, proof, limit, **keywords | change)
    assert forgeries > 40


def test_a_site_that_must_be_open_counts_with_its_own_load(check):
    instance = Instance.from_matrix([[1, 9]])
    weights = KnapsackBound(np.ones(1, np.int32), 0)
    assert check(replace(instance, open_sites=(1,)), 1, weights, 5, capacity=1)
    assert not check(instance, 1, weights, 5, capacity=1)


def test_two_loads_of_one_and_a_half_are_not_two(fixtures):
    files = fixtures / "forged" / "split.csv", fixtures / "forged" / "split_forged.cert"
    assert verify(*files).failed_step == "knapsacks"


def test_the_solvers_knapsacks_never_refute_a_limit_that_split_clients_can_meet():
    """Equal demands that do not divide the capacity make every site's load a fraction."""
    for clients, demand, capacity in product(range(2, 8), range(2, 6), range(2, 9)):
        p = -(-clients * demand // capacity)
        instance = Instance.from_matrix(np.ones((clients, p)), weights=[demand] * clients)
        under = instance.under(Constraints.of(capacity=capacity, split=True))
        problem = capacitated_problem(under, Nearby(under), under.usable_sites, p, 5).model
        # These duals become weights of 1, where rounding matters most.
        bound = PatternBound(problem, np.full(clients, 2.0**-20))
        bound.advance()
        assert bound.proof is None
