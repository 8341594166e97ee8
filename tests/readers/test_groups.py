import numpy as np
import pandas as pd
import pytest

from pcmodel import InputError, Instance
from reading import read_text, write

POINTS = "id,x,y,region\nAsh,0,0,north\nBirch,3,0,\nCedar,7,0,007\n"
MATRIX = "id,Ash,Birch,Cedar\nAsh,0,3,7\nBirch,3,0,4\nCedar,7,4,0\n"
CITY = """NAME : Town
TYPE : MCLP
EDGE_WEIGHT_TYPE : COORD
DIMENSION : 2
NODE_COORD_SECTION
60.0 -073.0
60.0 -074.0
DEMAND_SECTION
5
7
EOF"""


def test_groups_from_the_points_stay_text(tmp_path):
    assert read_text(tmp_path, POINTS).groups is None
    instance = read_text(tmp_path, POINTS, group_column="Region")
    assert instance.groups == ("north", "", "007")
    assert instance.read_options == {"group_column": "Region"}


def test_groups_from_a_list_of_sites_are_joined_by_id(tmp_path):
    sites = write(tmp_path, "sites.csv", "site,region\nCedar,south\nAsh,north\n")
    instance = read_text(tmp_path, MATRIX, sites=sites, group_column="region")
    assert (instance.site_ids, instance.groups) == (("Ash", "Cedar"), ("north", "south"))


def test_groups_come_from_the_sites_where_those_have_a_file(tmp_path):
    sites = write(tmp_path, "sites.csv", "id,x,y,region\nN,0,4,east\n")
    assert read_text(tmp_path, POINTS, sites=sites, group_column="region").groups == ("east",)


def test_a_group_column_that_cannot_be_found_is_an_error(tmp_path):
    with pytest.raises(InputError, match="--group-column needs a table of sites"):
        read_text(tmp_path, MATRIX, group_column="region")
    with pytest.raises(InputError, match="county"):
        read_text(tmp_path, POINTS, group_column="county")


def test_groups_in_memory():
    frame = pd.DataFrame({"id": ["a", "b"], "x": [0, 900], "y": [0, 0], "region": ["n", None]})
    frame.index = [7, 3]
    for groups in ("region", frame["region"], ["n", np.nan], {"a": "n"}):
        assert Instance.from_points(frame, groups=groups).groups == ("n", "")
    assert Instance.from_points([(1, 1000)], frame, groups="region").groups == ("n", "")
    assert Instance.from_matrix([[1, 2]], groups=np.array([1.0, 2.0])).groups == ("1", "2")
    graph = Instance.from_graph([("a", "b", 1)], sites=["b", "a"], groups=["of b", "of a"])
    assert dict(zip(graph.site_ids, graph.groups, strict=True)) == {"a": "of a", "b": "of b"}


@pytest.mark.parametrize(
    ("groups", "cause"),
    [(["n"], "one for each of the 2"), ({"9": "n"}, "'9' is not a site"), ("n", "no named col")],
)
def test_bad_groups_in_memory(groups, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_points([(0, 0), (900, 1)], groups=groups)


def test_a_covering_file_has_latitude_first_and_demands(tmp_path):
    instance = read_text(tmp_path, CITY, "town.txt")
    assert instance.weights.tolist() == [5, 7]
    assert instance.radius([0]) == pytest.approx(55.597, abs=1e-3)
    with pytest.raises(InputError, match="promises 2 demands"):
        read_text(tmp_path, CITY.replace("5\n7", "5"), "town.txt")
