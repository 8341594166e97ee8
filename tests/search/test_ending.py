"""Once a call has returned, nothing of it goes on."""

import subprocess
import sys
import threading
from contextlib import suppress

import numpy as np
import pytest

import pcmodel
from awkward import scattered
from clocks import set_clock
from pcmodel import Instance
from pcmodel.engines.capacity.shortening import greedy_assignment
from pcmodel.engines.heuristics.opening import site_quota
from pcmodel.engines.lp.relaxation import relax
from pcmodel.model.nearby import nearby_for
from pcmodel.model.reduce import cover_problem
from pcmodel.model.reduce.alber import alber_rules
from pcmodel.model.sets import rows_of
from pcmodel.problem.constraints import Constraints
from pcmodel.problem.distances.base import slices
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.native import kernel
from pcmodel.runtime.native.dismissal import Dismissed, Dismissible, dismissal_flag, new_flag
from pcmodel.runtime.native.plain import plain_entry
from pcmodel.search.steps import Step

EVERYONE = np.arange(200)


def is_stopped(work, flag):
    finished = []
    thread = Dismissible("test", lambda: finished.append(work()), flag)
    thread.start()
    thread.join()
    return not finished


def roads():
    return Instance.from_graph([(at, at + 1, 1) for at in range(199)])


def model():
    return cover_problem(scattered(1, 200), 5, 200, "none").model


@pytest.mark.parametrize("ending", ["time limit", "Ctrl-C", "error", "proof"])
def test_an_endless_step_ends_with_the_call(monkeypatch, ending):
    began, threads = threading.Event(), []

    def endless():
        threads.append(threading.current_thread())
        began.set()
        for _ in slices(2**62, 1, 1):
            pass

    class Subsolver:
        def __init__(self, run):
            self.steps = [Step("step", run)]

        def offers(self, running):
            return [] if running else self.steps

    def subsolvers(task, _):
        def end():
            began.wait()
            if ending == "proof":
                task.bounds.refute(task.bounds.lower_bound._replace(value=task.bounds.upper))
            elif ending == "error":
                raise ZeroDivisionError
            return 1

        return [Subsolver(endless), Subsolver(end)]

    def progress(_):
        if began.is_set() and ending == "Ctrl-C":
            raise KeyboardInterrupt

    monkeypatch.setattr("pcmodel.search.run.subsolvers_for", subsolvers)
    if ending == "time limit":
        set_clock(monkeypatch, lambda: 2e9 * began.is_set())
    monkeypatch.setattr("pcmodel.questions.radius.polish", lambda *_: None)
    with suppress(ZeroDivisionError):
        pcmodel.solve(scattered(1, 50), 5, workers=2, progress=progress, time_limit=1e9)
    threads[0].join(120)
    assert not threads[0].is_alive()


@pytest.mark.parametrize(
    ("make", "work"),
    [
        (lambda: scattered(1, 200), lambda it: it.costs(EVERYONE, EVERYONE)),
        (lambda: Instance.from_matrix(1 + np.eye(200)), lambda it: it.costs(EVERYONE, EVERYONE)),
        (roads, lambda it: it.costs(EVERYONE, EVERYONE)),
        (model, alber_rules),
        (lambda: site_quota(scattered(1, 200), 200, ()), lambda it: it.fill(EVERYONE)),
        (
            lambda: scattered(1, 200).under(Constraints.of(capacity=50)),
            lambda it: greedy_assignment(it, it.room, EVERYONE[:5], np.inf),
        ),
    ],
)
def test_long_loops_stop_only_when_dismissed(make, work):
    given = make()
    assert not is_stopped(lambda: work(given), new_flag())
    assert is_stopped(lambda: work(given), ~new_flag())


@pytest.mark.parametrize(
    ("name", "work"),
    [
        ("model.nearby.boxes._sort", lambda: nearby_for(scattered(1, 200)).arranged(EVERYONE)),
        (
            "model.nearby.boxes.find_nearest",
            lambda: nearby_for(scattered(1, 200)).nearest(EVERYONE),
        ),
        (
            "model.nearby.boxes.find_within",
            lambda: nearby_for(scattered(1, 200)).within(EVERYONE, EVERYONE, 100),
        ),
        (
            "model.nearby.roads._find_within",
            lambda: nearby_for(roads()).within(EVERYONE, EVERYONE, 5),
        ),
        ("model.reduce.tiles._scan", lambda: cover_problem(scattered(1, 200), 5, 200)),
        ("model.reduce.dominance._strike", lambda: cover_problem(roads(), 5, 9)),
        ("engines.lp.relaxation.descend", lambda: relax(rows_of(model()), 5)),
    ],
)
def test_a_long_kernel_leaves_its_work_undone_and_unused(always_indexed, monkeypatch, name, work):
    module, function = f"pcmodel.{name}".rsplit(".", 1)
    work()
    real, outputs = getattr(sys.modules[module], function), []

    def copied(value):
        if isinstance(value, tuple):
            return type(value)(*map(copied, value))
        return value.copy() if isinstance(value, np.ndarray) else value

    def spy(*arguments):
        whole, cut = ([*map(copied, arguments[:-1])] for _ in range(2))
        real(*whole, arguments[-1])
        dismissal_flag()[0] = True
        try:
            real(*cut, arguments[-1])
        except Dismissed:
            for values in (whole, cut):
                leaves = real._checked((*values, arguments[-1]), whole=True)
                outputs.append([np.asarray(leaf).tobytes() for leaf in leaves])
            raise

    monkeypatch.setattr(sys.modules[module], function, spy)
    assert is_stopped(work, new_flag())
    assert outputs[0] != outputs[1]


def _first(values: Longs) -> int:
    return values[0]


def test_compiling_stops_and_can_be_done_later():
    source = kernel(_first)
    assert is_stopped(lambda: plain_entry(source), ~new_flag())
    assert plain_entry(source)([np.array([7])])() == 7


def test_a_step_that_never_asks_does_not_hold_up_the_exit():
    script = (
        "import threading, pcmodel, pcmodel.search.task as task\n"
        "task.Task.start = lambda *_, **__: threading.Event().wait()\n"
        "print(pcmodel.solve(pcmodel.Instance.from_matrix([[1]]), 1, time_limit=0).status)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert done.stdout.split() == [b"unknown"]
