"""Linear limits on which sites open. A limit on a group is the simplest kind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pcmodel.errors import InputError
from pcmodel.problem.features import COEFFICIENTS, LIMITS, OVERLAPS
from pcmodel.runtime.arrays import Flags, Ints, Longs

_MOST_BITS = 48
"""Of the sum of a limit's coefficients, so that its multiples in a proof still fit in 64 bits."""


@dataclass(frozen=True, eq=False)
class SiteLimit:
    """The coefficients of the open sites add up to at least `least` and at most `most`.

    That sum is the limit's activity. In a `CoverModel` the members are columns.
    """

    members: Longs
    """In rising order."""
    coefficients: Longs
    """A whole number other than 0 for each member."""
    least: int
    most: int
    name: str = ""

    @classmethod
    def of(
        cls,
        members: ArrayLike,
        coefficients: ArrayLike = 1,
        least: int | None = None,
        most: int | None = None,
        name: str = "",
    ) -> Self:
        """A site that is listed twice gets the sum of its coefficients. None is no bound."""
        sites, position = np.unique(np.asarray(members, np.int64), return_inverse=True)
        summed = np.zeros(len(sites), object)
        np.add.at(summed, position, np.asarray(coefficients).astype(object))
        if (summed % 1 != 0).any() or abs(summed).sum() >= 2**_MOST_BITS:
            raise InputError(f"the limit {name!r} needs whole coefficients of a smaller sum")
        free = cls(sites[summed != 0], summed[summed != 0].astype(np.int64), 0, 0, name)
        least = free.lowest if least is None else min(max(least, free.lowest), 2**_MOST_BITS)
        most = free.highest if most is None else max(min(most, free.highest), -(2**_MOST_BITS))
        # An activity is whole, so rounding the bounds inward admits the same choices.
        return replace(free, least=math.ceil(least), most=math.floor(most))

    @property
    def is_count(self) -> bool:
        return bool((self.coefficients == 1).all())

    @property
    def lowest(self) -> int:
        """The least activity that any choice of sites has."""
        return int(np.minimum(self.coefficients, 0).sum())

    @property
    def highest(self) -> int:
        return int(np.maximum(self.coefficients, 0).sum())


def limit_features(limits: Sequence[SiteLimit]) -> set[str]:
    if not limits:
        return set()
    overlap = np.bincount(np.concatenate([limit.members for limit in limits])).max(initial=0) > 1
    used = {LIMITS: True, OVERLAPS: overlap, COEFFICIENTS: not all(it.is_count for it in limits)}
    return {feature for feature, is_used in used.items() if is_used}


class LimitTable:
    """Some limits on `count` sites, as a sparse matrix that is stored site by site.

    Site j has the entries from `starts[j]` up to `starts[j + 1]` of `limit_of` and `coefficients`.
    """

    def __init__(self, limits: Sequence[SiteLimit], count: int) -> None:
        self.limits, self.count = limits, count
        nothing = np.empty(0, np.int64)
        sites = np.concatenate([nothing, *(limit.members for limit in limits)])
        order, sizes = np.argsort(sites, kind="stable"), [len(it.members) for it in limits]
        self.starts = np.append(0, np.cumsum(np.bincount(sites, minlength=count)))
        self.limit_of = np.repeat(np.arange(len(limits), dtype=np.int32), sizes)[order]
        self.coefficients = np.concatenate([nothing, *(it.coefficients for it in limits)])[order]
        self.least = np.array([limit.least for limit in limits], np.int64)
        self.most = np.array([limit.most for limit in limits], np.int64)
        self.largest = np.array([abs(it.coefficients).max(initial=1) for it in limits], np.int64)
        """For each limit, the most by which one site changes its activity."""
        self.disjoint = bool(np.diff(self.starts).max(initial=0) <= 1)

    @property
    def groups(self) -> Sequence[SiteLimit]:
        """The limits if they count disjoint sets of sites. Otherwise none, which relaxes them."""
        return self.limits if self.disjoint and (self.coefficients == 1).all() else ()

    @cached_property
    def kinds(self) -> Longs:
        """Sites of one kind have the same coefficient in every limit. Kind 0 is in no limit."""
        kinds, used = np.zeros(self.count, np.int64), 1
        for limit in self.limits:
            values, rank = np.unique(limit.coefficients, return_inverse=True)
            new, position = np.unique(
                kinds[limit.members] * len(values) + rank, return_inverse=True
            )
            kinds[limit.members], used = used + position, used + len(new)
        return kinds

    @cached_property
    def examples(self) -> Longs:
        """For each kind, one of its sites. A number that no site has as its kind gets any."""
        examples = np.zeros(self.kinds.max(initial=-1) + 1, np.int64)
        examples[self.kinds] = np.arange(self.count)
        return examples

    def entries(self, sites: Longs) -> tuple[Longs, Longs]:
        """The entries of these sites, and for each the position in `sites` that it belongs to."""
        sizes = self.starts[sites + 1] - self.starts[sites]
        owners = np.repeat(np.arange(len(sites)), sizes)
        return np.arange(len(owners)) + (self.starts[sites + 1] - np.cumsum(sizes))[owners], owners

    def activity(self, sites: ArrayLike) -> Longs:
        """For each limit, when these sites are open. None of them may be listed twice."""
        activity = np.zeros(len(self.limits), np.int64)
        if self.limits:
            entries = self.entries(np.asarray(sites, np.int64))[0]
            np.add.at(activity, self.limit_of[entries], self.coefficients[entries])
        return activity

    def violation(self, activity: Longs, at: Ints | slice = slice(None)) -> Longs:
        """How far each activity lies outside its limit. They are those of the limits `at`."""
        return np.asarray(np.maximum(self.least[at] - activity, activity - self.most[at]).clip(0))

    def admits(self, sites: ArrayLike) -> bool:
        return not self.limits or not self.violation(self.activity(sites)).any()

    def sites_wanted(self, activity: Longs) -> int:
        """A lower bound on the sites yet to open: one site helps only one of disjoint limits."""
        wanted = -(-self.violation(activity) // self.largest)
        return int(wanted.sum() if self.disjoint else wanted.max(initial=0))

    def effects(self, activity: Longs, sites: Longs) -> tuple[Flags, Flags]:
        """Whether opening each of these sites takes some limit further out, and some further in."""
        entries, owners = self.entries(sites)
        limits = self.limit_of[entries]
        after = self.violation(activity[limits] + self.coefficients[entries], limits)
        change = after - self.violation(activity[limits], limits)
        harms, helps = np.zeros((2, len(sites)), bool)
        harms[owners[change > 0]], helps[owners[change < 0]] = True, True
        return harms, helps

    def among(self, sites: Longs, opened: ArrayLike = ()) -> tuple[SiteLimit, ...]:
        """The limits, renumbered for the sorted `sites`. Of the others, only `opened` are open."""
        position, limits = np.full(self.count, -1), []
        position[sites] = np.arange(len(sites))
        for limit, given in zip(self.limits, self.activity(opened).tolist(), strict=True):
            kept = position[limit.members] >= 0
            terms = position[limit.members[kept]], limit.coefficients[kept]
            limits.append(SiteLimit(*terms, limit.least - given, limit.most - given, limit.name))
        return tuple(limits)
