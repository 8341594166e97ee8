"""What `verify` writes for a pseudo-Boolean checker, and when it declines."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import cutting_planes
import pcmodel
from certificates import rewrite
from pcmodel.certify.writer import write_certificate

ACCEPTED = Path(__file__).parent / "fixtures"
CERTIFICATES = Path(__file__).parents[1] / "checker" / "fixtures"
TOWNS, COUNTER = CERTIFICATES / "towns.tsp", CERTIFICATES / "counter.cert"


def texts(folder):
    return [(folder / name).read_text("ascii") for name in ("model.opb", "proof.pbp")]


def test_the_export_is_the_one_that_veripb_accepted(accepts, tmp_path):
    assert pcmodel.verify(TOWNS, COUNTER, export=tmp_path).optimal
    model, proof = texts(tmp_path)
    # This comment was added after VeriPB had checked the fixture.
    before, after = model.split("* Reading of the input: --format tsplib\n")
    assert [before + after, proof] == texts(ACCEPTED)
    assert b"\r" not in (tmp_path / "model.opb").read_bytes()
    assert accepts(*texts(ACCEPTED))


def test_a_dropped_cube_is_refused(accepts):
    model, proof = texts(ACCEPTED)
    *earlier, last = proof.split("* Cube ")
    own, joins = last.split("rup 1 ~cube >= 1 ;\n", 1)
    # Empty steps take the place of the cube's, so that every constraint keeps its number.
    emptied = re.sub(r"(?m)^(rup|red) .*", "pol x1", own + "rup \n")
    denial, joins = joins.split("\n", 1)
    assert denial.startswith("rup ")
    assert not accepts(model, "* Cube ".join([*earlier, f"{emptied}pol x1\n{joins}"]))


def test_lemmas_are_deleted_by_the_end_of_their_cube():
    checker = cutting_planes.Checker(*texts(ACCEPTED))
    checker.run()
    assert "~cube" in texts(ACCEPTED)[1]
    assert not [terms for terms, _ in checker.known.values() if "~cube" in terms]


def test_ids_stay_in_their_comments(accepts, tmp_path):
    names = ("a\n+1 x1 >= 2 ;", "b\r+1 x1 >= 2 ;", "c\u2028東京\x85;", "d\\")
    points = pcmodel.Instance.from_points([(0, 0), (3, 4), (6, 8), (40, 40)])
    odd = replace(points, client_ids=names, site_ids=names, name=names[0], open_sites=(0,))
    pcmodel.solve(odd, 2, workers=1, certificate=tmp_path / "c")
    assert pcmodel.verify(odd, tmp_path / "c", export=tmp_path).optimal
    model, proof = texts(tmp_path)
    assert sum(not line.startswith("*") for line in model.splitlines()) == 4 + 1 + 1
    assert "* x1 opens site a\\n+1 x1 >= 2 ;\n" in model
    assert accepts(model, proof)


@pytest.mark.parametrize(
    "name", ["redundancy", "share", "reach", "capacity-counter", "capacity-knapsacks"]
)
def test_other_questions_get_no_model(tmp_path, name):
    verdict = pcmodel.verify(TOWNS, CERTIFICATES / f"v2-{name}.cert", export=tmp_path)
    assert verdict.verified
    assert verdict.notes[-1].startswith("No OPB was written: it is only for questions without")
    assert {path.suffix for path in tmp_path.iterdir()} <= {".cnf", ".drat"}
    assert any(tmp_path.iterdir()) == verdict.notes[0].startswith("Wrote each cube's")


@pytest.mark.parametrize("backend", ["auto", "sat-tree"])
@pytest.mark.parametrize(
    ("question", "keywords"),
    [
        (pcmodel.cover, {"radius": 4}),
        (pcmodel.cover, {"require": "80% within 4"}),
        (pcmodel.solve, {"budget": 5}),
        (pcmodel.solve, {"p": 2, "apart": 7}),
        (pcmodel.solve, {"p": 2, "close_at_most": 0}),
        (pcmodel.solve, {"p": 2, "require": "'2' + '7' <= 1"}),
        (pcmodel.solve, {"p": 2, "require": "40% within 2"}),
    ],
)
def test_costs_rules_and_standards_get_no_model(tmp_path, question, keywords, backend):
    line = pcmodel.Instance.from_points([(2 * at, 0) for at in range(10)])
    line = replace(line, site_costs=np.arange(10) % 3 + 1.5, existing_sites=(0,))
    question(line, **keywords, workers=1, backend=backend, certificate=tmp_path / "c")
    verdict = pcmodel.verify(line, tmp_path / "c", export=tmp_path)
    assert verdict.optimal
    assert verdict.notes[-1].startswith("No OPB was written: it is only for")
    written = {path.suffix for path in tmp_path.iterdir()} - {""}
    assert written == ({".cnf", ".drat"} if len(verdict.notes) > 1 else set())


@pytest.mark.parametrize(
    ("limit", "value", "reason"),
    [
        ("MAX_PAIRS", 2000, "clients times sites is over the limit of 2,000"),
        ("MAX_TERMS", 100, "the model would have about"),
        ("MAX_TERMS", 500, "the counter's definitions would have about"),
    ],
)
def test_too_large_a_model_leaves_the_verdict_and_drat(tmp_path, monkeypatch, limit, value, reason):
    monkeypatch.setattr(f"pcmodel.certify.veripb.sizes.{limit}", value)
    verdict = pcmodel.verify(TOWNS, COUNTER, export=tmp_path)
    assert verdict.optimal
    assert verdict.notes[-1].startswith(f"No OPB was written: {reason}")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".cnf"] * 3 + [".drat"] * 3


def test_a_proof_about_stepwise_sums_gets_no_model(tmp_path):
    files = [CERTIFICATES / "stepwise" / f"refused.{ending}" for ending in ("csv", "cert")]
    verdict = pcmodel.verify(*files, export=tmp_path)
    assert verdict.optimal
    assert "summed edge by edge" in verdict.notes[-1]
    assert not (tmp_path / "model.opb").exists()


def test_no_model_without_a_verified_bound(tmp_path):
    towns, path = pcmodel.read(TOWNS), tmp_path / "c"
    write_certificate(path, towns, 5, [0], towns.radius([0]), 0, None)
    verdict = pcmodel.verify(towns, path, export=tmp_path)
    assert verdict.notes == ("No OPB was written: the certificate claims no lower bound.",)
    path.write_bytes(COUNTER.read_bytes())
    rewrite(path, p=6)
    assert not pcmodel.verify(towns, path, export=tmp_path)
    assert not (tmp_path / "model.opb").exists()


def test_drat_that_the_checker_wrongly_passed_gives_no_proof(tmp_path, monkeypatch):
    (path := tmp_path / "c").write_bytes(COUNTER.read_bytes())
    rewrite(path, {f"{cube}.drat": b"a\0" for cube in range(3)})
    monkeypatch.setattr("pcmodel.certify.checker.counter.find_fault", lambda *_: None)
    verdict = pcmodel.verify(TOWNS, path, export=tmp_path)
    assert verdict.notes[-1].endswith("reach no contradiction.")
    assert not (tmp_path / "proof.pbp").exists()


def test_capacities_from_the_input_get_no_model_either(tmp_path):
    file = tmp_path / "depots.csv"
    file.write_text("id,x,y,room\nwest,0,0,3\nmid,1,0,1\neast,2,0,3\n")
    instance = pcmodel.read(file, capacity_column="room")
    pcmodel.solve(instance, 1, workers=1, certificate=tmp_path / "c")
    verdict = pcmodel.verify(file, tmp_path / "c", export=tmp_path)
    assert (verdict.optimal, verdict.radius) == (True, 2)
    assert verdict.notes[-1].startswith("No OPB was written: it is only for questions without")
