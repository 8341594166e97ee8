from dataclasses import replace

import numpy as np
import pytest

from awkward import cases, optimum, scattered
from brute_force import is_feasible, smallest_cover
from pcmodel import InputError, Instance
from pcmodel.model.reduce import cover_problem
from pcmodel.model.reduce.tiles import Tiles
from pcmodel.problem.distances import PointDistances


@pytest.mark.parametrize("rules", ["general", "none"])
def test_the_model_has_the_instances_answer(rules):
    for instance, p in cases(19, rounds=15):
        best = optimum(instance, p)
        for limit in (0.0, best, np.nextafter(best, np.inf), best * 1.3 + 1):
            problem = cover_problem(instance, p, limit, rules)
            assert is_feasible(problem.model) == (best < limit)
            if best < limit:
                centers = problem.centers(smallest_cover(problem.model.rows()))
                assert len(centers) <= p
                assert not centers or instance.radius(centers) < limit


@pytest.mark.parametrize("rules", ["general", "none"])
def test_an_oversized_problem_is_refused(monkeypatch, rules):
    monkeypatch.setattr("pcmodel.model.sets.MAX_ENTRIES", 1000)
    with pytest.raises(InputError, match="more than 1,000 covering pairs"):
        cover_problem(scattered(0, 600), 5, 300.0, rules)


def test_the_general_rules_reach_a_fixed_point():
    rng = np.random.default_rng(0)
    for _ in range(20):
        model = cover_problem(Instance.from_points(rng.random((150, 2))), 9, 0.17).model
        holds = np.zeros((model.row_count, model.column_count), int)
        holds[model.entry_rows, model.entries] = 1
        assert (holds.sum(axis=1) > 1).all()
        for sets in holds, holds.T:
            assert ((sets @ sets.T == sets.sum(axis=1)).sum(axis=0) == 1).all()


@pytest.mark.parametrize(
    ("metric", "rounding", "axes"),
    [
        ("euclidean", "none", 2),
        ("euclidean", "nearest", 3),
        ("att", "tsplib", 2),
        ("great-circle", "none", 2),
    ],
)
def test_tiles_keep_exactly_what_the_costs_say(metric, rounding, axes):
    rng = np.random.default_rng(1)
    points, sites = (rng.integers(-80, 80, (count, axes)).astype(float) for count in (300, 700))
    distances = PointDistances(points, sites, metric, rounding)
    instance = replace(
        Instance.from_points(points, sites),
        distances=distances,
        weights=rng.integers(0, 4, 300) / 3,
        weighted=True,
        closed_sites=(3, 4),
    )
    clients = np.arange(0, 300, 2)
    costs = instance.costs(clients, np.arange(700)).T
    # Limits that are themselves costs test the last bit.
    for limit in (*np.quantile(costs, [0.3, 0.5, 0.8], method="lower"), 0.0, np.inf):
        kept, (starts, members, _) = Tiles(instance, distances).columns(clients, limit)
        found = np.zeros((len(kept), len(clients)), bool)
        found[np.repeat(np.arange(len(kept)), np.diff(starts)), members] = True
        assert np.array_equal(found, costs[kept] < limit)
        assert not {3, 4} & set(kept.tolist())
        for covered in costs[instance.usable_sites] < limit:
            assert not covered.any() or (found | ~covered).all(axis=1).any()
