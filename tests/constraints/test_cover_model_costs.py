"""`CoverModel` with costs and linear limits, against brute force in exact fractions."""

import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from pcmodel import CoverModel, InputError
from pcmodel.problem.language import site, within

COLUMNS = 7


def exact_sum(numbers, chosen):
    return sum(Fraction(str(numbers[column])) for column in chosen)


@pytest.mark.parametrize("seed", range(40))
def test_the_minimum_is_that_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    rows = [rng.choice(COLUMNS, rng.integers(2, 6)).tolist() for _ in range(rng.integers(1, 8))]
    costs, first, second = (rng.integers(low, 6, COLUMNS) / 10 for low in (0, -5, -5))
    choices = {
        "at_most": 3,
        "demands": rng.integers(1, 3, len(rows)).tolist(),
        "own_columns": {0: rows[0][0]},
        "outliers": 1,
        "share": 0.6,
        "groups": [([0, 1, 2], 1, 2)],
    }
    keywords = {name: value for name, value in choices.items() if rng.random() < 0.35}
    without = CoverModel.from_rows(rows, column_count=COLUMNS, **keywords)
    limits = [(first, -0.1, 0.3), sum(it * site(at) for at, it in enumerate(second)) < 0.3]
    subsets = (tuple(np.flatnonzero(it).tolist()) for it in product((0, 1), repeat=COLUMNS))
    covers = {
        chosen: exact_sum(costs, chosen)
        for chosen in subsets
        if without.is_cover(chosen)
        and Fraction("-0.1") <= exact_sum(first, chosen) <= Fraction("0.3")
        and exact_sum(second, chosen) < Fraction("0.3")
    }
    found = CoverModel.from_rows(rows, costs=costs, limits=limits, **keywords).minimize(workers=1)
    decided = CoverModel.from_rows(rows, limits=limits, **keywords)
    if not covers:
        assert (found.status, found.cost, found.bound) == ("infeasible", None, None)
        assert decided.minimize(workers=1).status == "infeasible"
        return
    least = float(min(covers.values()))
    assert (found.status, found.cost, found.bound) == ("optimal", least, least)
    assert float(covers[found.columns]) == least
    assert decided.minimize(workers=1).cost == min(map(len, covers))


def test_models_at_the_edges():
    assert CoverModel.from_rows([]).minimize(workers=1).cost == 0
    assert CoverModel.from_rows([], costs=[2, 1]).minimize(workers=1).columns == ()
    assert CoverModel.from_rows([[0]], costs=[0]).minimize(workers=1).columns == (0,)
    assert CoverModel.from_rows([[0], []]).minimize(workers=1).status == "infeasible"
    assert CoverModel.from_rows([[0]], 0).minimize(workers=1).status == "infeasible"


def test_limits_bind_a_decision_and_may_name_further_columns():
    model = CoverModel.from_rows([[0]], limits=[site(0) <= site(2), ({2: 1, 3: -1}, 0, 0)])
    assert model.column_count == 4
    assert {0, 2, 3} <= set(model.solve("branch").columns)


def test_costs_are_never_ignored():
    model = pickle.loads(pickle.dumps(CoverModel.from_rows([[0, 1]], costs=[2, 1])))
    assert model.minimize(workers=1).columns == (1,)
    with pytest.raises(InputError, match=r"for minimize\(\)"):
        model.solve()


def test_the_time_limit_leaves_a_cover_and_a_bound():
    rng = np.random.default_rng(0)
    rows = [rng.choice(400, 8) for _ in range(3000)]
    model = CoverModel.from_rows(rows, costs=rng.integers(10, 14, 400))
    found = model.minimize(time_limit=1, workers=1)
    assert found.status == "feasible"
    assert found.bound < found.cost
    assert model.is_cover(found.columns)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"costs": [1, -1]}, "at least 0"),
        ({"costs": [1, "dear"]}, "at least 0"),
        ({"costs": {0: 1, 1: 2}}, "expected a list"),
        ({"costs": [1]}, "between 0 and 0"),
        ({"costs": [1, 1], "column_count": 3}, "one for each of the 3 columns"),
        ({"limits": [site(5) <= 0], "column_count": 2}, "between 0 and 1"),
        ({"limits": [({-1: 1}, 0, 0)]}, "between 0 and 1"),
        ({"limits": [site("A") <= 0]}, "no site 'A'"),
        ({"limits": [site(0)]}, "needs a comparison"),
        ({"limits": within(3)}, "no distances"),
        ({"limits": ([1, 1], 0, 1)}, "expected a list"),
        ({"limits": [([1, np.nan], 0, 1)]}, "finite number"),
    ],
)
def test_bad_input(keywords, cause):
    with pytest.raises(InputError, match=cause):
        CoverModel.from_rows([[0, 1]], **keywords)
