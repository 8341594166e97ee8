"""Capacities bound to one instance, in whole units, and who goes where under them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Self

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.budgets import Wholes, whole_weights
from pcmodel.problem.constraints import Constraints
from pcmodel.runtime.arrays import Floats, Longs


class Assignment(NamedTuple):
    """Client `clients[k]` takes `amounts[k]` units to `sites[k]`. One left out has no entry."""

    clients: Longs
    sites: Longs
    amounts: Wholes


@dataclass(frozen=True, eq=False)
class Capacities:
    demands: Wholes
    by_site: Wholes
    """Each site's capacity. None is above the sum of the demands."""
    unit: Fraction
    split: bool
    given: Floats
    """The capacities as the user gave them."""

    @classmethod
    def of(
        cls,
        stated: Constraints,
        column: Floats | None,
        site_ids: Sequence[str],
        demands: Floats,
    ) -> Self | None:
        if stated.capacity is None and column is None:
            if stated.split:
                raise InputError("--split needs --capacity or --capacity-column")
            return None
        if stated.capacity is not None and column is not None:
            raise InputError("the sites have capacities of their own, so --capacity cannot apply")
        if stated.redundancy > 1:
            raise InputError("capacities do not combine with --redundancy")
        given = _by_site(stated.capacity, site_ids) if column is None else column
        binding = given < 2 * demands.sum()
        wholes, unit = whole_weights(np.append(demands, np.where(binding, given, 0)))
        demands, limits = wholes[: len(demands)], wholes[len(demands) :]
        total = int(demands.sum())
        limits = np.array([min(it, total) for it in limits.tolist()], wholes.dtype)
        limits[~binding] = total
        return cls(demands, limits, unit, stated.split, given)

    def among(self, sites: Longs) -> Self:
        return replace(self, by_site=self.by_site[sites], given=self.given[sites])

    @property
    def is_flow(self) -> bool:
        """Whether a network flow can assign the clients: they may split, or are single units."""
        return self.split or bool(self.demands.max() <= 1)

    def rounded(self, bits: int, cautious: bool = False) -> tuple[Longs, Longs]:
        """Demands and capacities of at most `bits` bits.

        They admit every assignment that the true ones do or, if `cautious`, no other.
        """
        shift = max(0, int(max(self.by_site.max(), self.demands.max())).bit_length() - bits)
        demands = -(-self.demands >> shift) if cautious else self.demands >> shift
        # Parts of rounded demands need not add up to a whole number.
        up = self.split and not cautious
        by_site = (-(-self.by_site >> shift) if up else self.by_site >> shift).astype(np.int64)
        if cautious:
            by_site[np.asarray(self.by_site >= self.demands.sum(), bool)] = demands.sum()
        return demands.astype(np.int64), by_site

    def whole(self, served_by: Longs) -> Assignment:
        """Each client goes whole to its site in `served_by`, or is left out if that is -1."""
        clients = np.flatnonzero(served_by >= 0)
        return Assignment(clients, served_by[clients], self.demands[clients])

    def content(self) -> Iterator[str]:
        """For digests."""
        yield f"{self.split} {self.demands.tolist()} {self.by_site.tolist()}"

    def in_weight(self, units: int) -> float:
        return float(units * self.unit)

    def loads(self, assignment: Assignment) -> Wholes:
        """By site."""
        return _sums(assignment.sites, assignment.amounts, len(self.by_site))

    def fault_in(self, assignment: Assignment) -> str | None:
        """What is wrong with this assignment, apart from its costs and who is left out."""
        if (assignment.amounts < 0).any():
            return "an amount is negative"
        if not self.split and len(np.unique(assignment.clients)) < len(assignment.clients):
            return "a client goes to two sites"
        carried = _sums(assignment.clients, assignment.amounts, len(self.demands))
        if (carried != self.demands)[assignment.clients].any():
            return "a client's amounts do not add up to its demand"
        overloaded = (self.loads(assignment) > self.by_site).any()
        return "a site is over its capacity" if overloaded else None


def _sums(owners: Longs, amounts: Wholes, count: int) -> Wholes:
    fits = amounts.dtype != object and float(amounts.sum(dtype=np.float64)) < 2**62
    sums = np.zeros(count, np.int64 if fits else object)
    np.add.at(sums, owners, amounts if fits else amounts.astype(object))
    return sums


def _by_site(given: object, site_ids: Sequence[str]) -> Floats:
    if isinstance(given, Mapping):
        if stranger := min(given.keys() - set(site_ids), default=None):
            raise InputError(f"capacity: {stranger!r} is not a site")
        if missing := next((name for name in site_ids if name not in given), None):
            raise InputError(f"capacity: none for the site {missing!r}")
        given = [given[name] for name in site_ids]
    if isinstance(given, list) and len(given) != len(site_ids):
        raise InputError(f"capacity: expected one for each of the {len(site_ids):,} sites")
    values = given if isinstance(given, list) else [given] * len(site_ids)
    return np.array([math.inf if value == "inf" else value for value in values], np.float64)
