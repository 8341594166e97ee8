"""The side constraints, read afresh from the question, so that a baseline can disagree."""

import math
from bisect import bisect_left
from fractions import Fraction

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Longs

_ROUGH_TOTAL = 10**7
_MOST_COST_UNITS = 10**8


class Rules:
    """Sites are numbered among the usable ones."""

    def __init__(self, instance: Instance) -> None:
        stated, sites, count = instance.constraints, instance.usable_sites, len(instance.client_ids)
        self.redundancy = stated.redundancy
        own = instance.requirements.own_sites[:, None]
        self._is_own = sites == own if stated.exempt_centers else False
        self.budgets: list[tuple[list[Fraction], Fraction]] = []
        if stated.outliers is not None:
            self.budgets.append(([Fraction(1)] * count, Fraction(stated.outliers)))
        if stated.share is not None:
            floats = [1] * count if instance.weights is None else instance.weights.tolist()
            weights = [Fraction(str(weight)) for weight in floats]
            self.budgets.append((weights, (1 - stated.share) * sum(weights)))
        names = np.array(instance.groups or [""] * len(instance.site_ids), object)[sites]
        self.groups: list[tuple[Flags | Longs, int, int]] = [
            (names == name, stated.at_least.get(name, 0), stated.at_most.get(name, len(sites)))
            for name in sorted({*stated.at_least, *stated.at_most})
        ]
        """Each is what every site counts for, and the least and the most for the open ones."""
        self._costs = (
            np.ones(len(sites)) if instance.site_costs is None else instance.site_costs[sites]
        )
        if stated.budget is not None:
            costs, unit = self.whole_costs()
            self.groups.append(
                (costs, 0, min(Fraction(str(stated.budget)) // unit, int(costs.sum())))
            )
        if stated.close_at_most is not None:
            today = instance.existing_sites
            self.groups.append(
                (np.isin(sites, today), len(today) - stated.close_at_most, len(today))
            )

    def whole_costs(self) -> tuple[Longs, Fraction]:
        """Each site's cost, or 1, as a multiple of a unit; and that unit."""
        costs = [Fraction(str(cost)) for cost in self._costs.tolist()]
        scale = math.lcm(*(cost.denominator for cost in costs))
        unit = Fraction(math.gcd(*(int(cost * scale) for cost in costs)) or 1, scale)
        if sum(costs) > _MOST_COST_UNITS * unit:
            raise InputError("the sites' costs have too many digits for this baseline")
        return np.array([int(cost / unit) for cost in costs], np.int64), unit

    def gives(self, serves: Flags) -> Longs:
        """By client and site, how much of the redundancy the site provides."""
        return np.where(serves, np.where(self._is_own, self.redundancy, 1), 0)

    def rough_budgets(self) -> list[tuple[Longs, int]]:
        """In small whole numbers, which allow a little more."""
        rough = []
        for weights, most in self.budgets:
            scale = Fraction(math.lcm(*(weight.denominator for weight in weights)))
            scale = min(scale, _ROUGH_TOTAL / sum(weights, Fraction(0)))
            rough.append((np.array([int(it * scale) for it in weights]), int(most * scale)))
        return rough

    def missed(self, levels: Longs, columns: Longs, level: int) -> Flags:
        own = np.broadcast_to(self._is_own, levels.shape)[:, columns]
        serves = levels[:, columns] <= level
        return np.asarray((serves.sum(axis=1) < self.redundancy) & ~(serves & own).any(axis=1))

    def may_miss(self, missed: Flags) -> bool:
        clients = np.flatnonzero(missed).tolist()
        fits = (sum(weights[at] for at in clients) <= most for weights, most in self.budgets)
        return all(fits) if self.budgets else not clients

    def level_of(self, levels: Longs, columns: Longs, top: int) -> int:
        """The first level at which these sites are a solution, or `top`."""
        if not all(least <= held[columns].sum() <= most for held, least, most in self.groups):
            return top
        return bisect_left(
            range(top), True, key=lambda level: self.may_miss(self.missed(levels, columns, level))
        )
