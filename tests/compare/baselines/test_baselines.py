import math
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

from pcmodel.errors import EngineError, InputError
from pcmodel.problem.distances import MatrixDistances, PointDistances, below
from pcmodel.problem.instance import Instance
from pcmodel_compare.baselines import METHODS, solve_baseline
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
