"""The keywords that all questions take. `help` on a question shows the text of `Keywords`."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

from pcmodel.engines.backends import BACKENDS, check_choice
from pcmodel.errors import InputError, require_whole, unknown_name
from pcmodel.problem.constraints import ConstraintKeywords
from pcmodel.runtime.files import PathLike

MOST_DEFAULT_WORKERS = 8
MOST_WORKERS = 1024


@dataclass(frozen=True)
class Progress:
    """A glimpse of a running search. `radius` is infinite until there are centers."""

    p: int
    lower_bound: float
    radius: float
    seconds: float
    activities: tuple[str, ...]
    """What this process and then each busy worker is doing."""
    history: tuple[tuple[float, float, float], ...] = ()
    """The seconds, the lower bound and the radius, at each change so far."""
    measure: str = "radius"
    """What both bounds are on. For `reach` it is "left out", a weight."""
    proof_share: float | None = None
    """An estimate, from 0 to 1, once a long proof has gone far enough for one. It can fall."""
    seconds_left: float | None = None
    """For that proof, at its pace so far."""


class Keywords(ConstraintKeywords, total=False):
    """Search options:

    time_limit: Seconds for the whole call. It then returns the best centers and both bounds, as it
        does after Ctrl-C.
    gap: Stop once the answer is proved within this fraction of the optimum, such as 0.01.
    workers: The cores to use. Default: the usable ones, at most 8.
    seed: With one worker, a seed always gives the same centers. Default: 0.
    certificate: A file to write a proof to, which `verify` checks.
    checkpoint: A file that saves the bounds as they improve, and that a later call resumes from.
    progress: Called about ten times a second with a `Progress`: the bounds, and what is running.
    cluster: The address of a Dask scheduler, or a `distributed.Client`, to run the solvers on.
    backend: "auto" (the default), "sat-tree", "sat-seq", "sat-par", "cpsat", "mip" or "branch".
    solver: For SAT a PySAT name, "sparrow" or "cmd:COMMAND"; for MIP "scip", "highs" or "cbc".
    pure: Use no local search and no LP bound, so that the back end decides every radius.
    reduce: The reduction rules: "general" (the default), "alber" or "none".
    start_radius: Follow the paper's protocol: descend from this radius, eight radii at a time.
    radius_time_limit: Seconds for each radius, with `pure` or `start_radius`.
    """

    backend: str
    solver: str | None
    pure: bool
    reduce: str
    workers: int | None
    time_limit: float | None
    gap: float | None
    seed: int
    certificate: PathLike | None
    checkpoint: PathLike | None
    cluster: Any
    start_radius: float | None
    radius_time_limit: float | None
    progress: Callable[[Progress], None] | None


@dataclass(frozen=True, kw_only=True)
class Options:
    """The search options among `Keywords`, checked and with their defaults."""

    backend: str = "auto"
    solver: str | None = None
    pure: bool = False
    reduce: str = "general"
    workers: int | None = None
    time_limit: float | None = None
    gap: float | None = None
    seed: int = 0
    certificate: PathLike | None = None
    checkpoint: PathLike | None = None
    cluster: Any = None
    start_radius: float | None = None
    radius_time_limit: float | None = None
    progress: Callable[[Progress], None] | None = None

    def __post_init__(self) -> None:
        if self.backend not in ("auto", *BACKENDS):
            raise unknown_name("back end", self.backend, ("auto", *BACKENDS))
        check_choice("sat-tree" if self.backend == "auto" else self.backend, self.solver)
        require_whole("the seed", self.seed, 0, 2**63 - 1)
        if self.workers is not None:
            require_whole("workers", self.workers, 1, MOST_WORKERS)
        for name in ("time_limit", "gap", "start_radius", "radius_time_limit"):
            if getattr(self, name) is not None:
                require_non_negative(f"the {name.replace('_', ' ')}", getattr(self, name))
        if self.gap is not None and self.gap >= 1:
            raise InputError(
                f"the gap must be under 1 (100%), not {self.gap:g}; one percent is 0.01"
            )

    def without(self, *names: str) -> Self:
        """Refuse the named options, for a question that they do not apply to."""
        for name in names:
            if getattr(self, name) is not None:
                option = name.replace("_", " ")
                raise InputError(f"a {option} applies only to the search for the least radius")
        return self

    @property
    def back_end_alone(self) -> bool:
        return self.pure or self.start_radius is not None

    @property
    def worker_count(self) -> int:
        if self.workers is not None:
            return int(self.workers)
        if self.start_radius is not None:
            return MOST_DEFAULT_WORKERS  # The paper's protocol: eight radii at a time.
        return default_workers()


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_DEFAULT_WORKERS)


def require_non_negative(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or math.isnan(value) or value < 0:
        raise InputError(f"{name} must be a number of at least 0, not {value!r}")
    return float(value)
