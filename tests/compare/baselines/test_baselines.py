import math
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from pcmodel.errors import EngineError, InputError
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances import MatrixDistances, PointDistances, below
from pcmodel.problem.instance import Instance
from pcmodel_compare.baselines import METHODS, cover_baseline, solve_baseline
from pcmodel_compare.baselines.ladder import Ladder

each_baseline = pytest.mark.parametrize("name", METHODS)


def instance_of(distances, **options):
    clients, sites = ([str(at) for at in range(count)] for count in distances.shape)
    return Instance(distances, clients, sites, **options)


def matrix(rows, **options):
    return instance_of(MatrixDistances(np.array(rows, float)), **options)


def random_instance(rng):
    clients, sites = rng.integers(1, 9, 2)
    shape = (clients, sites)
    costs = rng.integers(0, 4, shape) * 1.0 if rng.random() < 0.4 else rng.random(shape) * 100
    costs[rng.random(shape) < rng.choice([0, 0.3, 0.7])] = np.inf
    roles = rng.choice(["free", "open", "closed"], sites, p=[0.7, 0.15, 0.15])
    roles[0] = "free"
    return matrix(
        costs,
        weights=rng.integers(0, 5, clients) * 1.0,
        weighted=bool(rng.integers(2)),
        open_sites=tuple(np.flatnonzero(roles == "open").tolist()),
        closed_sites=tuple(np.flatnonzero(roles == "closed").tolist()),
    )


def brute_force(instance, p):
    sites = instance.usable_sites.tolist()
    choices = combinations(sites, min(p, len(sites)))
    radii = [instance.radius(c) for c in choices if set(instance.open_sites) <= set(c)]
    return min(radii, default=math.inf)


@each_baseline
def test_matches_brute_force(name):
    rng = np.random.default_rng(3)
    statuses = set()
    for _ in range(60):
        instance, p = random_instance(rng), int(rng.integers(1, 5))
        best, answer = brute_force(instance, p), solve_baseline(name, instance, p)
        statuses.add(answer.status)
        if best == math.inf:
            assert (answer.status, answer.radius, answer.centers) == ("infeasible", None, ())
            continue
        assert (answer.status, answer.radius, answer.lower_bound) == ("optimal", best, best)
        assert instance.radius(answer.centers) == best
        assert len(answer.centers) <= p
        assert set(instance.open_sites) <= set(answer.centers) <= set(instance.usable_sites)
    assert statuses == {"optimal", "infeasible"}


@each_baseline
def test_matches_brute_force_where_the_lp_bound_is_weak(name):
    rng = np.random.default_rng(4)
    for _ in range(3):
        instance = matrix(rng.random((14, 10)))
        assert solve_baseline(name, instance, 3).radius == brute_force(instance, 3)


@each_baseline
def test_tells_apart_costs_that_differ_by_more_than_the_tolerance(name):
    costs = [1000 * (1 + step * 3e-9) for step in (3, 1, 0, 2)]
    assert solve_baseline(name, matrix([costs]), 1).centers == (2,)


def priced_instances(count):
    """Each with all its choices of sites, and what they cost in tenths."""
    rng = np.random.default_rng(6)
    for _ in range(count):
        instance = random_instance(rng)
        tenths, sites = rng.integers(0, 9, len(instance.site_ids)), instance.usable_sites.tolist()
        subsets = (c for size in range(len(sites)) for c in combinations(sites, size + 1))
        prices = {c: tenths[list(c)].sum() for c in subsets if set(instance.open_sites) <= set(c)}
        yield replace(instance, site_costs=tenths / 10), prices


@pytest.mark.parametrize("name", ["highs", "ilp", "cpsat-bisection"])
def test_a_budget_and_closures_match_brute_force(name):
    statuses = set()
    for instance, prices in priced_instances(40):
        today = (0, len(instance.site_ids) - 1)[: len(instance.site_ids)]
        allowed = [c for c in prices if prices[c] <= 7 and len(c) <= 3 and set(c) & set(today)]
        best = min(map(instance.radius, allowed), default=math.inf)
        stated = Constraints.of(budget=0.7, close_at_most=len(today) - 1)
        answer = solve_baseline(name, replace(instance, existing_sites=today).under(stated), 3)
        assert answer.radius == (best if best < math.inf else None)
        statuses.add(answer.status)
    assert statuses == {"optimal", "infeasible"}


def test_the_least_cost_matches_brute_force():
    statuses = set()
    for instance, prices in priced_instances(40):
        for radius in (0, 2, 60):
            costs = [price / 10 for c, price in prices.items() if instance.radius(c) <= radius]
            answer = cover_baseline("highs", instance, radius)
            assert answer.site_cost == answer.site_cost_bound == min(costs, default=None)
            statuses.add(answer.status)
    assert statuses == {"optimal", "infeasible"}
    assert cover_baseline("highs", matrix([[1]]), 1, time_limit=0).status == "unknown"


@pytest.mark.parametrize(
    "stated", [{"outliers": 1}, {"capacity": 2}, {"require": "'0' + '1' <= 1"}]
)
def test_highs_refuses_what_it_does_not_heed(stated):
    instance = matrix([[0, 1], [1, 0]]).under(Constraints.of(**stated))
    for ask in (solve_baseline, cover_baseline):
        with pytest.raises(InputError, match="the baseline highs does not take"):
            ask("highs", instance, 1)


def test_a_chain_of_close_costs_is_not_one_radius():
    costs = 1 + np.arange(9) * 4e-10
    levels = Ladder(matrix([costs]), 1, None, 1).levels[0]
    assert levels.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    assert costs[0] >= below(costs[2])


@each_baseline
@pytest.mark.parametrize("limit", [0, 0.02, 0.2])
def test_a_time_out_leaves_true_bounds(name, limit):
    instance = matrix(np.random.default_rng(5).random((80, 30)))
    costs = instance.distances.matrix
    best = min(costs[:, c].min(axis=1).max() for c in combinations(range(30), 3))
    answer = solve_baseline(name, instance, 3, limit)
    assert answer.lower_bound <= best <= (answer.radius or math.inf)
    assert answer.status != "optimal" or answer.radius == best
    assert limit > 0 or answer.status == "unknown"


@each_baseline
def test_refuses_a_full_matrix_that_would_not_fit(name):
    with pytest.raises(InputError, match="10,000,000,000 client-site pairs"):
        solve_baseline(name, instance_of(PointDistances(np.zeros((100_000, 2)))), 5)


@pytest.mark.parametrize(
    "lie",
    [
        lambda ladder: ladder.offer(np.array([0, 1, 2])),
        lambda ladder: ladder.offer(np.array([1, 2])),
        lambda ladder: ladder.offer(np.array([0, 1]), promised=0),
        lambda ladder: ladder.refute(ladder.offer(np.array([0, 1]))),
    ],
    ids=["too many", "open site left out", "no cover", "refuted though solved"],
)
def test_an_engine_is_not_believed(lie):
    instance = matrix([[0, 1, 2], [1, 0, 1], [2, 1, 0]], open_sites=(0,))
    with pytest.raises(EngineError):
        lie(Ladder(instance, 2, None, 1))


def test_baselines_load_none_of_the_solver():
    modules = ", ".join(f"pcmodel_compare.baselines.{n.replace('-', '_')}" for n in METHODS)
    script = f"import sys, {modules}; print(*(it.__name__ for it in sys.modules.values()))"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    result = {"pcmodel.questions", "pcmodel.questions.result"}
    parts = {name.split(".")[1] for name in set(loaded) - result if name.startswith("pcmodel.")}
    assert "problem" in parts
    assert parts <= {"errors", "problem", "runtime"}


@pytest.mark.parametrize(
    ("earlier", "name"), [("daskin", "daskin-2000"), ("elloumi", "ales-elloumi")]
)
def test_an_earlier_name_runs_the_same_method(earlier, name):
    instance = matrix(np.random.default_rng(0).random((12, 12)))
    assert solve_baseline(earlier, instance, 3) == solve_baseline(name, instance, 3)
