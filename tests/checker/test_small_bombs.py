"""A small certificate that asks for much memory or time is refused before it gets them."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

import constrained
from certificates import drat, halving_tree, rewrite
from pcmodel import InputError, Instance, verify
from pcmodel.certify.checker import served
from pcmodel.certify.proofs import (
    PASS,
    BoundProof,
    CounterProof,
    Cube,
    DualTree,
    KnapsackBound,
    PackingProof,
)
from pcmodel.certify.writer import write_certificate
from pcmodel.problem.constraints import Constraints

NOBODY = np.zeros(0, np.int64)


@pytest.fixture
def path(fixtures, tmp_path):
    """A relay of one leg, which is true but for the variable of its given lemma."""
    return shutil.copy(fixtures / "forged" / "triangle_big_variable.cert", tmp_path / "c")


@pytest.fixture
def triangle(fixtures):
    return fixtures / "forged" / "triangle.csv"


def refusal(instance, path, p, refutation, listed=NOBODY, **keywords):
    under = instance.under(Constraints.of(**keywords))
    write_certificate(path, under, p, (), None, 5, BoundProof(5, listed, listed, refutation))
    verdict = verify(instance, path)
    assert not verdict
    return verdict.statement


def unproved_counter(columns, budget):
    return CounterProof(*halving_tree(np.arange(columns)[:, None], budget), (Cube((), b""),))


def test_a_given_lemma_is_under_the_limit_on_variables(triangle, path):
    assert "variable 16,777,215 is over the limit" in verify(triangle, path).statement
    rewrite(path, {"0.given": drat([100])})
    assert verify(triangle, path).optimal


@pytest.mark.parametrize("part", ["0.given", "0.drat"])
def test_a_short_proof_may_not_skip_far_ahead_in_its_variables(triangle, path, part):
    rewrite(path, {"0.given": b"", part: drat([2**20], [1], [])})
    assert "is over the limit" in verify(triangle, path).statement


@pytest.mark.parametrize("steps", [drat([2**24 - 1]), b"a\x01\0"])
def test_the_export_declines_a_leg_that_the_checker_never_needed(triangle, path, tmp_path, steps):
    jobs = {"0.given": b"", "0.drat": steps, "1.given": b"", "1.drat": drat([1], [])}
    rewrite(path, jobs, proof={"kind": "relay", "limit": 9, "seen": [0, 1]})
    verdict = verify(triangle, path, export=tmp_path)
    assert verdict.optimal
    assert verdict.notes[-1].startswith("No OPB was written: in the DRAT")


@pytest.mark.parametrize(
    ("part", "unit", "count", "what"),
    [
        ("0.drat", b"a\2\0", 10**6, "proof"),
        ("0.given", b"a\2\0", 10**6, "proof"),
        ("columns.i32", np.int32(PASS).tobytes(), 10**6, "proof"),
        ("header.json", b"[],", 10**7, "JSON"),
        ("amounts.json", b"[],", 10**7, "JSON"),
    ],
)
def test_costly_parts_may_not_be_packed_tightly(triangle, path, part, unit, count, what):
    rewrite(path, {part: unit * count})
    assert f"the {what} unpacks to over the limit" in verify(triangle, path).statement


def test_a_tree_that_packs_tightly_is_written_so_that_it_can_be_read(path):
    idle = np.full(10**5, PASS, np.int32)
    tree = DualTree(idle, 0 * idle - 1, NOBODY, NOBODY)
    instance = Instance.from_matrix([[1], [1]])
    assert "do not divide" in refusal(instance, path, 1, tree, np.arange(1), outliers=1)


@pytest.mark.parametrize(
    ("bands", "what"), [([1, 2, 1, 10**6], "variables"), ([1, 60_000, 1, 2], "pairs of counts")]
)
def test_bands_may_not_be_far_wider_than_their_nodes(triangle, path, bands, what):
    rewrite(path, {"bands.i32": np.int32(bands).tobytes(), "0.given": b""})
    assert verify(triangle, path).statement.endswith(f"{what}.")


def test_quotas_are_counted_before_any_clause_is_built(path, monkeypatch):
    monkeypatch.setattr("pcmodel.certify.checker.side.quotas.MAX_PAIRS", 100)
    monkeypatch.delattr("pcmodel.certify.checker.side.quotas._part_clauses")
    instance, counter = Instance.from_matrix(np.ones((20, 20))), unproved_counter(20, 10)
    assert "over the limit" in refusal(instance, path, 10, counter, np.arange(20), redundancy=10)


def test_the_diagrams_of_a_packing_are_limited(path, monkeypatch):
    monkeypatch.setattr("pcmodel.certify.checker.capacities._MOST_PACKING_VARIABLES", 1000)
    instance = Instance.from_matrix(np.ones((30, 2)), weights=np.arange(200, 230))
    packing = PackingProof(unproved_counter(2, 1))
    assert "limit on variables" in refusal(instance, path, 1, packing, capacity=4000)


def test_a_fine_grain_is_only_for_few_pairs(path):
    for size, why in ((10, "do not exceed"), (200, "too fine")):
        instance = Instance.from_matrix(np.ones((size, size)), weights=np.arange(size) + 10**4)
        bound = KnapsackBound(np.ones(size, np.int32), 1)
        assert why in refusal(instance, path, size, bound, capacity=60_000)


def test_costs_under_a_redundancy_are_the_same_in_blocks_of_any_size(monkeypatch):
    for cells in (1, 7, 1000):
        monkeypatch.setattr(served, "_BLOCK_CELLS", cells)
        for instance, p, keywords in constrained.questions(3, 4):
            centers = [*range(len(instance.site_ids))][:p]
            costs = served.client_costs(instance.under(Constraints.of(**keywords)), centers)
            assert costs.tolist() == constrained.costs_of(instance, centers, keywords)


def test_a_redundancy_beyond_the_centers_is_not_ranked(path, monkeypatch):
    instance, ranks, costs_at = Instance.from_matrix([[1, 2]]), [], served._costs_at
    monkeypatch.setattr(served, "_costs_at", lambda *it: ranks.append(it[0]) or costs_at(*it))
    under = instance.under(Constraints.of(redundancy=1000))
    write_certificate(path, under, 2, [0, 1], None, 0, None)
    assert (verify(instance, path).verified, ranks) == (True, [3])


def test_a_capacity_beyond_any_float_gets_a_verdict(triangle, path):
    rewrite(path, constraints={"capacity": 10**400})
    assert verify(triangle, path).failed_step == "certificate"


def test_a_false_proof_exports_nothing(triangle, path, tmp_path):
    assert not verify(triangle, path, export=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_export_that_would_fill_the_disk_is_not_begun(fixtures, towns, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="has no room"):
        verify(towns, fixtures / "counter.cert", export=tmp_path)
    assert not any(tmp_path.iterdir())
