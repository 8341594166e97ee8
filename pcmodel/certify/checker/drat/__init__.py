"""A checker for binary DRAT. `parse` validates the bytes, so that `replay` can trust them."""

from collections.abc import Sequence

import numpy as np

from pcmodel.certify.checker.drat import parse, replay
from pcmodel.certify.checker.drat.parse import binary_clauses
from pcmodel.runtime.arrays import Bytes

__all__ = ["binary_clauses", "find_fault", "lemmas_relied_on", "load_kernels"]


def find_fault(formula: Bytes, proof: Bytes, stop: Bytes | None = None) -> str | None:
    """Why `proof` does not refute the `binary_clauses` of `formula`, or None if it does."""
    if stop is None:
        stop = np.zeros(1, np.uint8)
    try:
        steps = parse.read_steps(formula, proof, stop)
    except parse.Malformed as error:
        return str(error)
    return replay.find_fault(steps, stop)


def lemmas_relied_on(
    formula: Bytes, given: Bytes, proof: Bytes, wanted: Sequence[int], stop: Bytes
) -> list[int]:
    """Which steps of `given` imply, with the formula, the lemmas at the `wanted` steps of `proof`.

    Steps are counted by their zero bytes. Raises Malformed if the lemmas do not follow by RUP.
    """
    steps = parse.read_steps(formula, proof, stop, given)
    zeros = [len(part) - int(np.count_nonzero(part)) for part in (formula, given, proof)]
    if sum(zeros) != len(steps.clauses):
        raise parse.Malformed("a number is padded with a zero byte")
    if fault := replay.find_fault(steps, stop, steps.given + np.array(wanted, np.int64)):
        raise parse.Malformed(fault)
    return np.flatnonzero(replay.needed(steps)[zeros[0] : steps.given]).tolist()


def load_kernels() -> None:
    """Compile in the caller's thread, where Ctrl-C is heard."""
    for kernel in (parse.measure, parse.store, replay.run):
        kernel.load()
