"""GIS layers and Parquet, as GeoPandas writes them."""

import sys
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import pcmodel
from pcmodel import InputError, InputWarning
from reading import all_distances, contents, read_text, write

TOWNS = gpd.GeoDataFrame(
    {"id": ["007", "Süd", "NA"], "population": [300, 120, 80]},
    geometry=gpd.points_from_xy([8.6, 8.9, 9.7], [50.1, 50.4, 50.9]),
    crs="EPSG:4326",
)
CSV = "id,population,lon,lat\n007,300,8.6,50.1\nSüd,120,8.9,50.4\nNA,80,9.7,50.9\n"
SUFFIXES = ["shp", "gpkg", "fgb", "parquet", "zip"]

pytestmark = pytest.mark.filterwarnings("error::pcmodel.InputWarning")


def saved(frame, path, **options):
    if path.suffix == ".parquet":
        frame.to_parquet(path, **options)
    elif path.suffix == ".zip":
        saved(frame, path.with_suffix(".shp"))
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr(f"__MACOSX/data/._{path.stem}.shp", "")
            for suffix in (".shp", ".shx", ".dbf", ".prj", ".cpg"):
                archive.write(path.with_suffix(suffix), f"data/{path.stem}{suffix}")
    else:
        frame.to_file(path, **options, **({"SPATIAL_INDEX": "NO"} if path.suffix == ".fgb" else {}))
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_layer_is_read_as_its_csv(tmp_path, suffix):
    path = saved(TOWNS, tmp_path / f"my towns.{suffix}")
    assert contents(pcmodel.read(path)) == contents(read_text(tmp_path, CSV))


@pytest.mark.parametrize("suffix", [*SUFFIXES, "geojson"])
def test_polygons_in_a_projection(tmp_path, suffix):
    boxes = [shapely.box(5e5, 55e5, 500200, 5500200), shapely.box(500300, 5500400, 500500, 5500600)]
    instance = pcmodel.read(
        saved(gpd.GeoDataFrame(geometry=boxes, crs=25832), tmp_path / f"a.{suffix}")
    )
    assert all_distances(instance)[0] == [0, 500]
    assert "(unit: metre)" in instance.notes[0]
    assert "2 polygons count by their centroids" in instance.notes[1]


def test_an_area_across_the_antimeridian():
    halves = shapely.MultiPolygon([shapely.box(179, 0, 180, 2), shapely.box(-180, 0, -177, 2)])
    instance = pcmodel.read(gpd.GeoDataFrame(geometry=[halves], crs=4326))
    assert instance.distances.clients.tolist() == [[-179, 1]]


@pytest.mark.parametrize(
    ("ours", "theirs", "unit"),
    [(25832, 4326, "metre"), (4326, 3857, "km"), (25832, 31467, "metre")],
)
def test_sites_are_brought_to_the_clients_system(tmp_path, ours, theirs, unit):
    clients = saved(TOWNS.to_crs(ours), tmp_path / "clients.gpkg")
    instance = pcmodel.read(clients, sites=saved(TOWNS.to_crs(theirs), tmp_path / "sites.shp"))
    assert np.allclose(all_distances(instance), all_distances(pcmodel.read(clients)), atol=2)
    assert f"to EPSG:{ours} (unit: {unit})" in instance.notes[-1]


def test_layers(tmp_path):
    path = saved(TOWNS, tmp_path / "plan.gpkg", layer="towns")
    saved(TOWNS[:1], path, layer="depots")
    assert pcmodel.read(path, layer="towns", sites=path, sites_layer="depots").site_ids == ("007",)
    with pytest.raises(InputError, match="'towns', 'depots'; give --layer"):
        pcmodel.read(path)


def test_lines_are_roads_with_places(tmp_path):
    lines = shapely.linestrings([[(8.6, 50.1), (8.9, 50.4)], [(8.9, 50.4), (9.7, 50.9)]])
    roads = gpd.GeoDataFrame({"u": [1, 2], "v": [2, 3], "length": [5, 7]}, geometry=lines, crs=4326)
    instance = pcmodel.read(saved(roads, tmp_path / "roads.shp"), sites=TOWNS[1:2])
    assert all_distances(instance) == [[5], [0], [7]]
    with pytest.raises(InputError, match="feature 1: a LineString is not a point"):
        pcmodel.read(saved(roads[["length", "geometry"]], tmp_path / "bare.shp"))


def test_a_shapefile_that_lacks_parts(tmp_path):
    path = saved(TOWNS, tmp_path / "towns.shp")
    path.with_suffix(".prj").unlink()
    with pytest.warns(InputWarning, match="no CRS"):
        pcmodel.read(path)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"needs its \.dbf"):
        pcmodel.read(path)


@pytest.mark.parametrize("suffix", ["gpkg", "fgb", "parquet", "shp"])
def test_a_cut_off_file_is_refused(tmp_path, suffix):
    path = saved(TOWNS, tmp_path / f"towns.{suffix}")
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2 if suffix == "gpkg" else -30])
    with pytest.raises(InputError, match=f"towns.{suffix}"):
        pcmodel.read(path)


@pytest.mark.parametrize(
    ("suffix", "module"), [("shp", "pyogrio"), ("parquet", "pyarrow"), ("gpkg", "shapely")]
)
def test_the_error_names_the_extra(tmp_path, monkeypatch, suffix, module):
    path = saved(TOWNS, tmp_path / f"towns.{suffix}")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match="needs the geo extra"):
        pcmodel.read(path)


def test_plain_parquet_keeps_its_index(tmp_path):
    pd.DataFrame({"Ash": [12, 25], "Birch": [30, 14]}, ["a", "b"]).to_parquet(
        tmp_path / "m.parquet"
    )
    assert contents(pcmodel.read(tmp_path / "m.parquet"))[:3] == (
        ["a", "b"],
        ["Ash", "Birch"],
        [[12, 30], [25, 14]],
    )


def test_a_matrix_keeps_the_coordinates_of_its_second_files(tmp_path):
    matrix = "town,007,Süd,Ash\nNA,12,30,20\n007,25,14,21\n"
    sites = saved(TOWNS[1::-1].to_crs(25832), tmp_path / "sites.gpkg")
    instance = read_text(tmp_path, matrix, sites=sites, weights=write(tmp_path, "w.csv", CSV))
    assert instance.places.clients.tolist() == [[9.7, 50.9], [8.6, 50.1]]
    assert np.allclose(instance.places.sites, [[8.6, 50.1], [8.9, 50.4]])
    assert instance.digest == read_text(tmp_path, "town,007,Süd\nNA,12,30\n007,25,14\n").digest


def test_flawed_coordinates_beside_a_matrix_are_only_noted(tmp_path):
    sites = write(tmp_path, "s.csv", "id,lat,lon\nAsh,unknown,8\n")
    instance = read_text(tmp_path, "town,Ash,Elm\na,12,30\nb,25,14\n", sites=sites)
    assert (instance.places, instance.site_ids) == (None, ("Ash",))
