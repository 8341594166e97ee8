"""The steps from an input and a certificate to a verdict."""

import math
import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pcmodel.certify.checker.bounds import check_cover, check_lower_bound, check_reach
from pcmodel.certify.checker.capacities import radius_of_assignment
from pcmodel.certify.checker.container import Certificate, open_certificate
from pcmodel.certify.checker.progress import UNWATCHED, Meter
from pcmodel.certify.checker.reading import replayed
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.served import radius_of_centers
from pcmodel.certify.checker.stepwise import summed_stepwise
from pcmodel.certify.checker.verdict import (
    Verification,
    cover_established,
    established,
    options_in_force,
    reach_established,
    refused,
)
from pcmodel.errors import InputError, InputWarning, warn
from pcmodel.problem.constraints import ConstraintKeywords, Constraints
from pcmodel.problem.distances.base import TOLERANCE, above, below
from pcmodel.problem.features import (
    ANY_LIMITS,
    SIDE_CONSTRAINTS,
    STANDARDS,
    WITH_CAPACITIES,
    Support,
    UnsupportedFeature,
)
from pcmodel.problem.instance import Instance
from pcmodel.readers import STORED_OPTIONS, read
from pcmodel.runtime.files import PathLike

_CORRECTED = "; an earlier pcmodel wrote the certificate, and its reading may have been corrected"
# These are what the checks of a solution heed. Each rule for lower bounds declares its own.
_RADIUS = Support("the check of a radius", SIDE_CONSTRAINTS, WITH_CAPACITIES)
_REACH = Support("reach", SIDE_CONSTRAINTS)
_STANDARDS_ALONE = Support("cover without a radius", {*ANY_LIMITS, STANDARDS})


def verify(
    instance: Instance | PathLike,
    certificate: PathLike,
    *,
    meter: Meter = UNWATCHED,
    afterwards: Callable[[Instance, Certificate, Verification], None] | None = None,
    p: int | None = None,
    export: PathLike | None = None,
    workers: int | None = None,
    **read_options: Any,
) -> Verification:
    """As `pcmodel.verify`, but `export` gets only CNF and DRAT.

    `afterwards` gets a verified claim, while its file is open, and the costs that it holds for.
    """
    expects = any(name in read_options for name in ConstraintKeywords.__annotations__)
    expected = Constraints.taken_from(read_options)
    if isinstance(instance, Instance) and read_options:
        raise InputError(f"{', '.join(read_options)} applies to a file, not to an Instance")
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    try:
        with open_certificate(certificate) as claim:
            require(p in (None, claim.p), "p", f"the certificate is for p = {claim.p}, not {p}")
            require(
                not expects or expected == claim.constraints,
                "constraints",
                f"the certificate's side constraints are {claim.constraints.to_dict() or 'none'}",
            )
            if isinstance(instance, Instance):
                instance = _fitted(instance, claim)
            else:
                instance = _from_file(instance, claim, read_options)
            in_force = options_in_force(instance, read_options)

            def check(instance: Instance) -> Verification:
                _check_centers(instance, claim)
                if claim.reach is not None:
                    proof = check_reach(instance, claim, claim.reach, workers, meter)
                    return reach_established(instance, in_force, claim, claim.reach, proof)
                if claim.cover is not None:
                    if claim.centers and claim.cover.has_radius:
                        within = _achieved(instance, claim) < above(claim.radius)
                        require(within, "radius", "the centers do not keep the radius")
                    proof = check_cover(instance, claim, claim.cover, workers, meter)
                    return cover_established(instance, in_force, claim, claim.cover, proof)
                radius = _check_radius(instance, claim)
                proved, proof = check_lower_bound(instance, claim, export, workers, meter)
                return established(instance, in_force, claim, radius, proved, proof)

            verdict, checked = _by_either_sums(check, instance, claim)
            if verdict and afterwards is not None:
                afterwards(checked, claim, verdict)
            return verdict
    except Refusal as refusal:
        return refused(refusal)
    except UnsupportedFeature as error:
        return refused(Refusal("constraints", str(error)))


def _by_either_sums(
    check: Callable[[Instance], Verification], instance: Instance, claim: Certificate
) -> tuple[Verification, Instance]:
    """A claim about a graph that falls short is checked once more, in full, with stepwise sums."""
    try:
        verdict = check(instance)
    except Refusal as refusal:
        verdict = refused(refusal)
    claims_optimal = below(claim.radius) <= claim.lower_bound < math.inf
    falls_short = not verdict or (claims_optimal and not verdict.optimal)
    stepwise = summed_stepwise(instance) if falls_short and not instance.features else None
    if stepwise is not None:
        with suppress(Refusal):
            return check(stepwise), stepwise
    return verdict, instance


def _from_file(path: PathLike, claim: Certificate, given: Mapping[str, Any]) -> Instance:
    """The ordinary reading comes first, so that a stored one cannot silence its warnings."""
    _check_options(claim.read_options)
    instance = None
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            try:
                instance = _read(path, claim.read_options, given)
                instance = _fitted(instance, claim)
            except Exception as failure:  # Even a fault in a guess must not spoil a certificate.
                try:
                    instance = _fitted(replayed(path, claim, given, instance or failure), claim)
                except (InputError, Refusal):
                    if (
                        isinstance(failure, InputError)
                        and not claim.reading
                        and os.path.exists(path)
                    ):
                        raise InputError(f"{failure}{_CORRECTED}") from None
                    raise failure from None
        return instance
    finally:
        warn(instance.warnings if instance else ())


def _check_options(stored: Mapping[str, Any]) -> None:
    for name, value in stored.items():
        kind = STORED_OPTIONS.get(name)
        fits = type(value) is kind or (kind is float and type(value) is int and abs(value) < 2**63)
        fits = fits and (kind is not list or all(type(item) is str for item in value))
        require(fits, "certificate", f"the stored option {name[:40]!r} is unknown or malformed")


def _read(path: PathLike, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Instance:
    try:
        return read(path, **{**stored, **given})
    except InputError as error:
        if stored.keys() <= given.keys():
            raise
        try:
            read(path, **given)
        except InputError:
            raise error from None
        raise Refusal("instance", f"the certificate's options do not fit: {error}") from None


def _fitted(instance: Instance, claim: Certificate) -> Instance:
    instance = _constrained(instance, claim)
    _check_instance(instance, claim)
    return instance


def _constrained(instance: Instance, claim: Certificate) -> Instance:
    try:
        instance = instance.under(claim.constraints)
        (_RADIUS if claim.reach is None else _REACH).require(instance.features)
        if claim.cover is not None:
            if not claim.cover.has_radius:
                _STANDARDS_ALONE.require(instance.features)
                # Any standard rules out the empty plan, which would cost less than every claim.
                require(STANDARDS in instance.features, "constraints", "cover needs a standard")
            return instance.spending()
    except InputError as error:
        raise Refusal("constraints", str(error)) from None
    if claim.reach is None:
        return instance
    require(not claim.constraints.leaves_out, "constraints", "reach takes no share or outliers")
    return instance.leaving_out()


def _check_instance(instance: Instance, claim: Certificate) -> None:
    """Only to choose a reading and give a clear message: no later step relies on it."""
    # The digest covers how distance is measured, and the words for that may change with a release.
    if instance.digest == claim.digest:
        return
    corrected = "" if claim.reading else _CORRECTED
    require(
        instance.convention == claim.convention,
        "instance",
        f"the certificate measures by '{claim.convention[:100]}', "
        f"and the input by '{instance.convention}'{corrected}",
    )
    raise Refusal(
        "instance",
        "the certificate is for other data, or other open or closed sites "
        "(if it was made with --sites, --weights, --clients, --nodes or --scenario, give them again)"
        + corrected,
    )


def _check_centers(instance: Instance, claim: Certificate) -> None:
    """A center that was listed twice would count twice toward a redundancy or a limit's least."""
    centers, ids = claim.centers, instance.site_ids
    require(all(0 <= at < len(ids) for at in centers), "centers", "a center is not a site")
    named = [ids[at] for at in centers] == claim.center_ids
    require(named, "centers", "the centers' ids are not those of the sites at their positions")
    chosen = set(centers)
    require(len(chosen) == len(centers), "centers", "a center is listed twice")
    require(len(chosen) <= claim.p, "centers", f"{len(chosen)} centers exceed p = {claim.p}")
    require(chosen.isdisjoint(instance.closed_sites), "centers", "a center is a closed site")
    # Only for reach can no center at all be a solution.
    unsolved = not chosen and (claim.reach is None or claim.reach.left_out is None)
    complete = unsolved or chosen.issuperset(instance.open_sites)
    require(complete, "centers", "a site that must be open is not a center")
    within = unsolved or instance.requirements.limit_table.admits(centers)
    require(within, "centers", "the centers break a limit on sites")
    for standard in () if unsolved else instance.requirements.standards:
        met = standard.is_met_by(np.array(centers, np.int64))
        require(met, "centers", f"the centers miss the standard {standard.name[:100]!r}")


def _achieved(instance: Instance, claim: Certificate) -> float:
    if (capacities := instance.requirements.capacities) is None:
        return radius_of_centers(instance, claim.centers)
    return radius_of_assignment(instance, capacities, claim)


def _check_radius(instance: Instance, claim: Certificate) -> float:
    """The verdict rests on the radius that is recomputed here, and never on the claimed one."""
    radius = _achieved(instance, claim)
    require(
        math.isclose(radius, claim.radius, rel_tol=TOLERANCE),
        "radius",
        f"the centers achieve {radius:.12g}, not the claimed {claim.radius:.12g}",
    )
    return radius
