"""The examples in the docstrings of the source give what they show."""

import doctest
from importlib import import_module
from pathlib import Path

import pytest

MODULES = sorted(
    ".".join(file.relative_to(folder.parent).with_suffix("").parts).removesuffix(".__init__")
    for package in ("pcmodel", "pcmodel_cli", "pcmodel_compare")
    for folder in [Path(import_module(package).__file__).parent]
    for file in folder.rglob("*.py")
    if b">>> " in file.read_bytes()
)
assert "pcmodel" in MODULES


@pytest.mark.parametrize("name", MODULES)
def test_module(checkout, name):
    failed, attempted = doctest.testmod(import_module(name), verbose=False)
    assert attempted and not failed
