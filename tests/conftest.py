import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def public_data():
    """The folder of public instances, which is not part of the repository."""
    folder = ROOT.parent / "shared" / "instances"
    if not folder.is_dir():
        pytest.skip("the public instances are not in ../shared/instances")
    return folder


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
