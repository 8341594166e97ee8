from pathlib import Path

import pytest

import pcmodel


@pytest.fixture(scope="session")
def fixtures():
    """Version 1 certificates for towns.tsp at p = 5. Every release must go on accepting them."""
    return Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def towns(fixtures):
    return pcmodel.read(fixtures / "towns.tsp")
