from itertools import product

import numpy as np
import pytest
from pysat.solvers import Minisat22

from certificates import as_cover, clauses_of, halving_tree
from pcmodel.certify.checker.counter import counter_cnf
from pcmodel.certify.checker.cubes import cover_all_cases
from pcmodel.certify.checker.refusal import Refusal

ONE_ROW = np.ones((1, 3), bool)


def test_the_clauses_are_the_documented_ones():
    children, bands = np.int32([[0, 1], [3, 2]]), np.int32([[1, 2], [2, 2]])
    variables, literals = counter_cnf(as_cover(ONE_ROW, 1), children, bands)
    assert variables == 6
    assert clauses_of(literals) == [
        *([-2, 4], [-1, 4], [-1, -2, 5], [-5, 4], [-4, 1, 2]),
        *([-4, -3, 6], [-5, 6]),
        [-6],
        [3, 4],
    ]


@pytest.mark.parametrize("narrowed", [False, True])
def test_no_band_excludes_a_cover_and_full_bands_allow_nothing_else(narrowed):
    rng = np.random.default_rng(0)
    for _ in range(60):
        columns, budget = int(rng.integers(4, 8)), int(rng.integers(4))
        matrix = rng.random((3, columns)) < 0.6
        matrix[:, 0] = True
        children, bands = halving_tree(rng.random((columns, 2)), budget)
        if narrowed:
            bands = np.sort(rng.integers(1, 6, bands.shape), axis=1).astype(np.int32)
            bands[-1, 1] = max(bands[-1, 1], budget + 1)
        literals = counter_cnf(as_cover(matrix, budget), children, bands)[1]
        with Minisat22(bootstrap_with=clauses_of(literals)) as solver:
            for chosen in product([False, True], repeat=columns):
                is_cover = sum(chosen) <= budget and matrix[:, chosen].any(axis=1).all()
                allowed = solver.solve([j if on else -j for j, on in enumerate(chosen, 1)])
                assert allowed >= is_cover if narrowed else allowed == is_cover


@pytest.mark.parametrize(
    ("children", "bands", "why"),
    [
        ([[0, 0], [3, 2]], [[1, 2], [1, 2]], "repeats or omits"),
        ([[0, 1], [3, 3]], [[1, 2], [1, 2]], "repeats or omits"),
        ([[0, 1], [3, -1]], [[1, 2], [1, 2]], "repeats or omits"),
        ([[0, 1]], [[1, 2]], "exactly the 3 columns"),
        ([[0, 3], [1, 2]], [[1, 2], [1, 2]], "before its children"),
        ([[0, 1], [3, 2]], [[1, 2]], "one band"),
        ([[0, 1], [3, 2]], [[0, 2], [1, 2]], "1 <= low <= high"),
        ([[0, 1], [3, 2]], [[2, 1], [1, 2]], "1 <= low <= high"),
        ([[0, 1], [3, 2]], [[1, 2], [1, 1]], "past the budget"),
        ([[0, 1], [3, 2]], [[1, 2**31 - 1], [1, 2]], "limit of .* variables"),
    ],
)
def test_refuses_a_bad_tree(children, bands, why):
    with pytest.raises(Refusal, match=why) as refusal:
        counter_cnf(as_cover(ONE_ROW, 1), np.int32(children), np.int32(bands))
    assert refusal.value.step == "counter"


def test_refuses_bands_that_would_give_too_many_clauses():
    children, bands = np.int32([[0, 1], [2, 3], [4, 5]]), np.int32([[1, 5000]] * 3)
    with pytest.raises(Refusal, match="pairs of counts"):
        counter_cnf(as_cover(np.ones((1, 4), bool), 1), children, bands)


@pytest.mark.parametrize(
    ("cubes", "complete"),
    [
        ([()], True),
        ([(1,), (-1,)], True),
        ([(-1, 3), (1,), (-3, -1)], True),
        ([], False),
        ([(1,)], False),
        ([(1,), (1,)], False),
        ([(1,), (-2,)], False),
        ([(1, -1)], False),
        ([(1, 2), (1, -2), (-1, 2)], False),
    ],
)
def test_cubes_must_cover_every_assignment(cubes, complete):
    assert cover_all_cases(cubes) == complete
