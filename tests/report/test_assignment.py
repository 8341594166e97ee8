import csv
import json

import pytest

import pcmodel
from pcmodel import InputError, Instance
from pcmodel.report.assignment import check_assignment_path, write_assignment
from reading import result_with


def written_rows(instance, folder, *centers):
    write_assignment(instance, result_with(instance, *centers), folder / "out.csv")
    with open(folder / "out.csv", encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def test_csv(tmp_path):
    instance = Instance.from_matrix(
        [[1, 9, 5], [7, 9, 2]], client_ids=["007", "Zoë"], weights=[2, 3], weighted=True
    )
    assert written_rows(instance, tmp_path, 2, 0) == [
        ["client", "center", "distance", "weight", "weighted_distance"],
        ["007", "0", "1.0", "2.0", "2.0"],
        ["Zoë", "2", "2.0", "3.0", "6.0"],
    ]


def test_formulas_stay_text(tmp_path):
    ids = ["=1+1", "+A1", "-A1", "@SUM(1)", "-5", 'a,"b"']
    instance = Instance.from_points([(at, -1) for at in range(6)], client_ids=ids)
    _, *rows = written_rows(instance, tmp_path, 0)
    assert [row[0] for row in rows] == ["'=1+1", "'+A1", "'-A1", "'@SUM(1)", "-5", 'a,"b"']
    assert rows[1][1:] == ["'=1+1", "1.0", "1.0", "-1.0"]


@pytest.mark.parametrize("metric", ["euclidean", "great-circle"])
def test_geojson_reads_back_in_the_same_units(tmp_path, metric):
    instance = Instance.from_points([(0, 0), (3, 4), (9, 9)], [(3, 0)], metric=metric)
    path = tmp_path / "out.geojson"
    write_assignment(instance, result_with(instance, 0), path)
    *clients, center = (item["properties"] for item in json.loads(path.read_text())["features"])
    assert center == {"role": "center", "center": "0", "load": 3}
    assert [client["client"] for client in clients] == ["0", "1", "2"]
    assert pcmodel.read(path).radius([3]) == clients[2]["distance"] == instance.radius([0])


@pytest.mark.parametrize(
    ("name", "message"),
    [("out.ods", "must end in"), ("out.geojson", "needs points"), ("no/out.csv", "cannot write")],
)
def test_refused_early(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        check_assignment_path(Instance.from_matrix([[1]]), tmp_path / name)


def test_without_a_solution_the_old_file_stays(tmp_path):
    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="no solution"):
        written_rows(Instance.from_matrix([[1]]), tmp_path)
    assert (tmp_path / "out.csv").read_text() == "old"
