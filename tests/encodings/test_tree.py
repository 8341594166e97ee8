from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pysat.solvers import Solver

from awkward import scattered
from brute_force import smallest_cover, tight_models
from pcmodel import CoverModel, cover
from pcmodel.certify.checker.counter import counter_cnf, cover_all_cases
from pcmodel.certify.checker.cover import Cover
from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.sat import solve_cube
from pcmodel.engines.encodings import Cnf, encode
from pcmodel.engines.encodings.tree import build_tree
from pcmodel.engines.encodings.tree.bands import full_cover, spans_of
from pcmodel.engines.encodings.tree.regions import region_variables
from pcmodel.model.reduce import cover_problem
from pcmodel.model.sets import rows_of, transposed


def countable(models):
    return (model for model, _ in models if 0 < model.at_most < model.column_count)


def test_without_caps_the_models_are_exactly_the_covers():
    whole_rows = (
        (CoverModel.from_rows([range(n)], p), 0) for n in range(2, 8) for p in range(1, n)
    )
    for model in countable([*tight_models(0, 15), *whole_rows]):
        with Solver(bootstrap_with=encode(model, "tree").clauses()) as solver:
            for values in product((False, True), repeat=model.column_count):
                literals = [at if value else -at for at, value in enumerate(values, 1)]
                assert solver.solve(literals) == model.is_cover(np.flatnonzero(values).tolist())


@pytest.fixture(scope="module")
def geometric():
    """Models with room for bands and caps, each with just enough columns."""
    models = []
    for seed, radius in enumerate((110, 140, 180, 230)):
        instance = scattered(seed, 260)
        fewest = cover(instance, radius, backend="mip", pure=True).p
        models.append(cover_problem(instance, fewest, radius, "none").model)
    return models


@pytest.mark.parametrize("spare", [-1, 0, 3])
def test_bands_caps_and_cubes_lose_nothing(geometric, spare):
    for model in geometric:
        model = replace(model, at_most=model.at_most + spare)
        tree = build_tree(model)
        cubes = list(product(*((it, -it) for it in region_variables(tree)[:2])))
        assert cover_all_cases(cubes)
        answers = [solve_cube(tree.cnf(), cube, Settings(), {}) for cube in cubes]
        covers = [tree.cover_from(it.true_variables) for it in answers if it.outcome == "feasible"]
        assert bool(covers) == (spare >= 0)
        assert all(map(model.is_cover, covers))


def test_any_model_of_the_formula_is_read_as_a_cover():
    """Solvers open surplus columns where a node is capped, also columns that are in no row."""
    rng = np.random.default_rng(0)
    for _ in range(60):
        rows = [rng.choice(14, rng.integers(1, 5), replace=False) for _ in range(10)]
        model = CoverModel.from_rows(rows, len(smallest_cover(rows)) + 2, column_count=24)
        tree = build_tree(model)
        with Solver(bootstrap_with=tree.cnf().clauses()) as solver:
            for _ in range(10):
                solver.set_phases((np.arange(1, 25) * rng.choice([1, 1, -1], 24)).tolist())
                assert solver.solve()
                literals = np.array(solver.get_model())
                assert model.is_cover(tree.cover_from(literals[literals > 0]))


def test_a_region_of_useless_columns_is_covered_by_none():
    rows = rows_of(CoverModel.from_rows([[0]], 1, column_count=3))
    spans = spans_of(np.int32([[1, 2], [0, 3]]))
    assert full_cover(rows, transposed(rows), spans, 3).tolist() == []


def test_the_checker_builds_the_same_clauses(geometric):
    for model in [*geometric, *countable(tight_models(1, 20))]:
        tree = build_tree(model)
        problem = Cover(model.starts, model.entries, model.column_count, model.at_most)
        theirs = Cnf(*counter_cnf(problem, tree.shape.children, tree.bands))
        assert sorted(map(sorted, tree.cnf().clauses())) == sorted(map(sorted, theirs.clauses()))
