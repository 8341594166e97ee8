"""Solving a formula with any SAT solver: one of PySAT's, Sparrow, or an external command."""

import os
import tempfile
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import IO, Any

import numpy as np

from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.solvers import COMMAND_PREFIX, SAT_SOLVERS, command_of
from pcmodel.engines.encodings import Cnf
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.problem.features import LIMITS, OVERLAPS, REDUNDANCY
from pcmodel.runtime.arrays import Flags, Longs

DEFAULT_SOLVER = "cadical195"
# For the tree: eliminating and probing variables costs more than it saves, as the counter's are the
# useful ones.
CADICAL_OPTIONS = {"inprocessing": 0}
PROVING_SOLVERS = ("cadical153", "cadical195", "cadical300")
"""The solvers that return DRAT and take options."""
_TRACING_SOLVERS = ("cadical195", "cadical300")
# Factoring would bring in variables that mean nothing to another solver.
_TRACING_OPTIONS = {"lrat": 1, "factor": 0}
_PROBE_BYTES = 1 << 16

_LARGEST_OPTION = 2_000_000_000


@dataclass(frozen=True, eq=False)
class SatAnswer:
    outcome: Outcome
    true_variables: Longs = field(default_factory=lambda: np.zeros(0, np.int64))
    """In rising order, if FEASIBLE."""
    drat: bytes = field(default=b"", repr=False)
    """A binary proof, if INFEASIBLE and one was asked of one of `PROVING_SOLVERS`.

    It is empty if the temporary folder had no room for it.
    """
    lrat: bytes | None = field(default=None, repr=False)
    """From `solve_cube`, unless FEASIBLE: what was learnt, if the solver and the disk can tell."""
    conflicts: int = 0
    """Counted only beside `lrat`."""


def solve_cnf(cnf: Cnf, settings: Settings, options: Mapping[str, int] | None = None) -> SatAnswer:
    """Solve in this process. `options` are CaDiCaL's own, and other solvers ignore them."""
    name = SAT_SOLVERS.resolve(settings.solver or DEFAULT_SOLVER, "SAT")
    if name.startswith(COMMAND_PREFIX):
        from pcmodel.engines.backends.external import run_command

        return SatAnswer(*run_command(command_of(name), cnf))
    if name != "sparrow":
        return _run_pysat(name, cnf, settings, options or {})
    from pcmodel.engines.backends.sparrow import best_assignment

    values, unsatisfied = best_assignment(cnf, settings.flips, settings.seed)
    if unsatisfied == 0:
        return SatAnswer(Outcome.FEASIBLE, np.flatnonzero(values) + 1)
    return _run_pysat(DEFAULT_SOLVER, cnf, settings, options or {}, phases=values)


def solve_cube(
    cnf: Cnf, cube: Sequence[int], settings: Settings, options: Mapping[str, int]
) -> SatAnswer:
    """Decide the case in which these literals hold. INFEASIBLE then speaks of that case alone."""
    import pysolvers
    from pysat.solvers import Solver

    name = SAT_SOLVERS.resolve(settings.solver or DEFAULT_SOLVER, "SAT")
    if name not in _TRACING_SOLVERS or not _has_temporary_folder():
        units = np.array([(literal, 0) for literal in cube], np.int32).ravel()
        return solve_cnf(cnf & Cnf(0, units), replace(settings, proof=False), options)
    with Solver(name=name) as solver:
        inner = solver.solver
        solver.configure({"seed": settings.seed % _LARGEST_OPTION, **options, **_TRACING_OPTIONS})
        # PySAT's `with_proof` would begin the trace before its format could be chosen.
        inner.prfile = tempfile.TemporaryFile()  # noqa: SIM115 (the solver closes it)
        inner.prfp = getattr(pysolvers, f"{name}_tracepr")(inner.cadical, inner.prfile)
        _add_clauses(name, inner, cnf)
        satisfiable = _search(solver, settings.effort, cube)
        if satisfiable:
            return _model_of(solver)
        outcome = Outcome.UNKNOWN if satisfiable is None else Outcome.INFEASIBLE
        lrat = _written(inner)
        # CaDiCaL ignores write errors.
        if lrat[-1:].strip(b"\0") or not _has_room(inner.prfile):
            return SatAnswer(outcome)
        return SatAnswer(outcome, lrat=lrat, conflicts=solver.accum_stats()["conflicts"])


def verdict_of(model: CoverModel, cnf: Cnf, answer: SatAnswer) -> Verdict:
    """Read an answer for an encoding of the model, in which column j is variable j + 1."""
    columns = answer.true_variables[answer.true_variables <= model.column_count] - 1
    size = {"variables": cnf.variables, "constraints": cnf.clause_count}
    return Verdict(answer.outcome, tuple(columns.tolist()), size=size)


def has_checkable_counter(model: CoverModel) -> bool:
    """Whether the checker knows the tree's clauses for it: it has none for weighted sums."""
    return model.features <= {REDUNDANCY, LIMITS, OVERLAPS}


def _run_pysat(
    name: str, cnf: Cnf, settings: Settings, options: Mapping[str, int], phases: Flags | None = None
) -> SatAnswer:
    from pysat.solvers import Solver

    with_proof = settings.proof and name in PROVING_SOLVERS and _has_temporary_folder()
    with Solver(name=name, **({"with_proof": True} if with_proof else {})) as solver:
        inner = solver.solver
        if name in PROVING_SOLVERS:
            solver.configure({"seed": settings.seed % _LARGEST_OPTION, **options})
        _add_clauses(name, inner, cnf)
        if phases is not None:
            variables = np.arange(1, cnf.variables + 1)
            solver.set_phases(np.where(phases, variables, -variables).tolist())
        satisfiable = _search(solver, settings.effort)
        if satisfiable is None:
            return SatAnswer(Outcome.UNKNOWN)
        if satisfiable:
            return _model_of(solver)
        if not with_proof:
            return SatAnswer(Outcome.INFEASIBLE)
        drat = _written(inner)
        # CaDiCaL ignores write errors. A whole proof adds the empty clause.
        is_whole = drat.startswith(b"a\0") or drat.rfind(b"\0a\0") >= 0
        return SatAnswer(Outcome.INFEASIBLE, drat=drat if is_whole else b"")


def _add_clauses(name: str, inner: Any, cnf: Cnf) -> None:
    import pysolvers

    added = map(inner.add_clause, cnf.clauses())
    if name in PROVING_SOLVERS:
        # Straight to the extension: PySAT's wrappers cost more than adding the clause.
        added = map(getattr(pysolvers, f"{name}_add_cl"), repeat(inner.cadical), cnf.clauses())
    deque(added, maxlen=0)


def _model_of(solver: Any) -> SatAnswer:
    literals = np.array(solver.get_model() or (), np.int64)
    return SatAnswer(Outcome.FEASIBLE, literals[literals > 0])


def _written(inner: Any) -> bytes:
    """get_proof() would turn every step into text, in Python."""
    import pysolvers

    pysolvers.flushpr(inner.prfp)
    inner.prfile.seek(0)
    return bytes(inner.prfile.read())


def _has_room(file: IO[bytes]) -> bool:
    try:
        return os.write(file.fileno(), bytes(_PROBE_BYTES)) == _PROBE_BYTES
    except OSError:
        return False


def _has_temporary_folder() -> bool:
    try:
        tempfile.TemporaryFile().close()
    except OSError:
        return False
    return True


def _search(solver: Any, effort: int | None, assumed: Sequence[int] = ()) -> Any:
    """True, False, or None if the effort ran out."""
    if effort is not None:
        with suppress(NotImplementedError):
            # To PySAT an effort of 0 means no bound at all.
            solver.conf_budget(min(max(effort, 1), _LARGEST_OPTION))
            return solver.solve_limited(list(assumed))
    return solver.solve(list(assumed))
