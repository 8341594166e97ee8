"""Holding one answer against back ends and baselines that must reach it on their own."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pcmodel
from pcmodel.engines.backends import BACKENDS, require_support
from pcmodel.errors import InputError, unknown_name
from pcmodel.model.cover import Outcome, Verdict
from pcmodel.model.reduce import Reduced, cover_problem
from pcmodel.model.trivial import ENGINE as NO_ENGINE
from pcmodel.problem.distances import below
from pcmodel.problem.features import CAPACITIES
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.report.export import threshold_for
from pcmodel.runtime.parallel import Pool, open_pool
from pcmodel_compare.baselines import BASELINES, require_suited
from pcmodel_compare.crosscheck.attempts import (
    FAILED,
    UNDECIDED,
    Attempt,
    as_attempt,
    ask_alone,
    ask_backend,
    ask_baseline,
    verdict_word,
)
from pcmodel_compare.crosscheck.findings import REFERENCE, Comparison
from pcmodel_compare.crosscheck.schedule import Call, run_calls

MOST_PAIRS = 100_000_000
# A baseline that stops by itself still reports its bounds, so it is killed a little later.
_BASELINE_GRACE = 1.0


@dataclass(frozen=True)
class Plan:
    methods: Sequence[str]
    workers: int
    method_limit: float
    deadline: float = math.inf
    """When everything must end, on the clock of `time.monotonic`."""
    rules: str = "general"
    seed: int = 0

    def __post_init__(self) -> None:
        for name in self.methods:
            if name not in BACKENDS and name not in BASELINES:
                raise unknown_name("back end", name, [*BACKENDS, *BASELINES])


def compare(instance: Instance, p: int | None, plan: Plan) -> Comparison:
    """Solve for a reference radius, then let each method speak. Ctrl-C leaves the rest open."""
    pairs = len(instance.client_ids) * len(instance.usable_sites)
    if pairs > MOST_PAIRS:
        raise InputError(
            f"compare builds whole models: {pairs:,} client-site pairs, at most {MOST_PAIRS:,}"
        )
    for method in plan.methods:
        if method not in BACKENDS:
            require_suited(method, instance)
        else:
            require_support(method, instance.features)
    seconds = min(plan.method_limit, max(plan.deadline - time.monotonic(), 0.02) / 2)
    reference = pcmodel.solve(instance, p, workers=plan.workers, time_limit=seconds, seed=plan.seed)
    thresholds = _questions(reference)
    attempts = {
        (method, question): Attempt(method, question, UNDECIDED, note="interrupted")
        for method in plan.methods
        for question in (
            thresholds if method in BACKENDS and CAPACITIES not in instance.features else ["solve"]
        )
    }
    problems: dict[str, Reduced] = {}
    interrupted = reference.interrupted
    try:
        if not interrupted:
            with open_pool(plan.workers) as pool:
                for attempt in _ask_all(pool, instance, reference.p, plan, thresholds, problems):
                    attempts[attempt.method, attempt.question] = attempt
    except KeyboardInterrupt:
        interrupted = True
    everyone = [as_attempt(REFERENCE, instance, reference), *attempts.values()]
    return Comparison(
        instance, reference.p, reference, plan.methods, problems, everyone, interrupted
    )


def _questions(reference: Result) -> dict[str, float]:
    """For each question, the threshold that all costs must stay under."""
    if reference.radius is None:
        return {"any": math.inf}
    return {"at": threshold_for(reference.radius), "below": below(reference.radius)}


def _ask_all(
    pool: Pool,
    instance: Instance,
    p: int,
    plan: Plan,
    thresholds: dict[str, float],
    problems: dict[str, Reduced],
) -> Iterator[Attempt]:
    """Yield every attempt as it ends, and fill `problems` with the models on the way."""
    backends = [
        method
        for method in plan.methods
        if method in BACKENDS and CAPACITIES not in instance.features
    ]
    builds = {
        question: Call(cover_problem, (instance, p, threshold, plan.rules), plan.method_limit)
        for question, threshold in thresholds.items()
        if backends
    }
    for question, built, _ in run_calls(pool, builds, plan.deadline):
        if isinstance(built, Exception):
            yield from (_cut_short(backend, question, built, 0.0) for backend in backends)
        else:
            problems[question] = built

    calls = {}
    for method in plan.methods:
        if method in backends:
            for question, problem in problems.items():
                arguments: tuple[Any, ...] = (problem.model, BACKENDS[method], plan.seed)
                calls[method, question] = Call(ask_backend, arguments, plan.method_limit)
        else:
            arguments = (method, instance, p, plan.method_limit)
            time_limit = plan.method_limit + _BASELINE_GRACE
            calls[method, "solve"] = Call(
                ask_alone if method in BACKENDS else ask_baseline, arguments, time_limit
            )
    for (method, question), reply, seconds in run_calls(pool, calls, plan.deadline):
        if isinstance(reply, Exception):
            yield _cut_short(method, question, reply, seconds)
        elif isinstance(reply, Attempt):
            yield reply
        else:
            yield _decided(method, question, thresholds[question], problems[question], *reply)


def _decided(
    method: str, question: str, threshold: float, problem: Reduced, verdict: Verdict, seconds: float
) -> Attempt:
    note = "too simple to need a solver" if verdict.engine == NO_ENGINE else ""
    word = verdict_word(verdict)
    attempt = Attempt(method, question, word, seconds, size=verdict.size, note=note)
    if verdict.outcome == Outcome.INFEASIBLE:
        return replace(attempt, refuted_under=threshold)
    if verdict.outcome == Outcome.FEASIBLE:
        centers = (
            problem.centers(verdict.columns) if problem.model.is_cover(verdict.columns) else ()
        )
        return replace(attempt, centers=centers, solved_under=threshold)
    return attempt


def _cut_short(method: str, question: str, error: Exception, seconds: float) -> Attempt:
    """InputError is a refusal of something too large; other errors are faults."""
    verdict = UNDECIDED if isinstance(error, TimeoutError | InputError) else FAILED
    return Attempt(method, question, verdict, seconds, note=str(error) or type(error).__name__)
