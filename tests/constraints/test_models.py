"""`CoverModel` with side constraints, through every back end and every model file."""

import pickle

import pytest

from constrained import side_models
from model_files import solve_file
from pcmodel import CoverModel, InputError
from pcmodel.engines.backends import BACKENDS, Settings, decide
from pcmodel.report.model_files import format_of, write_model


@pytest.mark.parametrize(
    ("backend", "solver"), [*((name, None) for name in BACKENDS), ("mip", "highs"), ("mip", "cbc")]
)
def test_each_back_end_agrees_with_brute_force(backend, solver):
    engines = set()
    for model, feasible in side_models(len(backend), 120):
        verdict = decide(pickle.loads(pickle.dumps(model)), backend, Settings(solver))
        assert verdict.outcome == ("feasible" if feasible else "infeasible")
        engines.add((verdict.outcome, verdict.engine == "counting"))
    assert len(engines) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "counter"),
    [
        ("m.cnf", "seq"),
        ("m.cnf", "par"),
        ("m.cnf", "tree"),
        ("m.opb", ""),
        ("m.lp", ""),
        ("m.mps", ""),
    ],
)
def test_each_model_file_has_the_same_answer(tmp_path, name, counter):
    for model, feasible in side_models(3, 60):
        budgets = model.budgets
        if not counter and any(budget.weights.sum() > 10**6 for budget in budgets):
            continue  # The files are exact, and the solvers that read them are not.
        with open(tmp_path / name, "wb") as stream:
            write_model(stream, model, format_of(name), (), counter)
        assert (solve_file(tmp_path / name) is not None) == feasible


def test_a_share_is_exact_at_the_threshold():
    def is_met(share):
        model = CoverModel.from_rows([[0], [0], [1]], 1, share=share, weights=[0.1, 0.7, 0.2])
        return model.is_cover([0])

    assert 0.1 + 0.7 < 0.8
    assert is_met(0.8)
    assert not is_met(0.8000000000000002)


def test_a_model_is_solved_in_a_process_of_its_own():
    model = CoverModel.from_rows(
        [[0, 1], [1, 2], [3]], 3, demands=[2, 2, 1], outliers=1, groups=[([0, 1], 0, 1)]
    )
    assert model.solve().columns == (1, 2, 3)


def test_groups_may_overlap_and_each_of_them_holds():
    rows, groups = [[0, 1], [2, 3]], [([0, 2], 2, 2), ([0, 1, 2], 0, 1)]
    assert CoverModel.from_rows(rows, 2, groups=groups[:1]).solve().columns == (0, 2)
    assert CoverModel.from_rows(rows, 2, groups=groups[1:]).solve().outcome == "feasible"
    assert CoverModel.from_rows(rows, 2, groups=groups).solve().outcome == "infeasible"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"demands": 0}, "a demand must be"),
        ({"demands": [1]}, "one for each of the 2 rows"),
        ({"own_columns": {0: 1}}, "row 0 does not hold column 1"),
        ({"share": 95}, "95% is 0.95"),
        ({"share": 0.5, "weights": [1, -1]}, "at least 0"),
        ({"weights": [1, 1]}, "only toward a share"),
    ],
)
def test_bad_side_constraints(options, cause):
    with pytest.raises(InputError, match=cause):
        CoverModel.from_rows([[0], [1]], 1, **options)
