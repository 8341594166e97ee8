"""One job of a conquest, as a worker runs it: a cube, some lemmas and an effort in conflicts."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.sat import CADICAL_OPTIONS, solve_cube
from pcmodel.engines.cubes import codes
from pcmodel.engines.cubes.trace import Trace, read_trace
from pcmodel.engines.encodings import Cnf
from pcmodel.model.cover import Outcome
from pcmodel.model.sets import Sets, taken
from pcmodel.runtime.arrays import Flags, Longs

Cube = tuple[int, ...]

# A fresh solver would spend much of a short job on trying out phases.
_OPTIONS = CADICAL_OPTIONS | {"rephase": 0, "lucky": 0}
_OTHER_SIGN = 0.05
"""A variable that lemmas name with one sign only is still worth a little as a split."""
_SUGGESTED = 8
_USES_TO_OUTLIVE = 3
"""A lemma that the solver has dropped is still handed on if it was used this often."""


class Order(NamedTuple):
    cube: Cube
    given: Sets
    ids: Longs
    seen: int
    """How many jobs had ended when it was made."""
    effort: int


class Parts(NamedTuple):
    """All are empty if the solver leaves no trace."""

    ids: bytes = b""
    """The ids of the order's lemmas, as little-endian integers of 64 bits."""
    given_uses: bytes = b""
    handed_on: bytes = b""
    uses: bytes = b""
    """One byte for each lemma that is handed on."""
    given: bytes = b""
    """The order's lemmas that `drat` rests on."""
    drat: bytes = b""
    """It adds the lemmas that are handed on and, if the cube is refuted, its denial."""


@dataclass(frozen=True, eq=False)
class CubeJob:
    cube: Cube
    outcome: Outcome
    seen: int = 0
    conflicts: int = 0
    splits: tuple[int, ...] = ()
    """If it is undecided: literals to split on, the best first, each with its harder sign."""
    has_drat: bool = False
    parts: Parts = field(default=Parts(), repr=False)
    true_variables: Longs = field(default_factory=lambda: np.zeros(0, np.int64))


def run_job(cnf: Cnf, order: Order, settings: Settings) -> CubeJob:
    """The cube is only assumed, so every lemma holds for the whole formula."""
    cube, inputs = order.cube, cnf & codes.as_cnf(order.given)
    answer = solve_cube(inputs, cube, replace(settings, effort=order.effort), _OPTIONS)
    job = CubeJob(cube, answer.outcome, order.seen, answer.conflicts)
    if answer.lrat is None:
        return replace(job, true_variables=answer.true_variables)
    trace, first = read_trace(answer.lrat, codes.from_cnf(inputs)), inputs.clause_count
    uses = trace.uses[trace.origin].clip(0, 255).astype(np.uint8)
    is_own = trace.origin == np.arange(len(uses))
    handed_on = (trace.origin >= first) & (trace.alive | (is_own & (uses >= _USES_TO_OUTLIVE)))
    # Of a lemma and its copies, the last is the shortest.
    last = np.arange(len(uses))
    last[trace.origin] = np.arange(len(uses))
    handed_on &= last[trace.origin] == np.arange(len(uses))
    parts = Parts(
        order.ids.astype("<i8").tobytes(),
        uses[cnf.clause_count : first].tobytes(),
        _drat_of(trace, handed_on, first),
        uses[handed_on].tobytes(),
    )
    refuted = answer.outcome is Outcome.INFEASIBLE
    if settings.proof:
        needed = trace.cone(handed_on | trace.refuting(cube) if refuted else handed_on)
        given = _drat_of(trace, needed[:first], cnf.clause_count)
        denial = codes.as_drat(codes.denial(cube)) if refuted else b""
        parts = parts._replace(given=given, drat=_drat_of(trace, needed, first) + denial)
    splits = () if refuted else _splits(trace, first, cube)
    return replace(job, splits=splits, has_drat=settings.proof, parts=parts)


def _drat_of(trace: Trace, chosen: Flags, start: int) -> bytes:
    return codes.as_drat(taken(trace.clauses, start + np.flatnonzero(chosen[start:])))


def _splits(trace: Trace, first: int, cube: Cube) -> tuple[int, ...]:
    """The variables that the solver has lately learnt most about, with both signs."""
    learnt = first + np.flatnonzero(trace.origin[first:] == np.arange(first, len(trace.origin)))
    lately = taken(trace.clauses, learnt[len(learnt) // 2 :])
    plus, minus = np.bincount(lately.members, minlength=lately.universe).reshape(-1, 2).T
    score = (plus + _OTHER_SIGN * minus) * (minus + _OTHER_SIGN * plus)
    score[[abs(literal) for literal in cube]] = 0
    best = np.argsort(-score, kind="stable")[:_SUGGESTED]
    return tuple(int(-at if plus[at] > minus[at] else at) for at in best if score[at] > 0)
