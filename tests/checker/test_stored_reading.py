"""A certificate outlives the guesses of the readers, and its own reading never passes unseen."""

import json
import warnings
from pathlib import Path

import pytest

from certificates import rewrite
from pcmodel import InputError, InputWarning, read, solve, verify
from reading import write

pytestmark = pytest.mark.filterwarnings("ignore::pcmodel.InputWarning")

AWKWARD = Path(__file__).parents[1] / "readers" / "awkward"
LAYOUTS = "pcmodel.readers.layouts"
PLACES = "id,x,y,east,north\na,0,0,0,0\nb,300,400,3,4\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "c"


def codes(verdict):
    return list(verdict.to_dict()["warning_codes"])


def broken(*_):
    raise RuntimeError("a fault in a guess")


@pytest.mark.parametrize(
    ("name", "files", "guesser", "guess"),
    [
        ("wkt.csv", {}, "recognition._layout", broken),
        ("fixed_line.csv", {}, "recognition._layout", lambda *_: "matrix"),
        ("dash_diagonal.csv", {}, "recognition._layout", lambda *_: "points"),
        ("links_a_b.csv", {}, "pairs._is_network", lambda *_: False),
        ("osm2pgrouting.csv", {}, "pairs._unless_in_degrees", lambda _, cost: cost),
        ("kml_export.csv", {}, "coordinates._height_columns", lambda *_: []),
        ("stations_first.csv", {"weights": "stations_first_zones.csv"}, "joins.orient", broken),
    ],
)
def test_a_certificate_outlives_a_guess(monkeypatch, path, name, files, guesser, guess):
    monkeypatch.chdir(AWKWARD)
    solve(read(name, **files), 1, workers=1, certificate=path)
    before = verify(name, path, **files)
    assert "stored-reading" not in codes(before)
    monkeypatch.setattr(f"{LAYOUTS}.{guesser}", guess)
    after = verify(name, path, **files)
    assert (after.optimal, after.radius, after.reading) == (True, before.radius, before.reading)
    assert codes(after) == ["stored-reading", *codes(before)]
    assert after.read_options == before.read_options


def test_the_stored_certificate(fixtures, monkeypatch):
    given = AWKWARD / "status_clients.csv", fixtures / "reading" / "points.cert"
    verdict = verify(*given, sites=AWKWARD / "status_words.csv")
    assert (verdict.optimal, verdict.warnings) == (True, ())
    assert "Reading of the sites: --id-column id --x-column x --y-column y" in verdict.statement
    monkeypatch.setattr("pcmodel.readers.cells.names.plainest", lambda *_: [])
    replayed = verify(*given, sites=AWKWARD / "status_words.csv")
    assert (replayed.radius, codes(replayed)) == (verdict.radius, ["stored-reading"])


def test_a_forged_reading_does_not_pass_for_the_ordinary_one(tmp_path, path):
    places = write(tmp_path, "places.csv", PLACES)
    other = {"x_column": "east", "y_column": "north"}
    solve(read(places, **other), 1, workers=1, certificate=path)
    rewrite(path, read_options={}, reading={"files": {"input": other}, "warning_codes": []})
    with pytest.warns(InputWarning, match="as the certificate says.*x from 'x'"):
        verdict = verify(places, path)
    assert (verdict.radius, codes(verdict)) == (5, ["stored-reading"])
    assert "not how pcmodel reads the input by itself" in verdict.statement
    assert "--x-column east --y-column north" in verdict.statement
    assert json.loads(json.dumps(verdict.to_dict()))["reading"]["input"]["x_column"] == "east"
    assert verify(places, path, x_column="x", y_column="y").failed_step == "instance"
    assert verify(places, path, metric="manhattan").failed_step == "instance"
    with warnings.catch_warnings(action="error"), pytest.raises(InputWarning):
        verify(places, path)


def test_a_reading_that_is_not_needed_silences_nothing(path):
    solve(read(AWKWARD / "kml_export.csv"), 1, workers=1, certificate=path)
    rewrite(path, reading={"files": {"input": {"metric": "euclidean"}}, "warning_codes": []})
    with pytest.warns(InputWarning, match="look like degrees"):
        assert codes(verify(AWKWARD / "kml_export.csv", path)) == ["degrees-as-plane"]


@pytest.mark.parametrize(
    "flaw",
    [
        {"files": None},
        {"files": {"other": {}}},
        {"files": {"input": []}},
        {"files": {"input": {"sites": "another.csv"}}},
        {"files": {"input": {"literal": "yes"}}},
        {"files": {"input": {"metric": 1}}},
        {"files": {"input": {"id_column": ""}}},
        {"warning_codes": ["Verified: all is well"]},
        {"warning_codes": "layout"},
    ],
)
def test_a_malformed_reading(tmp_path, path, flaw):
    places = write(tmp_path, "places.csv", PLACES)
    solve(read(places), 1, workers=1, certificate=path)
    rewrite(path, reading={"files": {}, "warning_codes": []} | flaw)
    assert verify(places, path).failed_step == "certificate"


@pytest.mark.parametrize(
    ("name", "files", "radius"),
    [
        ("motorway", {}, 50),
        ("osm2pgrouting", {}, 0.06),
        ("howto", {}, 11),
        ("portal_pair_as_id", {}, 5307.903),
        ("zero_diagonal", {}, 5),
        ("dropped_origins", {"weights": "dropped_origins_people.csv"}, 32),
        ("stations_first", {"weights": "stations_first_zones.csv"}, 3),
    ],
)
def test_certificates_from_before_readings_were_stored(fixtures, monkeypatch, name, files, radius):
    monkeypatch.chdir(AWKWARD)
    verdict = verify(f"{name}.csv", fixtures / "reading" / f"{name}.cert", **files)
    assert (verdict.optimal, verdict.radius) == (True, pytest.approx(radius))
    assert "as an earlier pcmodel did" in verdict.warnings[0]


def test_a_reading_that_was_plainly_wrong_is_not_replayed(fixtures, monkeypatch):
    monkeypatch.chdir(AWKWARD)
    old = fixtures / "reading"
    verdict = verify("wgs84.geojson", old / "wgs84.cert", sites="tokyo_datum.geojson")
    assert (verdict.verified, "may have been corrected" in verdict.statement) == (False, True)
    with pytest.raises(InputError, match=r"ASCII raster.*may have been corrected"):
        verify("population_square.asc", old / "wgs84.cert")
