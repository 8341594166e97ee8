"""Published radii. `pcmodel bench` checks them all; these are the quick ones of each kind."""

import csv

import pytest

import pcmodel

pytestmark = pytest.mark.slow

QUICK = {("pmed1", 5), ("pmed13", 30), ("pmed32", 10), ("u1060", 50), ("u1817", 130)}
QUICK |= {("usa13509", 5), ("pcb3038", 500), ("pr226", 5), ("gr202", 10)}


def test_published_radii_are_found_and_certified(public_data, tmp_path):
    with open(public_data / "optima.csv", newline="") as stream:
        rows = list(csv.DictReader(stream))
    tried = 0
    for row in rows:
        path, p = public_data / row["file"], int(row["p"])
        if row["suite"] == "formats" or (path.stem, p) in QUICK:
            options = dict([row["options"][2:].split()]) if row["options"] else {}
            instance = pcmodel.read(path, **options)
            result = pcmodel.solve(instance, p, certificate=tmp_path / "proof")
            assert result.status == "optimal", row
            assert result.radius == pytest.approx(float(row["radius"]), abs=0.005), row
            assert pcmodel.verify(path, tmp_path / "proof").optimal, row
            tried += 1
    assert tried == len(QUICK) + 8
