"""Files that were once misread and then called optimal: each is right, warned of or refused."""

import json
import shlex
from itertools import combinations
from pathlib import Path

import pytest

import pcmodel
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


COUNTED = "count_line.txt --format points --x-column 1 --y-column 2"


def read(arguments):
    """The instance of a command line whose options each have a value."""
    name, *words = arguments.split()
    options = {
        flag[2:].replace("-", "_"): FILES / value if flag == "--sites" else value
        for flag, value in zip(words[::2], words[1::2], strict=True)
    }
    return pcmodel.read(FILES / name, **options)


@pytest.mark.filterwarnings("ignore::pcmodel.InputWarning")
@pytest.mark.parametrize(
    ("arguments", "p", "radius", "warned"),
    [
        ("wgs84.geojson --sites tokyo_datum.geojson", 2, 0, {}),
        ("tokyo_datum.geojson --sites wgs84.geojson", 2, 0, {}),
        ("routes_client.json --distance-column distance", 1, 9000, {}),
        ("routes_static.json", 1, 90, {}),
        ("routes_failed_first.json", 1, 160, {"routing-answer": "origin 2 to destination 1"}),
        ("osrm_far_snap.json", 2, 0, {"far-snap": "origin 3 by 184 km"}),
        ("osrm_neg.json", 1, 400, {}),
        ("graphhopper_2x2.json", 1, 610, {}),
        ("graphhopper.json", 1, 1920, {}),
        ("native_geometry.parquet", 1, 14360.585, {"distorted-plane": "Web Mercator"}),
        ("population_xyz.csv", 2, 60.49001, {"degrees-as-plane": "--metric great-circle"}),
        ("population_xyz.csv --metric great-circle", 2, 2.913519, {}),
        ("population_xyz_metres.csv --weight-column Z", 2, 316.2278, {}),
        ("kml_export.csv", 1, 0.4186875, {"degrees-as-plane": "--metric great-circle"}),
        ("kml_export.csv --metric great-circle", 1, 34.5285, {}),
        ("kml_export.csv --metric euclidean", 1, 0.4186875, {}),
        (COUNTED, 2, 1337.22, {"skipped-rows": "line 1"}),
        ("blank_z.csv", 1, 5307.903, {}),
        ("address_with_pair.csv", 1, 34.5285, {}),
        ("stations.kml", 1, 34.5285, {}),
        ("stations.gdb", 1, 34.5285, {}),
    ],
)
def test_points_layers_and_routing_answers(arguments, p, radius, warned):
    instance = read(arguments)
    assert [warning.code for warning in instance.warnings] == list(warned)
    assert all(warned[warning.code] in warning for warning in instance.warnings)
    best = min(map(instance.radius, combinations(range(len(instance.site_ids)), p)))
    assert best == pytest.approx(radius, rel=1e-6, abs=1e-5)


def test_a_rounding_error_is_noted():
    assert any("-0.3" in note for note in read("osrm_neg.json").notes)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("valhalla_error.json", "'No suitable edges near location'"),
        ("population_square.asc", "ASCII raster"),
    ],
)
def test_what_holds_no_table_is_named(solve, name, cause):
    status, _, complaint = solve(name)
    assert (status, cause in complaint) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "cause", "advice", "radius"),
    [
        ("not_geocoded.csv", "2 of the 8 rows", "--skip-unplaced", 34.5285),
        (
            "traffic_in_part.json --distance-column duration_in_traffic",
            "origin 1 to destination 2",
            "--distance-column duration",
            100,
        ),
    ],
)
def test_the_advice_of_an_error_works(solve, arguments, cause, advice, radius):
    status, _, complaint = solve(arguments)
    assert (status, cause in complaint, advice in complaint) == (2, True, True)
    assert solve(f"{arguments} {advice}")[1]["radius"] == pytest.approx(radius, rel=1e-6)
