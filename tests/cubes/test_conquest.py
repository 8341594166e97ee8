"""Cube-and-conquer on random formulas, with jobs of a few conflicts that end in any order."""

import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from certificates import drat
from pcmodel.certify.checker.archive import open_archive
from pcmodel.certify.checker.conquest import check_conquest
from pcmodel.certify.checker.drat import binary_clauses, find_fault
from pcmodel.certify.checker.jobs import StoredJobs
from pcmodel.certify.checker.progress import UNWATCHED
from pcmodel.certify.checker.refusal import Refusal
from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.sat import solve_cnf
from pcmodel.engines.cubes import CubeAndConquer, codes
from pcmodel.engines.cubes.forecast import Forecast
from pcmodel.engines.cubes.jobs import CubeJob, Parts, run_job
from pcmodel.engines.cubes.journal import Journal
from pcmodel.engines.cubes.lemmas import Lemmas
from pcmodel.engines.encodings import Cnf


def random_formula(rng, variables=70, ratio=4.3):
    chosen = [rng.choice(variables, 3, replace=False) + 1 for _ in range(int(ratio * variables))]
    table = np.array(chosen) * rng.choice([-1, 1], (len(chosen), 3))
    return Cnf(variables, np.pad(table, ((0, 0), (0, 1))).ravel().astype(np.int32))


def conquered(cnf, workers, rng, solver=None):
    """The jobs as (given, DRAT, seen), or the true variables of a model."""
    conquest, running, jobs = CubeAndConquer(cnf.variables, [1, 2, 3], workers), {}, []
    while conquest.open:
        for cube in [it for it in conquest.open if it not in running][: workers - len(running)]:
            running[cube] = run_job(cnf, conquest.order(cube), Settings(solver=solver, proof=True))
        job = running.pop(list(running)[rng.integers(len(running))])
        if job.outcome == "feasible":
            return job.true_variables
        conquest.take(replace(job, splits=conquest.splits_for(job)))
        jobs.append((job.parts.given, job.parts.drat, job.seen))
    assert conquest.has_drat == (solver != "maplecm")
    return [*jobs, (*conquest.last_job(), len(jobs))]


@pytest.fixture
def fault(tmp_path):
    def check(literals, jobs, workers=3):
        with zipfile.ZipFile(tmp_path / "jobs", "w") as archive:
            for at, (given, steps, _) in enumerate(jobs):
                archive.writestr(f"{at}.given", given)
                archive.writestr(f"{at}.drat", steps)
        formula = binary_clauses(np.array(literals, np.int32))
        with open_archive(tmp_path / "jobs") as archive:
            stored = StoredJobs(archive, [seen for _, _, seen in jobs])
            try:
                check_conquest(formula, stored, workers, UNWATCHED)
            except Refusal as refusal:
                return str(refusal)
            return find_fault(formula, stored.joined(np.zeros(1, np.uint8)))

    return check


@pytest.fixture(autouse=True)
def short_jobs(monkeypatch):
    monkeypatch.setattr("pcmodel.engines.cubes.JOB_EFFORT", 8)
    monkeypatch.setattr("pcmodel.engines.cubes.lemmas._LEAST_GIVEN", 40)
    monkeypatch.setattr("pcmodel.engines.cubes.lemmas._MOST_KEPT", 80)


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2, 9])
@pytest.mark.parametrize("solver", ["cadical195", "cadical300", "maplecm"])
def test_it_agrees_with_one_solver_and_its_proof_holds(fault, solver, workers):
    rng, outcomes, most_jobs = np.random.default_rng(workers), set(), 0
    for _ in range(12):
        cnf = random_formula(rng)
        outcome, found = solve_cnf(cnf, Settings()).outcome, conquered(cnf, workers, rng, solver)
        outcomes.add(outcome)
        if outcome == "feasible":
            assert cnf.is_satisfied_by(found)
        else:
            most_jobs = max(most_jobs, len(found))
            assert solver == "maplecm" or fault(cnf.literals, found) is None
    assert outcomes == {"feasible", "infeasible"}
    assert most_jobs > 4 or solver == "maplecm"


@pytest.mark.slow
def test_no_proof_passes_once_the_formula_has_a_model(fault):
    rng, forgeries = np.random.default_rng(5), 0
    while forgeries < 25:
        cnf = random_formula(rng)
        if isinstance(jobs := conquered(cnf, 3, rng), list):
            for _ in range(6):
                kept = rng.random(cnf.clause_count) < 0.97
                weaker = Cnf(cnf.variables, cnf.literals.reshape(-1, 4)[kept].ravel())
                if solve_cnf(weaker, Settings()).outcome == "feasible":
                    forgeries += 1
                    assert fault(weaker.literals, jobs) is not None


END = (drat([1], [-1]), drat([]))


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize(
    ("jobs", "cause"),
    [
        pytest.param([], "no leg", id="nothing"),
        pytest.param([(b"", drat([1, 2]))], "no leg", id="no end"),
        pytest.param([(b"", drat([]))], "does not follow", id="a bare end"),
        pytest.param([END], "no earlier leg", id="given, never derived"),
        pytest.param([(drat([]), drat([]))], "no leg", id="the end is given"),
        pytest.param([(END[0], END[0]), END], "no earlier leg", id="from themselves"),
        pytest.param(
            [(drat([-1]), drat([1])), (drat([1]), drat([-1])), END], "follow", id="in a circle"
        ),
        pytest.param([(b"", drat([1])), (b"", drat([-1])), END], "follow", id="each one RAT"),
        pytest.param(
            [(b"", b"a\x82\0\x04\0" + drat([1, 2], [1], [-1])), END], "padded", id="miscounted"
        ),
        pytest.param([(b"", drat([1], [-1]) + b"a\x02"), END], "cut short", id="cut short"),
    ],
)
def test_forged_jobs_for_a_formula_with_models(fault, jobs, cause, workers):
    either_but_not_both = [1, 2, 0, 2, -1, 0]
    for seen in (0, -5, 99, None):
        numbered = [(*job, at if seen is None else seen) for at, job in enumerate(jobs)]
        found = fault(either_but_not_both, numbered, workers)
        # With a false `seen`, which fault is met first depends on the threads.
        assert cause in found if seen is None else found


def test_lemmas_keep_their_bytes_and_are_ranked_by_cube_and_use(monkeypatch):
    steps = drat([1, -200, 70_000], [-3], [3, 4, 5], [6, 7])
    store = Lemmas(70_000)
    store.add(codes.from_drat(steps, 70_000), np.zeros(4, np.uint8))
    assert codes.as_drat(store.best_for(())[0]) == steps
    monkeypatch.setattr("pcmodel.engines.cubes.lemmas._LEAST_GIVEN", 1)
    assert codes.as_drat(store.best_for((-3, -4))[0]) == drat([3, 4, 5])
    assert codes.as_drat(store.best_for((3,))[0]) == drat([-3])
    monkeypatch.setattr("pcmodel.engines.cubes.lemmas._LEAST_GIVEN", 2)
    assert codes.as_drat(store.best_for(())[0]) == drat([-3], [6, 7])
    store.credit(np.array([0, 3, 99]), np.array([9, 0, 9], np.uint8), 100)
    assert codes.as_drat(store.best_for(())[0]) == drat([1, -200, 70_000], [-3])


def test_the_forecast_of_an_even_tree_comes_true():
    forecast, pending, done = Forecast(), [0], []
    while pending:
        depth = pending.pop()
        forecast.note(depth, 10, None if depth == 5 else 1)
        pending += [depth + 1] * (2 * (depth < 5))
        done.append(forecast.fraction_done(pending))
    assert done[:8] == [None] * 8
    assert done[9:] == pytest.approx([jobs / 63 for jobs in range(10, 64)])


def test_the_forecast_grows_with_the_depth_before_any_cube_is_refuted():
    forecast = Forecast()
    assert forecast.left([0]) == 0
    for depth in range(4):
        forecast.note(depth, 10, 1)
    assert forecast.left([1, 2, 3, 4, 4]) == 150 + 70 + 30 + 10 + 10


def test_a_journal_keeps_the_jobs_before_any_damage(tmp_path):
    path, head = tmp_path / "journal", {"about": "this"}
    jobs = [
        CubeJob((at,), "unknown", at, 7, (9,), True, Parts(b"\n", drat=bytes(at * 9)))
        for at in range(1, 4)
    ]
    journal, ends = Journal.kept(path, head), [path.stat().st_size]
    for job in jobs:
        journal.add(job)
        ends.append(path.stat().st_size)
    journal.close()
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 64]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            opened = Journal.reopened(path)
            assert (opened is None) == (at < ends[0])
            if opened:
                sound = sum(end <= at for end in ends[1:])
                found = [(job.cube, job.parts) for job in opened[0].stored_jobs()]
                assert found == [(job.cube, job.parts) for job in jobs[:sound]]
                assert (opened[1], path.stat().st_size) == (head, ends[sound])
                opened[0].close()


def test_a_journal_replaces_no_other_file(tmp_path):
    (tmp_path / "mine").write_text(json.dumps("a user's own"))
    with pytest.raises(FileExistsError):
        Journal.kept(tmp_path / "mine", {})
    assert json.loads((tmp_path / "mine").read_text()) == "a user's own"
