"""Every format tells of those left out, the backups and the sites that were already open."""

import csv
import json
import sys

import geopandas
import openpyxl
import pandas
import pytest

import pcmodel
from pcmodel import InputError, Instance
from pcmodel.report.assignment import check_assignment_path, write_assignment
from pcmodel_cli.main import main
from reading import geojson, read_text, result_with, write

pytestmark = pytest.mark.filterwarnings("error")

COLUMNS = ["client", "center", "distance", "backup", "backup_distance", "weight", "left_out"]
CLIENTS = [
    ["007", "A", 1, "B", 4, 10, False],
    ["near", "B", 2, "A", 3, 20, False],
    ["single", "A", 5, None, None, 30, True],
    ["cut off", None, None, None, None, 40, True],
]
CENTERS = [
    {"center": "A", "load": 10, "backup_load": 20, "already_open": True},
    {"center": "B", "load": 20, "backup_load": 10, "already_open": False},
]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    pairs = "007,A,1\n007,B,4\nnear,A,3\nnear,B,2\nsingle,A,5\nsingle,B,inf\ncut off,A,inf\n"
    people = "id,lon,lat,weight\n007,8,50,10\nnear,8.1,50,20\nsingle,8,50.1,30\ncut off,8.2,50,40\n"
    instance = read_text(
        folder,
        f"origin,destination,minutes\n{pairs}cut off,B,inf\n",
        weights=write(folder, "people.csv", people),
        sites=write(folder, "sites.csv", "id\nA\nB\n"),
        open=["A"],
    )
    return pcmodel.solve(instance, 2, redundancy=2, outliers=2, workers=1)


def values(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def test_csv(plan, tmp_path):
    plan.save(tmp_path / "out.csv")
    header, *rows = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert header == [*COLUMNS, "longitude", "latitude"]
    assert rows[0] == ["007", "A", "1.0", "B", "4.0", "10.0", "False", "8.0", "50.0"]
    assert rows[3] == ["cut off", "", "", "", "", "40.0", "True", "8.2", "50.0"]


def test_data_frame(plan):
    frame = plan.assignment()
    assert list(frame) == [*COLUMNS, "longitude", "latitude"]
    assert values(frame[COLUMNS]) == CLIENTS
    assert (frame["distance"].dtype, frame["left_out"].dtype) == (float, bool)


def test_geojson(plan, tmp_path):
    plan.save(tmp_path / "out.geojson")
    features = json.loads((tmp_path / "out.geojson").read_text())["features"]
    expected = [{"role": "client", **dict(zip(COLUMNS, row, strict=True))} for row in CLIENTS]
    expected += [{"role": "center", **center} for center in CENTERS]
    assert [feature["properties"] for feature in features] == expected
    assert features[1]["geometry"] == {"type": "Point", "coordinates": [8.1, 50]}
    assert features[-1]["geometry"] is None


def test_geopackage(plan, tmp_path):
    plan.save(tmp_path / "out.gpkg")
    clients = geopandas.read_file(tmp_path / "out.gpkg", layer="clients")
    centers = geopandas.read_file(tmp_path / "out.gpkg", layer="centers")
    assert values(clients[COLUMNS]) == CLIENTS
    assert (clients.crs.to_epsg(), clients.geometry[1].wkt) == (4326, "POINT (8.1 50)")
    assert centers.to_dict("records") == [center | {"geometry": None} for center in CENTERS]


def test_xlsx(plan, tmp_path):
    plan.save(tmp_path / "out.xlsx")
    sheets = pandas.read_excel(tmp_path / "out.xlsx", None, dtype={"client": object})
    assert values(sheets["clients"][COLUMNS]) == CLIENTS
    assert sheets["centers"].to_dict("records") == CENTERS
    assert dict(values(sheets["summary"]))["Left out (2)"] == "single, cut off"


def test_xlsx_ids_stay_text(tmp_path):
    ids = ["=1+1", "#N/A", "007", "@A1", "a\x07b"]
    instance = Instance.from_points([(at, 0) for at in range(5)], client_ids=ids)
    write_assignment(instance, result_with(instance, 0), tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert [cell.value for cell in book["clients"]["A"][1:]] == [*ids[:4], r"a\x07b"]
    cells = (cell for sheet in book for row in sheet for cell in row)
    assert {cell.data_type for cell in cells} == {"s", "n"}


@pytest.mark.parametrize("crs", ["EPSG:32632", None])
def test_a_geopackage_keeps_its_plane(tmp_path, crs):
    points = [500_000, 10], [500_300, 410]
    instance = Instance.from_points(points)
    if crs:
        instance = read_text(tmp_path, geojson(*points, crs=crs), "utm.geojson")
    write_assignment(instance, result_with(instance, 0), tmp_path / "out.gpkg")
    again = geopandas.read_file(tmp_path / "out.gpkg", layer="clients")
    assert (again.crs, again.geometry[0].distance(again.geometry[1])) == (crs, 500)


def test_a_center_that_is_exempt_has_no_backup():
    instance = Instance.from_points([(0, 0), (1, 0), (3, 0)], open=["0", "2"])
    result = pcmodel.solve(instance, 2, redundancy=2, exempt_centers=True, workers=1)
    backups = result.assignment()[["center", "backup", "backup_distance"]]
    assert values(backups) == [["0", None, None], ["0", "2", 2], ["2", None, None]]


@pytest.mark.parametrize(("radius", "left_out"), [(0.5, [True, True]), (1, [False, True])])
def test_reach(radius, left_out):
    result = pcmodel.reach(Instance.from_matrix([[1], [2]]), 1, radius, workers=1)
    assert result.assignment()["left_out"].tolist() == left_out


def test_refused_early(tmp_path, monkeypatch):
    instance = Instance.from_points([(0, 0), (1, 1)])
    monkeypatch.setattr("pcmodel.report.assignment.MOST_SHEET_ROWS", 1)
    with pytest.raises(InputError, match="a sheet holds 1 rows, not 2"):
        check_assignment_path(instance, tmp_path / "out.xlsx")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match="needs the geo extra"):
        check_assignment_path(instance, tmp_path / "out.gpkg")


def test_a_sheet_must_hold_every_trip_and_the_answer_is_kept(tmp_path, monkeypatch, capsys):
    (tmp_path / "in.csv").write_text("x,y\n" + "".join(f"{at},0\n" for at in range(30)))
    question = ["solve", str(tmp_path / "in.csv"), "-p", "4", "--capacity", "7.5", "--split"]
    question += ["--workers", "1", "--output"]
    monkeypatch.setattr("pcmodel.report.assignment.MOST_SHEET_ROWS", 30)
    assert main([*question, str(tmp_path / "out.xlsx")]) == 2
    shown = capsys.readouterr()
    assert "with 4 sites: optimal" in shown.out
    assert [file.name for file in tmp_path.iterdir()] == ["in.csv"]
    assert main([*question, str(tmp_path / "out.csv")]) == 0
    rows = len(pandas.read_csv(tmp_path / "out.csv"))
    assert f"a sheet holds 30 rows, not {rows}; write a .csv file" in shown.err
    monkeypatch.setattr("pcmodel.report.assignment.MOST_SHEET_ROWS", rows)
    assert main([*question, str(tmp_path / "out.xlsx")]) == 0
