"""Files that were once misread and then called optimal: each is right, warned of or refused."""

import json
import shlex
from pathlib import Path

import pytest

from pcmodel_cli.main import main

FILES = Path(__file__).parent / "awkward"


@pytest.fixture
def solve(capsys, monkeypatch):
    monkeypatch.chdir(FILES)

    def run(arguments):
        status = main(["solve", *shlex.split(arguments), "-p", "1", "--workers", "1", "--json"])
        printed = capsys.readouterr()
        return status, json.loads(printed.out or "null"), printed.err

    return run


@pytest.mark.parametrize(
    ("arguments", "radius"),
    [
        ("solomon.txt", 50),
        ("code_bng.csv --x-column BNG_E --y-column BNG_N", 5590.17),
        ("utm_en.csv --x-column UTM_E --y-column UTM_N", 5590.17),
        ("german_coords.csv --x-column Länge --y-column Breite --metric great-circle", 79.19758),
        ("arcgis_near.csv", 250),
        ("pandas_reset_index.csv", 25),
        ("wide_with_attrs.csv --closed IMD_decile", 25),
        ("arcgis_od_custom.csv --distance-column Total_Kilometers", 25),
        ("source_target_trips.csv --format long", 20),
        ("zero_column.csv --closed Birch", 30),
        ("gazetteer.txt --x-column INTPTLONG --y-column INTPTLAT", 235.5799),
        ("dash_diagonal.csv", 11),
        ("fixed_line.csv", 500),
        ("qgis_linear.csv", 25),
        ("sentinel_minus1.csv --unreachable -1", 31),
        ("sites_down_side.csv --client-column facility", 21),
        ("merged.xlsx", 15),
        ("epsg6706.geojson", 82.55245),
        ("osmnx_oneway.csv", 400),
        ("pgrouting_reverse_cost.csv", 40),
        ("wkt_numbers.csv", 79.19758),
        ("wkt.csv", 79.19758),
        ("one_cell.csv", 79.19758),
        ("dms.csv", 79.19758),
        ("polygons.geojson", 79.19758),
        ("geonames.txt --x-column 6 --y-column 5 --metric great-circle", 79.19758),
        ("points.shp", 79.19758),
        ("points.gpkg", 79.19758),
        ("points.parquet", 79.19758),
        ("hms_long.csv", 41),
        ("timedelta_wide.csv", 41),
        ("time_cells.xlsx", 20),
        ("dimacs.gr", 7),
        ("roads.graphml", 7),
        ("osrm_table.json", 250),
        ("valhalla.json", 250),
        ("google.json", 250),
        ("costs.npy", 25),
    ],
)
def test_right_and_without_a_warning(solve, arguments, radius):
    _, answer, _ = solve(arguments)
    assert (answer["status"], answer["warnings"]) == ("optimal", [])
    assert answer["radius"] == pytest.approx(radius, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "radius", "words"),
    [
        ("wide_with_attrs.csv", 7, ["'IMD_decile'", "--closed"]),
        ("from_to_cutoff.csv", 16, ["whole trips", "--format long"]),
        ("zero_column.csv", 0, ["'Birch'", "0 to every client"]),
        ("sentinel_9999.csv", 9999, ["--unreachable 9999"]),
        ("webmercator.geojson", 22263.9, ["Web Mercator", "2 times"]),
        ("lower_triangle.csv", 20, ["upper triangle"]),
        ("edge_case.csv", 40, ["'Midby'", "'midby'", "only by case"]),
        ("null_island.csv", 5630.535, ["0,0", "'Unfound'"]),
        ("hidden_column.xlsx", 1, ["column 'B'", "hidden"]),
        ("german_coords.csv --x-column Länge --y-column Breite", 0.9433981, ["great-circle"]),
    ],
)
def test_answered_with_a_warning(solve, arguments, radius, words):
    _, answer, _ = solve(arguments)
    [warning] = answer["warnings"]
    assert [word for word in words if word not in warning] == []
    assert answer["radius"] == pytest.approx(radius, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("code_bng.csv", "--x-column and --y-column"),
        ("utm_en.csv", "--x-column and --y-column"),
        ("german_coords.csv", "--x-column and --y-column"),
        ("gazetteer.txt", "--x-column and --y-column"),
        ("arcgis_od_custom.csv", "'Shape_Length' or 'Total_Kilometers'"),
        ("source_target_trips.csv", "--format long or --format edges"),
        ("sites_down_side.csv", "the rows are headed 'facility'"),
        ("google_text.csv", "'1 hour 5 mins'"),
        ("sentinel_minus1.csv", "--unreachable -1"),
        ("geonames.txt", "--x-column"),
    ],
)
def test_refused(solve, name, cause):
    status, answer, complaint = solve(name)
    assert (status, answer) == (2, None)
    assert cause in complaint


def test_a_filler_that_is_declared_leaves_no_solution(solve):
    _, answer, _ = solve("sentinel_9999.csv --unreachable 9999")
    assert (answer["status"], answer["warnings"]) == ("infeasible", [])


def test_no_more_centers_are_fixed_than_there_are(solve):
    assert solve("fixed_line.csv")[1]["fixed_centers"] == 1
    assert solve("fixed_line.csv --open Upton")[1]["fixed_centers"] == 0
