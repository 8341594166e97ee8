"""Planners' real files, as they are, give the published answers from the command line."""

import json

import numpy as np
import pytest

import pcmodel
from reading import all_distances

pytestmark = pytest.mark.slow

FRISCO = "spopt/SF_network_distance_candidateStore_16_censusTract_205_new.csv"
BRIGHTON = "lokigi/brighton_travel_matrix_driving.csv"
YORK = "york/york_crime_subset_591_longlat.csv --sites york/york_facility_subset_1821_longlat.csv"

RADII = [
    (f"{FRISCO} -p 4 --client-column DestinationName --site-column name", "7403.063811"),
    (f"{FRISCO} -p 4 --weighted", "39866535.24"),
    (f"{FRISCO} -p 4 --open Store_1", "7420.851346"),
    (f"{BRIGHTON} -p 2 --sites lokigi/brighton_sites_existing.geojson", "1001.33"),
    ("lokigi/devon_miu_travel_matrix.csv -p 3 --unreachable 9999", "62"),
    ("clinics/clinic_car_travel_time.csv -p 3 --weights clinics/sh_demand.csv", "32.17"),
    (f"{YORK} -p 5", "0.484405"),
    ("vega/us-state-capitals.json -p 5", "1039.286176"),
    ("vega/airports.csv -p 12", "1144.835411"),
    ("vega/earthquakes.json -p 6", "5002.788814"),
    ("allagash/demand_point.shp --sites allagash/facility2.shp -p 3", "16818.853627"),
    ("r5r/poa_hexgrid.csv --sites r5r/poa_points_of_interest.csv -p 5", "6.43883"),
    ("solomon/C101.txt -p 3", "31.400637"),
]


@pytest.fixture
def ask(public_data, run_cli):
    def answer(line):
        finished = run_cli(*line.split(), "--json", cwd=public_data / "field")
        assert finished.returncode == 0, finished.stderr
        result = json.loads(finished.stdout)
        assert (result["status"], result["warnings"]) == ("optimal", [])
        return result

    return answer


@pytest.mark.parametrize(("arguments", "radius"), RADII)
def test_radius(ask, arguments, radius):
    decimals = len(radius.partition(".")[2])
    assert f"{ask(f'solve {arguments}')['radius']:.{decimals}f}" == radius


def test_san_francisco_needs_no_options(ask):
    result = ask(f"solve {FRISCO} -p 4")
    assert round(result["radius"], 6) == 7403.063811
    assert set(result["centers"]) == {"Store_7", "Store_11", "Store_13", "Store_15"}


def test_san_francisco_cover(ask):
    assert len(ask(f"cover {FRISCO} --radius 5000")["centers"]) == 8


def test_brighton_takes_the_optimum_with_the_least_mean(ask):
    result = ask(f"solve {BRIGHTON} -p 2 --weights lokigi/brighton_demand.csv")
    assert result["radius"] == 1001.33
    assert round(result["mean_distance"] / 60, 2) == 5.94  # The matrix is in seconds.


def test_brighton_keeps_its_existing_sites(ask):
    sites = "--sites lokigi/brighton_sites_existing.geojson --open-column existing"
    assert {"Site 1", "Site 2"} < set(ask(f"solve {BRIGHTON} -p 3 {sites}")["centers"])


def test_allagash_polygons_count_by_their_centroids(public_data):
    import geopandas

    path = public_data / "field/allagash/demand_polygon.shp"
    centroids = geopandas.read_file(path).centroid.get_coordinates().to_numpy()
    assert np.allclose(pcmodel.read(path).distances.clients, centroids, rtol=0, atol=1e-6)


def test_west_oakland_as_networkx_measures_it(public_data, tmp_path):
    import networkx
    import osmnx

    graph = osmnx.graph_from_xml(public_data / "field/osmnx/West-Oakland.osm.bz2")
    osmnx.save_graphml(graph, tmp_path / "roads.graphml")
    osmnx.save_graph_geopackage(graph, tmp_path / "roads.gpkg")
    edges = osmnx.graph_to_gdfs(graph, nodes=False)
    edges.to_csv(tmp_path / "roads.csv")
    for given in (graph, edges, *sorted(tmp_path.glob("roads.*"))):
        instance = pcmodel.read(given)
        order = list(map(int, instance.client_ids))
        expected = networkx.floyd_warshall_numpy(graph, order, weight="length")
        assert not instance.distances.symmetric
        assert np.allclose(all_distances(instance), expected)


@pytest.mark.parametrize(
    ("name", "shape"), [("seeds", (210, 8)), ("HTRU2_L", (17898, 9)), ("TRR_FL", (5454, 25))]
)
def test_clustering_data(public_data, name, shape):
    path = public_data / "clustering" / name
    instance = pcmodel.read(path, coordinates="all")
    assert (instance.distances.clients.shape, instance.warnings) == (shape, ())
    assert np.array_equal(instance.distances.clients, np.loadtxt(path, delimiter=","))


def test_devon_by_public_transport_gains_from_a_seventh_site(ask):
    matrix = "lokigi/devon_miu_travel_matrix_public_transport_extended.csv"
    six, seven = ask(f"solve {matrix} -p 6 --share 95%"), ask(f"solve {matrix} -p 7 --share 95%")
    assert (six["radius"], six["remote_clients"], six["notes"]) == (135, [], [])
    assert seven["radius"] == 133
