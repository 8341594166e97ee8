"""The names that `--solver` takes."""

import shlex
import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import PurePath

from pcmodel.errors import InputError, unknown_name

COMMAND_PREFIX = "cmd:"


@dataclass(frozen=True)
class Solvers:
    names: tuple[str, ...] = ()

    def resolve(self, name: str, backend: str) -> str:
        """The usual name of this solver, or InputError if the back end has no such solver."""
        if not self.names:
            raise InputError(f"the {backend} back end has no choice of solver, but got {name!r}")
        if name.lower() not in self.names:
            raise unknown_name(f"{backend} solver", name, self.names)
        return name.lower()


class _SatSolvers(Solvers):
    """Also takes PySAT's other names, and commands."""

    def resolve(self, name: str, backend: str) -> str:
        if name.startswith(COMMAND_PREFIX):
            program = command_of(name)[0]
            if shutil.which(program) is None:
                raise InputError(f"the solver program {program!r} is missing or not executable")
            return name
        if name.lower() in self.names:
            return name.lower()
        from pysat.solvers import SolverNames

        for usual, aliases in vars(SolverNames).items():
            if not usual.startswith("_") and name.lower() in (usual, *aliases):
                if usual == "cryptosat" and find_spec("pycryptosat") is None:
                    raise InputError(f"the solver {name!r} needs the pycryptosat package")
                # A few of PySAT's own headings are not names that it accepts.
                return usual if usual in aliases else str(aliases[-1])
        raise unknown_name(f"{backend} solver", name, [*self.names, f"{COMMAND_PREFIX}COMMAND"])


def command_of(solver: str) -> list[str]:
    """The words of an external solver's command. No shell ever sees them."""
    reader = shlex.shlex(solver.removeprefix(COMMAND_PREFIX), posix=True)
    reader.whitespace_split, reader.commenters = True, ""
    if sys.platform == "win32":
        # There, backslashes and apostrophes are ordinary parts of a path.
        reader.escape, reader.quotes = "", '"'
    try:
        words = list(reader)
    except ValueError as error:
        raise InputError(f"cannot read the solver command {solver!r}: {error}") from None
    if not words:
        raise InputError(f"{COMMAND_PREFIX} needs a command, as in {COMMAND_PREFIX}cadical")
    return words


def short_name(solver: str) -> str:
    """The solver without a command's folder and arguments."""
    if solver.startswith(COMMAND_PREFIX):
        return COMMAND_PREFIX + PurePath(command_of(solver)[0]).name
    return solver


NO_SOLVERS = Solvers()
MIP_SOLVERS = Solvers(("scip", "highs", "cbc"))
SAT_SOLVERS = _SatSolvers(
    (
        "cadical153",
        "cadical195",
        "cadical300",
        "glucose4",
        "kissat404",
        "lingeling",
        "maplechrono",
        "maplecm",
        "minisat22",
        "sparrow",
    )
)
