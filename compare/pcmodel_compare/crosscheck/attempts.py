"""One method's go at one question, as it runs in a worker."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module

import numpy as np

from pcmodel.engines.backends import Backend, Settings
from pcmodel.engines.capacity.flows import divided
from pcmodel.errors import EngineError
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.trivial import settle
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.distances import above, below
from pcmodel.problem.instance import Instance
from pcmodel.questions.radius import solve
from pcmodel.questions.result import Result, Status
from pcmodel_compare.baselines import solve_baseline

UNDECIDED = "undecided"
FAILED = "failed"


@dataclass(frozen=True)
class Attempt:
    method: str
    question: str
    """`at` or `below` the reference radius, `any` radius, or a whole `solve`."""
    verdict: str
    """`optimal`, `feasible`, `infeasible`, `undecided` or `failed`."""
    seconds: float = 0.0
    centers: tuple[int, ...] | None = None
    """The solution that it claims, not yet checked."""
    assignment: Assignment | None = field(default=None, compare=False)
    """Under capacities, that solution's assignment."""
    solved_under: float = math.inf
    """It claims that `centers` keep every cost under this."""
    refuted_under: float = 0.0
    """It claims that no solution keeps every cost under this."""
    size: Mapping[str, int] = field(default_factory=dict)
    note: str = ""


def refuted_under(status: Status, lower_bound: float | None) -> float:
    """What a whole solve claims to have ruled out."""
    return math.inf if status == Status.INFEASIBLE else below(lower_bound or 0.0)


def ask_backend(model: CoverModel, backend: Backend, seed: int) -> tuple[Verdict, float]:
    """The back end's own word, and its seconds.

    `backends.decide` would turn a false cover into an error. Here it is evidence.
    """
    engine = import_module(backend.module)
    started = time.monotonic()
    verdict = settle(model, False) or engine.decide(model, Settings(backend.default_solver, seed))
    return verdict, time.monotonic() - started


def ask_baseline(name: str, instance: Instance, p: int, time_limit: float) -> Attempt:
    started = time.monotonic()
    answer = solve_baseline(name, instance, p, time_limit)
    finished = answer.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return Attempt(
        name,
        "solve",
        answer.status.value if finished else UNDECIDED,
        time.monotonic() - started,
        centers=answer.centers or None,
        assignment=answer.assignment,
        refuted_under=refuted_under(answer.status, answer.lower_bound),
        size=answer.size,
        note="" if finished else "out of time",
    )


def ask_alone(backend: str, instance: Instance, p: int, time_limit: float) -> Attempt:
    """Under capacities a back end bisects by itself, as no reduced model is there to share."""
    result = solve(instance, p, backend=backend, pure=True, workers=1, time_limit=time_limit)
    if result.failures:
        raise EngineError(result.failures[0])
    attempt = as_attempt(backend, instance, result)
    finished = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
    return attempt if finished else replace(attempt, verdict=UNDECIDED, note="out of time")


def as_attempt(method: str, instance: Instance, result: Result) -> Attempt:
    ruled_out = refuted_under(result.status, result.lower_bound)
    attempt = Attempt(method, "solve", result.status.value, result.seconds, refuted_under=ruled_out)
    if result.radius is None:
        return attempt
    found = replace(attempt, centers=result.center_indices, solved_under=above(result.radius))
    return replace(found, assignment=_assignment_of(instance, result))


def _assignment_of(instance: Instance, result: Result) -> Assignment | None:
    """A result has its amounts as floats, so a flow finds exact ones for the same pairs."""
    if (capacities := instance.requirements.capacities) is None:
        return None
    position = {name: at for at, name in enumerate(instance.client_ids)}
    site_of = dict(zip(result.centers, result.center_indices, strict=True))
    clients, sites = np.array([(position[it[0]], site_of[it[1]]) for it in result.trips]).T
    demands = np.where(np.isin(np.arange(len(position)), clients), capacities.demands, 0)
    amounts = divided(clients, sites, demands, capacities.by_site) if capacities.split else None
    return Assignment(clients, sites, capacities.demands[clients] if amounts is None else amounts)


def verdict_word(verdict: Verdict) -> str:
    return UNDECIDED if verdict.outcome == Outcome.UNKNOWN else verdict.outcome.value
