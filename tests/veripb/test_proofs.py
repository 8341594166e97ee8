"""Seeded random claims: the model is the plain one, true ones are accepted and false ones not."""

import math
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import cutting_planes
from certificates import (
    as_cover,
    cadical_proof,
    clauses_of,
    drat,
    halving_tree,
    lower_bound,
    optimum,
    weight_tree,
)
from pcmodel import Instance, solve, verify
from pcmodel.certify.checker.counter import counter_cnf
from pcmodel.certify.proofs import BoundProof, CounterProof, Cube, WeightTree
from pcmodel.certify.writer import write_certificate
from pcmodel.problem.distances import below


@pytest.fixture
def export(tmp_path):
    def run(instance, p, bound, claimed, centers=(), radius=None):
        write_certificate(tmp_path / "c", instance, p, centers, radius, claimed, bound)
        return exported(instance, tmp_path / "c")

    return run


def exported(instance, certificate):
    verdict = verify(instance, certificate, export=certificate.parent, workers=1)
    assert verdict.notes[-1].startswith("Wrote the plain model"), verdict
    return [(certificate.parent / name).read_text("ascii") for name in ("model.opb", "proof.pbp")]


def random_instance(rng, clients=20, sites=13):
    """Few different costs, so that many tie with the limit."""
    instance = Instance.from_matrix(rng.integers(1, 30, (clients, sites)).astype(float))
    chosen = rng.permutation(sites).tolist()
    opened, closed = chosen[: rng.integers(2)], chosen[2 : 2 + rng.integers(3)]
    return replace(instance, open_sites=tuple(opened), closed_sites=tuple(sorted(closed)))


def with_budget(model, p):
    return re.sub(r"(\* at most .*\n.*>=) -?\d+", rf"\1 {-p}", model)


def solutions(model, sites, most):
    constraints = cutting_planes.constraints_of(model)
    for size in range(most + 1):
        for choice in combinations(range(sites), size):
            true = {"~" * (site not in choice) + f"x{site + 1}" for site in range(sites)}
            if all(sum(it.get(name, 0) for name in true) >= least for it, least in constraints):
                yield choice


def random_cubes(rng, variables, path=()):
    if len(path) == 5 or rng.random() < 0.2 + 0.1 * len(path):
        return [tuple(rng.permutation(path).astype(int).tolist())]
    split = int(rng.choice(np.setdiff1d(np.arange(1, variables + 1), np.abs(path))))
    return [cube for it in (split, -split) for cube in random_cubes(rng, variables, (*path, it))]


def propagated(clauses):
    true, grew = set(), True
    while grew:
        rests = ([it for it in clause if -it not in true] for clause in clauses)
        grew = {rest[0] for rest in rests if len(rest) == 1} - true
        true |= grew
    return true


def renaming(clauses, old, new):
    """DRAT steps that put the unused literal `new` for `old`, and the clauses after them."""
    links = [[new, -old], [-new, old]]
    before = [clause for clause in clauses if old in clause or -old in clause]
    after = [[{old: new, -old: -new}.get(it, it) for it in clause] for clause in before]
    steps = [*links, *after, *(["d", *clause] for clause in before + links)]
    return steps, [clause for clause in clauses if clause not in before] + after


def awkward_drat(rng, clauses, variables):
    """It deletes reasons, has a false lemma, and by RAT turns a variable into its negation."""
    true = propagated(clauses)
    free = sorted(set(range(1, variables + 1)) - set(map(abs, true)))
    if not free or any(-it in true for it in true):
        return cadical_proof(clauses)
    idle = [[variables + 2, variables + 3], [variables + 2, -variables - 3]]
    false = [-variables - 2, variables + 4]
    steps = [*idle, false, *(["d", *clause] for clause in (false, *idle))]
    steps += [["d", *clause] for clause in clauses if true & set(clause)]
    clauses = [clause for clause in clauses if not true & set(clause)]
    variable = int(rng.choice(free))
    away, clauses = renaming(clauses, variable, variables + 1)
    back, clauses = renaming(clauses, variables + 1, -variable)
    rest = cadical_proof(clauses + [[it] for it in true])
    units_deleted = re.sub(rb"(?<![^\0])a([\x80-\xff]*[\x01-\x7f]\0)", rb"a\1d\1", rest)
    return drat(*steps, *away, *back) + units_deleted


def cubed_counter(matrix, budget, rng, awkward):
    children, bands = halving_tree(rng.random((matrix.shape[1], 2)), budget)
    for _ in range(3):
        changed, node = bands.copy(), rng.integers(len(bands))
        changed[node] += rng.integers(2), rng.integers(1, 3)
        if cadical_proof(clauses_of(counter_cnf(as_cover(matrix, budget), children, changed)[1])):
            bands = changed
    variables, literals = counter_cnf(as_cover(matrix, budget), children, bands)
    cubes = random_cubes(rng, variables)
    proofs = []
    for cube in (cubes[at] for at in rng.permutation(len(cubes))):
        clauses = clauses_of(literals) + [[unit] for unit in cube]
        steps = awkward_drat(rng, clauses, variables) if awkward else cadical_proof(clauses)
        proofs.append(Cube(cube, steps))
    return CounterProof(children, bands, tuple(proofs))


@pytest.mark.parametrize(
    ("kind", "marks"),
    [
        ("weights", ["proofgoal", r" \d+ \* \+\n.*\nrup 1 ~x\d+ 1 ~x"]),
        ("counter", ["proofgoal", r"\* Cube 5\n"]),
        ("awkward", [r"red .* ~cube >= 1 ; z\d+ -> ", r"red 1 z\d+ 1 ~[xy]\d+ >= 1"]),
    ],
)
def test_true_claims_are_accepted_and_false_ones_refused(accepts, export, kind, marks):
    rng, proofs, falsified = np.random.default_rng(len(kind) + ord(kind[0])), "", 0
    for _ in range(12):
        instance, p = random_instance(rng), int(rng.integers(3, 6))
        radius, centers = optimum(instance, p)
        if kind == "weights":
            bound = lower_bound(instance, p, below(radius), weight_tree)
        else:
            options = {"rng": rng, "awkward": kind == "awkward"}
            bound = lower_bound(instance, p, below(radius), cubed_counter, **options)
        model, proof = export(instance, p, bound, radius, centers, radius)
        assert accepts(model, proof)
        proofs += proof
        if optimum(instance, p + 1)[0] < radius:
            falsified += 1
            assert not accepts(with_budget(model, p + 1), proof)
        rows = iter(instance.costs(*map(np.arange, instance.distances.shape)) <= radius)

        def at_radius(line, rows=rows):
            return line[1] + "".join(f"+1 x{at + 1} " for at in np.flatnonzero(next(rows)))

        assert not accepts(re.sub(r"(\* client .*\n)[^>]*", at_radius, model), proof)
    assert falsified >= 4
    assert [mark for mark in marks if not re.search(mark, proofs)] == []


def test_the_solvers_own_certificates_are_accepted(accepts, tmp_path):
    rng, subsets = np.random.default_rng(4), 0
    for _ in range(6):
        instance = Instance.from_points(rng.random((70, 2)))
        solve(instance, int(rng.integers(3, 9)), workers=1, certificate=tmp_path / "c")
        model, proof = exported(instance, tmp_path / "c")
        assert accepts(model, proof)
        subsets += "does without\ndel id" in proof
    assert subsets


def test_the_model_holds_just_the_choices_that_beat_the_bound(export):
    rng, found = np.random.default_rng(5), 0
    for _ in range(8):
        instance = random_instance(rng, 12, 8)
        radius, centers = optimum(instance, 2)
        bound = lower_bound(instance, 2, below(radius), weight_tree)
        model, _ = export(instance, 2, bound, radius, centers, radius)
        better = [
            choice
            for size in range(1, 5)
            for choice in combinations(instance.usable_sites.tolist(), size)
            if set(instance.open_sites) <= set(choice) and instance.radius(choice) < radius
        ]
        assert list(solutions(model, 8, 4)) == []
        assert list(solutions(with_budget(model, 4), 8, 5)) == better
        found += len(better)
    assert found


RING = np.array([[1, 1, 9], [9, 1, 1], [1, 9, 1], [5, 5, 5]], float)
THREE = np.arange(3)
ONE_LEAF = WeightTree(np.int32([-1]), np.int32([[1, 1, 1]]))


def test_the_model_is_for_the_claimed_bound_and_not_the_lower_limit(accepts, export):
    model, proof = export(Instance.from_matrix(RING), 1, BoundProof(2, THREE, THREE, ONE_LEAF), 9)
    assert f"strictly under the limit {below(9)!r}." in model
    assert cutting_planes.constraints_of(model)[3] == ({"x1": 1, "x2": 1, "x3": 1}, 1)
    assert accepts(model, proof)


def test_an_optimal_verdict_is_proved_even_if_less_is_claimed(accepts, export):
    bound = BoundProof(2, THREE, THREE, ONE_LEAF)
    model, proof = export(Instance.from_matrix(RING), 1, bound, 3, [0], 9)
    assert f"strictly under the limit {below(9)!r}." in model
    assert accepts(model, proof)


@pytest.mark.parametrize("client", [1, 2, 3])
def test_a_dropped_row_is_refused(accepts, export, client):
    model, proof = export(Instance.from_matrix(RING), 1, BoundProof(6, THREE, THREE, ONE_LEAF), 9)
    lines = model.split("\n")
    rows = [at + 1 for at, line in enumerate(lines) if line.startswith("* client ")]
    lines[rows[client - 1]] = lines[rows[3]]
    assert list(solutions("\n".join(lines), 3, 1))
    assert not accepts("\n".join(lines), proof)


@pytest.mark.parametrize(
    ("costs", "p", "sites", "limit", "fixed"),
    [
        pytest.param([[5, 6], [1, 1]], 2, [0], 5, {}, id="empty row"),
        pytest.param([[5, 1], [1, 1]], 2, [0], 5, {"closed_sites": (1,)}, id="only a closed site"),
        pytest.param([[1, 1, 5], [5, 5, 1]], 1, [0, 2], 5, {}, id="too many forced"),
        pytest.param([[1, 5], [1, 5]], 1, [0], 5, {"open_sites": (1,)}, id="budget spent"),
        pytest.param([[1, math.inf], [math.inf, 1]], 1, [0, 1], math.inf, {}, id="unreachable"),
    ],
)
def test_bounds_that_need_no_refutation(accepts, export, costs, p, sites, limit, fixed):
    instance = replace(Instance.from_matrix(np.array(costs, float)), **fixed)
    assert accepts(*export(instance, p, BoundProof(limit, THREE[:2], np.array(sites), None), limit))


@pytest.mark.parametrize("kind", ["weights", "counter"])
def test_a_kept_site_that_must_be_open_is_paid_for_once(accepts, export, kind):
    instance = replace(Instance.from_matrix(np.c_[RING[:3], [9, 9, 9]]), open_sites=(3,))
    matrix, rng = instance.costs(THREE, np.arange(4)) < 9, np.random.default_rng(0)
    refutation = ONE_LEAF if kind == "weights" else cubed_counter(matrix, 1, rng, False)
    model, proof = export(instance, 2, BoundProof(9, THREE, np.arange(4), refutation), 9)
    assert accepts(model, proof)
    assert not accepts(with_budget(model, 3), proof)
