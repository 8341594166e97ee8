import json
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from certificates import rewrite
from pcmodel import InputError, verify
from pcmodel.certify import sizes as limits
from pcmodel.certify.checker import archive
from pcmodel.certify.checker.container import open_certificate
from pcmodel.certify.proofs import BoundProof, WeightTree
from pcmodel.certify.writer import write_certificate

SPARSE = BoundProof(
    1.0, np.arange(3), np.arange(3), WeightTree(np.int32([-1]), np.zeros((1, 10**6), np.int32))
)


@pytest.fixture
def path(fixtures, tmp_path):
    return shutil.copy(fixtures / "counter.cert", tmp_path / "c")


def refusal(towns, path):
    verdict = verify(towns, path)
    assert verdict.failed_step == "certificate"
    return verdict.statement


def test_a_newer_version_is_refused_by_name(towns, path):
    rewrite(path, version=4, p="a field of the future")
    assert "format version 4" in refusal(towns, path)


def test_every_field_is_type_checked(towns, path):
    with zipfile.ZipFile(path) as members:
        header = json.loads(members.read("header.json"))
    for wrong in (True, -1.5, float("nan"), float("inf"), 10**400, [True], [[1.5]]):
        for name in header:
            rewrite(path, **header | {name: wrong})
            assert name in refusal(towns, path) or name == "format"
        for name in header["proof"]:
            rewrite(path, **header | {"proof": header["proof"] | {name: wrong}})
            assert name in refusal(towns, path)


@pytest.mark.parametrize(
    ("parts", "why"),
    [
        ({"header.json": None}, "lacks its part header.json"),
        ({"header.json": b"\xff"}, "not JSON"),
        ({"header.json": b"[" * 100_000}, "not JSON"),
        ({"header.json": b"[]"}, "not a pcmodel certificate"),
        ({"1.drat": None}, "lacks its part 1.drat"),
        ({"bands.i32": bytes(12)}, "wrong length"),
    ],
)
def test_bad_parts(towns, path, parts, why):
    rewrite(path, parts)
    assert why in refusal(towns, path)


@pytest.mark.slow
def test_random_damage_is_refused_or_changes_nothing(towns, path):
    whole, verdict = path.read_bytes(), verify(towns, path)
    rng, refused = np.random.default_rng(0), 0
    for at in rng.choice(len(whole), 300, replace=False):
        damaged = bytearray(whole)
        damaged[at] ^= 1 << rng.integers(8)
        path.write_bytes(damaged)
        after = verify(towns, path)
        assert after == verdict or after.failed_step == "certificate"
        refused += not after
    assert refused > 200
    for length in range(0, len(whole), 97):
        path.write_bytes(whole[:length])
        assert "damaged" in refusal(towns, path)


def test_a_bomb_is_refused_before_it_is_unpacked(towns, path, monkeypatch):
    rewrite(path, {"0.drat": bytes(48 << 20)})
    monkeypatch.delattr(archive.Archive, "read")
    assert "100 times its size" in refusal(towns, path)


@pytest.mark.parametrize(("size", "why"), [(3 << 30, "2 GiB"), (5, "damaged"), (9999, "damaged")])
def test_a_part_that_lies_about_its_size(towns, path, size, why):
    with zipfile.ZipFile(path, "a") as members:
        members.getinfo("0.drat").file_size = size
        members.writestr("note", "so that the directory is written again")
    assert why in refusal(towns, path)


def test_an_oversized_file(towns, path):
    with open(path, "ab") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    assert "limit of 256 GiB" in refusal(towns, path)


def test_an_oversized_directory(towns, path):
    with zipfile.ZipFile(path, "a") as members:
        for at in range(150):
            members.writestr(f"{at:060000}", "")
    assert "list of parts" in refusal(towns, path)


def test_other_compression_methods(towns, path):
    with zipfile.ZipFile(path, "a") as members:
        members.writestr("note", "", zipfile.ZIP_BZIP2)
    assert "deflate" in refusal(towns, path)


def test_what_is_written_can_be_read_however_well_it_compresses(towns, path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_UNPACKED_BYTES", 0)
    write_certificate(path, towns, 5, (), None, 1.0, SPARSE)
    with open_certificate(path) as claim:
        assert claim.proof.refutation.weights.shape == (1, 10**6)


def test_a_proof_over_the_limits_leaves_the_old_file(towns, path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_MEMBER_BYTES", 10**6)
    with pytest.raises(InputError, match="over the limit"):
        write_certificate(path, towns, 5, (), None, 1.0, SPARSE)
    assert verify(towns, path).optimal
    assert list(path.parent.iterdir()) == [path]


def test_weights_are_not_wrapped_around_on_writing(towns, path):
    wide = replace(SPARSE, refutation=WeightTree(np.int32([-1]), np.int64([[2**32 + 1]])))
    with pytest.raises(ValueError, match="32 bits"):
        write_certificate(path, towns, 5, (), None, 1.0, wide)


def test_a_missing_file_or_a_folder_is_bad_input(towns, tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            verify(towns, path)
