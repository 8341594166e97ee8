import signal
import subprocess
import sys
from pathlib import Path

import pytest

from clocks import patient, work_clock  # noqa: F401 (fixtures)
from inline_pool import inline_pool, no_shortcuts  # noqa: F401 (fixtures)

ROOT = Path(__file__).parent.parent

# Started in a shell's background, the tests would pass an ignored SIGINT on to what they interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public instances, which is not part of the repository."""
    folder = ROOT.parent / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("the public instances are not in ../shared/instances")
    return folder


@pytest.fixture
def always_indexed(monkeypatch):
    """Treat the distances of small instances as those of large ones."""
    monkeypatch.setattr("pcmodel.model.nearby._INDEXED_FROM_CELLS", 0)
    monkeypatch.setattr("pcmodel.model.nearby.points._FEW_SITES", 0)
    monkeypatch.setattr("pcmodel.model.nearby.points._FEW_CELLS", 0)
    monkeypatch.setattr("pcmodel.model.reduce.coverage._TILED_FROM_CELLS", 0)
    monkeypatch.setattr("pcmodel.model.reduce.coverage._STORED_CELLS", 0)
    monkeypatch.setattr("pcmodel.problem.distances.graph._ALL_PAIRS_NODES", 0)


@pytest.fixture(scope="session")
def samples():
    return ROOT / "instances"


@pytest.fixture(scope="session")
def run_cli():
    """Run the real command in a process of its own."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "pcmodel_cli", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)

    return run


@pytest.fixture(scope="session")
def hard_file(tmp_path_factory):
    """Points that no machine proves for p = 100 while a test waits."""
    import numpy as np

    path = tmp_path_factory.mktemp("hard") / "points.csv"
    points = np.random.default_rng(0).random((3000, 2)) * 1000
    np.savetxt(path, points, "%.3f", ",", header="x,y", comments="")
    return path
