"""A checker for binary DRAT. `parse` validates the bytes, so that `replay` can trust them."""

import numpy as np

from pcmodel.arrays import Bytes
from pcmodel.checker.drat import parse, replay
from pcmodel.checker.drat.parse import binary_clauses

__all__ = ["binary_clauses", "find_fault", "load_kernels"]


def find_fault(formula: Bytes, proof: Bytes, stop: Bytes | None = None) -> str | None:
    """Why `proof` does not refute the `binary_clauses` of `formula`, or None if it does."""
    if stop is None:
        stop = np.zeros(1, np.uint8)
    try:
        steps = parse.read_steps(formula, proof, stop)
    except parse.Malformed as error:
        return str(error)
    return replay.find_fault(steps, stop)


def load_kernels() -> None:
    """Compile in the caller's thread, where Ctrl-C is heard."""
    for kernel in (parse.measure, parse.store, replay.run):
        kernel.load()
