"""What the readers resolve, given back to them as options, reads the same instance."""

from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

import pcmodel
from pcmodel import InputError
from pcmodel.readers import read_with
from pcmodel.readers.options import Options
from reading import write

pytestmark = pytest.mark.filterwarnings("ignore::pcmodel.InputWarning")

FILES = Path(__file__).parent / "awkward"


def essence(instance):
    weights = None if instance.weights is None else instance.weights.tolist()
    return instance.digest, list(instance.client_ids), weights, instance.reading


def replayed(path, **options):
    first = pcmodel.read(path, **options)
    assert essence(read_with(path, Options(**options, replayed=first.reading))) == essence(first)
    return first.reading


def replay_all(files):
    readable = []
    for file in files:
        with suppress(InputError):
            readable.append((file, pcmodel.read(file)))
    for file, first in readable:
        assert "format" in first.reading["input"], file
        assert pcmodel.read(file, **first.reading["input"]).digest == first.digest, file
        replayed(file)
    return len(readable)


def test_the_awkward_files_and_the_samples(samples):
    assert replay_all([*FILES.iterdir(), *samples.iterdir()]) > 75


def test_planners_files(public_data):
    assert replay_all((public_data / "field").glob("*/*")) > 20


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("stations_first.csv", {"weights": "stations_first_zones.csv"}),
        ("stations_first.csv", {"direction": "from-sites"}),
        ("dropped_origins.csv", {"weights": "dropped_origins_people.csv"}),
        ("wgs84.geojson", {"sites": "tokyo_datum.geojson"}),
        ("webmercator.geojson", {"sites": "dms.csv"}),
        ("wkt.csv", {"sites": "dms.csv", "coordinates": "WKT"}),
        ("status_clients.csv", {"sites": "status_words.csv", "open_column": "status"}),
        ("both_directions.csv", {it: f"both_directions_{it}.csv" for it in ("clients", "sites")}),
        ("long_road.csv", {it: f"long_road_{it}.csv" for it in ("nodes", "clients", "sites")}),
        ("sites_down_side.csv", {"transpose": True}),
        ("not_geocoded.csv", {"skip_unplaced": True}),
    ],
)
def test_with_options_and_second_files(monkeypatch, name, options):
    monkeypatch.chdir(FILES)
    replayed(name, **options)


def test_each_file_has_its_own_reading(tmp_path):
    clients = write(tmp_path, "a.csv", "name;x;y\nSüd;1,5;2\nOst;3;4,5\n".encode("cp1252"))
    with pd.ExcelWriter(sites := tmp_path / "b.xlsx") as book:
        pd.DataFrame({"Notes": []}).to_excel(book, sheet_name="About")
        places = pd.DataFrame({"id": ["p", "q"], "name": "z", "easting": [1, 2], "northing": 3})
        places.to_excel(book, sheet_name="Sites", index=False)
    assert replayed(clients, sites=sites) == {
        "input": {
            "format": "points",
            "encoding": "cp1252",
            "decimal": ",",
            "id_column": "name",
            "x_column": "x",
            "y_column": "y",
            "metric": "euclidean",
            "weight_column": "none",
        },
        "sites": {
            "sheet": "Sites",
            "id_column": "id",
            "x_column": "easting",
            "y_column": "northing",
            "metric": "euclidean",
        },
    }


@pytest.mark.parametrize(
    ("text", "unsaid"),
    [
        ("id;lon;lat;weight\na;8.6;50.1;2,5\nb;8.7;50.2;3\n", "decimal"),
        (",x,y\na,100,200\nb,300,400\n", "id_column"),
        ("name,name,x,y\na,c,100,200\nb,d,300,400\n", "id_column"),
        (b"id,x,y\n\xfc\x81,100,200\nb,300,400\n", "encoding"),
    ],
)
def test_what_no_option_can_say_is_left_to_the_guess(tmp_path, text, unsaid):
    assert unsaid not in replayed(write(tmp_path, "a.csv", text))["input"]


def test_trips_take_a_layer_of_sites(tmp_path):
    sites = gpd.GeoDataFrame({"id": ["h0"]}, geometry=gpd.points_from_xy([8], [50]), crs=4326)
    for layer in ("old", "new"):
        sites.to_file(tmp_path / "sites.gpkg", layer=layer)
    options = {"sites": tmp_path / "sites.gpkg", "sites_layer": "new"}
    assert pcmodel.read(FILES / "dropped_origins.csv", **options).site_ids == ("h0",)
