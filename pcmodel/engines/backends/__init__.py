"""The engines that decide a cover model.

A back end is a module with `decide(model, settings) -> Verdict`, and a line in `BACKENDS`. It is
given only models that it supports and that `trivial.settle` leaves open, and its settings name a
solver that it allows.
Importing this package loads no solver, nor numpy.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from importlib import import_module
from typing import TYPE_CHECKING

from pcmodel.engines.backends.solvers import (
    MIP_SOLVERS,
    NO_SOLVERS,
    SAT_SOLVERS,
    Solvers,
    short_name,
)
from pcmodel.errors import EngineError, unknown_name
from pcmodel.problem.features import (
    ANY_LIMITS,
    BUDGETS,
    CAPACITIES,
    REQUIRED,
    SIDE_CONSTRAINTS,
    SPLIT,
    STANDARDS,
    Support,
)

if TYPE_CHECKING:
    from pcmodel.model.cover import CoverModel, Verdict


@dataclass(frozen=True)
class Settings:
    solver: str | None = None
    """None is the back end's default."""
    seed: int = 0
    proof: bool = False
    """Ask for a refutation that the checker reads. Not every back end has one."""
    effort: int | None = None
    """The work after which the verdict is UNKNOWN, in conflicts or, for a MIP, in nodes.

    CBC, Lingeling and external solvers ignore it and run to the end.
    """
    flips: int = 2_000_000
    """How long `sparrow` searches before it hands over."""


@dataclass(frozen=True)
class Backend:
    module: str
    solvers: Solvers = NO_SOLVERS
    default_solver: str | None = None
    features: tuple[frozenset[str], ...] = ()
    """The combinations that it supports. Without any, it takes only plain models."""


_WHOLE_CLIENTS = ANY_LIMITS | {CAPACITIES, REQUIRED}
_SIDE = (SIDE_CONSTRAINTS,)
BACKENDS = {
    "sat-tree": Backend(
        f"{__name__}.sat_tree", SAT_SOLVERS, "cadical195", (*_SIDE, _WHOLE_CLIENTS)
    ),
    "sat-seq": Backend(f"{__name__}.sat_seq", SAT_SOLVERS, "cadical195", _SIDE),
    "sat-par": Backend(f"{__name__}.sat_par", SAT_SOLVERS, "cadical195", _SIDE),
    "cpsat": Backend(f"{__name__}.cpsat", features=(*_SIDE, _WHOLE_CLIENTS | {BUDGETS, STANDARDS})),
    "mip": Backend(
        f"{__name__}.mip",
        MIP_SOLVERS,
        "scip",
        (*_SIDE, _WHOLE_CLIENTS | {BUDGETS, STANDARDS, SPLIT}),
    ),
    "branch": Backend(f"{__name__}.branch", features=_SIDE),
}


class Unsuited(EngineError):
    """A back end supports the model's features, but its formula would be too large or coarse."""


def backends_for(features: Set[str]) -> list[str]:
    return [name for name, it in BACKENDS.items() if Support(name, *it.features).accepts(features)]


def require_support(backend: str, features: Set[str], solver: str | None = None) -> None:
    able = backends_for(features)
    if backend not in able:
        support = Support(f"the back end {backend}", *BACKENDS[backend].features)
        # A solver that suits this back end need not suit the one to choose.
        advice = f"choose {' or '.join(able)}{', without --solver' if solver else ''}"
        support.require(features, advice if able else "")


def check_choice(backend: str, solver: str | None) -> str | None:
    """Raise InputError unless the back end takes this solver. Returns the solver's usual name."""
    if backend not in BACKENDS:
        raise unknown_name("back end", backend, BACKENDS)
    entry = BACKENDS[backend]
    return entry.default_solver if solver is None else entry.solvers.resolve(solver, backend)


def engine_name(backend: str, solver: str | None) -> str:
    """How verdicts name this choice, such as "sat-seq (cadical195)"."""
    solver = check_choice(backend, solver)
    return backend if solver is None else f"{backend} ({short_name(solver)})"


def decide(model: "CoverModel", backend: str, settings: Settings) -> "Verdict":
    """Decide the model in this process, which may not be interruptible meanwhile."""
    from pcmodel.model.trivial import settle

    settings = replace(settings, solver=check_choice(backend, settings.solver))
    engine = engine_name(backend, settings.solver)
    require_support(backend, model.features)
    return settle(model, settings.proof) or _run(model, BACKENDS[backend].module, engine, settings)


def decide_isolated(
    model: "CoverModel", backend: str, settings: Settings, time_limit: float | None = None
) -> "Verdict":
    """Decide the model in a process of its own. Past the time limit the verdict is UNKNOWN."""
    from pcmodel.model.cover import Outcome, Verdict
    from pcmodel.model.trivial import settle
    from pcmodel.runtime.parallel import run_isolated

    settings = replace(settings, solver=check_choice(backend, settings.solver))
    engine = engine_name(backend, settings.solver)
    require_support(backend, model.features)
    try:
        return settle(model, settings.proof) or run_isolated(
            _run, model, BACKENDS[backend].module, engine, settings, timeout=time_limit
        )
    except TimeoutError:
        return Verdict(Outcome.UNKNOWN, engine=engine)


def require_cover(model: "CoverModel", verdict: "Verdict") -> None:
    """No solver is trusted with a cover."""
    if verdict.outcome == "feasible" and not model.is_cover(verdict.columns):
        cause = "returned a solution that is not a cover within the bound"
        raise EngineError(f"{verdict.engine} {cause}")


def _run(model: "CoverModel", module: str, engine: str, settings: Settings) -> "Verdict":
    verdict: Verdict = replace(import_module(module).decide(model, settings), engine=engine)
    require_cover(model, verdict)
    return verdict
