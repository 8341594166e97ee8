"""Every question under costs, rules and standards, against brute force and the checker."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from scipy.sparse.csgraph import shortest_path

import pcmodel
from pcmodel.engines.backends import BACKENDS
from pcmodel.search.objectives.capacitated import CapacitatedRadius
from stated import problem

pytestmark = pytest.mark.usefixtures("inline_pool", "work_clock")

ENGINES = {
    "default": {},
    "two workers": {"workers": 2},
    "unreduced": {"reduce": "none"},
    **{name: {"backend": name} for name in ("sat-tree", "sat-seq", "cpsat", "mip", "branch")},
    **{
        f"pure {name}": {"backend": name, "pure": True}
        for name in ("sat-tree", "sat-par", "cpsat", "mip", "branch")
    },
}


def assert_allowed(asked, result, radius, p=None):
    assert result.center_indices in asked.plans(p)
    assert asked.keeps(result.center_indices, radius)
    if asked.instance.site_costs is not None:
        assert result.site_cost == float(asked.cost(result.center_indices))


def assert_conflict_is_minimal(asked, result, p, radius):
    def is_possible(names):
        rest = asked.only(names)
        return any(rest.keeps(plan, radius) for plan in rest.plans(p))

    assert result.status == "infeasible"
    if not asked.keywords.keys() & {"require", "budget", "close_at_most", "apart"}:
        return
    if not (result.reason or "").startswith(("this requirement", "these requirements")):
        assert not is_possible(set())
        return
    p = p if "with at most" in result.reason else None
    names = set(result.reason.split(": ", 1)[1].split("; ")) - {"without any one, the rest can"}
    assert all(name in asked.tests or name == "--redundancy 2" for name in names)
    assert not is_possible(names)
    assert all(is_possible(names - {name}) for name in names)


def verdict_on(asked, result, options):
    """None if the bound has no checkable proof, which can be only under capacities."""
    assert result.failures == ()
    verdict = pcmodel.verify(asked.instance, options["certificate"], workers=1)
    assert verdict.verified, verdict.statement
    if "capacity" in asked.keywords and "The certificate holds" in "".join(result.notes):
        assert not verdict.optimal
        return None
    return verdict


def assert_least_radius(asked, result, p):
    if math.isinf(best := asked.least_radius(p)):
        assert result.status == "infeasible"
    else:
        assert (result.status, result.radius) == ("optimal", best)
        assert_allowed(asked, result, best, p)


def solve(asked, options):
    p = None if "budget" in asked.keywords and asked.p % 2 else asked.p
    result = pcmodel.solve(asked.instance, p, **asked.keywords, **options)
    assert_least_radius(asked, result, p)
    if result.radius is None:
        assert_conflict_is_minimal(asked, result, p, math.inf)
    if verdict := verdict_on(asked, result, options):
        assert verdict.optimal == (result.status == "optimal")
        assert (verdict.radius, verdict.lower_bound) == (result.radius, result.lower_bound)


def decide(asked, options):
    p, radius = None if "budget" in asked.keywords and asked.p % 2 else asked.p, asked.radius
    result = pcmodel.decide(asked.instance, p, radius, **asked.keywords, **options)
    verdict = verdict_on(asked, result, options)
    if asked.least_radius(p) <= radius:
        assert result.status == "feasible"
        assert_allowed(asked, result, radius, p)
        assert verdict is None or verdict.radius <= radius
    else:
        assert_conflict_is_minimal(asked, result, p, radius)
        assert verdict is None or verdict.lower_bound is None or verdict.lower_bound > radius


def cover(asked, options):
    assert_cover(asked, asked.radius, asked.radius, options)


def cover_by_standards(asked, options):
    serves = asked.keywords.keys() & {"outliers", "share", "redundancy", "capacity"}
    assert_cover(asked, None, math.inf if serves else None, options)


def assert_cover(asked, given, radius, options):
    result = pcmodel.cover(asked.instance, given, **asked.keywords, **options)
    verdict, best = verdict_on(asked, result, options), asked.least_cost(radius)
    if best is None:
        assert_conflict_is_minimal(asked, result, None, radius)
    else:
        assert (result.status, asked.cost(result.center_indices)) == ("optimal", best)
        assert_allowed(asked, result, radius)
        has_costs = asked.instance.site_costs is not None
        assert (result.site_cost_bound if has_costs else result.sites_needed) == float(best)
    if verdict and verdict.question == "cover":
        assert verdict.optimal == (best is not None)
        assert verdict.site_cost == verdict.site_cost_bound == (best and float(best))
    elif verdict and best != max(1, len(asked.instance.open_sites)):
        # Without costs, the certificate is that one site fewer has a larger radius.
        assert verdict.p == (len(asked.instance.usable_sites) if best is None else best - 1)
        assert verdict.lower_bound is None or verdict.lower_bound > radius


def reach(asked, options):
    asked = asked.without("outliers", "share")
    p, radius = None if "budget" in asked.keywords and asked.p % 2 else asked.p, asked.radius
    result = pcmodel.reach(asked.instance, p, radius, **asked.keywords, **options)
    best = max((asked.weight(plan, radius) for plan in asked.plans(p)), default=None)
    verdict = verdict_on(asked, result, options)
    assert verdict.optimal == (best is not None)
    assert verdict.covered == verdict.covered_bound == result.covered == (best and float(best))
    if best is None:
        assert_conflict_is_minimal(asked, result, p, None)
    else:
        assert (result.status, asked.weight(result.center_indices, radius)) == ("optimal", best)
        assert result.center_indices in asked.plans(p)


def sweep(asked, options):
    ps, options = range(1, len(asked.instance.site_ids) + 1), options | {"certificate": None}
    results = pcmodel.sweep(asked.instance, ps, **asked.keywords, **options)
    for p, result in zip(ps, results, strict=True):
        assert_least_radius(asked, result, p)


def check_claim(asked, options):
    instance, best = asked.instance, asked.least_radius(asked.p)
    plan = tuple(sorted({*instance.open_sites, *instance.usable_sites[: asked.p - 1].tolist()}))
    plan = plan or (int(instance.usable_sites[0]),)
    centers = [instance.site_ids[at] for at in plan]
    check = pcmodel.check_claim(instance, asked.p, centers=centers, **asked.keywords, **options)
    if plan in asked.plans() and asked.keeps(plan, math.inf):
        assert check.verdict == ("confirmed" if asked.keeps(plan, best) else "beaten")
    else:
        assert check.verdict == "not attainable"


WITH_CAPACITIES = (solve, decide, cover, cover_by_standards, sweep)
QUESTIONS = (*WITH_CAPACITIES, reach, check_claim)


def ask(question, seed, path, capacities=False, engine="default", larger=False):
    asked = problem(seed, capacities, question is cover_by_standards, larger)
    try:
        question(asked, {"workers": 1, "certificate": path, "time_limit": 60} | ENGINES[engine])
    except Exception as error:
        error.add_note(f"{question.__name__}, {engine}: {asked}")
        raise


@pytest.mark.parametrize("question", QUESTIONS)
def test_the_default_engine(question, tmp_path):
    for seed in range(25):
        ask(question, seed, tmp_path / "c")


@pytest.mark.parametrize("question", WITH_CAPACITIES)
def test_with_capacities(question, tmp_path, monkeypatch):
    monkeypatch.setattr(CapacitatedRadius, "proving_seconds", 0.1)
    for seed in range(100, 105):
        ask(question, seed, tmp_path / "c", capacities=True)


@pytest.mark.parametrize("question", QUESTIONS)
def test_points_with_an_index(question, tmp_path, always_indexed):
    for seed in range(4):
        ask(question, seed, tmp_path / "c", larger=True)


# A chosen back end waits for local search unless it is pure, which takes time.
@pytest.mark.parametrize(
    "engine",
    [pytest.param(it, marks=[pytest.mark.slow] if it in BACKENDS else []) for it in ENGINES][1:],
)
def test_each_other_engine(engine, tmp_path):
    for seed, question in enumerate(QUESTIONS, 200):
        ask(question, seed, tmp_path / "c", engine=engine)


def test_covers_that_capacities_rule_out_leave_the_back_end_a_turn(tmp_path):
    ask(cover_by_standards, 12, tmp_path / "c", capacities=True)


def test_cover_goes_on_where_no_formula_suits_the_capacities(tmp_path):
    ask(cover, 308, tmp_path / "c", capacities=True, engine="pure sat-tree")


@pytest.mark.parametrize("seed", range(6))
def test_spacing_and_a_standard_on_one_way_roads(seed, tmp_path):
    random, count = np.random.default_rng(seed), 8
    pairs = [(at, (at + step) % count) for at in range(count) for step in (1, 3)]
    edges = [(tail, head, int(random.integers(1, 9))) for tail, head in pairs]
    lengths = np.zeros((count, count))
    for tail, head, length in edges:
        lengths[tail, head] = length
    far, sites = shortest_path(lengths), [1, 2, 4, 5, 7]
    radii = [
        far[:, plan].min(axis=1).max()
        for size in (1, 2, 3)
        for plan in combinations(sites, size)
        if all(far[pair] >= 5 for pair in permutations(plan, 2))
        and (far[:, plan].min(axis=1) <= 4).sum() >= 4
    ]
    instance = pcmodel.Instance.from_graph(edges, nodes=count, sites=sites, directed=True)
    path, stated = tmp_path / "proof", {"apart": 5, "require": "50% within 4"}
    result = pcmodel.solve(instance, 3, workers=1, certificate=path, **stated)
    verdict = pcmodel.verify(instance, path, workers=1)
    assert verdict.verified and verdict.radius == result.radius == min(radii, default=None)
