"""One-way roads, from each kind of input to a checked certificate."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import pcmodel
from awkward import assert_right, optimum
from pcmodel import InputError, InputWarning, Instance
from pcmodel.search.parcel import Parcel
from reading import all_distances, read_text, write

INF = np.inf
# a and b are joined both ways, and b leads to c.
ROADS = [[0, 5, 12], [5, 0, 7], [INF, INF, 0]]
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="edge" attr.name="length" attr.type="double"><default>5</default></key>
<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>
<edge source="a" target="b"/><edge source="b" target="a"/>
<edge id="0" source="b" target="c"><data key="l">7</data></edge>
<edge id="0" source="b" target="c"><data key="l">9</data></edge></graph></graphml>"""

pytestmark = pytest.mark.filterwarnings("error::pcmodel.InputWarning")


def street(crs="EPSG:32632"):
    """Four nodes, 100 m apart, on a one-way loop."""
    graph = nx.MultiDiGraph(crs=crs)
    graph.add_nodes_from((at, {"x": 5e5 + 100 * at, "y": 5.5e6, "homes": at}) for at in range(4))
    graph.add_weighted_edges_from([(0, 1, 100), (1, 2, 100), (2, 3, 100), (3, 0, 300)], "length")
    return graph


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km,oneway\na,b,5,no\nb,c,7,yes\n",
        "from,to,km,oneway\na,b,5,\nc,b,7,-1\n",
        "from,to,km,Einbahnstraße\na,b,5,nein\nb,c,7,ja\n",
        "from,to,km,ONEWAY\na,b,5,B\nc,b,7,T\n",
        "from,to,km,oneway\na,b,5,\nb,c,7,FT\na,c,1,N\n",
        "from,to,km,bidirectional\na,b,5,1\nb,c,7,0\n",
        "u,v,key,oneway,length\na,b,0,False,5\nb,a,0,False,5\nb,c,0,True,7\nb,c,1,True,8\n",
        "source,target,cost,reverse_cost\na,b,5,5\nc,b,-1,7\n",
        "source,target,length,cost,reverse_cost\na,b,1,5,5\nb,c,1,7,-7\n",
        "c roads\np sp 3 3\na 1 2 5\nc remark\na 2 1 5\na 2 3 7\n",
        GRAPHML,
    ],
)
def test_files_that_tell_the_direction(tmp_path, text):
    instance = read_text(tmp_path, text)
    order = np.argsort(list(instance.client_ids))
    assert np.array(all_distances(instance))[np.ix_(order, order)].tolist() == ROADS
    outward = read_text(tmp_path, text, direction="from-sites")
    assert all_distances(outward) == np.transpose(all_distances(instance)).tolist()
    assert outward.digest != instance.digest


def test_directed_makes_each_row_one_way(tmp_path):
    text = "from,to,km\na,b,5\nb,a,5\nb,c,7\n"
    assert all_distances(read_text(tmp_path, text, directed=True)) == ROADS
    with pytest.warns(InputWarning, match="--directed"):
        read_text(tmp_path, text)


def test_a_table_of_one_way_fares_stays_a_table(tmp_path):
    assert all_distances(read_text(tmp_path, "from,to,one_way\na,X,5\nb,X,8\n")) == [[5], [8]]


def test_each_direction_keeps_its_own_time(tmp_path):
    text = "u,v,oneway,time\na,b,False,5\nb,a,False,8\n"
    assert all_distances(read_text(tmp_path, text)) == [[0, 5], [8, 0]]


def test_a_negative_cost_bars_a_length_too(tmp_path):
    text = "source,target,metres,cost,reverse_cost\na,b,5,1,1\nb,c,7,1,-1\n"
    assert all_distances(read_text(tmp_path, text, distance_column="metres")) == ROADS


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km,oneway\n1,2,5,no\n2,3,7,no\n",
        "from,to,cost,reverse_cost\n1,2,5,5\n2,3,7,7\n",
        "p sp 3 4\na 1 2 5\na 2 1 5.000000000000001\na 2 3 7\na 3 2 7\n",
    ],
)
def test_roads_that_are_all_two_way_keep_their_digest(tmp_path, text):
    assert read_text(tmp_path, text).digest == Instance.from_graph([(1, 2, 5), (2, 3, 7)]).digest


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,km,oneway\na,b,5,no\nb,c,7,north\n", {}, "line 3: 'oneway' is 'north'"),
        ("p sp 3 2\na 1 2 5\n", {}, "promises 2 arcs"),
        ("p sp 3 1\na 1 4 5\n", {}, "line 2: 4 is not a node"),
        (GRAPHML[:-9], {}, "not readable GraphML"),
        (GRAPHML, {"distance_column": "time"}, "attributes 'length'"),
        ("x,y\n1,2\n", {"directed": True}, "--directed does not apply"),
        ("client,site,km\na,b,2\n", {"direction": "from-sites"}, "--direction does not apply"),
        ("from,to,km\na,b,2\n", {"direction": "up"}, "unknown direction"),
    ],
)
def test_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, **options)


def test_python_graphs():
    edges = [(0, 1, 5), (1, 0, 5), (1, 2, 7)]
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from(edges, weight="length")
    sparse = scipy.sparse.csr_array([[0, 5, 0], [5, 0, 7], [0, 0, 0]])
    for given in (graph, nx.DiGraph(graph), graph.edges(data="length"), sparse):
        assert all_distances(Instance.from_graph(given)) == ROADS
    assert all_distances(Instance.from_graph(edges, directed=True)) == ROADS
    assert Instance.from_graph(graph.to_undirected()).distances.symmetric
    assert Instance.from_graph(street(), weights="homes").weights.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("direction", ["to-sites", "from-sites"])
def test_against_networkx_and_brute_force(request, tmp_path, inline_pool, direction, indexed):
    if indexed:
        request.getfixturevalue("always_indexed")
    rng = np.random.default_rng(5)
    for _ in range(8):
        graph = nx.DiGraph()
        graph.add_nodes_from(range(40))
        ends = [*rng.integers(40, size=(70, 2)).tolist(), *((at, at + 1) for at in range(39))]
        graph.add_weighted_edges_from((*pair, rng.random()) for pair in ends)
        clients, sites = rng.permutation(40)[:30], np.sort(rng.permutation(40)[:9])
        weighting = {"weights": rng.integers(1, 4, 30), "weighted": bool(rng.integers(2))}
        instance = Instance.from_graph(
            graph, clients=clients, sites=sites, direction=direction, **weighting
        )
        table = nx.floyd_warshall_numpy(graph if direction == "to-sites" else graph.reverse())
        assert np.allclose(all_distances(instance), table[np.ix_(clients, sites)])
        assert all_distances(Parcel(instance).open().instance) == all_distances(instance)
        result = pcmodel.solve(instance, 3, workers=1, certificate=tmp_path / "proof")
        assert_right(result, instance, 3, optimum(instance, 3))
        assert pcmodel.verify(instance, tmp_path / "proof").verified


def test_verify_reads_the_file_the_same_way(tmp_path):
    path = write(tmp_path, "r.csv", "from,to,km\na,b,1\nb,c,2\nc,a,9\n")
    instance = pcmodel.read(path, directed=True, direction="from-sites")
    assert pcmodel.solve(instance, 1, workers=1, certificate=tmp_path / "proof").radius == 3
    assert pcmodel.verify(path, tmp_path / "proof").optimal
    assert not pcmodel.verify(path, tmp_path / "proof", direction="to-sites")


@pytest.mark.parametrize("role", ["clients", "weights"])
def test_points_snap_although_their_ids_are_those_of_nodes(tmp_path, role):
    nx.write_graphml(street(), tmp_path / "roads.graphml")
    homes = write(tmp_path, "h.csv", "id,x,y,demand\n1,500290,5500030,4\n2,500000,5500000,6\n")
    sites = pd.DataFrame({"name": ["Ash"], "lon": [9.00139], "lat": [49.65254]})
    instance = pcmodel.read(tmp_path / "roads.graphml", sites=sites, **{role: homes})
    assert (all_distances(instance), instance.weights.tolist()) == ([[400], [100]], [4, 6])
    assert "the longest snap is 31.62278 metre, for '1'" in "".join(instance.notes)
    assert instance.places.clients.tolist() == [[500290, 5500030], [500000, 5500000]]
    assert np.allclose(instance.places.sites, [[500100, 5500000]], rtol=0, atol=1)
    assert (instance.places.degrees, instance.crs) == (False, "EPSG:32632")


def test_weights_of_nodes_that_say_where_they_are_keep_all_clients():
    weights = pd.DataFrame({"id": [2], "x": [500200], "y": [5500000], "demand": [4]})
    assert pcmodel.read(street(), weights=weights).weights.tolist() == [0, 0, 4, 0]


@pytest.mark.parametrize(
    "nodes",
    [
        "id,lat,lon\n2,50.2,8.6\n1,50.1,8.6\n",
        "p aux sp co 2\nv 1 8600000 50100000\nv 2 8600000 50200000\n",
    ],
)
def test_nodes_from_a_file(tmp_path, nodes):
    sites = write(tmp_path, "s.csv", "name,lat,lon\nAsh,50.19,8.6\n")
    roads = "p sp 2 2\na 1 2 5\na 2 1 8\n"
    instance = read_text(tmp_path, roads, sites=sites, nodes=write(tmp_path, "n.txt", nodes))
    assert all_distances(instance) == [[5], [0]]
    assert instance.places.clients.tolist() == [[8.6, 50.1], [8.6, 50.2]]
    with pytest.raises(InputError, match="--nodes"):
        read_text(tmp_path, roads, sites=sites)


def test_snapped_points_with_one_row_number_are_not_one_place():
    clients, sites = np.array([[[5e5, 5.5e6]], [[500200, 5.5e6]]])
    instance = Instance.from_graph(street(), clients=clients, sites=sites)
    with pytest.raises(InputError, match="are 200 apart"):
        pcmodel.solve(instance, 1, redundancy=2, exempt_centers=True, workers=1)


def test_doubtful_snaps():
    with pytest.warns(InputWarning, match="'0' snapped over twice as far"):
        Instance.from_graph(street(), clients=np.array([[509000, 5.5e6]]))
    graph = street()
    graph.add_node(9, x=500150, y=5500100)
    graph.add_edge(1, 9, length=100)
    with pytest.warns(InputWarning, match="no way to the main part"):
        Instance.from_graph(graph, clients=np.array([[500150, 5500090]]))
