"""Every way that we know of to get a false claim accepted, and the step that refuses it."""

from dataclasses import replace

import numpy as np
import pytest

import pcmodel
from certificates import counter_proof, drat, lower_bound, optimum, rewrite, weight_tree
from pcmodel import InputError, Instance, verify
from pcmodel.certify.proofs import BoundProof, Cube, WeightTree
from pcmodel.certify.writer import write_certificate
from pcmodel.problem.distances import below

CENTERS, RADIUS = (10, 14, 18, 20, 31), 925**0.5
NOBODY = np.zeros(0, np.int64)


@pytest.fixture(scope="module")
def proofs(towns):
    cubes = ((1,), (-1, 2), (-1, -2))
    return {
        "weights": lower_bound(towns, 5, below(RADIUS), weight_tree),
        "counter": lower_bound(towns, 5, below(RADIUS), counter_proof, cubes=cubes),
    }


@pytest.fixture
def check(tmp_path, towns):
    """Verify a claim. Its digest is always right, as a forger's would be."""

    def run(proof, instance=towns, p=5, centers=CENTERS, radius=RADIUS, bound=RADIUS):
        write_certificate(tmp_path / "c", instance, p, centers, radius, bound, proof)
        return verify(instance, tmp_path / "c")

    return run


def changed(proof, **changes):
    return replace(proof, refutation=replace(proof.refutation, **changes))


@pytest.mark.parametrize("kind", ["weights", "counter"])
def test_version_1_certificates_stay_valid(fixtures, kind):
    verdict = verify(fixtures / "towns.tsp", fixtures / f"{kind}.cert")
    assert (verdict.verified, verdict.optimal, verdict.proof) == (True, True, kind)
    assert verdict.radius == verdict.lower_bound == RADIUS
    assert verdict.centers == ("11", "15", "19", "21", "32")


@pytest.mark.parametrize("name", ["refused", "not_optimal"])
def test_version_1_certificates_from_stepwise_sums_stay_optimal(fixtures, monkeypatch, name):
    """Each is named for its fate under exact sums, which put a cost on the limit's other side."""
    files = [fixtures / "stepwise" / f"{name}.{ending}" for ending in ("csv", "cert")]
    assert verify(*files).optimal
    monkeypatch.setattr(
        "pcmodel.certify.checker.verification.summed_stepwise", lambda instance: None
    )
    exact = verify(*files)
    assert (exact.verified, exact.optimal) == (name == "not_optimal", False)


def test_earlier_words_for_the_same_distances_do_not_matter(fixtures, tmp_path):
    file, path = fixtures / "towns.tsp", tmp_path / "c"
    instance = pcmodel.read(file, metric="ceil", rounding="tsplib")
    pcmodel.solve(instance, 5, workers=1, certificate=path)
    rewrite(path, convention="Euclidean, TSPLIB's integers")
    verdict = verify(file, path)
    assert (verdict.optimal, verdict.radius) == (True, 31)
    assert "rounded up" in verdict.convention


def test_a_version_1_certificate_of_a_run_cut_short_gives_two_bounds(fixtures):
    verdict = verify(fixtures / "towns.tsp", fixtures / "none.cert")
    assert (verdict.verified, verdict.optimal, verdict.proof) == (True, False, None)
    assert (verdict.lower_bound, verdict.radius) == (274**0.5, RADIUS)
    assert "Optimality is not proved" in verdict.statement


@pytest.mark.parametrize(
    ("claim", "step"),
    [
        ({"radius": RADIUS * 0.999999}, "radius"),
        ({"radius": RADIUS * 1.000001}, "radius"),
        ({"radius": None}, "radius"),
        ({"centers": ()}, "radius"),
        ({"centers": (0, 1, 2, 3, 4)}, "radius"),
        ({"centers": (*CENTERS, 0)}, "centers"),
        ({"centers": (*CENTERS[:4], 31 - 45)}, "centers"),
        ({"centers": (10, 10)}, "centers"),
        ({"p": 4}, "centers"),
        ({"bound": RADIUS * 1.000001}, "lower_bound"),
        ({"bound": None}, "lower_bound"),
    ],
)
def test_a_changed_claim(check, proofs, claim, step):
    verdict = check(proofs["weights"], **claim)
    assert (bool(verdict), verdict.optimal, verdict.failed_step) == (False, False, step)
    assert verdict.radius is verdict.lower_bound is None
    assert f"'{step}'" in verdict.statement


@pytest.mark.parametrize(("kind", "step"), [("weights", "weights"), ("counter", "counter")])
def test_a_larger_p(check, proofs, kind, step):
    assert check(proofs[kind]).optimal
    assert check(proofs[kind], p=6).failed_step == step


@pytest.mark.parametrize(("kind", "step"), [("weights", "weights"), ("counter", "drat")])
def test_a_changed_coordinate(check, proofs, towns, fixtures, kind, step):
    points = towns.distances.clients.copy()
    points[int(towns.distances.nearest(np.array(CENTERS))[0].argmax())] = points[CENTERS[0]]
    moved = Instance.from_points(points, client_ids=towns.client_ids)
    assert verify(moved, fixtures / f"{kind}.cert").failed_step == "instance"
    assert check(proofs[kind], moved, centers=(), radius=None).failed_step == step


def test_a_raised_limit(check, proofs):
    proof = replace(proofs["weights"], threshold=RADIUS * 1.01, sites=np.arange(45))
    assert check(proof, centers=(), radius=None, bound=RADIUS * 1.01).failed_step == "weights"


def test_each_dropped_kept_site(check, proofs):
    proof = proofs["weights"]
    for at in range(len(proof.sites)):
        assert check(replace(proof, sites=np.delete(proof.sites, at))).failed_step == "sites"
    assert check(replace(proof, sites=NOBODY)).failed_step == "sites"


@pytest.mark.parametrize("what", ["clients", "sites"])
@pytest.mark.parametrize("positions", [[1, 1], [2, 1], [-1, 0], [44, 45]])
def test_positions_that_repeat_or_do_not_exist(check, proofs, what, positions):
    assert check(replace(proofs["weights"], **{what: np.array(positions)})).failed_step == what


def test_a_missing_proof(check, proofs):
    assert check(None).failed_step == "lower_bound"
    assert check(replace(proofs["weights"], refutation=None)).failed_step == "lower_bound"
    assert check(BoundProof(RADIUS, NOBODY, NOBODY, None)).failed_step == "lower_bound"
    assert check(None, bound=0).to_dict()["lower_bound"] == 0


def test_a_refutation_of_nothing(check):
    leaf = WeightTree(np.int32([-1]), np.zeros((1, 0), np.int32))
    assert check(BoundProof(RADIUS, NOBODY, NOBODY, leaf)).failed_step == "weights"


def test_forged_weights(check, proofs):
    proof = proofs["weights"]
    columns, weights = proof.refutation.columns, proof.refutation.weights
    for forged, why in [
        (changed(proof, weights=-weights), "negative"),
        (changed(proof, columns=np.int32([-1]), weights=weights[:1] * (2**31 - 1)), "not exceed"),
        (changed(proof, columns=columns[:-1], weights=weights[:-1]), "left out"),
    ]:
        verdict = check(forged)
        assert verdict.failed_step == "weights"
        assert why in verdict.statement


def test_forged_counters(check, proofs):
    proof = proofs["counter"]
    children, bands, cubes = vars(proof.refutation).values()
    repeating = np.where(children == 0, 1, children)
    assert check(changed(proof, children=repeating)).failed_step == "counter"
    assert check(changed(proof, children=children[1:], bands=bands[1:])).failed_step == "counter"
    assert check(changed(proof, cubes=cubes[1:])).failed_step == "cubes"
    assert check(changed(proof, cubes=())).failed_step == "cubes"
    unknown = (Cube((9999,), drat([-9999])), Cube((-9999,), drat([9999])))
    assert check(changed(proof, cubes=unknown)).failed_step == "cubes"


@pytest.mark.parametrize(
    "forge",
    [
        pytest.param(lambda cubes: b"", id="empty"),
        pytest.param(lambda cubes: drat([]), id="only the empty clause"),
        pytest.param(lambda cubes: cubes[2].drat[: len(cubes[2].drat) // 4], id="truncated"),
        pytest.param(lambda cubes: cubes[0].drat, id="for another formula"),
        pytest.param(lambda cubes: drat([9999], [-9999]), id="rat"),
        pytest.param(lambda cubes: drat(["d", -1], [1]), id="deletion of a unit"),
    ],
)
def test_forged_drat(check, proofs, forge):
    cubes = proofs["counter"].refutation.cubes
    verdict = check(changed(proofs["counter"], cubes=(*cubes[:2], Cube((-1, -2), forge(cubes)))))
    assert verdict.failed_step == "drat"
    assert "cube 2" in verdict.statement


def test_tolerances_do_not_add_up(check):
    instance = Instance.from_matrix([[1.0, 1 + 0.8e-9, 1 + 1.6e-9]])
    proof = BoundProof(1.0, np.array([0]), NOBODY, None)
    assert check(proof, instance, 1, (1,), 1 + 0.8e-9, 1 + 0.8e-9).optimal
    verdict = check(proof, instance, 1, (2,), 1 + 0.8e-9, 1 + 0.8e-9)
    assert (verdict.verified, verdict.optimal, verdict.radius) == (True, False, 1 + 1.6e-9)


def test_a_bound_rises_to_the_next_cost_which_may_be_an_open_sites(check):
    instance = Instance.from_matrix([[3, 9], [7, 5]], site_ids="ab", open=["a"])
    proof = BoundProof(2.0, np.array([0]), NOBODY, None)
    assert check(proof, instance, 1, (0,), 7, 3).lower_bound == 3
    assert check(proof, instance, 1, (0,), 7, 7).failed_step == "lower_bound"


def test_open_and_closed_sites_bind_the_claim(check):
    costs = [[1, 5, 9], [9, 5, 1]]
    instance = Instance.from_matrix(costs, site_ids="abc", open=["a"], closed=["b"])
    assert "must be open" in check(None, instance, 1, (2,), 9, 0).statement
    assert "closed site" in check(None, instance, 2, (0, 1), 5, 0).statement
    served = BoundProof(9.0, np.array([0, 1]), np.array([0, 2]), None)
    assert check(served, instance, 2, (), None, 9).failed_step == "clients"
    verdict = check(BoundProof(9.0, np.array([1]), np.array([2]), None), instance, 1, (0,), 9, 9)
    assert (verdict.optimal, verdict.open_sites, verdict.closed_sites) == (True, ("a",), ("b",))
    assert "Must be open: a\nMust be closed: b" in verdict.statement


def test_an_instance_with_no_solution(check):
    islands = Instance.from_matrix([[1, np.inf], [np.inf, 1]])
    proof = BoundProof(np.inf, np.arange(2), np.arange(2), None)
    verdict = check(proof, islands, 1, (), None, None)
    assert (verdict.verified, verdict.optimal, verdict.lower_bound) == (True, False, None)
    assert "no solution" in verdict.statement
    assert check(proof, islands, 2, (), None, None).failed_step == "lower_bound"


def test_radius_zero_is_optimal_without_a_proof(check):
    assert check(None, Instance.from_matrix([[0, 1]]), 1, (0,), 0, 0).optimal


@pytest.mark.parametrize("prover", [weight_tree, counter_proof])
def test_fuzz_true_claims_pass_and_hold_for_no_larger_p(check, prover):
    rng, refuted = np.random.default_rng(4), 0
    for _ in range(40):
        instance = Instance.from_matrix(
            rng.integers(1, 40, (16, 9)),
            site_ids="abcdefghi",
            weights=rng.choice([1, 1.25], 16),
            weighted=bool(rng.integers(2)),
            open=["a"] * rng.integers(2),
            closed=["b"] * rng.integers(2),
        )
        radius, centers = optimum(instance, 3)
        proof = lower_bound(instance, 3, below(radius), prover)
        verdict = check(proof, instance, 3, centers, radius, radius)
        assert verdict.optimal
        refuted += verdict.proof is not None
        if optimum(instance, 4)[0] < radius:
            assert not check(proof, instance, 4, centers, radius, radius)
    assert refuted > 10


def test_stored_options_are_used_and_stated_and_the_users_win(fixtures, tmp_path):
    file, path = fixtures / "towns.tsp", tmp_path / "c"
    instance = pcmodel.read(file, metric="manhattan", closed=["7"])
    write_certificate(path, instance, 1, [0], instance.radius([0]), 0, None)
    assert "Distance: Manhattan" in verify(file, path).statement
    assert verify(file, path).closed_sites == ("7",)
    assert verify(file, path, metric="euclidean").failed_step == "instance"
    assert verify(file, path, closed=[]).failed_step == "instance"
    assert verify(file, path, p=2).failed_step == "p"
    rewrite(path, read_options={"open": ["no such site"]})
    assert verify(file, path).failed_step == "instance"


@pytest.mark.parametrize(
    "options",
    [
        {"sites": "towns.tsp"},
        {"weights": "towns.tsp"},
        {"path": "towns.tsp"},
        {"metric": 1},
        {"open": [["1"]]},
        {"unreachable": 10**400},
    ],
)
def test_stored_options_name_no_file_and_have_their_types(fixtures, towns, tmp_path, options):
    write_certificate(tmp_path / "c", replace(towns, read_options=options), 5, (), None, 0, None)
    assert verify(fixtures / "towns.tsp", tmp_path / "c").failed_step == "certificate"


@pytest.mark.parametrize("name", ["encoding", "format", "metric", "decimal", "sheet", "id_column"])
@pytest.mark.parametrize("value", ["", "\0", "\ud800", "zlib", "idna", "undefined"])
def test_strange_stored_values_get_a_verdict(fixtures, towns, tmp_path, name, value):
    strange = replace(towns, read_options={name: value})
    write_certificate(tmp_path / "c", strange, 5, CENTERS, RADIUS / 2, 0, None)
    assert verify(fixtures / "towns.tsp", tmp_path / "c").failed_step in ("instance", "radius")


def test_a_graph_too_large_for_all_pairs(check):
    path = Instance.from_graph([(node, node + 1, 1) for node in range(2000)])
    ends = BoundProof(1000.0, np.array([0, 2000]), np.array([0, 2000]), None)
    assert check(ends, path, 1, (1000,), 1000, 1000).optimal
    assert check(replace(ends, threshold=1001.0), path, 1, (), None, 1001).failed_step == "sites"


def test_bad_arguments_are_errors_and_not_verdicts(fixtures, towns):
    with pytest.raises(InputError, match="not to an Instance"):
        verify(towns, fixtures / "none.cert", metric="manhattan")
    with pytest.raises(InputError, match="absent"):
        verify(fixtures / "absent.tsp", fixtures / "none.cert")
