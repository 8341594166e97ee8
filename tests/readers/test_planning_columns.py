import pickle

import numpy as np
import pandas as pd
import pytest

import pcmodel
from pcmodel import InputError, Instance
from reading import read_text, write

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
