import json
import shutil
from pathlib import Path

import pytest

import pcmodel
from awkward import scattered
from pcmodel.search.options import Options
from pcmodel.search.run import Run


def test_a_finished_run_resumes_without_searching(tmp_path, monkeypatch):
    instance, path = scattered(1, 150), tmp_path / "state"
    first = pcmodel.solve(instance, 9, checkpoint=path)
    monkeypatch.setattr("pcmodel.search.run.schedule", None)
    again = pcmodel.solve(instance, 9, checkpoint=path)
    assert (again.status, again.radius, again.proved_by) == (
        "optimal",
        first.radius,
        first.proved_by,
    )
    assert again.notes == ("Resumed from the checkpoint.",)


def test_a_resumed_bound_is_proved_again_for_a_certificate(tmp_path):
    instance = scattered(1, 150)
    pcmodel.solve(instance, 9, checkpoint=tmp_path / "state")
    pcmodel.solve(instance, 9, checkpoint=tmp_path / "state", certificate=tmp_path / "proof")
    assert pcmodel.verify(instance, tmp_path / "proof").optimal


def test_sweep_and_cover_resume(tmp_path, monkeypatch):
    instance = scattered(1, 100)

    def ask():
        curve = pcmodel.sweep(instance, [3, 7], checkpoint=tmp_path / "sweep")
        fewest = pcmodel.cover(instance, 200, checkpoint=tmp_path / "cover")
        return [(result.status, result.p) for result in (*curve, fewest)], curve[1].radius

    first = ask()
    monkeypatch.setattr("pcmodel.search.run.schedule", None)
    assert ask() == first


@pytest.mark.parametrize(
    ("instance", "p", "options", "cause"),
    [
        (scattered(2, 20), 3, {}, "another instance"),
        (scattered(1, 20), 4, {}, "p 3, not 4"),
        (scattered(1, 20, metric="manhattan"), 3, {}, "distance Euclidean"),
        (scattered(1, 20, closed=["2"]), 3, {}, "closed sites"),
        (scattered(1, 20), 3, {"backend": "mip"}, "backend auto, not mip"),
    ],
)
def test_another_question_is_refused_by_name(tmp_path, instance, p, options, cause):
    path = tmp_path / "state"
    pcmodel.solve(scattered(1, 20), 3, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(pcmodel.InputError, match=cause):
        pcmodel.solve(instance, p, checkpoint=path, **options)
    assert path.read_bytes() == saved


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-9], "damaged"),
        (lambda text: text.replace('"lower_bound": ', '"lower_bound": 9'), "checksum"),
        (lambda text: json.dumps({**json.loads(text), "version": 2}), "version 2"),
        (lambda text: "[1, 2]", "not a checkpoint"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(tmp_path, damage, cause):
    path = tmp_path / "state"
    pcmodel.solve(scattered(1, 20), 3, checkpoint=path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(pcmodel.InputError, match=cause):
        pcmodel.solve(scattered(1, 20), 3, checkpoint=path)


def test_version_1_still_opens(tmp_path, samples):
    path = shutil.copy(Path(__file__).with_name("checkpoint-v1.json"), tmp_path)
    result = pcmodel.solve(pcmodel.read(samples / "towns.csv"), 5, checkpoint=path)
    assert (result.status, round(result.radius, 5)) == ("optimal", 35.59373)
    assert result.notes == ("Resumed from the checkpoint.",)


def test_a_run_does_not_say_that_it_resumed_from_itself(tmp_path):
    with Run(scattered(1, 20), Options(checkpoint=tmp_path / "state"), {}) as run:
        run.task(3).start()
        assert run.task(3).bounds.incumbent is not None
        assert run.notes == []
