"""Any program that reads DIMACS and answers in the format of the SAT competitions."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress

import numpy as np

from pcmodel.engines.encodings import Cnf
from pcmodel.errors import EngineError
from pcmodel.model.cover import Outcome
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.files import scratch_prefix

_OUTCOMES = {
    "SATISFIABLE": Outcome.FEASIBLE,
    "UNSATISFIABLE": Outcome.INFEASIBLE,
    "UNKNOWN": Outcome.UNKNOWN,
    "INDETERMINATE": Outcome.UNKNOWN,
}
_CLEAN_EXITS = {Outcome.FEASIBLE: (0, 10), Outcome.INFEASIBLE: (0, 20), Outcome.UNKNOWN: (0,)}


def run_command(command: list[str], cnf: Cnf) -> tuple[Outcome, Longs]:
    """The outcome and the true variables. The formula's path is added as the last argument."""
    run = _run(command, cnf)
    solver = f"the solver {command[0]!r}"
    lines = [line.split() for line in run.stdout.decode(errors="replace").splitlines()]
    statuses = {" ".join(words[1:]) for words in lines if words[:1] == ["s"]}
    if len(statuses) > 1:
        raise EngineError(f"{solver} printed status lines that contradict each other")
    outcome = _OUTCOMES.get(statuses.pop()) if statuses else None
    if outcome is None or run.returncode not in _CLEAN_EXITS[outcome]:
        what = "gave no status line such as 's SATISFIABLE'" if outcome is None else "failed"
        last_words = run.stderr.decode(errors="replace").strip().splitlines()
        cause = f": {last_words[-1][:200]!r}" if last_words else ""
        raise EngineError(f"{solver} {what} (exit status {run.returncode}){cause}")
    if outcome is not Outcome.FEASIBLE:
        return outcome, np.zeros(0, np.int64)
    values = [word for words in lines if words[:1] == ["v"] for word in words[1:]]
    if not values:
        raise EngineError(f"{solver} printed no 'v' lines with its assignment")
    try:
        literals = np.array(values, np.int64)
    except (ValueError, OverflowError):
        raise EngineError(f"{solver} printed an assignment that cannot be read") from None
    true_variables = np.unique(literals[literals > 0])
    if literals.max() > cnf.variables or not cnf.is_satisfied_by(true_variables):
        raise EngineError(f"{solver} printed an assignment that does not satisfy the formula")
    return outcome, true_variables


def _run(command: list[str], cnf: Cnf) -> subprocess.CompletedProcess[bytes]:
    try:
        if sys.platform == "win32":
            return _run_on_named_file(command, cnf)
        # The file has no name, so a kill leaves nothing behind.
        with tempfile.TemporaryFile() as formula:
            cnf.write_dimacs(formula)
            formula.seek(0)
            return subprocess.run([*command, "/dev/stdin"], stdin=formula, capture_output=True)
    except OSError as error:
        raise EngineError(f"cannot run the solver {command[0]!r}: {error.strerror}") from error


def _run_on_named_file(command: list[str], cnf: Cnf) -> subprocess.CompletedProcess[bytes]:
    """Windows has no /dev/stdin, and few programs can open a file that deletes itself."""
    descriptor, path = tempfile.mkstemp(".cnf", scratch_prefix(os.getpid()))
    try:
        with open(descriptor, "wb") as formula:
            cnf.write_dimacs(formula)
        # Left to itself, Windows would look for an .exe alone.
        words = [shutil.which(command[0]) or command[0], *command[1:], path]
        return subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True)
    finally:
        with suppress(OSError):
            os.unlink(path)
