"""How the subsolvers weigh a proof against better bounds."""

import pytest

from awkward import scattered
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.search.bounds import Bounds
from pcmodel.search.clients import Clients
from pcmodel.search.objectives.radius import Radius
from pcmodel.search.options import Options
from pcmodel.search.steps import SECOND
from pcmodel.search.subsolvers.descent import Descent
from pcmodel.search.subsolvers.odds import proof_comes_first
from pcmodel.search.task import Task


def started(**options):
    clients = Clients(Coverage(scattered(8, 300)), 20, "general")
    task = Task(Radius(clients.instance, clients), Bounds(20), Options(**options))
    task.start()
    return task


def test_local_search_goes_on_for_longer_before_a_longer_proof(monkeypatch):
    monkeypatch.setattr("pcmodel.search.subsolvers.descent._PATIENCE_OF_PRIORITY", SECOND // 100)
    task = started()
    descent = Descent(task)
    while next(descent.offers([])).priority > 1:
        descent.advance()
    task.proof_work = SECOND // 100
    assert next(descent.offers([])).priority <= 1
    task.proof_work = 1000 * SECOND
    assert next(descent.offers([])).priority > 7


@pytest.mark.parametrize(
    ("limit", "seconds", "first"),
    [(None, 5, True), (None, 60, False), (600, 5, True), (20, 1, True), (20, 5, False)],
)
def test_a_proof_that_has_not_begun_comes_first_for_a_while(limit, seconds, first):
    task = started(time_limit=limit)
    task.work = seconds * SECOND
    assert proof_comes_first(task) is first


@pytest.mark.parametrize("near", [False, True])
def test_cube_and_conquer_comes_first_while_its_end_is_near(near):
    task = started()
    task.proof_work, task.proof_is_near = SECOND, near
    assert proof_comes_first(task) is near
