import pytest

import pcmodel
from awkward import assert_right, cases, optimum, scattered
from pcmodel.search.run import Run


def test_sweep_agrees_with_brute_force_and_passes_bounds_on(inline_pool, monkeypatch):
    search, falls = Run.search, 0

    def only_for_three(run, task, *_):
        if task.bounds.p == 3:
            search(run, task)
            run.interrupted = True

    for instance, _ in cases(13, rounds=4, most=9):
        results = pcmodel.sweep(instance, [4, 1, 2, 3, 2, 12])
        assert [result.p for result in results] == [1, 2, 3, 4, 12]
        for result in results:
            assert_right(result, instance, result.p, optimum(instance, result.p))
        if best := results[2].radius:
            with monkeypatch.context() as patch:
                patch.setattr(Run, "search", only_for_three)
                fewer, _, more = pcmodel.sweep(instance, [2, 3, 4])
            assert fewer.lower_bound == pytest.approx(best)
            assert more.lower_bound <= results[3].radius <= more.radius <= best
            falls += results[3].radius < best
    assert falls > 3


@pytest.mark.slow
def test_cut_short_both_bounds_still_fall_with_p(work_clock, monkeypatch):
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._QUICK_CLIENTS", 0)
    results = pcmodel.sweep(scattered(5, 3000), [100, 101, 102], time_limit=1.5, workers=1)
    radii = [result.radius for result in results]
    bounds = [result.lower_bound for result in results]
    assert {result.status for result in results} == {"feasible"}
    assert radii == sorted(radii, reverse=True)
    assert bounds == sorted(bounds, reverse=True)
    assert bounds[-1] > 0


@pytest.mark.parametrize("ps", [[], [0, 1], range(1, 10**12)])
def test_bad_ranges_are_refused(ps):
    with pytest.raises(pcmodel.InputError):
        pcmodel.sweep(scattered(0, 5), ps)


@pytest.mark.slow
def test_a_long_sweep_cut_short_describes_shared_centers_once(patient):
    results = pcmodel.sweep(scattered(0, 3000), range(1, 5001), time_limit=0)
    assert [result.p for result in results] == list(range(1, 5001))
    assert results[-1].centers
    assert results[-1].loads is results[-2].loads
