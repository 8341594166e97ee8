"""A long proof as users meet it: stopped, killed, taken up again, certified and exported."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import cutting_planes
import pcmodel
from awkward import scattered
from pcmodel.engines.cubes import CubeAndConquer
from pcmodel.engines.cubes.journal import Journal
from processes import eventually

pytestmark = pytest.mark.slow

FIXTURES = Path(__file__).with_name("fixtures")
SITTING = """
import sys
from unittest.mock import patch
import pcmodel
from pcmodel.engines import cubes
from pcmodel.search.subsolvers import attempt, branching

if __name__ == "__main__":
    patch.multiple(cubes, JOB_EFFORT=150).start()
    patch.multiple(attempt, FIRST_EFFORT=1, CARE=1).start()
    patch.multiple(branching, _FIRST_WORK=0, _MOST_WORK=0).start()
    points, state, certificate = sys.argv[1:]
    result = pcmodel.solve(
        pcmodel.read(points), 28, workers=2, checkpoint=state, certificate=certificate
    )
    print(result.status, *result.notes)
"""


def jobs_in(certificate):
    with zipfile.ZipFile(certificate) as archive:
        return len(json.loads(archive.read("header.json"))["proof"]["seen"])


def taken_up(notes):
    return int(re.search(r"Took up the proof in .*, after (\d+) of", notes)[1])


def stored_bytes(folder):
    return sum(path.stat().st_size for path in folder.glob("state.*.proof"))


def test_a_proof_that_is_killed_again_and_again_ends_in_one_certificate(tmp_path):
    points = tmp_path / "points.csv"
    np.savetxt(
        points,
        np.random.default_rng(8).random((900, 2)) * 1000,
        "%.2f",
        ",",
        header="x,y",
        comments="",
    )
    (tmp_path / "sitting.py").write_text(SITTING)
    command = [sys.executable, "sitting.py", points, "state", "certificate"]
    for _ in range(3):
        wanted = stored_bytes(tmp_path) + 250_000
        with subprocess.Popen(command, cwd=tmp_path) as sitting:
            eventually(lambda wanted=wanted: stored_bytes(tmp_path) > wanted)
            sitting.kill()
        assert not (tmp_path / "certificate").exists()
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert said.startswith("optimal")
    assert 3 <= taken_up(said) < jobs_in(tmp_path / "certificate") - 1
    assert pcmodel.verify(points, tmp_path / "certificate").optimal


@pytest.fixture
def sit(inline_pool, no_shortcuts, monkeypatch, tmp_path):
    """Solve, and press Ctrl-C once cube-and-conquer has done so many jobs."""
    monkeypatch.setattr("pcmodel.engines.cubes.JOB_EFFORT", 30)
    instance, take = scattered(8, 500), CubeAndConquer.take

    def run(stop_at=None, **options):
        reached = []

        def counted(conquest, job):
            take(conquest, job)
            if conquest.jobs == stop_at:
                reached.append(True)
                eventually(lambda: len(reached) > 1)

        def interrupt(_):
            if reached:
                reached.append(True)
                raise KeyboardInterrupt

        monkeypatch.setattr(CubeAndConquer, "take", counted)
        options = {"checkpoint": tmp_path / "state", "progress": interrupt} | options
        return pcmodel.solve(instance, 22, workers=1, **options)

    run.instance = instance
    return run


@pytest.mark.parametrize("generated", [False, True])
def test_the_certificate_may_be_asked_for_in_the_last_sitting(
    sit, tmp_path, monkeypatch, generated
):
    if generated:
        monkeypatch.setattr("pcmodel.model.reduce.coverage._ALL_UP_TO_ENTRIES", 0)
        monkeypatch.setattr("pcmodel.model.reduce.coverage._ALL_UP_TO_CLIENTS_PER_CENTER", 0)
    assert sit(stop_at=4).status == "feasible"
    second = sit()
    assert second.status == "optimal"
    assert taken_up(" ".join(second.notes)) >= 4
    monkeypatch.setattr("pcmodel.search.subsolvers.conquering.run_job", None)
    third = sit(certificate=tmp_path / "c")
    assert taken_up(" ".join(third.notes)) == jobs_in(tmp_path / "c") - 1
    assert "again" not in " ".join(third.notes)
    assert pcmodel.verify(sit.instance, tmp_path / "c").optimal


@pytest.mark.parametrize("better", [False, True])
def test_a_long_proof_starts_over_only_on_a_better_tree(sit, tmp_path, monkeypatch, better):
    settings = {"LONG_CONFLICTS": 0, "MOST_CARE": 2, "_WORTH_STARTING_OVER": 2 * better}
    for name, value in settings.items():
        monkeypatch.setattr(f"pcmodel.search.subsolvers.attempt.{name}", value)
    paths, kept = [], Journal.kept
    monkeypatch.setattr(Journal, "kept", lambda path, head: paths.append(path) or kept(path, head))
    assert sit(stop_at=6).status == "feasible"
    assert paths.count(paths[-1]) == 1 + better
    result = sit(certificate=tmp_path / "c")
    assert taken_up(" ".join(result.notes)) >= 6
    assert pcmodel.verify(sit.instance, tmp_path / "c").optimal


def test_a_stored_proof_of_another_problem_starts_over(sit, tmp_path):
    sit(stop_at=4)
    path = max(tmp_path.glob("*.proof"), key=lambda path: path.stat().st_mtime)
    journal, head = Journal.reopened(path)
    jobs = list(journal.stored_jobs())
    journal.close()
    head["bands"][-2][1] += 1
    other = Journal.kept(path, head)
    for job in jobs:
        other.add(job)
    other.close()
    result = sit(certificate=tmp_path / "c")
    assert "does not fit, so it starts over" in " ".join(result.notes)
    assert pcmodel.verify(sit.instance, tmp_path / "c").optimal


def test_a_full_disk_costs_the_certificate_its_bound_but_not_the_answer(sit, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Journal, "add", full)
    result = sit(certificate=tmp_path / "c")
    assert result.status == "optimal"
    assert "not saved: No space left on device" in " ".join(result.notes)
    verdict = pcmodel.verify(sit.instance, tmp_path / "c")
    assert (verdict.verified, verdict.optimal) == (True, False)


def test_without_a_checkpoint_only_the_certificate_stays(sit, tmp_path):
    sit(checkpoint=None, certificate=tmp_path / "c")
    assert [path.name for path in tmp_path.iterdir()] == ["c"]
    assert jobs_in(tmp_path / "c") > 5


def test_progress_tells_of_the_proof(sit, monkeypatch):
    seen, publish = [], pcmodel.search.subsolvers.conquering.Conquering._publish

    def watched(conquering, conquest):
        publish(conquering, conquest)
        seen.append(conquering._task.progress(0, 0))

    monkeypatch.setattr("pcmodel.search.subsolvers.conquering.Conquering._publish", watched)
    sit(checkpoint=None)
    assert (seen[0].proof_share, seen[-1].proof_share) == (None, 1)
    assert any(it.proof_share and it.proof_share < 1 and it.seconds_left > 0 for it in seen)


def test_version_1_of_a_stored_proof_is_still_taken_up(no_shortcuts, tmp_path):
    """Branching could else finish a proof of its own while the stored one is being read."""
    shutil.copytree(FIXTURES, tmp_path, dirs_exist_ok=True)
    instance = pcmodel.read(tmp_path / "points.csv")
    result = pcmodel.solve(instance, 20, checkpoint=tmp_path / "state", certificate=tmp_path / "c")
    assert taken_up(" ".join(result.notes)) == jobs_in(tmp_path / "c") - 1 > 3
    assert pcmodel.verify(instance, tmp_path / "c").optimal


def test_a_certificate_in_jobs_stays_valid_and_exports(tmp_path):
    verdict = pcmodel.verify(FIXTURES / "points.csv", FIXTURES / "v2-relay.cert", export=tmp_path)
    assert (verdict.optimal, verdict.proof) == (True, "counter")
    assert jobs_in(FIXTURES / "v2-relay.cert") > 4
    assert (tmp_path / "cube-0.drat").stat().st_size
    model, proof = ((tmp_path / name).read_text("ascii") for name in ("model.opb", "proof.pbp"))
    assert cutting_planes.accepts(model, proof)
