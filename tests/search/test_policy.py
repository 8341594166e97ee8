"""The scheduler and its policy, on a fake clock."""

import heapq
from collections import Counter
from itertools import count
from types import SimpleNamespace

import pytest

from awkward import scattered
from inline_pool import InlinePool
from pcmodel.model.reduce.coverage import Coverage
from pcmodel.search.bounds import Bounds
from pcmodel.search.clients import Clients
from pcmodel.search.objectives.radius import Radius
from pcmodel.search.options import Options
from pcmodel.search.parcel import Parcel
from pcmodel.search.policy import Places
from pcmodel.search.scheduler import schedule
from pcmodel.search.steps import SECOND, Step
from pcmodel.search.subsolvers import subsolvers_for
from pcmodel.search.task import Task
from pcmodel.search.workers import Unwanted, Workers


class FakeLanes:
    """A step takes the time that it expects, and is carried out when that is over."""

    def __init__(self, until):
        self.clock, self.running, self.order, self.until = 0.0, [], count(), until
        self.seconds, self.waits = Counter(), []

    def now(self):
        return self.clock

    def start(self, turn):
        ends = self.clock + (1000 if turn.step.label == "endless" else turn.step.expected / SECOND)
        heapq.heappush(self.running, (ends, next(self.order), turn))

    def wait(self):
        self.waits.append([turn.step for *_, turn in self.running])
        if self.running[0][0] > self.clock + 10:
            self.clock += 0.05
            return None
        self.clock, _, turn = heapq.heappop(self.running)
        self.seconds[turn.step.label] += self.clock - turn.began
        try:
            work = turn.step.run()
        except Unwanted:
            work = 0
        self.until(self)
        return turn, work


class Endless:
    def __init__(self, label, priority, seconds, lanes=10**6, on_worker=False):
        self.step = Step(label, lambda: 1, priority, int(seconds * SECOND), on_worker)
        self.lanes = lanes

    def offers(self, running):
        return [self.step] * (len(running) < self.lanes)


def simulate(subsolvers, places, seconds):
    task = SimpleNamespace(done=False, work=0)
    lanes = FakeLanes(lambda lanes: setattr(task, "done", lanes.clock >= seconds))
    schedule(task, subsolvers, lanes, places)
    return lanes


@pytest.mark.parametrize("workers", [1, 2, 8, 64])
def test_time_is_shared_as_the_subsolvers_ask_and_no_place_is_idle(workers):
    subsolvers = [Endless("a", 3, 0.1), Endless("b", 1, 0.25)]
    lanes = simulate(subsolvers, Places(workers, workers, workers), 20)
    assert lanes.seconds["a"] / lanes.seconds["b"] == pytest.approx(3, rel=0.15)
    assert {len(steps) for steps in lanes.waits} == {workers}


@pytest.mark.parametrize("workers", [8, 64])
def test_what_one_subsolver_cannot_use_goes_to_the_others(workers):
    subsolvers = [Endless("lead", 100, 0.1, lanes=1), Endless("filler", 0.01, 0.1)]
    lanes = simulate(subsolvers, Places(workers, workers, workers), 5)
    assert lanes.seconds["lead"] == pytest.approx(5, abs=0.2)
    assert lanes.seconds["filler"] == pytest.approx(5 * (workers - 1), rel=0.05)


def test_endless_proofs_on_every_worker_do_not_starve_local_search():
    subsolvers = [Endless("endless", 4, 0.1, on_worker=True), Endless("search", 0.4, 0.1, lanes=1)]
    lanes = simulate(subsolvers, Places(2, 2, 2), 60)
    assert sorted(step.label for step in lanes.waits[-1]) == ["endless", "endless", "search"]
    assert lanes.seconds["search"] == pytest.approx(2 * 60 / 10, rel=0.2)


def test_a_long_step_with_a_low_priority_waits_its_turn():
    subsolvers = [Endless("hopeless", 0.05, 2, on_worker=True), Endless("search", 8, 0.1)]
    assert "hopeless" not in {
        step.label for steps in simulate(subsolvers, Places(2, 2, 2), 10).waits for step in steps
    }


def test_the_search_ends_when_no_subsolver_has_work():
    assert simulate([Endless("none", 1, 1, lanes=0)], Places(2, 2, 2), 10).waits == []


@pytest.mark.slow
@pytest.mark.parametrize("on_cluster", [False, True])
@pytest.mark.parametrize("size", [8, 32])
def test_the_real_subsolvers_keep_every_worker_busy_and_move_both_bounds(
    monkeypatch, no_shortcuts, size, on_cluster
):
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._QUICK_WORK", 0)
    monkeypatch.setattr("pcmodel.search.subsolvers.odds._LONG_WORK", 1)
    instance = scattered(3, 600)
    coverage = Coverage(instance)
    clients = Clients(coverage, 30, "general")
    task = Task(Radius(clients.instance, clients), Bounds(30), Options(workers=size))
    task.start()
    first = task.bounds.upper
    workers = Workers(
        InlinePool(size), task.stop, coverage, Parcel(instance) if on_cluster else None
    )
    workers.worthwhile_work = SECOND // 40
    places = Places(size + 1, 1, size) if on_cluster else Places(size, size, size)
    lanes = FakeLanes(lambda lanes: len(lanes.waits) >= size + 30 and task.stop.set())
    schedule(task, subsolvers_for(task, workers), lanes, places)
    assert len(lanes.waits) > size
    for steps in lanes.waits:
        assert sum(step.on_worker or not on_cluster for step in steps) >= size
    assert 0 < task.lower <= task.bounds.upper < first
