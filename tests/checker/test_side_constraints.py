"""Forged certificates for each rule of version 2. A forger's digest is always right."""

import math
import shutil
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from awkward import scattered
from certificates import rewrite
from constrained import least_radius, questions
from pcmodel import Instance, reach, solve, verify
from pcmodel.certify.proofs import LEAF, PASS, BoundProof, DualTree
from pcmodel.certify.writer import write_certificate
from pcmodel.engines.backends import Settings, decide
from pcmodel.model.reduce import cover_problem
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import above, below

FAR = 9


def proof_of(instance, p, limit, backend="branch", **keywords):
    problem = cover_problem(instance.under(Constraints.of(**keywords)), p, limit)
    verdict = decide(problem.model, backend, Settings(proof=True))
    assert verdict.outcome == "infeasible"
    return problem.bound_proof(verdict.proof)


def leaf(clients, sites, multipliers=(), columns=(LEAF,)):
    """A proof for the limit 5, with the multipliers at its last node."""
    sizes = np.array([0] * (len(columns) - 1) + [len(multipliers)], np.int32)
    places = np.arange(len(multipliers), dtype=np.int32)
    tree = DualTree(np.array(columns, np.int32), sizes, places, np.array(multipliers, np.float32))
    return BoundProof(5.0, np.array(clients, int), np.array(sites, int), tree)


@pytest.fixture
def check(tmp_path):
    def run(instance, p, proof, centers=(), **keywords):
        under = instance.under(Constraints.of(**keywords))
        bound = 0 if proof is None else proof.threshold
        write_certificate(tmp_path / "c", under, p, centers, under.radius(centers), bound, proof)
        return verify(instance, tmp_path / "c")

    return run


@pytest.mark.parametrize(
    ("name", "proof", "words"),
    [
        ("share", "prices", "at most 5 clients left out; at least 90% of the clients served"),
        ("redundancy", "counter", "2 centers in reach of a client, unless it is a center itself"),
        ("reach", "prices", "serving 39 of 45 within 25 is optimal"),
    ],
)
def test_version_2_certificates_stay_valid(fixtures, name, proof, words):
    verdict = verify(fixtures / "towns.tsp", fixtures / f"v2-{name}.cert")
    assert (verdict.optimal, verdict.proof) == (True, proof)
    assert words in verdict.statement


def loosened(p, keywords):
    yield p + 1, keywords
    for name in keywords:
        yield p, {key: value for key, value in keywords.items() if key != name}
    yield p, keywords | {"share": Fraction(1, 2)}
    yield p, keywords | {"redundancy": max(1, keywords.get("redundancy", 1) - 1)}


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["branch", "sat-tree"])
def test_a_proof_never_passes_for_an_easier_question_that_beats_it(check, backend):
    forgeries = 0
    for instance, p, keywords in questions(11, 20, most=10, leaving_out=backend == "branch"):
        best = least_radius(instance, p, keywords)
        if best == 0 or not Constraints.of(**keywords):
            continue
        proof = proof_of(instance, p, below(best), backend, **keywords)
        assert check(instance, p, proof, **keywords)
        for other_p, others in loosened(p, keywords):
            if least_radius(instance, other_p, others) < below(below(best)):
                forgeries += 1
                assert not check(instance, other_p, proof, **others)
    assert forgeries > 100


def test_a_site_inside_one_other_is_still_needed_for_redundancy(check):
    instance = Instance.from_matrix([[1, 1]])
    verdict = check(instance, 2, leaf([0], [0]), redundancy=2)
    assert "fewer than 2 kept sites cover" in verdict.statement
    assert check(instance, 3, leaf([0], [0, 1]), redundancy=3)


def test_a_client_keeps_its_own_site(check):
    instance = Instance.from_points([(0, 0), (1, 0), (0, 1)])
    verdict = check(instance, 1, leaf([0], [1, 2]), redundancy=2, exempt_centers=True)
    assert "yet serves itself" in verdict.statement
    assert check(instance, 1, leaf([0], [1, 2]), redundancy=2)
    assert not check(instance, 1, leaf([0], [0, 1, 2]), redundancy=2, exempt_centers=True)


def test_a_site_does_not_stand_in_for_one_of_another_group(check):
    instance = Instance.from_matrix([[1, 1]], groups=["shut", ""])
    assert check(instance, 1, leaf([0], [0], [1, -1]), at_most={"shut": 0}).failed_step == "sites"


def test_a_site_that_serves_nobody_may_still_fill_its_group(check):
    instance = Instance.from_matrix([[1, FAR]], groups=["", "far"])
    verdict = check(instance, 2, leaf([0], [0]), at_least={"far": 1})
    assert "a limit needs more sites than are kept" in verdict.statement


def test_required_sites_count_toward_demands_and_groups(check):
    instance = Instance.from_matrix([[1, 1, 1]], open=[0, 1], groups=["a", "a", ""])
    assert check(instance, 2, leaf([0], [2]), redundancy=2).failed_step == "clients"
    assert check(instance, 2, leaf([], [2]), at_least={"a": 2}).failed_step == "prices"
    assert check(instance, 2, leaf([], [0, 2]), at_most={"a": 2}).failed_step == "sites"
    assert check(instance, 2, leaf([], [2]), at_most={"a": 1})


def test_centers_must_keep_the_limits(check):
    instance = Instance.from_matrix([[1, 2]], groups=["a", "b"])
    assert check(instance, 1, None, [0], at_least={"b": 1}).failed_step == "centers"
    assert check(instance, 1, None, [0], at_most={"a": 0}).failed_step == "centers"
    assert check(instance, 1, None, [1], at_most={"a": 0})


@pytest.mark.parametrize("weights", [[0.1, 0.7, 0.2], [0.8, 1e-30, 0.2]])
def test_a_share_is_judged_exactly(check, weights):
    instance = Instance.from_matrix([[1], [1], [FAR]], weights=weights)
    assert not check(instance, 1, leaf([2], [0]), share=0.8)
    assert check(instance, 1, leaf([2], [0]), share=Fraction(4, 5) + Fraction(1, 10**25))


def test_every_twin_counts_once(check):
    instance = Instance.from_matrix([[1], [FAR], [FAR]])
    assert check(instance, 1, leaf([1, 2], [0]), outliers=1)
    assert not check(instance, 1, leaf([1, 2], [0]), outliers=2)
    assert check(instance, 1, leaf([1, 1], [0]), outliers=1).failed_step == "clients"


@pytest.mark.parametrize(
    ("multipliers", "columns", "cause"),
    [
        ([1, 1, 1, 0], [LEAF], "do not rule it out"),
        ([9, 9, 9, 1], [LEAF], "do not rule it out"),
        ([0, 0, 0, -1], [LEAF], "negative"),
        ([2.0**60] * 4, [LEAF], "of a node are too large"),
        ([math.nan], [LEAF], "too large"),
        ([1] * 5, [LEAF], "does not exist"),
        ([], [3], "does not exist"),
        ([], [PASS], "ends before"),
        ([], [0, 1, 2, LEAF], "ends before"),
        ([], [0, 0], "that is decided"),
    ],
)
def test_broken_price_trees(check, multipliers, columns, cause):
    instance = Instance.from_matrix(np.where(np.eye(3), 1, FAR))
    assert check(instance, 1, leaf(range(3), range(3), [1, 1, 1, 1]), outliers=1)
    verdict = check(instance, 2, leaf(range(3), range(3), multipliers, columns), outliers=1)
    assert verdict.failed_step == "prices"
    assert cause in verdict.statement


def test_a_counter_is_refused_where_rows_may_be_left_out(check):
    instance = scattered(1, 40)
    limit = below(solve(instance, 6, redundancy=2).radius)
    problem = cover_problem(instance.under(Constraints.of(redundancy=2)), 6, limit, "none")
    proof = problem.bound_proof(decide(problem.model, "sat-tree", Settings(proof=True)).proof)
    assert check(instance, 6, proof, redundancy=2).proof == "counter"
    assert check(instance, 6, proof, redundancy=2, outliers=3).failed_step == "counter"


@pytest.mark.slow
def test_forged_claims_of_reach(tmp_path):
    instance, path = scattered(2, 30), tmp_path / "c"
    best = reach(instance, 3, 200, workers=1)
    lost, centers = 30 - int(best.covered), best.center_indices
    problem = cover_problem(instance.leaving_out(lost - 1), 3, above(200))
    proof = problem.bound_proof(decide(problem.model, "branch", Settings(proof=True)).proof)

    def claim(p=3, radius=200, left_out=lost, least=lost, proof=proof):
        write_certificate(
            path, instance.leaving_out(), p, centers, radius, 0, proof, reach=(left_out, least)
        )
        return verify(instance, path)

    assert claim().optimal
    assert not claim(least=0, proof=None).optimal
    assert claim(left_out=lost - 1).failed_step == "covered"
    assert claim(least=lost + 1).failed_step == "prices"
    assert claim(p=4).failed_step == "prices"
    assert claim(proof=None).failed_step == "covered_bound"
    smaller = cover_problem(instance.leaving_out(lost), 3, 100)
    refutation = decide(smaller.model, "branch", Settings(proof=True)).proof
    assert (
        claim(least=lost + 1, proof=smaller.bound_proof(refutation)).failed_step == "covered_bound"
    )
    assert claim(proof=replace(proof, refutation=None)).failed_step == "lower_bound"


@pytest.mark.parametrize(
    ("fields", "step"),
    [
        ({"constraints": {"outliers": 5}}, "instance"),
        ({"constraints": {"outliers": -1}}, "certificate"),
        ({"constraints": {"share": "1/0"}}, "certificate"),
        ({"constraints": {"at_most": [1]}}, "certificate"),
        ({"constraints": {"of the future": 1}}, "certificate"),
        ({"constraints": {"at_most": {"north": 1}}}, "constraints"),
        ({"version": 1}, "instance"),
    ],
)
def test_changed_headers(fixtures, towns, tmp_path, fields, step):
    path = shutil.copy(fixtures / "v2-share.cert", tmp_path / "c")
    rewrite(path, **fields)
    assert verify(towns, path).failed_step == step


def test_constraints_that_are_given_must_be_the_certificates(fixtures, towns):
    assert verify(towns, fixtures / "v2-share.cert", outliers=5, share=0.9)
    assert verify(towns, fixtures / "v2-share.cert", outliers=5).failed_step == "constraints"
    assert verify(towns, fixtures / "weights.cert", outliers=5).failed_step == "constraints"
