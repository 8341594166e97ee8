"""Reading capacities, and what users see of them."""

import contextlib
import csv
import json
import warnings

import numpy as np
import pytest

import pcmodel
from awkward import scattered
from dask_cluster import dask_cluster  # noqa: F401 (a fixture)
from pcmodel import InputError, Instance
from pcmodel.search.task import Task
from reading import read_text, write

CLINICS = "id,x,y,people,places\nA,0,0,4,6\nB,1000,0,4,0\nC,2000,0,2,0\nD,9000,0,0,6\n"
READ = ("--weight-column", "people", "--capacity-column", "places")


@pytest.fixture
def clinics(tmp_path):
    return write(tmp_path, "clinics.csv", CLINICS)


def rows_of(path):
    with open(path, newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_summary_and_the_files_follow_the_assignment(run_cli, clinics, tmp_path):
    text = run_cli("solve", clinics, "-p", 2, *READ, "--output", tmp_path / "out.csv").stdout
    assert "Radius 8000 with 2 sites: optimal" in text
    assert "A       6 of 6" in text
    rows = rows_of(tmp_path / "out.csv")
    assert [(row["center"], float(row["center_load"])) for row in rows[:3]] == [
        ("A", 6),
        ("D", 4),
        ("A", 6),
    ]
    result = pcmodel.solve(
        pcmodel.read(clinics, weight_column="people", capacity_column="places"), 2
    )
    assert "D\n4 of 6" in [label.get_text() for label in result.plot().axes[0].texts]


@pytest.mark.slow
def test_a_split_client_has_a_row_for_each_trip(run_cli, clinics, tmp_path):
    question = ("solve", clinics, "-p", 2, *READ, "--split", "--json")
    files = ("--output", tmp_path / "out.csv", "--plot", tmp_path / "map.png")
    answer = json.loads(run_cli(*question, *files).stdout)
    trips = [["A", "A", 4], ["B", "A", 2], ["B", "D", 2], ["C", "D", 2], ["D", "D", 0]]
    assert (answer["trips"], answer["loads"], answer["capacities"]) == (trips, [6, 4], [6, 6])
    rows = rows_of(tmp_path / "out.csv")
    assert [[row["client"], row["center"], float(row["amount"])] for row in rows] == trips
    assert [float(row["distance"]) for row in rows] == [0, 1000, 8000, 7000, 0]


@pytest.mark.slow
def test_every_file_takes_split_clients_and_those_left_out(tmp_path):
    instance = scattered(0, 12, weights=[30, *range(1, 12)])
    result = pcmodel.solve(instance, 4, capacity=24, split=True, share=0.9, workers=1)
    frame = result.assignment()
    assert len(frame) == len(result.trips) + len(result.left_out) > 12
    assert frame[~frame.left_out].groupby("center").amount.sum().tolist() == [
        load for _, load in sorted(zip(result.centers, result.loads, strict=True))
    ]
    for name in ("a.xlsx", "a.geojson", "a.gpkg", "a.html", "a.png"):
        result.save(tmp_path / name)
        assert (tmp_path / name).stat().st_size > 1000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--capacity 4.5", "the demand to serve is 10, and 2 sites can take at most 9"),
        ("--capacity 3.5", "the client 'A' has a demand of 4, and the largest site takes 3.5"),
        (
            "--capacity 5",
            "2 sites cannot reach every client under the constraints. That takes at least 3 sites",
        ),
    ],
)
def test_too_little_room(run_cli, clinics, flags, reason):
    finished = run_cli("solve", clinics, "-p", 2, "--weight-column", "people", *flags.split())
    assert (finished.returncode, reason in finished.stdout) == (3, True), finished.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve --split", "--split needs --capacity"),
        ("solve --capacity -1", "at least 0"),
        ("solve --capacity 9 --capacity-column places", "capacities of their own"),
        ("solve --capacity 9 --redundancy 2", "do not combine with --redundancy"),
        ("solve --capacity 9 --backend sat-seq", "the back end sat-seq does not take capacities"),
        ("solve --capacity 9 --reduce alber", "Alber's rules do not hold with capacities"),
        ("reach --capacity 9 --radius 5", "reach does not take capacities"),
        ("export --capacity 9 --radius 5 --reduce", "does not apply to a model with capacities"),
        ("verify --capacity 9 --centers A,B", "--centers does not take capacities"),
        ("compare --capacity 9 --backends assignment", "assignment does not take capacities"),
    ],
)
def test_what_does_not_combine_is_refused_by_name(run_cli, clinics, arguments, cause):
    command, *flags = arguments.split()
    finished = run_cli(command, clinics, "-p", 2, *flags)
    assert (finished.returncode, cause in finished.stderr) == (2, True), finished.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "count"), [((), 4), (("--split",), 2)])
def test_compare(run_cli, clinics, flags, count):
    answer = json.loads(run_cli("compare", clinics, "-p", 2, *READ, *flags, "--json").stdout)
    assert [run["agrees"] for run in answer["runs"]] == [True] * count


@pytest.mark.slow
def test_only_cp_sat_closes_the_gap_and_both_say_so(monkeypatch, work_clock, tmp_path):
    monkeypatch.setattr(
        "pcmodel.search.objectives.capacitated.CapacitatedRadius.proving_seconds", 0.2
    )
    # Each town of three needs two sites, and the LP is content with one and a half.
    instance = Instance.from_matrix(9 - 8 * np.kron(np.eye(2), np.ones((3, 3))), weights=[2] * 6)
    result = pcmodel.solve(instance, 3, capacity=5, share=0.99, certificate=tmp_path / "c")
    verdict = pcmodel.verify(instance, tmp_path / "c")
    assert (result.status, result.radius, result.proved_by) == ("optimal", 9, "cpsat")
    assert "holds the lower bound 1: only cpsat shows 9" in result.notes[-1]
    assert (verdict.verified, verdict.optimal, round(verdict.lower_bound, 6)) == (True, False, 1)
    assert "'cpsat' found that no radius is under 9" in verdict.statement


@pytest.mark.slow
def test_local_search_goes_on_past_a_limit_that_it_fails_at(monkeypatch):
    """With no bound to steer by, it must not try one hopeless radius for ever."""
    for name in ("Patterns", "Relaxed", "Exact"):
        monkeypatch.setattr(f"pcmodel.search.subsolvers.capacity.{name}.offers", lambda *_: ())
    done = Task.done.fget
    monkeypatch.setattr(Task, "done", property(lambda task: done(task) or task.work > 10**8))
    weights = np.arange(60) % 7 + 1
    instance = Instance.from_points(
        np.random.default_rng(0).random((60, 2)) * 30, weights=weights, rounding="nearest"
    )
    found = pcmodel.solve(instance, 12, capacity=21, workers=1).radius
    monkeypatch.undo()
    assert found == pcmodel.solve(instance, 12, capacity=21, workers=1).radius


def test_short_trips_are_preferred():
    instance = scattered(1, 40, weights=np.arange(40) % 5 + 1)
    roomy, plain = pcmodel.solve(instance, 4, capacity=120), pcmodel.solve(instance, 4)
    frame, sites = roomy.assignment(), np.array(roomy.center_indices)
    assert roomy.radius == plain.radius
    assert np.allclose(frame.distance, instance.distances.nearest(sites)[0])


@pytest.mark.slow
def test_a_checkpoint_keeps_the_trips(tmp_path):
    instance, options = scattered(2, 40), {"capacity": 8, "checkpoint": tmp_path / "state"}
    first, again = (
        pcmodel.solve(instance, 5, **options),
        pcmodel.solve(instance, 5, time_limit=0, **options),
    )
    assert (again.status, again.radius, again.loads) == ("optimal", first.radius, (8,) * 5)
    with pytest.raises(InputError, match="is for constraints"):
        pcmodel.solve(instance, 5, **options | {"capacity": 9})


@pytest.mark.slow
def test_a_sweep_on_a_cluster(dask_cluster):  # noqa: F811
    instance = scattered(4, 30)
    known = [result.radius for result in pcmodel.sweep(instance, [5, 6], capacity=6)]
    found = pcmodel.sweep(instance, [5, 6], capacity=6, pure=True, cluster=dask_cluster.address)
    assert [result.radius for result in found] == known
    assert known[0] > pcmodel.solve(instance, 5).radius


def test_capacities_by_id_and_from_a_list_of_sites(tmp_path):
    matrix = "id,Ash,Elm\nu,1,5\nv,1,2\n"
    sites = write(tmp_path, "sites.csv", "site,beds\nElm,inf\nAsh,1\n")
    instance = read_text(tmp_path, matrix, sites=sites, capacity_column="beds")
    assert pcmodel.solve(instance, 2).capacities == (1, None)
    by_id = pcmodel.solve(read_text(tmp_path, matrix), 2, capacity={"Elm": 1, "Ash": 1})
    assert by_id.trips == (("u", "Ash", 1), ("v", "Elm", 1))
    with pytest.raises(InputError, match="none for the site 'Elm'"):
        pcmodel.solve(read_text(tmp_path, matrix), 2, capacity={"Ash": 1})
    with pytest.raises(InputError, match="line 3: the capacity is blank"):
        read_text(tmp_path, CLINICS.replace("4,0", "4,"), capacity_column="places")


def test_the_two_layouts_of_the_literature(tmp_path):
    points = read_text(tmp_path, "4 2\n0 0 5 1\n3 4 6 2\n6 8 7 3\n9 12 8 4\n", "a.dat")
    rows = "0 5 10 15\n5 0 5 10\n10 5 0 5\n15 10 5 0\n"
    matrix = read_text(tmp_path, f"4 2\n{rows}1 2 3 4\n5 6 7 8\n", "b.txt")
    for instance in (points, matrix):
        assert (instance.p, instance.weights.tolist()) == (2, [1, 2, 3, 4])
        assert (instance.capacities.tolist(), instance.radius([0])) == ([5, 6, 7, 8], 15)
    with pytest.raises(InputError, match="promises 5 lines"):
        read_text(tmp_path, "5 2\n0 0 5 1\n3 4 6 2\n", "short.dat")


def test_a_line_of_sizes_is_not_taken_for_a_capacitated_header(tmp_path):
    text = "5 4\n" + "1 2 3 4\n" * 5
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        assert read_text(tmp_path, text, "sizes.txt").capacities is None
    assert read_text(tmp_path, text, "sizes.txt", format="capacitated").p == 4


def test_room_that_adds_up_past_64_bits_is_no_shortage():
    instance = Instance.from_matrix(np.ones((2, 200)), weights=[0.30000000000000004, 4])
    result = pcmodel.solve(instance, 200, capacity=float("inf"))
    assert (result.status, result.radius) == ("optimal", 1)


def test_one_radius_is_decided(clinics):
    instance = pcmodel.read(clinics, weight_column="people", capacity_column="places")
    statuses = [pcmodel.decide(instance, 2, radius).status for radius in (7999, 8000)]
    assert statuses == ["infeasible", "feasible"]


@pytest.mark.slow
def test_public_answers(public_data):
    stores = pcmodel.read(next((public_data / "field" / "spopt").glob("SF_network*")))
    assert round(pcmodel.solve(stores, 4, capacity=250000).radius, 4) == 8840.1859
    for name, radius in (("SJC1", 364.7259), ("SJC2", 304.1381)):
        result = pcmodel.solve(pcmodel.read(public_data / "capacitated" / "S3" / f"{name}.dat"))
        assert (result.status, round(result.radius, 4)) == ("optimal", radius)
