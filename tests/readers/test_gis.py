"""GIS layers and Parquet, as GeoPandas writes them."""

import sqlite3
import sys
import zipfile
from contextlib import closing

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely

import pcmodel
from pcmodel import InputError, InputWarning, Instance
from pcmodel.report.assignment import write_assignment
from pcmodel.report.webmap import write_webmap
from reading import all_distances, contents, read_text, result_with, write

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
    weights = write(tmp_path, "w.csv", CSV.replace("Süd,120,8.9,50.4\n", ""))
    instance = read_text(tmp_path, matrix, sites=sites, weights=weights)
    assert instance.places.clients.tolist() == [[9.7, 50.9], [8.6, 50.1]]
    assert np.allclose(instance.places.sites, [[8.6, 50.1], [8.9, 50.4]])
    assert instance.digest == read_text(tmp_path, "town,007,Süd\nNA,12,30\n007,25,14\n").digest


def test_flawed_coordinates_beside_a_matrix_are_only_noted(tmp_path):
    sites = write(tmp_path, "s.csv", "id,lat,lon\nAsh,unknown,8\n")
    instance = read_text(tmp_path, "town,Ash,Elm\na,12,30\nb,25,14\n", sites=sites)
    assert (instance.places, instance.site_ids) == (None, ("Ash",))


def zipped(path, folder):
    with zipfile.ZipFile(path, "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"data/{folder.name}/{file.name}")
    return path


@pytest.mark.parametrize("suffix", ["kml", "kmz", "gdb", "gdb.zip"])
def test_formats_with_layers(tmp_path, suffix):
    path = tmp_path / f"plan.{suffix.removesuffix('.zip')}"
    driver = "OpenFileGDB" if "gdb" in suffix else "LIBKML"
    named = TOWNS.rename(columns={"id": "Name"})
    saved(named, path, layer="towns", driver=driver)
    instance = pcmodel.read(path)
    assert (instance.client_ids, instance.weights.tolist()) == (tuple(TOWNS.id), [300, 120, 80])
    assert np.allclose(instance.distances.clients, TOWNS.get_coordinates(), 0, 1e-8)
    if "gdb" not in suffix:
        return
    saved(named[:1], path, layer="depots", driver=driver)
    path = zipped(tmp_path / "plan.zip", path) if suffix == "gdb.zip" else path
    with pytest.raises(InputError, match="'towns', 'depots'; give --layer"):
        pcmodel.read(path)
    assert pcmodel.read(path, layer="towns", sites=path, sites_layer="depots").site_ids == ("007",)


def placemark(name, place, fields=""):
    point = f"<Point><coordinates>{place}</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{fields}{point}</Placemark>"


def kml(*parts):
    return (
        f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(parts)}</Document></kml>'
    )


def test_kml_folders_and_fields(tmp_path):
    fields = '<ExtendedData><Data name="population"><value>7</value></Data></ExtendedData>'
    towns = f"<Folder><name>towns</name>{placemark('a', '8.6,50.1,900', fields)}</Folder>"
    depots = f"<Folder><name>depots</name>{placemark('d', '8.6,50.1,0')}</Folder>"
    path = write(tmp_path, "plan.kml", kml(f"<Folder><name>all</name>{towns}{depots}</Folder>"))
    with pytest.raises(InputError, match="layers are 'towns', 'depots'; give --layer"):
        pcmodel.read(path)
    instance = pcmodel.read(path, layer="towns", sites=path, sites_layer="depots")
    assert contents(instance) == (["a"], ["d"], [[0]], [7])


def test_the_ids_in_a_kml_schema(tmp_path):
    assert pcmodel.read(saved(TOWNS, tmp_path / "a.kml", driver="KML")).client_ids == tuple(
        TOWNS.id
    )


def test_a_placemark_outside_the_folders_is_not_lost(tmp_path):
    text = kml(placemark("a", "8,50"), f"<Folder><name>in</name>{placemark('b', '9,50')}</Folder>")
    with pytest.raises(InputError, match="'plan', 'in'; give --layer"):
        read_text(tmp_path, text, "plan.kml")
    assert read_text(tmp_path, text, "plan.kml", layer="plan").client_ids == ("a",)


def test_a_network_link_is_not_followed(tmp_path):
    more = write(tmp_path, "more.kml", kml(placemark("b", "9,50")))
    link = f"<NetworkLink><Link><href>{more}</href></Link></NetworkLink>"
    with pytest.warns(InputWarning, match="network links"):
        instance = read_text(tmp_path, kml(placemark("a", "8,50"), link), "plan.kml")
    assert instance.client_ids == ("a",)


def test_gpx(tmp_path):
    marks = '<wpt lat="50.1" lon="8.6"><ele>90</ele><name>Ash</name></wpt>'
    track = '<trk><trkseg><trkpt lat="50" lon="8"/><trkpt lat="51" lon="9"/></trkseg></trk>'
    start = '<?xml version="1.0"?><gpx version="1.1" creator="a">'
    instance = read_text(tmp_path, f"{start}{marks}</gpx>", "a.gpx")
    assert (instance.client_ids, instance.distances.clients.tolist()) == (("Ash",), [[8.6, 50.1]])
    path = write(tmp_path, "b.gpx", f"{start}{marks}{track}</gpx>")
    with pytest.raises(InputError, match="'waypoints', 'track_points'; give --layer"):
        pcmodel.read(path)
    assert pcmodel.read(path, layer="track_points").distances.clients.tolist() == [[8, 50], [9, 51]]


@pytest.mark.parametrize("suffix", ["kml", "gpx"])
def test_cut_off_xml_is_refused(tmp_path, suffix):
    marks = '<wpt lat="50" lon="8"><name>Ash</name></wpt>' * 900
    text = (
        kml(placemark("a", "8,50") * 9) if suffix == "kml" else f'<gpx version="1.1">{marks}</gpx>'
    )
    with pytest.raises(InputError, match="not a readable"):
        read_text(tmp_path, text[:-30], f"a.{suffix}")


def test_edits_in_the_write_ahead_log_are_read(tmp_path):
    path = saved(TOWNS, tmp_path / "towns.gpkg")
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode=WAL")
        editor.execute("DELETE FROM towns WHERE id = 'NA'")
        before = {file: file.read_bytes() for file in tmp_path.iterdir()}
        assert pcmodel.read(path).client_ids == ("007", "Süd")
        assert pcmodel.read(TOWNS, sites=path).site_ids == ("007", "Süd")
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(("ours", "theirs"), [(4326, 4230), (4230, 4326), (4314, 4230)])
def test_sites_are_brought_to_the_clients_datum(ours, theirs):
    clients, sites = TOWNS.to_crs(ours), TOWNS.to_crs(theirs)
    for instance in (pcmodel.read(clients, sites=sites), Instance.from_points(clients, sites)):
        assert np.diagonal(all_distances(instance)).max() < 0.01


def test_a_datum_with_no_known_shift_is_warned_of():
    with pytest.warns(InputWarning, match="no shift"):
        pcmodel.read(TOWNS, sites=TOWNS.set_crs("+proj=longlat +ellps=bessel", allow_override=True))


def test_a_datum_alone_or_like_wgs84_changes_no_digest(tmp_path):
    plain = read_text(tmp_path, CSV).digest
    assert pcmodel.read(TOWNS.set_crs(4230, allow_override=True)).digest == plain
    etrs = TOWNS.set_crs(4258, allow_override=True)
    assert pcmodel.read(TOWNS, sites=etrs).digest == pcmodel.read(TOWNS, sites=TOWNS).digest


@pytest.mark.parametrize("suffix", ["geojson", "gpkg"])
def test_output_is_in_wgs84(tmp_path, suffix):
    instance = pcmodel.read(TOWNS.to_crs(4230))
    write_assignment(instance, result_with(instance, 0), tmp_path / f"out.{suffix}")
    written = gpd.read_file(tmp_path / f"out.{suffix}", layer=0)
    assert written.crs.to_epsg() == 4326
    assert np.allclose(written.get_coordinates()[:3], TOWNS.get_coordinates(), 0, 1e-6)


def test_a_web_map_is_in_wgs84(tmp_path):
    instance = pcmodel.read(TOWNS.to_crs(4230))
    write_webmap(instance, result_with(instance, 0), tmp_path / "map.html")
    assert '"east":[8.6,8.9,9.7]' in (tmp_path / "map.html").read_text("utf-8")


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_geoarrow_keeps_its_crs(encoding):
    table = TOWNS.to_crs(25832).to_arrow(geometry_encoding=encoding)
    assert pcmodel.read(pa.table(table)).digest == pcmodel.read(TOWNS.to_crs(25832)).digest


def test_a_height_in_the_crs_switches_no_check_off():
    raised = TOWNS.to_crs(3857).force_3d(100).set_crs("EPSG:3857+5773", allow_override=True)
    with pytest.warns(InputWarning, match="Web Mercator"):
        pcmodel.read(raised.to_frame("geometry"))


def test_only_a_metric_that_works_is_advised(tmp_path):
    bare = TOWNS.to_crs(25832).set_crs(None, allow_override=True)
    with pytest.warns(InputWarning, match=r"or give --metric euclidean$"):
        pcmodel.read(bare)
    assert pcmodel.read(bare, metric="euclidean").warnings == ()
    roads = write(tmp_path, "roads.csv", "from,to,length\n007,Süd,5\nSüd,NA,7\n")
    with pytest.warns(InputWarning, match=r"name a CRS$"):
        pcmodel.read(roads, nodes=TOWNS.set_crs(None, allow_override=True))


def test_places_beside_a_matrix_are_written_in_wgs84(tmp_path):
    instance = read_text(
        tmp_path, "town,007,Süd\nNA,12,30\n007,25,14\n", sites=TOWNS[:2].to_crs(4230)
    )
    write_assignment(instance, result_with(instance, 0), tmp_path / "out.geojson")
    center = gpd.read_file(tmp_path / "out.geojson").get_coordinates().to_numpy()[-1]
    assert np.allclose(center, [8.6, 50.1], 0, 1e-6)
