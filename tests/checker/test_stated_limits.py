"""Version 3: its stored files, what its digest covers, and how much a small header may ask for."""

import shutil
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from certificates import rewrite
from pcmodel import Instance, InputError, cover, solve, verify
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.limits import SiteLimit

LINE = Instance.from_points([(at, 0) for at in range(6)])


@pytest.fixture
def priced(towns):
    return replace(towns, site_costs=(np.arange(len(towns.site_ids)) * 7 % 10 + 1) / 10)


def test_a_stored_budget_with_a_standard(fixtures, priced):
    verdict = verify(priced, fixtures / "v3-budget.cert")
    assert (verdict.optimal, verdict.proof, verdict.radius) == (
        True,
        "prices",
        pytest.approx(33.5261092),
    )
    assert "the open sites cost at most 1.2; at least 60% of the clients" in verdict.statement


def test_a_stored_claim_of_cover(fixtures, priced):
    verdict = verify(priced, fixtures / "v3-cover.cert")
    assert (verdict.question, verdict.optimal, verdict.site_cost) == ("cover", True, 2.1)
    assert not verify(
        replace(priced, site_costs=priced.site_costs[::-1]), fixtures / "v3-cover.cert"
    )


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("name", ["v3-budget.cert", "v3-cover.cert"])
def test_an_earlier_version_cannot_carry_what_is_new(fixtures, priced, tmp_path, name, version):
    rewrite(path := shutil.copy(fixtures / name, tmp_path), version=version)
    assert verify(priced, path).failed_step in ("certificate", "instance")


@pytest.mark.parametrize(
    "require",
    [
        [f"all within {at}" for at in range(2200)],
        ["+".join(["count()"] * 2000) + ">=0"] * 10,
    ],
    ids=["standards", "sums"],
)
def test_a_small_header_cannot_ask_for_huge_tables(tmp_path, require):
    instance = Instance.from_points([(at, 0) for at in range(2000)])
    solve(LINE, 1, apart=2, certificate=tmp_path / "c", workers=1)
    rewrite(tmp_path / "c", constraints={"require": require})
    assert verify(instance, tmp_path / "c").failed_step == "constraints"


def test_a_spacing_that_rules_out_too_many_pairs():
    with pytest.raises(InputError, match="pairs of sites, over"):
        Instance.from_points([(at, 0) for at in range(2100)]).under(Constraints.of(apart=1e9))


def test_a_constraint_that_gives_no_limit_is_still_in_the_certificate(tmp_path):
    assert solve(LINE, 2, apart=0.5, certificate=tmp_path / "c", workers=1).radius == 1
    verdict = verify(LINE, tmp_path / "c")
    assert (verdict.optimal, verdict.constraints) == (True, {"apart": 0.5})
    assert "centers at least 0.5 apart" in verdict.statement


def test_the_digest_covers_a_bound_that_comes_from_the_data():
    """Either budget counts all sites, and only its bound tells them apart."""
    priced = (replace(LINE, site_costs=np.full(6, cost)) for cost in (1.0, 2.0))
    assert len({it.under(Constraints.of(budget=2)).digest for it in priced}) == 2


@pytest.mark.parametrize("other", [{"budget": 2}, {"require": "'0' + '1' >= 2"}, {"apart": 4}])
def test_a_checkpoint_is_not_taken_up_for_another_problem(tmp_path, other):
    priced, options = replace(LINE, site_costs=np.ones(6)), {"checkpoint": tmp_path / "saved"}
    cover(priced, 1, budget=3, workers=1, **options)
    with pytest.raises(InputError, match="checkpoint"):
        cover(priced, 1, **{"budget": 3} | other, workers=1, **options)


def test_bounds_between_whole_numbers_are_rounded_inward():
    limit = SiteLimit.of([0, 1, 2], [-2, 1, 2], Fraction(1, 2), 2.5)
    assert (limit.least, limit.most) == (1, 2)
    assert SiteLimit.of([0], [-2], None, -0.5).most == -1
