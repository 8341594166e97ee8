"""A feature that no method declares reaches neither `optimal` nor a verified certificate."""

import json
import zipfile
from dataclasses import dataclass, fields

import numpy as np
import pytest

import pcmodel
from awkward import scattered
from pcmodel.certify import VERSION
from pcmodel.engines import backends
from pcmodel.engines.capacity.packing import Packing
from pcmodel.engines.capacity.patterns import PatternBound
from pcmodel.engines.encodings import ENCODINGS, encode
from pcmodel.engines.heuristics.annealing import Annealing
from pcmodel.engines.heuristics.evaluation import evaluate
from pcmodel.engines.heuristics.multiswaps import MultiSwapSearch
from pcmodel.engines.heuristics.swaps import SwapSearch
from pcmodel.engines.lp.branching import BranchSearch
from pcmodel.engines.lp.duals import verdict_by
from pcmodel.engines.lp.side.branching import SideSearch
from pcmodel.model.nearby import Nearby
from pcmodel.model.program import inequalities
from pcmodel.model.reduce import RULES, cover_problem
from pcmodel.model.reduce.capacities import capacitated_problem
from pcmodel.model.trivial import settle
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.features import Support, UnsupportedFeature
from pcmodel_compare.baselines import METHODS, solve_baseline

pytestmark = pytest.mark.usefixtures("inline_pool")


@dataclass(frozen=True, kw_only=True)
class MoreConstraints(Constraints):
    """What a developer writes first, before any method has been taught the new keyword."""

    made_up: bool = True


@dataclass(frozen=True, eq=False)
class MoreModel(pcmodel.CoverModel):
    made_up: bool = True


def refused():
    return pytest.raises(
        UnsupportedFeature, match=r"(does not take|rules do not hold with) --made-up"
    )


def with_made_up(instance, **keywords):
    return instance.under(MoreConstraints(**vars(Constraints.of(**keywords))))


BESIDE = [{}, {"outliers": 2}, {"redundancy": 2}, {"capacity": 5}]
TOWNS = scattered(1, 12)
TRIANGLE = MoreModel.from_rows([[0, 1], [1, 2], [0, 2]], at_most=1)
ONE, ONES = np.zeros(1, np.int64), np.ones(3, np.int64)


@pytest.mark.parametrize("keywords", BESIDE)
@pytest.mark.parametrize("backend", ["auto", "mip"])
@pytest.mark.parametrize(
    "ask",
    [
        lambda it, **options: pcmodel.solve(it, 3, **options),
        lambda it, **options: pcmodel.solve(it, 3, pure=True, **options),
        lambda it, **options: pcmodel.decide(it, 3, 100, **options),
        lambda it, **options: pcmodel.cover(it, 400, **options),
        lambda it, **options: pcmodel.sweep(it, [3, 4], **options),
        lambda it, **options: pcmodel.check_claim(it, 3, radius=400, **options),
    ],
)
def test_no_question_is_answered(ask, backend, keywords):
    with refused():
        ask(with_made_up(TOWNS, **keywords), backend=backend, workers=1)


@pytest.mark.parametrize(
    "use",
    [
        lambda it: pcmodel.reach(it, 3, 300, workers=1),
        lambda it: it.radius([0, 1]),
        lambda it: evaluate(Nearby(it), [0, 1]),
        lambda it: capacitated_problem(it, Nearby(it), it.usable_sites, 3, 300),
        *(lambda it, rules=rules: cover_problem(it, 3, 300, rules) for rules in RULES),
        *(lambda it, name=name: solve_baseline(name, it, 3) for name in METHODS),
    ],
)
def test_nothing_builds_or_evaluates_it(use):
    with refused():
        use(with_made_up(TOWNS))


@pytest.mark.parametrize(
    "use",
    [
        BranchSearch,
        SideSearch,
        PatternBound,
        lambda it: it.is_cover([0, 1]),
        lambda it: verdict_by(it, ONES),
        lambda it: list(inequalities(it)),
        lambda it: SwapSearch(it, None, ONES, 0),
        lambda it: MultiSwapSearch(it, ONE, ONES, 0),
        lambda it: Annealing(it, ONE, 0),
        lambda it: Packing(it, ONE, ONES, 0),
        *(lambda it, name=name: encode(it, name) for name in ENCODINGS),
        *(lambda it, name=name: it.solve(name) for name in backends.BACKENDS),
        *(
            lambda it, name=name: backends.decide(it, name, backends.Settings())
            for name in backends.BACKENDS
        ),
    ],
)
def test_every_engine_refuses_it(use):
    with refused():
        use(TRIANGLE)


def test_counting_concludes_nothing():
    empty_row = pcmodel.CoverModel.from_rows([[]], at_most=1)
    assert settle(empty_row, False).outcome == "infeasible"
    assert (
        settle(MoreModel(*(getattr(empty_row, it.name) for it in fields(empty_row))), False) is None
    )


@pytest.mark.parametrize("keywords", BESIDE[1:])
@pytest.mark.parametrize("radius", [None, 50], ids=["a solution", "a bound alone"])
def test_no_certificate_verifies(monkeypatch, tmp_path, keywords, radius):
    """An honest proof without the feature is offered for the question with it."""
    honest, forged = tmp_path / "honest", tmp_path / "forged"
    if radius is None:
        pcmodel.solve(TOWNS, 3, workers=1, certificate=honest, **keywords)
    else:
        pcmodel.decide(TOWNS, 3, radius, workers=1, pure=True, certificate=honest, **keywords)
    assert pcmodel.verify(TOWNS, honest)
    with zipfile.ZipFile(honest) as old, zipfile.ZipFile(forged, "w") as new:
        header = json.loads(old.read("header.json"))
        header["version"], header["constraints"]["made_up"] = VERSION, True
        header["digest"] = with_made_up(TOWNS, **keywords).digest
        for name in old.namelist():
            new.writestr(name, json.dumps(header) if name == "header.json" else old.read(name))
    assert "does not know" in pcmodel.verify(TOWNS, forged).statement

    # Now the keyword is known, but no rule has been taught it.
    def taken_from(stored):
        del stored["made_up"]
        return MoreConstraints(**vars(Constraints.of(**{it: stored.pop(it) for it in [*stored]})))

    monkeypatch.setattr(
        "pcmodel.certify.checker.container.Constraints", type("", (), {"taken_from": taken_from})
    )
    verdict = pcmodel.verify(TOWNS, forged)
    assert not verdict
    assert "does not take --made-up" in verdict.statement


def test_a_combination_is_refused_by_its_parts():
    support = Support("this", {"a", "b"}, {"a", "c"}, relaxed={"d"})
    assert support.accepts({"a", "b", "d"})
    with pytest.raises(
        UnsupportedFeature, match=r"^this does not take --b together with --c; ask$"
    ):
        support.require({"a", "b", "c"}, "ask")
