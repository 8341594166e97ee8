"""A fact in another column or a second file that contradicts the plain reading of a table."""

from math import inf
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import pcmodel
from pcmodel import InputError, Instance
from reading import all_distances, contents, read_text, table_text, write

pytestmark = pytest.mark.filterwarnings("ignore::pcmodel.InputWarning")

FILES = Path(__file__).parent / "awkward"
LONG_ROAD = {role: f"long_road_{role}.csv" for role in ("nodes", "clients", "sites")}
BOTH_WAYS = {role: f"both_directions_{role}.csv" for role in ("clients", "sites")}
PEOPLE = pd.DataFrame({"id": ["a", "b", "c"], "population": [1, 2, 7]})
TRIPS = "origin,destination,time\na,A,1\na,B,2\nb,A,3\nb,B,4\n"


@pytest.fixture(autouse=True)
def among_the_files(monkeypatch):
    monkeypatch.chdir(FILES)


def codes(found):
    return [warning.code for warning in found.warnings]


def trips(origins, destinations, cost=lambda a, b: 5):
    rows = "".join(f"{a},{b},{cost(a, b)}\n" for a in origins for b in destinations)
    return "origin,destination,time\n" + rows


def weights_of(ids, **columns):
    return pd.DataFrame({**columns, "id": list(ids), "population": 10})


@pytest.mark.parametrize(
    ("name", "options", "p", "radius"),
    [
        ("osm2pgrouting.csv", {}, 1, 5019),
        ("howto.csv", {"distance_column": "length"}, 1, 21),
        ("motorway.csv", {}, 1, 60),
        ("roundabout.csv", {}, 1, 258),
        ("huge_reverse_cost.csv", {"distance_column": "km"}, 1, 0.258),
        ("links_a_b.csv", {}, 1, 213),
        ("all_directed.csv", {"directed": True}, 1, 258),
        ("stations_first.csv", {"weights": "stations_first_zones.csv"}, 1, 6.4),
        ("stations_first.csv", {"direction": "from-sites"}, 1, 6.4),
        ("both_directions.csv", BOTH_WAYS, 1, 32),
        ("shelters_ja.csv", {}, 1, 42.00702),
        ("census_grid.csv", {}, 2, 1414.214),
        ("status_clients.csv", {"sites": "status_words.csv", "open_column": "status"}, 2, 6403.394),
        ("od_lines.shp", {}, 1, 32),
        ("portal_pair_as_id.csv", {}, 1, 5307.903),
    ],
)
def test_right_and_without_a_warning(name, options, p, radius):
    result = pcmodel.solve(pcmodel.read(name, **options), p, workers=1)
    assert (result.radius, result.warnings) == (pytest.approx(radius, rel=1e-6), ())


def test_origins_that_the_router_dropped_are_unreachable():
    instance = pcmodel.read("dropped_origins.csv", weights="dropped_origins_people.csv")
    [warning] = instance.warnings
    assert (warning.code, "'z2', 'z6'" in warning, "8580" in warning) == ("no-trips", True, True)
    assert pcmodel.solve(instance, 1, workers=1).status == pcmodel.Status.INFEASIBLE
    reached = pcmodel.reach(instance, p=1, radius=90, workers=1)
    assert (sum(reached.loads), instance.weights.sum()) == (1471, 10051)


def test_clients_settle_whether_the_weights_cover_a_wider_area(tmp_path):
    some = read_text(tmp_path, TRIPS, weights=PEOPLE, clients=write(tmp_path, "c.txt", "a\nb\n"))
    assert (some.digest, some.warnings) == (read_text(tmp_path, TRIPS).digest, ())
    for options in ({"weights": PEOPLE}, {}, {"weight_column": "population"}):
        every = read_text(tmp_path, TRIPS, clients=PEOPLE, **options)
        assert contents(every)[2:] == ([[1, 2], [3, 4], [inf, inf]], [1, 2, 7])
        assert every.warnings == ()


def test_most_origins_are_dropped_only_by_a_table_that_lacks_pairs(tmp_path):
    country = weights_of("abcdefg")
    whole = read_text(tmp_path, TRIPS, weights=country)
    assert (whole.client_ids, codes(whole)) == (("a", "b"), ["unmatched-ids"])
    cut = read_text(tmp_path, TRIPS.removesuffix("b,B,4\n"), weights=country)
    assert (len(cut.client_ids), codes(cut)) == (7, ["no-trips"])


@pytest.mark.parametrize(
    "text",
    [
        "town,A,B\na,1,2\nb,3,4\n",
        "from,to,km\na,b,1\nb,d,1\n",
        "id,x,y\na,0,0\nb,900,0\n",
        '{"origin_addresses": ["a", "b"], "destination_addresses": ["A"], "status": "OK", "rows": ['
        + ",".join(['{"elements": [{"status": "OK", "duration": {"value": 5}}]}'] * 2)
        + "]}",
    ],
)
def test_weight_that_finds_no_client_is_counted(tmp_path, text):
    [warning] = read_text(tmp_path, text, weights=PEOPLE).warnings
    assert warning.code == "unmatched-ids"
    assert "7 of the weight of 10 is on 1 id ('c')" in warning
    assert read_text(tmp_path, text, weights=PEOPLE.assign(population=[1, 2, 0])).warnings == ()


@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_a_mapping_of_weights_with_more_ids(kind):
    weights, road = kind({"a": 1, "b": 2, "c": 7}), [("a", "b", 1)]
    for instance in (
        Instance.from_matrix([[1], [2]], client_ids="ab", weights=weights),
        Instance.from_graph(road, weights=weights),
    ):
        assert codes(instance) == ["unmatched-ids"]
    assert Instance.from_graph(road, clients=["a"], weights=weights).warnings == ()


def test_a_bare_list_of_clients_loses_no_line(tmp_path):
    listed = read_text(tmp_path, TRIPS, clients=write(tmp_path, "c.txt", "y\nz\na\n"))
    assert (listed.client_ids, codes(listed)) == (("y", "z", "a"), ["no-trips"])
    headed = read_text(tmp_path, TRIPS, clients=write(tmp_path, "c.txt", "id\ny\nz\na\n"))
    assert (headed.client_ids, codes(headed)) == (("y", "z", "a"), [])


def test_bad_clients_of_trips(tmp_path):
    with pytest.raises(InputError, match=r"'B' has no trip.*did you mean 'b'"):
        read_text(tmp_path, TRIPS, clients=pd.DataFrame({"id": ["a", "B"]}))
    weighed = "client,site,time,demand\na,A,1,5\nb,A,3,6\n"
    assert read_text(tmp_path, weighed, clients=PEOPLE[["id"]][1:2]).weights.tolist() == [6]
    with pytest.raises(InputError, match="'c' has no trip, and so no weight"):
        read_text(tmp_path, weighed, clients=PEOPLE[["id"]])


@pytest.mark.parametrize(
    ("origins", "destinations", "files", "clients", "warned"),
    [
        ("AB", "abcde", {"weights": weights_of("abcde")}, "abcde", []),
        ("AB", "abcd", {"weights": weights_of("abcde")}, "abcde", ["no-trips"]),
        ("AB", "abcde", {"clients": weights_of("abc")}, "abc", []),
        ("AB", "abcde", {"sites": pd.DataFrame({"id": ["A"]})}, "abcde", []),
        ("25", "12345", {"weights": weights_of("12345")}, "12345", ["swapped-ends"]),
        ("1345", "12345", {"weights": weights_of("12345")}, "13452", ["no-trips"]),
        ("abc", "1234", {"weights": weights_of("abcd", fid=[1, 2, 3, 4])}, "abcd", ["no-trips"]),
        ("1234", "12345", {"sites": weights_of("1234")}, "1234", []),
        ("a", "ABCDE", {"weights": weights_of("a")}, "a", []),
    ],
)
def test_second_files_tell_which_end_is_the_clients(
    tmp_path, origins, destinations, files, clients, warned
):
    instance = read_text(tmp_path, trips(origins, destinations), **files)
    assert ("".join(instance.client_ids), codes(instance)) == (clients, warned)


def test_a_gap_in_numbered_places_does_not_turn_the_trips(tmp_path):
    text = trips("12345", "12")
    with pytest.raises(InputError, match="'3' is not a site"):
        read_text(tmp_path, text, sites=weights_of("123"))
    with pytest.raises(InputError, match="no weight for the clients 5"):
        read_text(tmp_path, text, weights=weights_of("1234"))


def test_the_direction_chooses_among_trips_both_ways():
    there = pcmodel.read("both_directions.csv", **BOTH_WAYS)
    back = pcmodel.read("both_directions.csv", **BOTH_WAYS, direction="from-sites")
    assert (all_distances(there)[0], all_distances(back)[0]) == ([24, 31, 41], [17, 22, 29])


@pytest.mark.parametrize(
    ("names", "forth", "back", "way_back", "warned"),
    [
        ("cost,reverse_cost", 12, 9999, inf, []),
        ("cost,reverse_cost", 1.37, 1370000, inf, []),
        ("cost,reverse_cost", 12.3, 100012.3, inf, []),
        ("time,reverse_time", 12, -1, inf, []),
        ("cost,reverse_cost", 700, 1000, 7, []),
        ("cost,reverse_cost", 12, 612, 7, ["one-way"]),
    ],
)
def test_a_barring_cost_bars_a_length(tmp_path, names, forth, back, way_back, warned):
    text = f"source,target,km,{names}\na,b,7,{forth},{back}\nb,c,5,8,8\n"
    instance = read_text(tmp_path, text, distance_column="km")
    assert (all_distances(instance)[1][0], codes(instance)) == (way_back, warned)


@pytest.mark.parametrize(
    ("names", "cells", "way_back", "warned"),
    [
        ("junction,oneway", "circular,", inf, []),
        ("other_tags,oneway", "junction=>roundabout,", inf, []),
        ("highway,oneway", "motorway,no", 7, []),
        ("highway,oneway", "motorway_junction,", 7, []),
        ("highway,name", "motorway,M1", 7, ["one-way"]),
        ("reverse_km,oneway", "7,yes", 7, ["one-way"]),
    ],
)
def test_tags_that_imply_one_way(tmp_path, names, cells, way_back, warned):
    instance = read_text(tmp_path, f"u,v,km,{names}\na,b,7,{cells}\nb,c,5,5,\n")
    assert (all_distances(instance)[1][0], codes(instance)) == (way_back, warned)


def test_a_roundabout_in_an_undirected_graph():
    edges = [(1, 2, {"length": 5, "junction": "roundabout"}), (2, 3, {"length": 4})]
    [warning] = Instance.from_graph(nx.Graph(edges)).warnings
    assert (warning.code, "'junction'" in warning) == ("one-way", True)
    assert Instance.from_graph(nx.DiGraph(edges)).warnings == ()


@pytest.mark.parametrize(
    ("marks", "warned"), [("0,0,1", []), ("1,1,-1", ["one-way"]), ("1,1,0", ["one-way"])]
)
def test_a_column_that_contradicts_directed(tmp_path, marks, warned):
    text = table_text({"from": "abb", "to": "bac", "km": [1, 1, 2], "dir": marks.split(",")})
    assert codes(read_text(tmp_path, text, directed=True)) == warned


def test_a_cost_that_may_be_in_degrees():
    roads = pd.read_csv("osm2pgrouting.csv")
    unsure = roads.drop(columns="length")
    assert codes(pcmodel.read(unsure)) == ["cost-column"]
    assert pcmodel.read(unsure, distance_column="length_m").digest == pcmodel.read(roads).digest
    km = roads.length_m / 1000
    in_km = pcmodel.read(roads.assign(length=km, cost=km, reverse_cost=km))
    assert (all_distances(in_km)[0][1], in_km.warnings) == (1.116, ())


def test_groups_that_differ_only_in_spelling():
    options = {"sites": "group_spelling.csv", "group_column": "district"}
    [warning] = pcmodel.read("group_spelling_clients.csv", **options).warnings
    assert (warning.code, "'North' and 'NORTH'" in warning) == ("twin-ids", True)
    assert codes(Instance.from_matrix([[1, 2]], groups=["Süd-Ost", "Sud Ost"])) == ["twin-ids"]


@pytest.mark.parametrize("metres_per_cost", [1, 1000, 0.01])
def test_a_snap_that_is_longer_than_the_radius(metres_per_cost):
    roads = pd.read_csv("long_road.csv")
    roads["length"] = roads.length / metres_per_cost
    [warning] = pcmodel.solve(pcmodel.read(roads, **LONG_ROAD), 1, workers=1).warnings
    assert (warning.code, "'farm'" in warning, "'house'" in warning) == ("far-snap", True, False)
    near = pd.DataFrame({"id": ["farm", "house"], "x": [3900, 4600], "y": 0})
    instance = pcmodel.read(roads, **LONG_ROAD | {"clients": near})
    assert pcmodel.solve(instance, 1, workers=1).warnings == ()


def test_counts_by_year_are_no_costs():
    with pytest.raises(InputError, match=r"'TOT_P_2011'.*counts of people.*--weights"):
        pcmodel.read("population_by_year.csv")
    counts = pd.read_csv("population_by_year.csv", index_col=0)
    with pytest.raises(InputError, match="counts of people"):
        Instance.from_matrix(counts)
    for header in (["2011", "2018", "2021"], ["Bev2011", "Bev2018", "Bev2021"]):
        assert codes(pcmodel.read(counts.set_axis(header, axis=1))) == ["layout"]
    for header in (["2001", "2002", "2003"], ["Store 2011", "Store 2018", "Store 2021"]):
        assert pcmodel.read(counts.set_axis(header, axis=1)).warnings == ()


def test_a_column_of_statuses(tmp_path):
    text = "id,x,y,status\na,0,0,Existing\nb,900,0,Candidate\nc,0,900,closed\n"
    assert codes(read_text(tmp_path, text, open_column="status")) == ["site-status"]
    both = read_text(tmp_path, text, open_column="status", closed_column="status")
    assert (both.open_sites, both.closed_sites, both.warnings) == ((0,), (2,), ())
    with pytest.raises(InputError, match="line 3: 'status' is 'rival'"):
        read_text(tmp_path, text.replace("Candidate", "rival"), open_column="status")


def test_a_column_of_groups_is_not_called_unused():
    def notes(**options):
        return "".join(
            pcmodel.read("more_sites.csv", sites="more_sites_existing.csv", **options).notes
        )

    assert "--open-column" in notes()
    assert "--open-column" not in notes(group_column="EXISTING")


def test_a_location_is_no_id(tmp_path):
    assert pcmodel.read("portal_pair_as_id.csv").site_ids[:2] == ("Ash", "Birch")
    text = "WKT,X,Y\nPOINT (0 0),0,0\nPOINT (900 0),900,0\n"
    assert list(read_text(tmp_path, text).site_ids) == ["1", "2"]


def test_embeddings_are_advised_to_be_coordinates():
    with pytest.raises(InputError, match="--coordinates all"):
        pcmodel.read("embeddings.npy")
    points = pcmodel.read("embeddings.npy", coordinates="all").distances.clients
    assert np.array_equal(points, np.load("embeddings.npy"))


ROADS = "1,2,5\n2,3,4\n3,1,20\n"
GRID = "".join(f"c{x}{y},{x}500,{y}500,{x * y}\n" for x in (43, 44, 45) for y in (26, 27))
ENDS = {"client_column": "p", "site_column": "q"}
AXES = {"x_column": "p", "y_column": "q"}


@pytest.mark.parametrize(
    ("text", "given", "advice", "followed", "first_row"),
    [
        ("p,q,km\n" + ROADS, {}, "--format edges", {"format": "edges"}, [0, 5, 9]),
        ("p,q,km\n" + ROADS, ENDS, "--format edges", {"format": "edges"}, [0, 5, 9]),
        (
            "a_node,b_node,km\n1,2,5\n2,1,5\n2,3,4\n3,2,4\n",
            {"client_column": "a_node", "site_column": "b_node"},
            "--format edges",
            {"format": "edges"},
            [0, 5, 9],
        ),
        ("cell,p,q,n\n" + GRID, {}, "--x-column", AXES, [0, 1000]),
        ("id,p,q,n\na,0,0,5 ppl\nb,300,400,9 ppl\n", {}, "--x-column", AXES, [0, 500]),
        (
            ",a,b,c,d\na,0,3,0,0\nb,3,0,4,0\nc,0,4,0,5\nd,0,0,5,0\n",
            {},
            "--unreachable 0",
            {"unreachable": 0},
            [0, 3, inf],
        ),
        (
            "town,1,2,3\n1,1,2,3\n2,4,5,6\n",
            {"weights": weights_of("123")},
            "--transpose",
            {"transpose": True},
            [1, 4],
        ),
    ],
)
def test_advice_works(tmp_path, text, given, advice, followed, first_row):
    try:
        said = " ".join(read_text(tmp_path, text, **given).warnings)
    except InputError as error:
        said = str(error)
    assert advice in said
    instance = read_text(tmp_path, text, **given, **followed)
    assert (all_distances(instance)[0][: len(first_row)], instance.warnings) == (first_row, ())


@pytest.mark.parametrize(
    ("name", "cells", "advised"),
    [("dir", "01", "oneway"), ("two_way_flag", "10", "twoway"), ("retour", (1, -1), "reverse_km")],
)
def test_a_column_of_directions_works_under_the_advised_name(tmp_path, name, cells, advised):
    roads = {"from": "ab", "to": "bc", "km": [1, 2]}
    [warning] = read_text(tmp_path, table_text(roads | {name: cells})).warnings
    assert advised in warning
    instance = read_text(tmp_path, table_text(roads | {advised: cells}))
    assert (all_distances(instance)[1:], instance.warnings) == ([[1, 0, 2], [inf, inf, 0]], ())


def test_lines_with_unknown_names_are_advised_to_be_named():
    import geopandas

    lines = geopandas.read_file("od_lines.shp").set_axis(["p", "q", "t", "geometry"], axis=1)
    with pytest.raises(InputError, match="--client-column, --site-column and --distance-column"):
        pcmodel.read(lines)
    named = pcmodel.read(lines, **ENDS, distance_column="t")
    assert (named.digest, named.warnings) == (pcmodel.read("od_lines.shp").digest, ())


@pytest.mark.parametrize(("radius", "warned"), [(1000, ["far-snap"]), (3000, [])])
def test_a_snap_is_compared_with_the_radius_that_was_asked(radius, warned):
    roads = pcmodel.read("long_road.csv", **LONG_ROAD)
    assert codes(pcmodel.cover(roads, radius, workers=1)) == warned
    assert codes(pcmodel.reach(roads, 1, radius, workers=1)) == warned


def test_titles_above_a_list_of_clients_are_no_clients(tmp_path):
    listed = write(tmp_path, "clients.txt", "Our clients\n\nid\nc\na\nb\n-----\n")
    assert read_text(tmp_path, TRIPS, clients=listed).client_ids == ("c", "a", "b")


@pytest.mark.parametrize(
    ("nodes", "warned"),
    [
        (["1", "NA", "3"], ["missing-ends"]),
        (["ZA", "#REF!", "BW"], ["missing-ends"]),
        (["ZA", "NA", "BW"], []),
        (["100000", "7", "1e+05"], ["twin-ids"]),
    ],
)
def test_nodes_that_a_program_has_spoilt(tmp_path, nodes, warned):
    roads = table_text({"from": nodes[:2], "to": nodes[1:], "km": [4, 5]})
    assert codes(read_text(tmp_path, roads)) == warned


def test_a_site_without_coordinates_is_skipped_by_its_status(tmp_path):
    text = "id,x,y,status\na,0,0,open\nb,900,0,candidate\nc,,,{}\n"
    options = {"open_column": "status", "skip_unplaced": True}
    assert read_text(tmp_path, text.format("candidate"), **options).site_ids == ("a", "b")
    with pytest.raises(InputError, match="must be open"):
        read_text(tmp_path, text.format("existing"), **options)
