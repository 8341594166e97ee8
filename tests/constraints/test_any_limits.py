"""Limits on sites that overlap and have any whole coefficients, through every engine.

The limits come in as a new keyword's would, by an entry in `SITE_LIMITS`.
"""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import pcmodel
from capacitated import least_radius as least_capacitated_radius
from constrained import (
    choices,
    keeps,
    least_radius,
    questions,
    radius_of,
    side_models,
    weight_within,
)
from pcmodel.engines.backends import BACKENDS, Settings, decide
from pcmodel.problem.features import COEFFICIENTS, OVERLAPS
from pcmodel.problem.limits import SiteLimit
from pcmodel.problem.site_limits import SITE_LIMITS

pytestmark = pytest.mark.usefixtures("inline_pool")
LIMITED = {"at_most": {"anything": 1}, "at_least": None}


def drawn_limits(rng, count):
    """Counts, rules with both signs and budgets of any size. Most are near some choice's sum."""
    limits = []
    for _ in range(rng.integers(1, 4)):
        members = np.flatnonzero(rng.random(count) < 0.6)
        small, huge = rng.integers(-3, 5, len(members)), rng.integers(-2, 9, len(members)) * 10**11
        coefficients = [np.ones(len(members), int), small, huge + small][
            rng.choice([0, 0, 1, 1, 2])
        ]
        near = int(coefficients[rng.random(len(members)) < 0.4].sum())
        least, most = [(near, None), (None, near), (None, near - 1), (near, near)][rng.integers(4)]
        limits.append((members.tolist(), coefficients.tolist(), least, most))
    return limits


@pytest.fixture
def limited(monkeypatch):
    """Yields (instance, p, keywords, limits) while those limits are in force."""

    def cases(seed, rounds, **options):
        rng = np.random.default_rng(seed)
        for instance, p, keywords in questions(seed, rounds, **options):
            limits = drawn_limits(rng, len(instance.site_ids))
            built = [SiteLimit.of(*limit) for limit in limits]
            monkeypatch.setitem(SITE_LIMITS, "at_most", lambda _, built=built: built)
            yield instance, p, {it: keywords[it] for it in keywords.keys() - LIMITED.keys()}, limits

    return cases


@pytest.mark.parametrize("backend", BACKENDS)
def test_every_back_end_decides_them(backend):
    rng, seen = np.random.default_rng(1), set()
    for model, _ in side_models(2, 60):
        limits = drawn_limits(rng, model.column_count)
        sizes = range(model.at_most + 1)
        chosen = (it for size in sizes for it in combinations(range(model.column_count), size))
        feasible = any(keeps(limits, it) and model.is_cover(it) for it in chosen)
        model = replace(model, limits=(*model.limits, *(SiteLimit.of(*it) for it in limits)))
        verdict = decide(model, backend, Settings())
        assert verdict.outcome == ("feasible" if feasible else "infeasible")
        assert not feasible or keeps(limits, verdict.columns)
        seen |= {(feasible, verdict.engine.split()[0]), *model.features}
    assert seen >= {(True, backend), (False, backend), OVERLAPS, COEFFICIENTS}


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"backend": "sat-tree", "pure": True}, {"backend": "mip"}])
def test_the_least_radius_is_found_and_certified(limited, tmp_path, options):
    statuses, proof = [], tmp_path / "proof"
    for instance, p, keywords, limits in limited(3, 12):
        asked = keywords | LIMITED | options
        result = pcmodel.solve(instance, p, workers=1, certificate=proof, **asked)
        best = least_radius(instance, p, keywords | {"limits": limits})
        verdict = pcmodel.verify(instance, proof)
        assert verdict, verdict.statement
        statuses.append(result.status)
        if math.isinf(best):
            assert (result.status, verdict.lower_bound) == ("infeasible", None)
            continue
        assert (result.status, result.failures, verdict.optimal) == ("optimal", (), True)
        assert result.radius == pytest.approx(best, rel=1e-9)
        assert keeps(limits, result.center_indices)
    assert min(statuses.count("optimal"), statuses.count("infeasible")) > 20


@pytest.mark.slow
def test_the_fewest_sites_and_the_most_served(limited, tmp_path):
    found = 0
    for instance, p, keywords, limits in limited(4, 10, leaving_out=False):
        radius = float(np.median(instance.costs(np.arange(1), instance.usable_sites)).clip(0, 99))
        allowed = [it for it in choices(instance, 99) if keeps(limits, it)]
        enough = [len(it) for it in allowed if radius_of(instance, it, keywords) <= radius]
        result = pcmodel.cover(instance, radius, workers=1, **keywords, **LIMITED)
        assert result.status == ("optimal" if enough else "infeasible")
        assert len(result.centers) == min(enough, default=0)
        found += bool(enough)

        served = [weight_within(instance, it, radius, keywords) for it in allowed if len(it) <= p]
        proof = tmp_path / "proof"
        result = pcmodel.reach(
            instance, p, radius, workers=1, certificate=proof, **keywords, **LIMITED
        )
        assert pcmodel.verify(instance, proof)
        if served:
            assert (result.status, result.covered) == ("optimal", float(max(served)))
            assert keeps(limits, result.center_indices)
    assert found > 10


@pytest.mark.slow
def test_they_combine_with_capacities(monkeypatch, tmp_path):
    rng, optima = np.random.default_rng(5), 0
    for at in range(30):
        costs, demands = rng.integers(1, 30, (5, 6)), rng.integers(1, 4, 5)
        instance = pcmodel.Instance.from_matrix(costs, weights=demands, groups=[""] * 6)
        limits = drawn_limits(rng, 6)
        built = [SiteLimit.of(*limit) for limit in limits]
        monkeypatch.setitem(SITE_LIMITS, "at_most", lambda _, built=built: built)
        keywords = {"capacity": 5, "split": at % 3 == 0}
        best = least_capacitated_radius(instance, 3, keywords | {"limits": limits})
        proof = tmp_path / "proof"
        result = pcmodel.solve(instance, 3, workers=1, certificate=proof, **keywords, **LIMITED)
        assert (result.radius or math.inf, result.failures) == (best, ())
        assert result.status in ("optimal", "infeasible")
        assert pcmodel.verify(instance, proof)
        optima += result.status == "optimal" and keeps(limits, result.center_indices)
    assert optima > 8
