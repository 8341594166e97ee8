import inspect
import json
import pickle

import pytest

import pcmodel
from pcmodel import InputError
from pcmodel.readers import PATH_OPTIONS, STORED_OPTIONS
from reading import all_distances, contents, read_text, write

POINTS = "id,x,y\nAsh,0,0\nBirch 2,3,0\nCedar,7,0\n"
MATRIX = "id,Ash,Birch 2,Cedar\nAsh,0,3,7\nBirch 2,3,0,4\nCedar,7,4,0\n"
ROADS = "from,to,length\nAsh,Birch 2,3\nBirch 2,Cedar,4\n"


def test_sites_with_their_own_points(tmp_path):
    sites = write(tmp_path, "sites.csv", "y,x,name,existing,shut\n4,0,N,Y,no\n0,9,E,N,yes\n")
    instance = read_text(tmp_path, POINTS, sites=sites)
    assert (instance.site_ids, all_distances(instance)[1]) == (("N", "E"), [5, 6])
    assert instance.open_sites == ()
    assert "--open-column 'existing'" in instance.notes[-1]
    marked = read_text(tmp_path, POINTS, sites=sites, open_column="existing", closed_column="shut")
    assert (marked.open_sites, marked.closed_sites) == ((0,), (1,))


@pytest.mark.parametrize("main", [POINTS, MATRIX, ROADS])
@pytest.mark.parametrize(
    "listed", ["Cedar\nBirch 2\n", "site\nCedar\nBirch 2", "n,s\n1,Cedar\n2,Birch 2"]
)
def test_sites_and_weights_join_by_id(tmp_path, main, listed):
    sites = write(tmp_path, "sites.txt", listed)
    weights = write(tmp_path, "weights.csv", "calls,place\n3,Cedar\n1,Ash\n0,Oak\n2,Birch 2\n")
    instance = read_text(tmp_path, main, sites=sites, weights=weights, open=["Cedar"])
    assert contents(instance)[1:] == (["Birch 2", "Cedar"], [[3, 7], [0, 4], [4, 0]], [1, 2, 3])
    assert (instance.open_sites, instance.weighted) == ((1,), False)


def test_junctions_without_a_weight_weigh_nothing(tmp_path):
    weights = write(tmp_path, "weights.csv", "Cedar,3\nAsh,1\n")
    assert read_text(tmp_path, ROADS, weights=weights).weights.tolist() == [1, 0, 3]


@pytest.mark.parametrize(
    ("main", "option", "text", "message"),
    [
        (POINTS, "sites", "lat,lon\n0,0\n", "the sites have degrees but the clients have 2 planar"),
        (MATRIX, "sites", "id\nAsh\nCeder\n", "line 3: 'Ceder' is not a site.*mean 'Cedar'"),
        (MATRIX, "sites", "id,x,y\nOak,0,0\n", "holds site ids such as 'Ash'"),
        (MATRIX, "weights", "id,w\nAsh,1\nCedar,2\n", "no weight for the clients Birch 2"),
        (MATRIX, "weights", "id,w\nAsh,1\nAsh,2\n", "line 3: the id 'Ash' is repeated"),
        (MATRIX, "weights", "id,a,b\nAsh,1,2\n", "give --weight-column"),
    ],
)
def test_bad_second_file(tmp_path, main, option, text, message):
    with pytest.raises(InputError, match=f"second.csv.*{message}"):
        read_text(tmp_path, main, **{option: write(tmp_path, "second.csv", text)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"open": ["ash"]}, "--open 'ash' is not a site; did you mean 'Ash'"),
        ({"closed": "Birch"}, "did you mean 'Birch 2'"),
        ({"open": ["Ash"], "closed": ["Ash"]}, "'Ash' is both open and closed"),
        ({"closed": ["Ash", "Birch 2", "Cedar"]}, "every site is closed"),
        ({"open_column": "existing"}, "--open-column needs a table of sites"),
        ({"sites": "absent.csv"}, "cannot read absent.csv"),
        ({"metric": "crow"}, "unknown metric"),
        ({"rounding": "up"}, "unknown rounding"),
        ({"encoding": "rot13"}, "unknown encoding"),
    ],
)
def test_bad_options(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, MATRIX, **options)


def test_read_options_rebuild_the_instance(tmp_path):
    path = write(tmp_path, "m.csv", "id,w,A,B\na,2,0,1.4\nb,3,2.6,7\n")
    options = {"unreachable": 0, "rounding": "nearest", "weight_column": "w", "weighted": True}
    instance = pcmodel.read(path, open="A", **options)
    stored = json.loads(json.dumps(instance.read_options))
    assert stored == {"open": ["A"], **options}
    assert all(type(value) is STORED_OPTIONS[name] for name, value in stored.items())
    assert pcmodel.read(path, **stored).digest == instance.digest != pcmodel.read(path).digest


def test_every_keyword_is_stored_or_a_path():
    assert {"path", "scenario", *PATH_OPTIONS, *STORED_OPTIONS} == set(
        inspect.signature(pcmodel.read).parameters
    )


@pytest.mark.parametrize("name", ["towns.csv", "minutes.csv", "roads.csv", "scatter80.tsp"])
def test_instances_survive_pickling(samples, name):
    instance = pcmodel.read(samples / name)
    copy = pickle.loads(pickle.dumps(instance))
    assert contents(copy) == contents(instance)
    assert copy.distances.symmetric == instance.distances.symmetric
