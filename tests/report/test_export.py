from itertools import combinations

import numpy as np
import pytest

from model_files import centers_in, solve_file
from pcmodel.model.cover import CoverModel
from pcmodel.model.reduce import Reduced
from pcmodel.problem.distances import MatrixDistances
from pcmodel.problem.instance import Instance
from pcmodel.report.export import threshold_for
from pcmodel.report.legend import legend
from pcmodel.report.model_files import format_of, write_model

each_kind = pytest.mark.parametrize(
    ("extension", "counter"),
    [("cnf", "seq"), ("cnf", "par"), ("cnf", "tree"), ("opb", ""), ("lp", ""), ("mps", "")],
)


def written(folder, model, extension, counter, comments=()):
    path = folder / f"model.{extension}"
    with open(path, "wb") as stream:
        write_model(stream, model, format_of(path), comments, counter)
    return path


def has_cover(model):
    size = min(model.at_most, model.column_count)
    return size >= 0 and any(map(model.is_cover, combinations(range(model.column_count), size)))


def models():
    rng = np.random.default_rng(8)
    for _ in range(12):
        columns = int(rng.integers(3, 30))
        rows = [rng.choice(columns, rng.integers(1, columns + 1)).tolist() for _ in range(8)]
        yield CoverModel.from_rows(rows, int(rng.integers(1, 3)), columns)
    yield CoverModel.from_rows([[0], []], 1, 2)
    yield CoverModel.from_rows([[0]], 0, 1)
    yield CoverModel.from_rows([[0], [1]], 5, 2)
    yield CoverModel.from_rows([[]], 1, 0)
    yield CoverModel.from_rows([], 0, 0)
    yield CoverModel.from_rows([], -1, 0)
    yield CoverModel.from_rows([], -1, 3)


@each_kind
def test_a_real_solver_finds_what_brute_force_does(tmp_path, extension, counter):
    answers = []
    for model in models():
        solution = solve_file(written(tmp_path, model, extension, counter))
        answers.append(solution is not None)
        assert answers[-1] == has_cover(model)
        if solution is not None:
            assert model.is_cover([x - 1 for x in solution if x <= model.column_count])
    assert set(answers[:12]) == {True, False}


@each_kind
def test_ids_stay_comments_and_can_be_read_back(tmp_path, extension, counter):
    ids = ["a\n-1 0\nEnd\r", "Zürich; *\\ \x1b[2J\x7f", 'q"' + " x1 >= 9 ;" * 7000, "007"]
    instance = Instance(MatrixDistances(np.zeros((1, 4))), ["client"], ids)
    model = CoverModel.from_rows([[0], [1], [2]], 3)
    problem = Reduced(model, 1.0, np.arange(1), np.arange(3), np.arange(3), (3,))
    path = written(tmp_path, model, extension, counter, legend(instance, problem))
    assert sorted(centers_in(path, solve_file(path))) == sorted(ids)
    assert all(line.isprintable() and len(line) < 255 for line in path.read_text().split("\n"))


def test_the_limit_admits_other_spellings_of_the_radius_and_no_more():
    assert 0.1 + 0.2 < threshold_for(0.3) < 0.3 * (1 + 2e-9)
    assert 0 < threshold_for(0) < 1e-300
