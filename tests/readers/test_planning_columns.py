import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pcmodel
from pcmodel import InputError, Instance
from reading import all_distances, read_text, write

POINTS = "id,x,y,price,today,area\nAsh,0,0,5,Y,town\nBirch,3,0,0,N,\nCedar,7,0,2.5,Y,farm\n"
MATRIX = "id,area,Ash,Birch,Cedar\nu,town,1,3,7\nv,farm,3,2,4\nw,farm,7,4,1\n"
ROADS = "from,to,length\nAsh,Birch,3\nBirch,Cedar,4\n"
TRIPS = "client,site,minutes\nu,Ash,1\nu,Birch,3\nv,Birch,2\nv,Cedar,4\n"
SITES = "site,price,today,staff\nCedar,2.5,Y,7\nAsh,5,N,9\n"
NAMED = {"site_cost_column": "price", "existing_column": "today"}


def test_a_table_of_points_describes_sites_and_clients(tmp_path):
    instance = pickle.loads(pickle.dumps(read_text(tmp_path, POINTS, **NAMED)))
    assert (instance.site_costs.tolist(), instance.existing_sites) == ([5, 0, 2.5], (0, 2))
    assert instance.client_columns["area"].texts() == ["town", "", "farm"]
    assert list(instance.site_columns) == ["id", "price", "today", "area"]
    plain = read_text(tmp_path, POINTS)
    assert (plain.site_costs, plain.existing_sites, plain.digest) == (None, (), instance.digest)


@pytest.mark.parametrize("main", [POINTS, MATRIX, ROADS, TRIPS])
def test_a_table_of_sites_is_joined_by_id(tmp_path, main):
    instance = read_text(tmp_path, main, sites=write(tmp_path, "s.csv", SITES), **NAMED)
    assert (instance.site_costs.tolist(), instance.existing_sites) == ([5, 2.5], (1,))
    assert instance.site_columns["staff"].numbers().tolist() == [9, 7]


def test_sites_keep_their_columns_only_while_they_are_the_clients_places(tmp_path):
    listed = read_text(tmp_path, POINTS, sites=write(tmp_path, "s.txt", "Cedar\nAsh\n"))
    assert listed.site_columns["area"].texts() == ["town", "farm"]
    own = read_text(tmp_path, POINTS, sites=write(tmp_path, "s.csv", "id,x,y\nAsh,9,9\n"))
    assert "area" not in own.site_columns


def test_costs_are_not_taken_for_ids(tmp_path):
    sites = write(tmp_path, "s.csv", "name,price\nA,2\nB,1\n")
    with pytest.raises(InputError, match="holds site ids"):
        read_text(tmp_path, "x,y\n0,0\n1,1\n", sites=sites, site_cost_column="price")


def test_clients_have_the_columns_of_the_matrix_and_of_the_weights(tmp_path):
    weights = write(tmp_path, "w.csv", "id,patients,beds\nw,3,30\nz,0,many\nu,1,10\nv,2,20\n")
    columns = read_text(tmp_path, MATRIX, weights=weights).client_columns
    assert columns["area"].texts() == ["town", "farm", "farm"]
    assert columns["beds"].numbers().tolist() == [10, 20, 30]
    assert "Ash" not in columns


def test_a_node_that_the_table_lacks_has_no_number(tmp_path):
    weights = write(tmp_path, "w.csv", "id,patients\nCedar,3\nAsh,1\n")
    column = read_text(tmp_path, ROADS, weights=weights).client_columns["patients"]
    assert column.texts() == ["1", "", "3"]
    with pytest.raises(InputError, match="'Birch' has no row"):
        column.numbers()


def test_numbers_take_the_decimal_mark_from_the_coordinates(tmp_path):
    columns = read_text(tmp_path, "x;y;a;b\n0,5;0;1.200;1\n1;1;3;\n").site_columns
    assert columns["a"].numbers().tolist() == [1200, 3]
    with pytest.raises(InputError, match="line 3: 'b' is blank"):
        columns["b"].numbers()


def test_only_a_closed_site_may_lack_a_cost(tmp_path):
    text = POINTS.replace("2.5", "")
    with pytest.raises(InputError, match="cost of 'Cedar' is blank"):
        read_text(tmp_path, text, **NAMED)
    instance = read_text(tmp_path, text, closed=["Cedar"], open=["Ash"], **NAMED)
    assert (instance.site_costs.tolist(), instance.existing_sites) == ([5, 0, 0], (0, 2))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (POINTS.replace("2.5", "-1"), NAMED, "line 4: the site cost -1 is negative"),
        (POINTS.replace("2.5", "inf"), NAMED, "line 4: the site cost inf is too large"),
        (POINTS, {"site_cost_column": "prize"}, "did you mean 'price'"),
        (POINTS, {"existing": ["Ceder"]}, "--existing 'Ceder' .* did you mean 'Cedar'"),
        (POINTS.replace("7,0", ","), NAMED | {"skip_unplaced": True}, "one of today's"),
        (MATRIX, {"site_cost_column": "price"}, "--site-cost-column needs a table of sites"),
        (ROADS, {"existing_column": "today"}, "--existing-column needs a table of sites"),
    ],
)
def test_bad_input_is_named(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **options)


def test_a_frame_keeps_its_columns_under_other_ids_and_is_copied():
    frame = pd.DataFrame({"x": [0, 1], "y": [0, 1], "price": [4.0, 6.0]})
    instance = Instance.from_points(frame, client_ids=[1, 0], site_costs="price", existing=[0])
    frame.loc[0, "price"] = 9
    assert instance.site_costs.tolist() == instance.site_columns["price"].numbers().tolist()
    assert (instance.site_costs.tolist(), instance.existing_sites) == ([4, 6], (1,))


@pytest.mark.parametrize(
    "columns",
    [
        {"staff": [1, 2]},
        {"staff": {"b": 2, "a": 1}},
        pd.DataFrame({"staff": [2, 1]}, index=["b", "a"]),
        pd.DataFrame({"site": ["b", "a"], "staff": [2, 1]}),
    ],
)
def test_the_forms_of_columns(columns):
    instance = Instance.from_matrix([[1, 2]], site_ids="ab", site_columns=columns)
    assert instance.site_columns["staff"].numbers().tolist() == [1, 2]


def test_a_mistyped_id_in_a_column_is_no_blank():
    with pytest.raises(InputError, match="'Ahs' is not a client; did you mean 'Ash'"):
        Instance.from_matrix([[1]], client_ids=["Ash"], client_columns={"area": {"Ahs": "town"}})


def test_values_follow_sites_that_are_reordered_or_skipped():
    given = {"site_costs": [7, 5], "site_columns": {"staff": [70, 50]}}
    roads = Instance.from_graph([("a", "b", 1), ("b", "c", 1)], sites=["c", "a"], **given)
    assert roads.site_costs.tolist() == [5, 7]
    assert roads.site_columns["staff"].texts() == ["50", "70"]
    with pytest.warns(pcmodel.InputWarning, match="skipped"):
        points = Instance.from_points([(np.nan, 0), (1, 1)], skip_unplaced=True, **given)
    assert (points.site_costs.tolist(), points.site_columns["staff"].texts()) == ([5], ["50"])


def test_the_attributes_of_a_graph():
    graph = pytest.importorskip("networkx").Graph()
    graph.add_nodes_from((name, {"price": at}) for at, name in enumerate("abc"))
    graph.add_weighted_edges_from([("a", "b", 1), ("b", "c", 1)])
    instance = Instance.from_graph(graph, clients="cb", sites="ca", site_costs="price")
    assert instance.site_costs.tolist() == [0, 2]
    assert instance.client_columns["price"].texts() == ["2", "1"]


def with_bus(folder, main, bus, **options):
    instance = read_text(folder, main, scenario={"bus": write(folder, "bus.csv", bus)}, **options)
    return instance, all_distances(replace(instance, distances=instance.scenarios["bus"]))


def test_a_scenario_is_joined_by_id(tmp_path):
    bus = "id,Cedar,Elm,Ash\nw,10,5,70\nu,71,6,11\nv,40,7,30\n"
    instance, costs = with_bus(tmp_path, MATRIX, bus, closed=["Birch"])
    assert costs == [[11, np.inf, 71], [30, np.inf, 40], [70, np.inf, 10]]
    assert "scenario 'bus'" in instance.notes[-1]
    assert "ignored 1 of its sites ('Elm')" in instance.notes[-1]
    assert instance.digest == read_text(tmp_path, MATRIX, closed=["Birch"]).digest


def test_what_a_scenario_of_trips_lacks_is_unreachable(tmp_path):
    with pytest.warns(pcmodel.InputWarning, match=r"scenario 'bus'.* 1 of the clients \('w'\)"):
        _, costs = with_bus(tmp_path, MATRIX, TRIPS)
    assert costs == [[1, 3, np.inf], [np.inf, 2, 4], [np.inf] * 3]


def test_a_scenario_of_trips_is_turned_with_the_main_trips(tmp_path):
    trips = "origin,destination,minutes\nAsh,u,1\nAsh,v,2\nCedar,u,3\nCedar,v,4\n"
    sites = write(tmp_path, "s.csv", SITES)
    assert with_bus(tmp_path, trips, trips.replace("3", "9"), sites=sites)[1] == [[1, 9], [2, 4]]


def test_a_scenario_is_turned_as_the_weights_turn_the_main_trips(tmp_path):
    main = "origin,destination,minutes,demand\na,a,0,1\na,b,2,5\nb,a,3,1\nb,b,0,5\n"
    bus = "origin,destination,minutes\na,a,0\na,b,20\nb,a,30\nb,b,0\n"
    instance, costs = with_bus(tmp_path, main, bus, weight_column="demand")
    assert (all_distances(instance), costs) == ([[0, 3], [2, 0]], [[0, 30], [20, 0]])


def test_a_verdict_names_the_scenarios_and_todays_sites(tmp_path):
    path, proof = write(tmp_path, "car.csv", MATRIX), tmp_path / "proof"
    scenario = {"bus": write(tmp_path, "bus.csv", MATRIX)}
    instance = pcmodel.read(path, scenario=scenario, existing=["Ash", "Birch"])
    pcmodel.solve(instance, p=1, certificate=proof)
    shown = f"Read with: --existing Ash --existing Birch --scenario bus={scenario['bus']}\n"
    assert shown in pcmodel.verify(path, proof, scenario=scenario).statement


def test_roads_beside_points_use_the_second_files_but_not_the_options_for_points(tmp_path):
    roads, sites = "from,to,length\nCedar,Birch,40\nBirch,Ash,30\n", write(tmp_path, "s.csv", SITES)
    _, costs = with_bus(tmp_path, POINTS, roads, sites=sites, metric="manhattan", **NAMED)
    assert costs == [[0, 70], [30, 40], [70, 0]]


@pytest.mark.parametrize(
    ("bus", "message"),
    [
        ("id,u,w\nAsh,1,7\nBirch,3,4\nCedar,7,1\n", "transpose it"),
        (MATRIX.replace("Cedar", "Ceder"), r"1 of the sites \('Cedar'\); did you mean 'Ceder'"),
        (MATRIX.rpartition("w,")[0], r"1 of the clients \('w'\)"),
        ("client,site,minutes\nq,Ash,1\n", "share no id"),
        (TRIPS + "W,Ash,2\n", "'w' has no trip; did you mean 'W'"),
    ],
)
def test_a_scenario_that_does_not_fit_is_refused(tmp_path, bus, message):
    with pytest.raises(InputError, match=f"scenario 'bus': .*{message}"):
        with_bus(tmp_path, MATRIX, bus)


def test_scenarios_of_arrays_and_frames():
    frame = pd.DataFrame([[9, 5]], index=["u"], columns=["b", "a"])
    ids = {"client_ids": "u", "site_ids": "ab", "unreachable": 9}
    instance = Instance.from_matrix([[1, 2]], scenario={"bus": frame, "foot": [[5, 9]]}, **ids)
    assert [it.matrix.tolist() for it in instance.scenarios.values()] == [[[5, np.inf]]] * 2
    with pytest.raises(InputError, match="found 2 by 1; transpose it"):
        Instance.from_matrix([[1, 2]], scenario={"bus": [[1], [2]]})


SCP = "2 3\n4 0 2.5\n2\n1 3\n1\n2\n"


def test_a_set_covering_file(tmp_path):
    instance = read_text(tmp_path, SCP, "data.txt")
    assert all_distances(instance) == [[0, np.inf, 0], [np.inf, 0, np.inf]]
    assert (instance.site_costs.tolist(), instance.warnings) == ([4, 0, 2.5], ())
    some = read_text(tmp_path, SCP, "data.txt", sites=write(tmp_path, "s.txt", "3\n2\n"))
    assert (some.site_ids, some.site_costs.tolist()) == (("2", "3"), [0, 2.5])


def test_points_whose_numbers_fit_a_set_covering_file_stay_points(tmp_path):
    assert read_text(tmp_path, "1 2\n3 4\n1 2\n", "data.txt").distances.shape == (3, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SCP[:-2], "ends where a column of row 2"),
        (SCP + "1\n", "line 7: there are numbers after row 2"),
        (SCP.replace("1 3", "0 3"), "line 4: expected a column of row 1 from 1 to 3"),
    ],
)
def test_a_set_covering_file_must_add_up(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, "data.txt", format="scp")
