"""A tiny first solve runs its kernels as plain Python, where numpy's small integers can wrap."""

import pytest

import capacitated
import constrained
import pcmodel
from pcmodel.engines.capacity.packing import Packing
from pcmodel.runtime.native import kernel

pytestmark = pytest.mark.usefixtures("inline_pool")


@pytest.fixture(autouse=True)
def nothing_is_compiled(monkeypatch):
    monkeypatch.setattr(kernel, "__call__", lambda self, *given: int(self.interpreted(*given)))
    monkeypatch.setattr(kernel, "ready", False)
    run = Packing.run
    monkeypatch.setattr(Packing, "run", lambda self, work: max(run(self, 2000), work))
    monkeypatch.setattr(kernel, "bind", lambda self, *given: lambda *rest: self(*given, *rest))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("cases", "rounds"), [(constrained, 5), (capacitated, 2)])
def test_the_answers_are_the_same(cases, rounds):
    for instance, p, keywords in cases.questions(21, rounds):
        result = pcmodel.solve(instance, p, workers=1, **keywords)
        cases.assert_right(result, instance, p, keywords)
