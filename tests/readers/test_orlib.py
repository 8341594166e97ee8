from math import inf

import pytest

import pcmodel
from pcmodel import InputError
from reading import all_distances, read_text

CLEAN = "3 3 2\n1 2 1\n2 3 4.5\n2 1 7\n"


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", " \r\n\r\n "),
        CLEAN.replace(" ", "\t"),
        CLEAN.replace(" ", ","),
        CLEAN.replace(" ", ";").replace(".", ","),
        "Test problem 1\n" + CLEAN,
    ],
)
def test_the_last_of_repeated_edges_wins(tmp_path, saved):
    instance = read_text(tmp_path, saved, "graph.txt")
    assert (instance.p, list(instance.site_ids)) == (2, ["1", "2", "3"])
    assert all_distances(instance)[0] == [0, 7, 11.5]


def test_unreachable_drops_edges(tmp_path):
    assert all_distances(read_text(tmp_path, CLEAN, "g", unreachable=4.5))[0] == [0, 7, inf]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("3 2 1\n1 2 5\n", {}, "line 2: the header promises 2 edges, but there are 1"),
        ("3 2 1\n1 2 5\n2 3", {}, "line 3: expected two nodes and a cost"),
        ("3 1 1\n\n1 4 5\n", {}, "line 3: 4 is not a node number"),
        ("3 1 1\n1 2 -5\n", {}, "line 2: the distance -5 is negative"),
        ("3 1 1\n1 2 five\n", {}, "line 2: the value 'five' is not a number"),
        ("3 1 1\n1 2 nan\n", {}, "line 2: .*missing"),
        ("3 1 1\n1 2 1,000\n", {}, "line 2: .*--decimal"),
        ("3 1 0\n1 2 5\n", {}, "line 1: .*p of at least 1"),
        ("1000000000 1 1\n1 2 5\n", {}, "line 1: 1,000,000,000 graph nodes are past the limit"),
        (CLEAN, {"metric": "euclidean"}, "--metric does not apply"),
        (CLEAN, {"rounding": "nearest"}, "--rounding does not apply"),
    ],
)
def test_bad_input(tmp_path, text, options, message):
    with pytest.raises(InputError, match=f"graph.txt.*{message}"):
        read_text(tmp_path, text, "graph.txt", **options)


def test_every_public_file_loads(public_data):
    for number in range(1, 41):
        path = public_data / "orlib" / f"pmed{number}.txt"
        nodes, _, p = map(int, path.read_text().split()[:3])
        instance = pcmodel.read(path)
        assert (instance.distances.shape, instance.p) == ((nodes, nodes), p)
