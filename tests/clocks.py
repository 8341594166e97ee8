"""Time limits that end a search at the same point, however busy the machine is."""

import sys
from types import SimpleNamespace

import pytest

from pcmodel.search import run
from pcmodel.search.steps import SECOND

_LONG_GRACE = 600
PATIENT_PCMODEL = [
    sys.executable,
    "-c",
    "from unittest.mock import patch; from pcmodel_cli.main import run\n"
    f"with patch('pcmodel.search.run._GRACE', {_LONG_GRACE}): run()",
]
"""The command, as under the fixture `patient`."""


def set_clock(monkeypatch, now):
    questions = ("curve", "fewest", "certificates", "conflicts")
    for module in ("search.run", *(f"questions.{it}" for it in questions)):
        monkeypatch.setattr(f"pcmodel.{module}.time", SimpleNamespace(monotonic=now))


@pytest.fixture
def patient(monkeypatch):
    """At its time limit a search is waited for, so it always has its first solution."""
    monkeypatch.setattr(run, "_GRACE", _LONG_GRACE)


@pytest.fixture
def work_clock(monkeypatch, patient):
    """Time passes only as the searches count work."""
    tasks, schedule = {}, run.schedule

    def counted(task, *arguments):
        tasks[task] = None
        schedule(task, *arguments)

    monkeypatch.setattr(run, "schedule", counted)
    set_clock(monkeypatch, lambda: sum(task.work for task in list(tasks)) / SECOND)
