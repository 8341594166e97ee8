"""Assignments, and the lower bounds that rest on capacities: `KnapsackBound` and `PackingProof`."""

import math
from array import array
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from pcmodel.certify.checker.container import Certificate, StoredBound
from pcmodel.certify.checker.cover import Cover, members_of, rows_of_sites
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.side.problem import SideCover, limits_among
from pcmodel.certify.checker.side.quotas import side_cnf
from pcmodel.certify.proofs import KNAPSACK_BITS, PACKING_BITS, KnapsackBound
from pcmodel.problem.assignments import assigned_costs, fault_in
from pcmodel.problem.capacities import Assignment, Capacities
from pcmodel.problem.features import ANY_CAPACITIES, ANY_LIMITS, BUDGETS, STANDARDS, Support
from pcmodel.problem.instance import Instance
from pcmodel.problem.limits import LimitTable
from pcmodel.problem.shortage import best_choice, most_left_out
from pcmodel.runtime.arrays import Ints, Longs

_SUPPORT = Support(
    "a proof under capacities", {*ANY_CAPACITIES, *ANY_LIMITS, BUDGETS}, relaxed={STANDARDS}
)
# These proofs list no clients or sites, so a tiny one can ask for any work. Each size limit is
# above that at which the solver gives up that kind of proof.
_MOST_PAIRS = 1 << 31
_MOST_PACKING_ENTRIES = 1 << 24
_MOST_PACKING_VARIABLES = 1 << 20
_MOST_CELLS, _FREE_CELLS = 1 << 16, 1 << 10
"""Of a 0-1 knapsack's table. Above the second, all tables together may take only _MOST_STEPS."""
_MOST_STEPS = 1 << 30


def radius_of_assignment(instance: Instance, capacities: Capacities, claim: Certificate) -> float:
    """The largest cost in the assignment, which must meet all requirements in exact integers."""
    if claim.trips is None:
        require(not claim.centers, "trips", "under capacities, centers need an assignment")
        return float("inf")
    (clients, sites), amounts = claim.trips.pairs.T.astype(np.int64), claim.trips.amounts
    known = len(clients) and 0 <= clients.min() <= clients.max() < len(capacities.demands)
    require(known, "trips", "a trip is of no client, or there is none")
    if amounts is not None:
        require(len(amounts) == len(clients), "trips", "each trip needs one amount")
    sent = capacities.demands[clients] if amounts is None else np.array(amounts, object)
    assignment = Assignment(clients, sites, sent)
    if fault := fault_in(instance, np.array(claim.centers, np.int64), assignment):
        raise Refusal("trips", fault)
    return float(assigned_costs(instance, assignment).max())


class Reach:
    """Which usable sites can take which clients at a cost under the threshold."""

    def __init__(
        self, instance: Instance, capacities: Capacities, p: int, bound: StoredBound
    ) -> None:
        _SUPPORT.require(instance.features)
        sites, requirements = instance.usable_sites, instance.requirements
        bound = replace(bound, clients=np.arange(len(capacities.demands)), sites=sites)
        too_many = f"clients times sites is over the limit of {_MOST_PAIRS:,} under capacities"
        require(len(bound.clients) * len(sites) <= _MOST_PAIRS, "sites", too_many)
        # Bit sets, because a certificate of a few bytes can put every client in every site's reach.
        self._sets, self.proved = rows_of_sites(instance, bound, sites)
        self._demands, self._capacities = capacities.demands, capacities.by_site[sites]
        self._split, self._p = capacities.split, p
        self._required = np.searchsorted(sites, instance.open_sites).tolist()
        self._budgets = requirements.budgets
        self._site_limits = limits_among(requirements.limit_table, sites, sites[:0])

    def check_knapsacks(self, bound: KnapsackBound) -> None:
        """Refuse unless the weights exceed what any solution could serve and leave out.

        Let each client carry its weight to its site, or to each of its sites the part of its
        weight that it sends there of its demand. No site then gets more than its knapsack's value.
        Whole clients bring a whole number, so that value may be rounded down. Parts of clients do
        not: two sites can take in 1.5 each. So under `split` it is rounded up. A client is left
        out whole or not at all, so what a budget spares is a whole number in either case.

        A grain rounds sizes and capacities down. Sizes that fit still do, as their sum is whole.
        """
        weights, grain = bound.weights.astype(np.int64), bound.grain
        valid = len(weights) == len(self._demands) and (weights >= 0).all()
        require(valid, "knapsacks", "each client needs a weight of at least 0")
        require(not (grain and self._split), "knapsacks", "clients that may split have no grain")
        sizes, capacities = (part // max(grain, 1) for part in self._rounded(KNAPSACK_BITS))
        if grain and (cells := int(capacities.max())) > _FREE_CELLS:
            quick = cells <= _MOST_CELLS and cells * self._entries() <= _MOST_STEPS
            require(quick, "knapsacks", "the grain is too fine")
        most_of = _whole_knapsack if grain else _fractional_knapsack
        whole = math.ceil if self._split else math.floor
        loads = [
            whole(most_of(weights[near], sizes[near], capacity))
            for near, capacity in zip(self._clients_of_sites(), capacities.tolist(), strict=True)
        ]
        # Unless the limits count disjoint groups they are ignored, which only improves the choice.
        groups = LimitTable(self._site_limits, len(loads)).groups
        chosen = best_choice(loads, set(self._required), groups, self._p)
        spared = min((most_left_out(weights.tolist(), it) for it in self._budgets), default=0)
        exceeds = int(weights.sum()) > sum(loads[site] for site in chosen) + spared
        require(exceeds, "knapsacks", "the weights do not exceed what the sites can take in")

    def packing_cnf(self, children: Ints, bands: Ints) -> tuple[int, Ints]:
        """As `side_cnf`. A solution satisfies it if each "goes there" says where a client goes.

        Where all of a site's clients fit in it, the open site stands for that, which asks less.
        """
        require(not self._split, "counter", "a counter cannot refute clients that may split")
        count = len(self._demands)
        demands, own = np.ones(count, np.int64), np.full(count, -1)
        side = SideCover(self._cover(), demands, own, self._budgets, self._site_limits)
        variables, counter = side_cnf(side, children, bands)
        literals = array("i", [literal for site in self._required for literal in (site + 1, 0)])
        sizes, capacities = self._rounded(PACKING_BITS)
        ways: list[list[int]] = [[] for _ in range(count)]
        for site, near in enumerate(self._clients_of_sites()):
            near = near[np.argsort(-sizes[near], kind="stable")]
            binds = sizes[near].sum() > capacities[site]
            for at, client in enumerate(near.tolist(), variables + 1):
                ways[client].append(at if binds else site + 1)
                literals.extend([-at, site + 1, 0] if binds else [])
            if binds:
                variables = _guard(sizes[near].tolist(), int(capacities[site]), variables, literals)
        for options in ways:
            literals.extend([*options, 0])
        return variables, np.append(counter, np.array(literals, np.int32))

    def _rounded(self, bits: int) -> tuple[Longs, Longs]:
        """Demands and capacities of at most `bits`, which admit all that the true ones do.

        Demands only fall. A sum of whole ones that fits a capacity fits its whole part too.
        """
        largest = max(int(self._demands.max()), int(self._capacities.max()))
        shift = max(0, largest.bit_length() - bits)
        # Parts of rounded demands need not add up to a whole number.
        rounded = -(-self._capacities >> shift) if self._split else self._capacities >> shift
        return (self._demands >> shift).astype(np.int64), rounded.astype(np.int64)

    def _clients_of_sites(self) -> Iterator[Longs]:
        """For each site the clients in reach, less any that must go whole and is too large."""
        for words, limit in zip(self._sets, self._capacities, strict=True):
            near = members_of(words)
            yield near if self._split else near[np.asarray(self._demands[near] <= limit, bool)]

    def _entries(self) -> int:
        return sum(map(len, self._clients_of_sites()))

    def _cover(self) -> Cover:
        too_many = f"the formula is over the limit of {_MOST_PACKING_ENTRIES:,} entries"
        require(self._entries() <= _MOST_PACKING_ENTRIES, "counter", too_many)
        columns = list(self._clients_of_sites())
        rows = np.concatenate(columns)
        entries = np.repeat(np.arange(len(columns), dtype=np.int32), [*map(len, columns)])
        starts = np.append(0, np.cumsum(np.bincount(rows, minlength=len(self._demands))))
        return Cover(starts, entries[np.argsort(rows, kind="stable")], len(columns), self._p)


def _whole_knapsack(weights: Longs, sizes: Longs, capacity: int) -> int:
    """The exact optimum. Each weight is under 2**31, so no sum of them overflows."""
    best = np.zeros(capacity + 1, np.int64)
    for weight, size in zip(weights.tolist(), sizes.tolist(), strict=True):
        if weight and size <= capacity:
            best[size:] = np.maximum(best[size:], best[: capacity + 1 - size] + weight)
    return int(best[-1])


def _fractional_knapsack(weights: Longs, sizes: Longs, capacity: int) -> Fraction:
    """At least the most weight that fits, if parts count. It is not rounded.

    For any dual >= 0, what fits weighs at most dual * capacity, plus each client's excess of weight
    over dual * size. So floats may choose the dual. The products stay under 2**(31 + 28).
    """
    order = np.argsort(-weights / np.maximum(sizes, 1e-30))
    if not len(over := order[np.cumsum(sizes[order]) > capacity]):
        return Fraction(int(weights.sum()))
    dual = Fraction(int(weights[over[0]]), int(sizes[over[0]]))
    gains = np.maximum(weights * dual.denominator - sizes * dual.numerator, 0)
    return Fraction(sum(gains.tolist()) + dual.numerator * capacity, dual.denominator)


def _guard(sizes: list[int], capacity: int, before: int, literals: "array[int]") -> int:
    """Add one site's decision diagram, and return its last variable. Its clients' follow `before`.

    If the site is within its capacity, every clause holds when each node says the truth: that the
    clients from its level on take at most its spare capacity. Lowering that to a sum which they
    can make changes no truth.
    """
    # Bit s of sums[k] says that some of the clients from k on take exactly s.
    sums = [1] * (len(sizes) + 1)
    for at in reversed(range(len(sizes))):
        sums[at] = (sums[at + 1] | sums[at + 1] << sizes[at]) % 2 ** (capacity + 1)

    def tightened(at: int, spare: int) -> int:
        return (sums[at] & (1 << spare + 1) - 1).bit_length() - 1

    last = before + len(sizes) + 1
    level, rest = {tightened(0, capacity): last}, sum(sizes)
    literals.extend([last, 0])
    for at, size in enumerate(sizes):
        rest, goes = rest - size, before + at + 1
        arcs = [
            (node, given, spare - size * len(given))
            for spare, node in level.items()
            for given in ([], [-goes])
        ]
        spares = sorted({tightened(at + 1, left) for _, _, left in arcs if 0 <= left < rest})
        level = dict(zip(spares, range(last + 1, last + 1 + len(spares)), strict=True))
        last += len(spares)
        small = last <= _MOST_PACKING_VARIABLES
        require(small, "counter", "the formula is over the limit on variables")
        for node, given, left in arcs:
            if left < rest:
                child = [level[tightened(at + 1, left)]] if left >= 0 else []
                literals.extend([-node, *given, *child, 0])
    return last
