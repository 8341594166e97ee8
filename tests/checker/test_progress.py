import threading
from itertools import groupby

import pytest

import pcmodel
from pcmodel.certify.checker import counter
from pcmodel.certify.checker.progress import CheckProgress, Meter


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr("pcmodel.certify.checker.progress._REPORT_SECONDS", 0)


def test_the_time_left_follows_the_pace_of_the_stage():
    now, seen = [100.0], []
    meter = Meter(seen.append, lambda: now[0])
    now[0] += 7
    meter.begin("work", 40)
    meter.advance(4)
    now[0] += 2
    meter.advance(6)
    assert seen == [CheckProgress("work", 0, 7, None), CheckProgress("work", 0.25, 9, 6)]


@pytest.mark.parametrize("name", ["weights", "counter", "v2-share", "v2-redundancy"])
def test_stages_are_reported_in_the_callers_thread(fixtures, eager, name):
    seen, threads = [], set()

    def progress(state):
        seen.append(state)
        threads.add(threading.get_ident())

    files = fixtures / "towns.tsp", fixtures / f"{name}.cert"
    assert pcmodel.verify(*files, progress=progress, workers=2) == pcmodel.verify(*files)
    assert threads == {threading.get_ident()}
    stages = {stage: [it.share for it in own] for stage, own in groupby(seen, lambda it: it.stage)}
    assert list(stages) == ["rebuilding the cover problem", "checking the proof"]
    assert all(shares == sorted(shares) for shares in stages.values())
    assert stages["rebuilding the cover problem"][-1] == 1


@pytest.mark.slow
def test_the_export_reports_to_its_end(fixtures, eager, tmp_path):
    seen = []
    files = fixtures / "towns.tsp", fixtures / "counter.cert"
    pcmodel.verify(*files, export=tmp_path, progress=seen.append)
    last_shares = {state.stage: state.share for state in seen}
    assert {"writing CNF and DRAT", "writing the OPB model", "writing the proof"} < set(last_shares)
    assert set(last_shares.values()) == {1}


def test_cubes_count_by_their_size_and_the_largest_goes_first(fixtures, monkeypatch):
    sizes, works = [], []
    find_fault, advance = counter.find_fault, Meter.advance

    def measured(formula, proof, stop):
        sizes.append(len(proof))
        return find_fault(formula, proof, stop)

    monkeypatch.setattr(counter, "find_fault", measured)
    monkeypatch.setattr(Meter, "advance", lambda *told: (works.append(told[1]), advance(*told)))
    assert pcmodel.verify(fixtures / "towns.tsp", fixtures / "counter.cert", workers=1)
    assert sizes == sorted(set(sizes), reverse=True)
    assert len({work - size for work, size in zip(works[-3:], sizes, strict=True)}) == 1
