"""A certificate's bound: which problem it is about, and which check its refutation gets."""

import math
from collections.abc import Callable

import numpy as np

from pcmodel.certify.checker.capacities import Reach
from pcmodel.certify.checker.container import (
    Certificate,
    CoverClaim,
    ReachClaim,
    StoredBound,
    StoredCounter,
)
from pcmodel.certify.checker.counter import check_counter, counter_cnf
from pcmodel.certify.checker.cover import rebuild
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.served import client_costs
from pcmodel.certify.checker.side.duals import check_dual_tree
from pcmodel.certify.checker.side.problem import rebuild_with
from pcmodel.certify.checker.side.quotas import side_cnf
from pcmodel.certify.checker.weights import check_weight_tree
from pcmodel.certify.proofs import DualTree, KnapsackBound, Shortage, WeightTree
from pcmodel.problem.assignments import shortage_of
from pcmodel.problem.distances.base import above, below
from pcmodel.problem.instance import Instance
from pcmodel.runtime.files import PathLike


def check_lower_bound(
    instance: Instance,
    claim: Certificate,
    export: PathLike | None,
    workers: int | None,
    meter: Meter,
) -> tuple[float, str | None]:
    """The exact value under which no radius is possible, and the kind of refutation used.

    A solution under that value would use only costs that count as covering, and so would solve the
    refuted problem. The claimed bound may lie above it by the tolerance, and by no more.
    """
    unproved = f"the lower bound {claim.lower_bound:.12g}"
    if claim.proof is None:
        require(claim.lower_bound == 0, "lower_bound", f"{unproved} comes with no proof")
        return 0.0, None
    proved, refute = _rebuilt(instance, claim.p, claim.proof, export, workers, meter)
    reaches = below(claim.lower_bound) <= proved
    require(reaches, "lower_bound", f"{unproved} is above the {proved:.12g} that the proof is for")
    return proved, refute()


def check_reach(
    instance: Instance, claim: Certificate, reach: ReachClaim, workers: int | None, meter: Meter
) -> str | None:
    """Check a claim about the weight served, and return the kind of refutation used.

    Weights are whole units, so if none leaves out one unit less than the bound, the bound holds.
    """
    weights, threshold = instance.whole_weights[0], above(claim.radius)
    if reach.left_out is not None:
        costs = client_costs(instance, claim.centers) if claim.centers else math.inf
        missed = int(weights[np.broadcast_to(costs >= threshold, len(weights))].sum())
        require(missed == reach.left_out, "covered", "the centers do not serve the claimed weight")
    if reach.least_left_out == 0:
        return None
    sensible = reach.least_left_out <= int(weights.sum()) + 1
    require(sensible, "covered_bound", "the bound is on more weight than there is")
    one_less = instance.leaving_out(reach.least_left_out - 1)
    return _refuted_at_radius(one_less, claim, "covered_bound", workers, meter)


def check_cover(
    instance: Instance, claim: Certificate, cover: CoverClaim, workers: int | None, meter: Meter
) -> str | None:
    """Returns the kind of refutation used. That the centers keep the radius is checked apart.

    Costs are whole units, so if no solution costs one unit less than the bound, the bound holds.
    Where no radius binds the clients, the proof may list none of them. The question has no p, and
    a small one would hide plans of many cheap sites.
    """
    require(claim.p >= len(instance.usable_sites), "p", "a claim of cover must let every site open")
    costs = instance.whole_site_costs[0]
    spent = sum(costs[list(claim.centers)].tolist()) if claim.centers else None
    require(spent == cover.cost, "site_cost", "the centers do not cost what is claimed")
    if cover.least_cost == 0:
        return None
    sensible = cover.least_cost <= int(costs.sum()) + 1
    require(sensible, "site_cost_bound", "the bound is on more than all sites cost")
    if claim.proof is not None and not cover.has_radius:
        unbound = (claim.proof.clients < len(instance.client_ids)).any()
        require(not unbound, "site_cost_bound", "the proof lists clients whom no radius binds")
    one_less = instance.spending(cover.least_cost - 1)
    return _refuted_at_radius(one_less, claim, "site_cost_bound", workers, meter)


def _refuted_at_radius(
    instance: Instance, claim: Certificate, step: str, workers: int | None, meter: Meter
) -> str | None:
    """Check the proof that no solution keeps the claim's radius, and return its kind.

    The proof must count as covering every cost that the centers may count, tolerance included.
    """
    if claim.proof is None:
        raise Refusal(step, "the bound comes with no proof")
    proved, refute = _rebuilt(instance, claim.p, claim.proof, None, workers, meter)
    require(proved >= above(claim.radius), step, "the proof is for a smaller radius")
    return refute()


def _rebuilt(
    instance: Instance,
    p: int,
    bound: StoredBound,
    export: PathLike | None,
    workers: int | None,
    meter: Meter,
) -> tuple[float, Callable[[], str | None]]:
    """What the bound proves, and the check of its refutation, which returns the kind."""
    refutation, side = bound.refutation, None
    if isinstance(refutation, Shortage | KnapsackBound) or getattr(refutation, "packs", False):
        return _with_capacities(instance, p, bound, export, workers, meter)
    meter.begin("rebuilding the cover problem", len(bound.clients) * len(instance.usable_sites))
    # Capacities only make it harder, so a refutation without them holds with them.
    instance = instance.without_capacities()
    if not instance.features:
        cover, proved = rebuild(instance, p, bound, workers, meter)
    else:
        side, proved = rebuild_with(instance, p, bound, workers, meter)

    def refute() -> str | None:
        if side is None and cover.plainly_impossible:
            return None
        if isinstance(refutation, StoredCounter):
            tree = refutation.children, refutation.bands
            cnf = counter_cnf(cover, *tree) if side is None else side_cnf(side, *tree)
            check_counter(cnf, refutation, export, workers, meter)
            return "counter"
        if isinstance(refutation, WeightTree) and side is None:
            check_weight_tree(cover, refutation, meter)
            return "weights"
        if isinstance(refutation, DualTree) and side is not None:
            check_dual_tree(side, refutation, meter)
            return "prices"
        raise Refusal("lower_bound", "the lower bound needs a refutation, and there is none for it")

    return proved, refute


def _with_capacities(
    instance: Instance,
    p: int,
    bound: StoredBound,
    export: PathLike | None,
    workers: int | None,
    meter: Meter,
) -> tuple[float, Callable[[], str | None]]:
    """As `_rebuilt`. A shortage of total capacity depends on no cost, so it holds at any radius."""
    refutation = bound.refutation
    if (capacities := instance.requirements.capacities) is None:
        raise Refusal("lower_bound", "the proof rests on capacities, and there are none")
    if isinstance(refutation, Shortage):
        require(shortage_of(instance, p), "lower_bound", "the sites have enough capacity in all")
        return math.inf, lambda: "shortage"
    reach = Reach(instance, capacities, p, bound)

    def refute() -> str:
        if isinstance(refutation, KnapsackBound):
            reach.check_knapsacks(refutation)
            return "knapsacks"
        assert isinstance(refutation, StoredCounter)
        cnf = reach.packing_cnf(refutation.children, refutation.bands)
        check_counter(cnf, refutation, export, workers, meter)
        return "counter"

    return reach.proved, refute
