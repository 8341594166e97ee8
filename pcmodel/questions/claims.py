"""Testing somebody else's "this is optimal", which comes without a certificate."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import Any, Unpack

from pcmodel.errors import InputError
from pcmodel.problem.distances import above, below
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.problem.instance import Instance
from pcmodel.problem.site_limits import budget_implies
from pcmodel.questions.posing import MOST_P, checked_p, posed, takes_common_keywords
from pcmodel.questions.radius import solve
from pcmodel.questions.result import Result, Status
from pcmodel.readers.ids import suggestion
from pcmodel.runtime.text import number
from pcmodel.search.options import Keywords


@dataclass(frozen=True)
class ClaimCheck:
    verdict: str
    """confirmed, beaten, not attainable or undecided."""
    statement: str
    result: Result
    """Our own solve, with the better centers if the claim is beaten."""

    def to_dict(self) -> dict[str, Any]:
        head = {"verified": self.verdict == "confirmed", "verdict": self.verdict}
        return {**head, "statement": self.statement, **self.result.to_dict()}


@takes_common_keywords
def check_claim(
    instance: Instance,
    p: int | None = None,
    *,
    radius: str | float | None = None,
    centers: Sequence[str] | None = None,
    **options: Unpack[Keywords],
) -> ClaimCheck:
    """Is this radius, or are these centers, optimal? Gives `verdict`, `statement` and `result`.

    instance: As for `solve`.
    p: The number of sites in the claim. Default: the file's own, or else as many as a budget pays
        for, or else the number of `centers`.
    radius: The claimed optimum, as precise as it is typed: "2.35" stands for 2.345 to 2.355.
    centers: The ids of the sites that are claimed to be optimal.
    options: Those of `solve`, for the search that tests the claim.
    """
    if radius is None and centers is None:
        raise InputError("a claim needs a radius or centers")
    checked_p(instance, MOST_P)
    instance = posed(instance, options)[0]
    if centers is not None and (p, instance.p, instance.constraints.budget) == (None,) * 3:
        p = len(centers)
    p = checked_p(instance, p)
    low, high = (0.0, math.inf) if radius is None else _as_typed(str(radius))
    claim, flaw = f"radius {radius}", None
    if centers is not None:
        Support("a claim of --centers", SIDE_CONSTRAINTS).require(instance.features)
        achieved = instance.radius(_positions(instance, centers, p))
        claim = f"these centers' radius {number(achieved)}"
        if math.isinf(achieved):
            flaw = "these centers leave a client unreachable"
            if instance.features:
                flaw = "these centers do not meet the side constraints at any radius"
        elif achieved > high:
            flaw = f"these centers achieve {number(achieved)}, not {radius}"
        elif achieved >= low:
            low, high = below(achieved), above(achieved)
        else:
            claim = f"radius {radius}"
    result = solve(instance, p, **options)
    verdict, reason = (
        ("not attainable", flaw) if flaw else _judge(instance, result, claim, low, high)
    )
    return ClaimCheck(verdict, f"{verdict.capitalize()}: {reason}.", result)


def _judge(
    instance: Instance, result: Result, claim: str, low: float, high: float
) -> tuple[str, str]:
    sites = f"{result.p} site{'' if result.p == 1 else 's'}"
    if budget_implies(instance, result.p):
        sites = "sites within the budget"
    optimal = result.status is Status.OPTIMAL
    if result.lower_bound is None:
        goal = (
            "meet the side constraints at any radius" if instance.in_words else "reach every client"
        )
        return "not attainable", result.reason or f"{sites} cannot {goal}"
    if result.radius is not None and result.radius < low:
        standing = ", which is optimal" if optimal else ""
        return "beaten", f"{sites} achieve {number(result.radius)}{standing}, less than {claim}"
    if result.lower_bound > high:
        return "not attainable", f"no {sites} achieve less than {number(result.lower_bound)}"
    if optimal:
        return "confirmed", f"{claim} is optimal for {sites} (proved by {result.proved_by})"
    best = math.inf if result.radius is None else result.radius
    return "undecided", f"the optimum lies between {number(result.lower_bound)} and {number(best)}"


def _as_typed(text: str) -> tuple[float, float]:
    """The least and the greatest value that round to this figure."""
    try:
        value = Decimal(text)
    except InvalidOperation:
        value = Decimal("nan")
    if not value.is_finite() or value < 0 or abs(value.adjusted()) > 300:
        raise InputError(f"the radius must be a number of at least 0, not {text!r}")
    half = Decimal(5).scaleb(int(value.as_tuple().exponent) - 1)
    return below(float(value - half)), above(float(value + half))


def _positions(instance: Instance, centers: Sequence[str], p: int) -> list[int]:
    position = {name: at for at, name in enumerate(instance.site_ids)}
    chosen = set()
    for name in map(str, centers):
        if name not in position:
            raise InputError(f"no site is called {name!r}{suggestion(name, instance.site_ids)}")
        if position[name] in instance.closed_sites:
            raise InputError(f"the center {name!r} is a closed site")
        chosen.add(position[name])
    chosen |= set(instance.open_sites)
    if not 1 <= len(chosen) <= p:
        raise InputError(f"the claim opens {len(chosen)} sites, and p is {p}")
    return sorted(chosen)
