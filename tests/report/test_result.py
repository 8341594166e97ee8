import pickle
import sys
from dataclasses import asdict, replace

import numpy as np
import pytest

import pcmodel
from pcmodel import InputError, Instance

LINE = Instance.from_points([(0, 0), (1, 0), (2, 0), (50, 0)], client_ids=["a", "<b>", "c", "d&"])


@pytest.fixture(scope="module")
def result():
    return pcmodel.solve(LINE, 1, outliers=1, workers=1)


def test_the_instance_is_no_part_of_the_value(result):
    bare = replace(result, _instance=None)
    assert (bare, hash(bare), repr(bare)) == (result, hash(result), repr(result))
    assert asdict(result).keys() - result.to_dict().keys() == {"history"}
    assert replace(result, seconds=0).assignment().equals(result.assignment())


def test_a_pickle_leaves_the_instance_behind(result):
    assert b"Distances" not in pickle.dumps(result)
    back = pickle.loads(pickle.dumps(result))
    assert back == result
    assert back.assignment(LINE).equals(result.assignment())
    assert "1: &lt;b&gt;" in back._repr_html_()
    with pytest.raises(InputError, match="without its instance"):
        back.plot()
    stretched = Instance.from_points(2 * LINE.distances.clients, client_ids=LINE.client_ids)
    for other in (stretched, Instance.from_matrix([[1]])):
        with pytest.raises(InputError, match="is not one of"):
            back.assignment(other)


def test_every_question_keeps_its_instance():
    results = [*pcmodel.sweep(LINE, [1, 2], workers=1), pcmodel.cover(LINE, 1, workers=1)]
    results += [pcmodel.decide(LINE, 2, 1, workers=1), pcmodel.reach(LINE, 1, 1, workers=1)]
    for result in results:
        served = result.assignment().set_index("client").drop(list(result.left_out))
        assert served["distance"].max() == result.radius


@pytest.mark.parametrize("keywords", [{}, {"outliers": 4}, {"redundancy": 2}])
def test_ties_go_to_the_center_whose_load_counts_them(keywords):
    grid = Instance.from_points(np.indices((7, 7)).reshape(2, -1).T, metric="manhattan")
    for result in pcmodel.sweep(grid, range(2, 7), workers=1, **keywords):
        served = result.assignment().set_index("client").drop(list(result.left_out))
        assert tuple((served["center"] == name).sum() for name in result.centers) == result.loads


def test_in_a_notebook(result):
    page = result._repr_html_()
    assert "<b>" not in page
    for text in (">radius proved optimal", ">Left out (1)<", ">d&amp;<", ">&lt;b&gt;<", ">load<"):
        assert text in page
    assert result.plot()._repr_png_().startswith(b"\x89PNG")


def test_without_a_solution():
    result = pcmodel.solve(Instance.from_matrix([[1], [np.inf]]), 1, workers=1)
    assert ">infeasible" in result._repr_html_()
    assert ">Unreachable (1)<" in result._repr_html_()
    with pytest.raises(InputError, match="no solution"):
        result.assignment()


def test_errors_name_their_cause(result, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"must end in one of \.csv"):
        result.save(tmp_path / "plan.doc")
    with pytest.raises(InputError, match="use save"):
        result.plot("map.png")
    monkeypatch.setitem(sys.modules, "pandas", None)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(InputError, match="needs the notebook extra"):
        result.assignment()
    with pytest.raises(InputError, match="needs the plot extra"):
        result.plot()
