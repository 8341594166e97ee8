"""Whether p sites have too little capacity, wherever the clients are. The checker uses it."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from pcmodel.problem.budgets import Budget
from pcmodel.problem.capacities import Capacities
from pcmodel.problem.limits import SiteLimit
from pcmodel.runtime.arrays import Longs

_BITS = 20


def best_choice(
    values: list[int], required: set[int], groups: Sequence[SiteLimit], count: int
) -> list[int]:
    """At most `count` positions with the largest sum. The limits must be such that some meet them.

    No value may be negative. The choices form a matroid, so taking the best first is exact.
    """
    order = sorted(range(len(values)), key=lambda at: (at not in required, -values[at]))
    group_of = {member: at for at, group in enumerate(groups) for member in group.members.tolist()}
    taken, needed, spare = [0] * len(groups), list[int](), list[int]()
    for position in order:
        must = position in required
        if (at := group_of.get(position)) is not None:
            taken[at] += 1
            if taken[at] > groups[at].most:
                continue
            must = must or taken[at] <= groups[at].least
        (needed if must else spare).append(position)
    return needed + spare[: max(count - len(needed), 0)]


def most_left_out(values: list[int], budget: Budget) -> int:
    """An upper bound on the sum of values that fits the budget: the fractional knapsack."""
    fitting = [
        pair for pair in zip(values, budget.weights.tolist(), strict=True) if pair[1] <= budget.most
    ]
    total, spare = sum(value for value, weight in fitting if not weight), budget.most
    for value, weight in sorted((it for it in fitting if it[1]), key=lambda it: -Fraction(*it)):
        if weight > spare:
            return int(total + value * spare // weight)
        total, spare = total + value, spare - weight
    return int(total)


def shortage(
    capacities: Capacities, largest: Longs, usable: Longs, budgets: tuple[Budget, ...]
) -> tuple[Longs, int, int] | None:
    """The clients that fit no site, if any; the demand; and the capacity that falls short of it.

    None if there is enough. `largest` is the choice of sites with the most capacity in all.
    """
    demands, room = capacities.demands, sum(capacities.by_site[largest].tolist())
    most = room if capacities.split else int(capacities.by_site[usable].max())
    too_large = np.flatnonzero(demands > most)
    if len(too_large) and not (budgets and all(it.allows(too_large) for it in budgets)):
        return too_large, int(demands.max()), most
    needed = _least_served(capacities, budgets)
    return (too_large[:0], needed, room) if needed > room else None


def enough_capacity(
    capacities: Capacities | None, budgets: tuple[Budget, ...]
) -> tuple[SiteLimit, ...]:
    """The limit that every solution meets: its sites hold all the demand that it must serve.

    Long numbers lose their last bits. The capacities are then rounded up and the demand down.
    """
    if capacities is None:
        return ()
    shift = max(0, int(capacities.by_site.max()).bit_length() - _BITS)
    sizes = [-(-size >> shift) for size in capacities.by_site.tolist()]
    needed = _least_served(capacities, budgets) >> shift
    return (SiteLimit.of(np.arange(len(sizes)), sizes, needed, None, "the capacities"),)


def _least_served(capacities: Capacities, budgets: tuple[Budget, ...]) -> int:
    demands = capacities.demands.tolist()
    return int(sum(demands)) - min((most_left_out(demands, it) for it in budgets), default=0)
