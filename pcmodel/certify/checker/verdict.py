"""What a certificate establishes, and for which problem, as values and in words."""

import math
import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from pcmodel.certify.checker.container import Certificate, CoverClaim, ReachClaim
from pcmodel.certify.checker.reading import is_replayed
from pcmodel.certify.checker.refusal import Refusal
from pcmodel.errors import code_of
from pcmodel.problem.constraints import in_full
from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.problem.site_limits import budget_implies
from pcmodel.readers.options import PATH_OPTIONS, is_path
from pcmodel.runtime.pickles import restore
from pcmodel.runtime.text import number, printable, some


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What a certificate establishes. It is true if `verified`; if not, it holds no claim."""

    verified: bool
    question: str | None = None
    """What `optimal` is about: "radius", or at a given radius "reach" or "cover"."""
    radius: float | None = None
    """Recomputed from the input and the centers. None without a solution."""
    lower_bound: float | None = None
    """No p sites achieve less. None, if verified, means that no radius is enough."""
    optimal: bool = False
    p: int | None = None
    centers: tuple[str, ...] = ()
    convention: str | None = None
    open_sites: tuple[str, ...] = ()
    closed_sites: tuple[str, ...] = ()
    read_options: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The keywords of `pcmodel.read` that the input was read with, stored or given."""
    reading: Mapping[str, Mapping[str, str]] = field(default_factory=dict, hash=False)
    """As in `Instance`. The warning `stored-reading` says that it is the certificate's choice."""
    constraints: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The side constraints that the claim is under, as keywords."""
    site_capacities: Mapping[str, float | None] = field(default_factory=dict, hash=False)
    """Those in force, whether from `constraints` or from the input. None is unlimited."""
    covered: float | None = None
    covered_bound: float | None = None
    """As in `Result`, for a claim of `reach`. Then `radius` is the one that was asked."""
    site_cost: float | None = None
    site_cost_bound: float | None = None
    """As in `Result`, for a claim of `cover`. Sites without costs count 1 each."""
    has_radius: bool = True
    """False for a claim of `cover` in which only the standards say who must be served."""
    site_costs: Mapping[str, float] = field(default_factory=dict, hash=False)
    existing_sites: tuple[str, ...] = ()
    """Both are given only if the question depends on them."""
    warnings: tuple[str, ...] = ()
    """What looks wrong in the input."""
    proof: str | None = None
    """The kind of refutation that was checked. None if none was needed."""
    failed_step: str | None = None
    statement: str
    """The verdict in plain words, with the problem that it is about. It may have several lines."""
    notes: tuple[str, ...] = ()
    """What `export` wrote, and why it left anything out."""

    __setstate__ = restore

    def __bool__(self) -> bool:
        return self.verified

    def to_dict(self) -> dict[str, Any]:
        """The verdict as JSON values, as `--json` prints it."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        return values | {"warning_codes": tuple(map(code_of, self.warnings))}


def refused(refusal: Refusal) -> Verification:
    statement = f"Not verified. Step '{refusal.step}' failed: {printable(str(refusal))}."
    return Verification(verified=False, failed_step=refusal.step, statement=statement)


def established(
    instance: Instance,
    read_options: Mapping[str, Any],
    claim: Certificate,
    radius: float,
    proved: float,
    proof: str | None,
) -> Verification:
    # Against `proved` and not the claimed bound, so that two tolerances never add up.
    optimal = radius < math.inf and proved >= below(radius)
    lower_bound = radius if optimal else claim.lower_bound
    finding = _finding(
        _choice(instance, claim), radius, lower_bound, optimal, bool(instance.in_words)
    )
    if claim.unproved is not None and not optimal:
        bound, engine = claim.unproved
        what = "no radius is enough" if bound == math.inf else f"no radius is under {number(bound)}"
        finding += (
            f" Its author says that {engine[:40]!r} found that {what}. "
            "That has no checkable proof, and is not verified."
        )
    return replace(
        _verified(instance, read_options, claim, finding, proof),
        radius=radius if radius < math.inf else None,
        lower_bound=lower_bound if lower_bound < math.inf else None,
        optimal=optimal,
    )


def reach_established(
    instance: Instance,
    read_options: Mapping[str, Any],
    claim: Certificate,
    reach: ReachClaim,
    proof: str | None,
) -> Verification:
    weights, unit = instance.whole_weights
    total, optimal = int(weights.sum()), reach.left_out == reach.least_left_out
    covered = None if reach.left_out is None else float((total - reach.left_out) * unit)
    bound = None if reach.least_left_out > total else float((total - reach.least_left_out) * unit)
    within = f"of {float(total * unit):.12g} within {claim.radius:.12g}"
    choice = _choice(instance, claim)
    if bound is None:
        finding = f"there is no solution: {choice} meets the constraints."
    elif covered is None:
        finding = f"{choice} serves more than {bound:.12g} {within}. No solution is given."
    elif optimal:
        finding = (
            f"serving {covered:.12g} {within} is optimal. The centers do, and {choice} serves more."
        )
    else:
        more = f"{choice} serves more than {bound:.12g}"
        finding = (
            f"the centers serve {covered:.12g} {within}, and {more}. Optimality is not proved."
        )
    return replace(
        _verified(instance, read_options, claim, finding, proof),
        radius=claim.radius if claim.radius < math.inf else None,
        lower_bound=None if bound is None else 0.0,
        covered=covered,
        covered_bound=bound,
        optimal=optimal,
    )


def cover_established(
    instance: Instance,
    read_options: Mapping[str, Any],
    claim: Certificate,
    cover: CoverClaim,
    proof: str | None,
) -> Verification:
    costs, unit = instance.whole_site_costs
    cost = None if cover.cost is None else float(cover.cost * unit)
    bound = None if cover.least_cost > int(costs.sum()) else float(cover.least_cost * unit)
    aim = "meets the constraints below"
    if cover.has_radius:
        kept = f"keeps the radius {claim.radius:.12g}"
        kept = kept if claim.radius < math.inf else "reaches the clients at some distance"
        aim = f"{kept} and {aim}" if instance.in_words else kept
    choice = "no choice of sites"
    measure = "site count" if instance.site_costs is None else "site cost"
    if bound is None:
        finding = f"there is no solution: {choice} {aim}."
    else:
        finding = f"{choice} that {aim} has a {measure} under {in_full(bound)}."
        if cost is None:
            finding += " No solution is given."
        elif cover.cost == cover.least_cost:
            finding = (
                f"the {measure} {in_full(cost)} is optimal. The centers have it, and {finding}"
            )
        else:
            finding = f"the centers have the {measure} {in_full(cost)}, and {finding}"
            finding += " Optimality is not proved."
    return replace(
        _verified(instance, read_options, claim, finding, proof),
        radius=claim.radius if cover.has_radius and claim.radius < math.inf else None,
        has_radius=cover.has_radius,
        lower_bound=None if bound is None else 0.0,
        site_cost=cost,
        site_cost_bound=bound,
        optimal=cover.cost == cover.least_cost,
    )


def _verified(
    instance: Instance,
    read_options: Mapping[str, Any],
    claim: Certificate,
    finding: str,
    proof: str | None,
) -> Verification:
    clients, sites = instance.distances.shape
    own_p = "" if instance.p in (None, claim.p) else f" (the file's own p is {instance.p})"
    p = f"p = {claim.p}{own_p}" if _rests_on_p(instance, claim) else "any number of them open"
    lines = [
        f"Verified: {finding}",
        f"Problem: {instance.name}, {clients:,} clients, {sites:,} sites, {p}",
        *conditions(instance, read_options, "the certificate"),
        *_reading_lines(instance),
    ]
    if claim.centers:
        lines.append(f"Centers: {_listed(claim.center_ids, 20)}")
    return Verification(
        verified=True,
        question="reach" if claim.reach else "cover" if claim.cover else "radius",
        p=claim.p,
        centers=tuple(claim.center_ids),
        convention=instance.convention,
        **condition_values(instance, read_options),
        reading=instance.reading,
        constraints=claim.constraints.to_dict(),
        warnings=instance.warnings,
        proof=proof,
        statement="\n".join(map(printable, lines)),
    )


def _reading_lines(instance: Instance) -> Iterator[str]:
    if is_replayed(instance):
        yield "Read as the certificate needs, which is not how pcmodel reads the input by itself"
    for role, options in instance.reading.items():
        flags = " ".join(_as_typed(*item) for item in options.items())
        yield f"Reading of the {role}: {flags}"


def options_in_force(instance: Instance, given: Mapping[str, Any]) -> dict[str, Any]:
    """The instance's own options, and the files among those `given`, which it does not keep."""
    files = {name: os.fspath(given[name]) for name in PATH_OPTIONS if is_path(given.get(name))}
    named = given.get("scenario") or {}
    scenarios = {name: os.fspath(file) for name, file in named.items() if is_path(file)}
    return {**instance.read_options, **files, **({"scenario": scenarios} if scenarios else {})}


def condition_values(instance: Instance, read_options: Mapping[str, Any]) -> dict[str, Any]:
    """For the JSON beside `conditions`, which may abbreviate."""
    return {
        "open_sites": _ids(instance, instance.open_sites),
        "closed_sites": _ids(instance, instance.closed_sites),
        "site_capacities": _capacities(instance),
        "site_costs": _site_costs(instance),
        "existing_sites": _today(instance),
        "read_options": dict(read_options),
    }


def conditions(
    instance: Instance, read_options: Mapping[str, Any], author: str = "the options"
) -> list[str]:
    """Lines that name all that changes the problem, beside the file and p.

    `author` is whoever stated the constraints.
    """
    lines = [
        f"Distance: {instance.convention}",
        f"Must be open: {_listed(_ids(instance, instance.open_sites)) or 'no site'}",
        f"Must be closed: {_listed(_ids(instance, instance.closed_sites)) or 'no site'}",
    ]
    if instance.in_words:
        lines.append(f"Constraints: {instance.in_words}")
    if instance.limits:
        lines.append(f"Limits on sites that the instance itself holds: {len(instance.limits):,}")
    if instance.weighted and (instance.requirements.standards or instance.constraints.apart):
        lines.append("Standards and spacing go by the distance alone, not times a weight")
    if (capacities := instance.requirements.capacities) is not None:
        lines.append(_capacity_line(instance, capacities.given.tolist(), author))
    if costs := _site_costs(instance):
        each = [f"{in_full(cost)} at {name}" for name, cost in costs.items()]
        lines.append(f"Site costs: {_listed(each)}")
    if today := _today(instance):
        lines.append(f"Today's sites: {_listed(today)}")
    flags = [_as_typed(*item) for item in read_options.items() if item[0] not in ("open", "closed")]
    return [*lines, f"Read with: {' '.join(flags)}"] if flags else lines


def _capacity_line(instance: Instance, capacities: list[float], author: str) -> str:
    """Say who set the capacities: the input may have a column that only seems to give them."""
    unit = "clients" if instance.weights is None else "weight"
    stated = instance.constraints.capacity is not None
    source = f"set by {author} and not by the input" if stated else "from the input"
    least, most = in_full(min(capacities)), in_full(max(capacities))
    if least == most:
        return f"Capacities in {unit}, {source}: {least} at every site"
    pairs = zip(instance.site_ids, capacities, strict=True)
    each = _listed([f"{in_full(capacity)} at {name}" for name, capacity in pairs])
    return f"Capacities in {unit}, {source}, from {least} to {most}: {each}"


def _capacities(instance: Instance) -> dict[str, float | None]:
    if (capacities := instance.requirements.capacities) is None:
        return {}
    pairs = zip(instance.site_ids, capacities.given.tolist(), strict=True)
    return {name: capacity if capacity < math.inf else None for name, capacity in pairs}


def _site_costs(instance: Instance) -> dict[str, float]:
    costs = instance.site_costs
    if costs is None or (not instance.cover_limits and instance.constraints.budget is None):
        return {}
    return {instance.site_ids[at]: float(costs[at]) for at in instance.usable_sites.tolist()}


def _today(instance: Instance) -> tuple[str, ...]:
    in_force = instance.constraints.close_at_most is not None
    return _ids(instance, instance.existing_sites) if in_force else ()


def _listed(items: Sequence[str], most: int = 10) -> str:
    shown = some(items, most)
    return shown if len(items) <= most else f"{shown} (--json lists all)"


def _ids(instance: Instance, sites: tuple[int, ...]) -> tuple[str, ...]:
    return tuple(instance.site_ids[at] for at in sites)


def _as_typed(name: str, value: Any) -> str:
    """Quoted, so that a column's name cannot pass for another option."""
    flag = "--" + name.replace("_", "-")
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, list):
        return " ".join(_as_typed(name, item) for item in value)
    return flag if value is True else f"{flag} {shlex.quote(str(value))}"


def _rests_on_p(instance: Instance, claim: Certificate) -> bool:
    """If not, the claim holds for any number of sites."""
    takes_all = claim.cover is not None and claim.p >= len(instance.usable_sites)
    return not (takes_all or budget_implies(instance, claim.p))


def _choice(instance: Instance, claim: Certificate) -> str:
    if _rests_on_p(instance, claim):
        return f"no choice of {claim.p} site{'' if claim.p == 1 else 's'}"
    return "no choice of sites" + ("" if claim.cover else " within the budget")


def _finding(
    choice: str, radius: float, lower_bound: float, optimal: bool, constrained: bool
) -> str:
    under = " with the constraints below" if constrained else ""
    if optimal:
        head = f"radius {number(radius)} is optimal{under}"
        return f"{head}. The centers achieve it, and {choice} beats it."
    if lower_bound == math.inf:
        goal = "meets the constraints below" if constrained else "reaches every client"
        return f"there is no solution: {choice} {goal}."
    bound = f"{choice} has a radius under {number(lower_bound)}{under}"
    if lower_bound == 0:
        bound = "no lower bound is claimed"
    if radius == math.inf:
        return f"{bound}. No solution is given."
    return f"the centers achieve radius {number(radius)}, and {bound}. Optimality is not proved."
