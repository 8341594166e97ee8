"""What a set of attempts shows. A solution is checked against the input, so it always wins."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pcmodel.model.reduce import Reduced
from pcmodel.problem.assignments import assigned_costs, fault_in
from pcmodel.problem.instance import Instance
from pcmodel.questions.result import Result
from pcmodel.runtime.text import number, some
from pcmodel_compare.crosscheck.attempts import FAILED, UNDECIDED, Attempt

REFERENCE = "reference"


@dataclass(frozen=True)
class Contradiction:
    wrong: Attempt
    threshold: float
    """The cover problem of the costs under this shows it."""
    message: str
    witness: Attempt | None = None
    """The attempt whose solution shows a refutation to be false."""


@dataclass(frozen=True)
class Comparison:
    instance: Instance
    p: int
    reference: Result
    methods: Sequence[str]
    problems: Mapping[str, Reduced]
    """The model that the back ends were given for each question."""
    attempts: Sequence[Attempt]
    """The reference's and every method's."""
    interrupted: bool = False

    def attempts_of(self, method: str) -> list[Attempt]:
        return [attempt for attempt in self.attempts if attempt.method == method]

    def radius_of(self, attempt: Attempt) -> float | None:
        """The true radius of an attempt's solution. None unless it is a solution."""
        if attempt.centers is None:
            return None
        centers, instance = set(attempt.centers), self.instance
        allowed = set(instance.open_sites) <= centers <= set(instance.usable_sites.tolist())
        if len(centers) > self.p or not allowed:
            return None
        if instance.requirements.capacities is not None:
            assignment = attempt.assignment
            if assignment is None or fault_in(instance, np.array(attempt.centers), assignment):
                return None
            radius = float(assigned_costs(instance, assignment).max())
        else:
            radius = instance.radius(attempt.centers)
        return radius if math.isfinite(radius) else None

    @cached_property
    def contradictions(self) -> list[Contradiction]:
        radii = [self.radius_of(attempt) for attempt in self.attempts]
        solved = [(r, at) for at, r in enumerate(radii) if r is not None]
        best, finder = min(solved, default=(math.inf, 0))
        found = []
        for attempt, radius in zip(self.attempts, radii, strict=True):
            if attempt.centers is not None and (radius is None or radius >= attempt.solved_under):
                message = f"{attempt.method} gave a solution that does not do what it claims"
                found.append(Contradiction(attempt, attempt.solved_under, message))
            elif best < attempt.refuted_under:
                witness = self.attempts[finder]
                centers = some([self.instance.site_ids[site] for site in witness.centers or ()])
                message = (
                    f"{attempt.method} rules out radius {number(best)},"
                    f" but {witness.method} reaches it with the centers {centers}"
                )
                found.append(Contradiction(attempt, attempt.refuted_under, message, witness))
        return found

    def status(self, method: str) -> str:
        verdicts = [attempt.verdict for attempt in self.attempts_of(method)]
        for incomplete in (FAILED, UNDECIDED):
            if incomplete in verdicts:
                return incomplete
        return "optimal" if verdicts == ["feasible", "infeasible"] else verdicts[0]

    def agrees(self, method: str) -> bool | None:
        """False if it is wrong or shows the reference wrong. None if it did not finish."""
        if self.is_wrong(method) or self.beats_reference(method):
            return False
        return None if self.status(method) in (FAILED, UNDECIDED) else True

    def is_wrong(self, method: str) -> bool:
        return any(found.wrong.method == method for found in self.contradictions)

    def beats_reference(self, method: str) -> bool:
        radii = (self.radius_of(attempt) for attempt in self.attempts_of(method))
        ruled_out = self.attempts_of(REFERENCE)[0].refuted_under
        return self.is_wrong(REFERENCE) and any(r is not None and r < ruled_out for r in radii)

    @property
    def agree(self) -> bool | None:
        """None if nothing is contradicted, yet no method finished."""
        if self.contradictions:
            return False
        return True if any(self.agrees(method) for method in self.methods) else None

    def to_dict(self) -> dict[str, Any]:
        return {
            "agree": self.agree,
            "p": self.p,
            "status": self.reference.status,
            "radius": self.reference.radius,
            "lower_bound": self.reference.lower_bound,
            "runs": [self._run_dict(method) for method in self.methods],
            "contradictions": [found.message for found in self.contradictions],
        }

    def _run_dict(self, method: str) -> dict[str, Any]:
        attempts = self.attempts_of(method)
        return {
            "backend": method,
            "status": self.status(method),
            "agrees": self.agrees(method),
            "seconds": sum(attempt.seconds for attempt in attempts),
            "decisions": [
                {
                    "question": attempt.question,
                    "verdict": attempt.verdict,
                    "radius": self.radius_of(attempt),
                    "variables": attempt.size.get("variables"),
                    "constraints": attempt.size.get("constraints"),
                    "seconds": attempt.seconds,
                    "note": attempt.note,
                }
                for attempt in attempts
            ],
        }
