import pytest

from pcmodel_compare.bench.methods import Protocol
from pcmodel_compare.bench.stopwatch import Timing
from pcmodel_compare.bench.trial import judged, verified
from pcmodel_compare.catalogue import Entry


def timing(seconds=1.0, killed=False, **answer):
    return Timing(answer, seconds, 50.0, killed, "exit status 1")


def judge(run, standing="optimal", method="default"):
    entry = Entry("toy", "tsplib/toy.tsp", 3, "", "", "104.73", standing, "", "")
    return judged(method, entry, Protocol(cap=10, workers=1, jobs=1, seed=0), run)


@pytest.mark.parametrize(
    ("status", "radius", "lower_bound", "if_optimal", "if_best_known"),
    [
        ("optimal", 104.7251, 104.7251, "solved", "solved"),
        ("optimal", 104.7349, 104.7349, "solved", "solved"),
        ("optimal", 104.7351, 104.7351, "wrong", "wrong"),
        ("optimal", 104.7249, 104.7249, "wrong", "beaten"),
        ("feasible", 104.73, 100, "capped", "capped"),
        ("feasible", 110, 100, "capped", "capped"),
        ("feasible", 110, 105, "wrong", "wrong"),
        ("feasible", 104, 100, "wrong", "capped"),
        ("unknown", None, 0, "capped", "capped"),
        ("infeasible", None, None, "wrong", "wrong"),
    ],
)
def test_radii_are_held_against_the_figure(status, radius, lower_bound, if_optimal, if_best_known):
    run = timing(status=status, radius=radius, lower_bound=lower_bound)
    assert (judge(run).outcome, judge(run, "best known").outcome) == (if_optimal, if_best_known)


@pytest.mark.parametrize(
    ("status", "cost", "bound", "outcome"),
    [
        ("optimal", 429, 429, "solved"),
        ("optimal", 430, 430, "wrong"),
        ("optimal", 428, 428, "wrong"),
        ("feasible", 440, 420, "capped"),
        ("unknown", None, 0, "capped"),
    ],
)
def test_cover_is_judged_on_its_cost(status, cost, bound, outcome):
    entry = Entry("scp", "scp/toy.txt", None, "", "", "429", "optimal", "", "", question="cover")
    run = timing(status=status, radius=0, lower_bound=0, site_cost=cost, site_cost_bound=bound)
    row = judged("default", entry, Protocol(cap=10, workers=1, jobs=1, seed=0), run)
    assert (row.outcome, row.radius, row.lower_bound) == (outcome, cost, bound)


def test_reaching_the_radius_is_enough_only_for_methods_that_prove_nothing():
    assert judge(timing(status="feasible", radius=104.73), method="decide-none").outcome == "solved"
    assert judge(timing(status="unknown"), method="local-search").outcome == "capped"


def test_late_killed_and_crashed_runs_are_not_solved():
    assert judge(timing(10.5, status="optimal", radius=104.73)).outcome == "capped"
    assert judge(timing(15, killed=True)).outcome == "capped"
    assert judge(timing()).outcome == "failed"


@pytest.mark.parametrize(
    ("check", "outcome"),
    [
        (timing(verified=True, radius=104.73, lower_bound=104.73), "solved"),
        (timing(verified=True, radius=104.73, lower_bound=100), "failed"),
        (timing(verified=False), "wrong"),
        (timing(killed=True), "capped"),
        (timing(), "failed"),
    ],
)
def test_a_certificate_must_prove_the_optimum(check, outcome):
    assert verified(judge(timing(status="optimal", radius=104.73)), check).outcome == outcome
