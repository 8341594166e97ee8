import math

import pytest

import pcmodel
from awkward import cases, optimum, scattered


@pytest.mark.parametrize("options", [{}, {"pure": True, "backend": "sat-par", "reduce": "none"}])
def test_cover_agrees_with_brute_force(inline_pool, options):
    for instance, p in cases(11, rounds=8, most=9):
        radius = optimum(instance, p)
        radius = 0.5 if math.isinf(radius) else radius * (1 if p % 2 else 0.8)
        counts = range(max(1, len(instance.open_sites)), len(instance.site_ids) + 1)
        enough = [count for count in counts if optimum(instance, count) <= radius]
        result = pcmodel.cover(instance, radius, **options)
        if not enough:
            assert result.status == "infeasible"
            assert result.unreachable
            continue
        assert result.status == "optimal"
        assert len(result.centers) == result.p == result.sites_needed == enough[0]
        assert instance.radius(result.center_indices) == result.radius <= radius


def test_its_certificate_rules_out_one_site_fewer(tmp_path):
    instance = scattered(4, 200)
    result = pcmodel.cover(instance, 170, certificate=tmp_path / "proof")
    checked = pcmodel.verify(instance, tmp_path / "proof")
    assert checked.verified
    assert checked.p == result.p - 1
    assert checked.lower_bound > 170


@pytest.mark.slow
def test_cut_short_it_claims_no_more_than_is_proved(work_clock):
    result = pcmodel.cover(scattered(5, 4000), 45, time_limit=0.5, workers=1)
    assert result.status == "feasible"
    assert result.proved_by is None
    assert result.sites_needed < result.p


@pytest.mark.parametrize("patience", [0, 10**9])
def test_long_strides_end_at_the_least_number_and_certify_it(
    inline_pool, monkeypatch, tmp_path, patience
):
    monkeypatch.setattr("pcmodel.questions.fewest._PATIENCE", patience)
    monkeypatch.setattr("pcmodel.questions.fewest._CENTERS_PER_STRIDE", 3)
    instance = scattered(5, 300, open=["4"])
    result = pcmodel.cover(instance, 70, workers=1, certificate=tmp_path / "proof")
    assert (result.status, result.sites_needed) == ("optimal", result.p)
    assert result.p > 40
    assert instance.radius(result.center_indices) <= 70
    checked = pcmodel.verify(instance, tmp_path / "proof")
    assert (checked.p, checked.lower_bound > 70) == (result.p - 1, True)
