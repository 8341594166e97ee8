"""The steps from an input and a certificate to a verdict."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pcmodel.checker.capacities import Reach, radius_of_trips
from pcmodel.checker.container import (
    Certificate,
    ReachClaim,
    StoredBound,
    StoredCounter,
    open_certificate,
)
from pcmodel.checker.counter import check_counter, counter_cnf
from pcmodel.checker.cover import rebuild
from pcmodel.checker.refusal import Refusal, require
from pcmodel.checker.side.prices import check_price_tree
from pcmodel.checker.side.problem import rebuild_with
from pcmodel.checker.side.quotas import side_cnf
from pcmodel.checker.stepwise import summed_stepwise
from pcmodel.checker.verdict import (
    Verification,
    established,
    options_in_force,
    reach_established,
    refused,
)
from pcmodel.checker.weights import check_weight_tree
from pcmodel.constraints import ConstraintKeywords, Constraints
from pcmodel.distances.base import TOLERANCE, above, below
from pcmodel.errors import InputError
from pcmodel.files import PathLike
from pcmodel.instance import Instance
from pcmodel.proofs import KnapsackBound, PriceTree, Shortage, WeightTree
from pcmodel.readers import STORED_OPTIONS, read


def verify(
    instance: Instance | PathLike,
    certificate: PathLike,
    *,
    p: int | None = None,
    export: PathLike | None = None,
    workers: int | None = None,
    **read_options: Any,
) -> Verification:
    """Check a certificate against an instance, or a file read with the certificate's options.

    `read_options` are keywords of `pcmodel.read`, and win over the stored ones. With `p`, a
    certificate for another p fails, and so does one for other side constraints, if any are given
    as to `solve`. `export` is a folder for the CNF and DRAT of each cube.
    A false or damaged certificate gives a verdict; only an unreadable input raises InputError.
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
            if not isinstance(instance, Instance):
                instance = _read(instance, claim.read_options, read_options)
            instance = _constrained(instance, claim)
            _check_instance(instance, claim)
            in_force = options_in_force(instance, read_options)

            def check(instance: Instance) -> Verification:
                _check_centers(instance, claim)
                if claim.reach is not None:
                    proof = _check_reach(instance, claim, claim.reach, workers)
                    return reach_established(instance, in_force, claim, claim.reach, proof)
                radius = _check_radius(instance, claim)
                proved, proof = _check_lower_bound(instance, claim, export, workers)
                return established(instance, in_force, claim, radius, proved, proof)

            return _by_either_sums(check, instance, claim)
    except Refusal as refusal:
        return refused(refusal)


def _by_either_sums(
    check: Callable[[Instance], Verification], instance: Instance, claim: Certificate
) -> Verification:
    """A claim about a graph that falls short is checked once more, in full, with stepwise sums."""
    try:
        verdict = check(instance)
    except Refusal as refusal:
        verdict = refused(refusal)
    claims_optimal = below(claim.radius) <= claim.lower_bound < math.inf
    falls_short = not verdict or (claims_optimal and not verdict.optimal)
    if (
        falls_short
        and instance.terms is None
        and instance.room is None
        and (stepwise := summed_stepwise(instance)) is not None
    ):
        with suppress(Refusal):
            return check(stepwise)
    return verdict


def _read(path: PathLike, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Instance:
    for name, value in stored.items():
        kind = STORED_OPTIONS.get(name)
        fits = type(value) is kind or (kind is float and type(value) is int and abs(value) < 2**63)
        fits = fits and (kind is not list or all(type(item) is str for item in value))
        require(fits, "certificate", f"the stored option {name[:40]!r} is unknown or malformed")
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


def _constrained(instance: Instance, claim: Certificate) -> Instance:
    try:
        instance = instance.under(claim.constraints)
        if instance.room is not None and claim.reach is not None:
            instance.refuse_capacities("reach")
    except InputError as error:
        raise Refusal("constraints", str(error)) from None
    if claim.reach is None:
        return instance
    require(not claim.constraints.leaves_out, "constraints", "reach takes no share or outliers")
    return instance.leaving_out()


def _check_instance(instance: Instance, claim: Certificate) -> None:
    """Only for a clear message: no later step relies on it."""
    # The digest covers how distance is measured, and the words for that may change with a release.
    if instance.digest == claim.digest:
        return
    require(
        instance.convention == claim.convention,
        "instance",
        f"the certificate measures by '{claim.convention[:100]}', "
        f"and the input by '{instance.convention}'",
    )
    raise Refusal(
        "instance",
        "the certificate is for other data, or other open or closed sites "
        "(if it was made with --sites, --weights, --clients or --nodes, give them again)",
    )


def _check_centers(instance: Instance, claim: Certificate) -> None:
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
    within = unsolved or instance.terms is None or instance.terms.admits(np.array(centers, int))
    require(within, "centers", "the centers break a limit on a group")


def _check_radius(instance: Instance, claim: Certificate) -> float:
    if instance.room is None:
        radius = instance.radius(claim.centers)
    else:
        radius = radius_of_trips(instance, instance.room, claim)
    require(
        math.isclose(radius, claim.radius, rel_tol=TOLERANCE),
        "radius",
        f"the centers achieve {radius:.12g}, not the claimed {claim.radius:.12g}",
    )
    return radius


def _check_lower_bound(
    instance: Instance, claim: Certificate, export: PathLike | None, workers: int | None
) -> tuple[float, str | None]:
    """The exact value under which no radius is possible, and the kind of refutation used."""
    unproved = f"the lower bound {claim.lower_bound:.12g}"
    if claim.proof is None:
        require(claim.lower_bound == 0, "lower_bound", f"{unproved} comes with no proof")
        return 0.0, None
    proved, refute = _rebuilt(instance, claim.p, claim.proof, export, workers)
    reaches = below(claim.lower_bound) <= proved
    require(reaches, "lower_bound", f"{unproved} is above the {proved:.12g} that the proof is for")
    return proved, refute()


def _check_reach(
    instance: Instance, claim: Certificate, reach: ReachClaim, workers: int | None
) -> str | None:
    """Returns the kind of refutation used."""
    weights, limit = instance.whole_weights[0], above(claim.radius)
    if reach.left_out is not None:
        costs = instance.client_costs(claim.centers) if claim.centers else math.inf
        missed = int(weights[np.broadcast_to(costs >= limit, len(weights))].sum())
        require(missed == reach.left_out, "covered", "the centers do not serve the claimed weight")
    if reach.least_left_out == 0:
        return None
    sensible = reach.least_left_out <= int(weights.sum()) + 1
    require(sensible, "covered_bound", "the bound is on more weight than there is")
    if claim.proof is None:
        raise Refusal("covered_bound", "the bound comes with no proof")
    one_less = instance.leaving_out(reach.least_left_out - 1)
    proved, refute = _rebuilt(one_less, claim.p, claim.proof, None, workers)
    require(proved >= limit, "covered_bound", "the proof is for a smaller radius")
    return refute()


def _rebuilt(
    instance: Instance, p: int, bound: StoredBound, export: PathLike | None, workers: int | None
) -> tuple[float, Callable[[], str | None]]:
    """What the bound proves, and the check of its refutation, which returns the kind."""
    refutation, side = bound.refutation, None
    if isinstance(refutation, Shortage | KnapsackBound) or getattr(refutation, "packs", False):
        return _with_capacities(instance, p, bound, export, workers)
    # Capacities only make it harder, so a refutation without them holds with them.
    if instance.terms is None:
        cover, proved = rebuild(instance, p, bound, workers)
    else:
        side, proved = rebuild_with(instance, instance.terms, p, bound, workers)

    def refute() -> str | None:
        if side is None and cover.plainly_impossible:
            return None
        if isinstance(refutation, StoredCounter):
            tree = refutation.children, refutation.bands
            cnf = counter_cnf(cover, *tree) if side is None else side_cnf(side, *tree)
            check_counter(cnf, refutation, export, workers)
            return "counter"
        if isinstance(refutation, WeightTree) and side is None:
            check_weight_tree(cover, refutation)
            return "weights"
        if isinstance(refutation, PriceTree) and side is not None:
            check_price_tree(side, refutation)
            return "prices"
        raise Refusal("lower_bound", "the lower bound needs a refutation, and there is none for it")

    return proved, refute


def _with_capacities(
    instance: Instance, p: int, bound: StoredBound, export: PathLike | None, workers: int | None
) -> tuple[float, Callable[[], str | None]]:
    refutation = bound.refutation
    if instance.room is None:
        raise Refusal("lower_bound", "the proof rests on capacities, and there are none")
    if isinstance(refutation, Shortage):
        require(instance.shortage(p), "lower_bound", "the sites have room enough in all")
        return math.inf, lambda: "shortage"
    reach = Reach(instance, instance.room, p, bound)

    def refute() -> str:
        if isinstance(refutation, KnapsackBound):
            reach.check_knapsacks(refutation)
            return "knapsacks"
        assert isinstance(refutation, StoredCounter)
        cnf = reach.packing_cnf(refutation.children, refutation.bands)
        check_counter(cnf, refutation, export, workers)
        return "counter"

    return reach.proved, refute
