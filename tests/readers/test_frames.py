"""Data frames and arrays through `read`, array files, sparse matrices and timedeltas."""

import io

import numpy as np
import pandas as pd
import pyarrow
import pytest
import scipy.sparse

import pcmodel
from pcmodel import InputError, InputWarning, Instance
from reading import all_distances, contents, read_text

COSTS = [[12, 30], [25, 14], [21, 9]]
MINUTES = np.array(COSTS, "timedelta64[m]")

pytestmark = pytest.mark.filterwarnings("error::pcmodel.InputWarning")


@pytest.mark.parametrize("index_col", [None, 0])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("id,lat,lon,demand\na,50.1,8.6,3\nb,50.4,8.9,4\n", {"weighted": True}),
        ("id,E,N\na,0,0\nb,3,4\n", {"x_column": "E", "y_column": "N"}),
        ("town,Ash,Elm\na,12,30\nb,25,99\n", {"unreachable": 99}),
        ("zone,101,102\n7,12,30\n9,25,14\n", {"transpose": True}),
        ("client,site,time\na,A,0:12:00\nb,A,0:25:00\n", {}),
        ("u,v,length\n1,2,5\n2,3,7\n", {"directed": True}),
    ],
)
def test_a_frame_is_read_as_its_file(tmp_path, text, options, index_col):
    frame = pd.read_csv(io.StringIO(text), index_col=index_col)
    expected = contents(read_text(tmp_path, text, **options))
    assert contents(pcmodel.read(frame, **options)) == expected
    assert contents(pcmodel.read(pyarrow.table(frame), **options)) == expected


@pytest.mark.parametrize("sites", [["Ash", "Elm"], [101, 102]])
def test_a_plain_index_names_the_clients(sites):
    instance = pcmodel.read(pd.DataFrame(COSTS, [4, 7, 9], sites))
    assert contents(instance)[:3] == (["4", "7", "9"], list(map(str, sites)), COSTS)


def test_the_error_names_the_keywords_that_settle_it():
    frame = pd.DataFrame({"INTPTLAT": [50.1, 50.4, 50.9], "INTPTLONG": [8.6, 8.9, 9.7]})
    with pytest.raises(InputError, match="x_column= and y_column="):
        Instance.from_points(frame)
    instance = Instance.from_points(frame, x_column="INTPTLONG", y_column="INTPTLAT")
    assert pcmodel.solve(instance, 1, workers=1).radius == pytest.approx(79.19758)


@pytest.mark.parametrize(
    "matrix",
    [
        MINUTES,
        MINUTES.astype("m8[ns]"),
        MINUTES.tolist(),
        pd.DataFrame(MINUTES),
        scipy.sparse.csr_array(COSTS),
    ],
)
def test_timedeltas_and_sparse_matrices(matrix):
    assert all_distances(Instance.from_matrix(matrix)) == COSTS
    assert (
        all_distances(Instance.from_matrix(matrix, transpose=True)) == np.transpose(COSTS).tolist()
    )
    if not isinstance(matrix, list):
        assert all_distances(pcmodel.read(matrix, format="matrix")) == COSTS


def test_an_absent_cell_is_no_connection(tmp_path):
    matrix = scipy.sparse.csr_array([[0, 5, 0], [5, 0, 7], [0, 7, 0]])
    expected = [[0, 5, np.inf], [5, 0, 7], [np.inf, 7, 0]]
    with pytest.warns(InputWarning, match="2 cells of the sparse matrix are absent"):
        assert all_distances(Instance.from_matrix(matrix)) == expected
    scipy.sparse.save_npz(tmp_path / "m.npz", matrix)
    assert all_distances(pcmodel.read(tmp_path / "m.npz", format="matrix")) == expected


def test_an_array_file_holds_costs_or_points(tmp_path):
    points = np.random.default_rng(0).random((30, 3)) * 100
    np.save(tmp_path / "a.npy", points)
    assert np.array_equal(
        pcmodel.read(tmp_path / "a.npy", coordinates="all").distances.clients, points
    )
    assert all_distances(pcmodel.read(tmp_path / "a.npy", format="matrix")) == points.tolist()
    with pytest.warns(InputWarning) as caught:
        pcmodel.read(tmp_path / "a.npy")
    assert "--coordinates all" in str(caught[0].message)


@pytest.mark.parametrize(
    ("array", "cut", "message"),
    [
        (np.array([[{}]], object), None, "pickled objects, which are never loaded"),
        (np.zeros(3), None, "expected a matrix"),
        (np.array(COSTS), -8, "not a readable array"),
        (np.array(COSTS), 20, "not a readable array"),
    ],
)
def test_bad_array_files(tmp_path, array, cut, message):
    content = io.BytesIO()
    np.save(content, array)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, content.getvalue()[:cut], "a.npy")
