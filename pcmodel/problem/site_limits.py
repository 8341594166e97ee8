"""From the stated constraints that are linear in the sites to `SiteLimit`s."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import TYPE_CHECKING

from pcmodel.errors import InputError
from pcmodel.problem.limits import SiteLimit
from pcmodel.problem.spacing import spacing_limits
from pcmodel.runtime.text import quoted

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance


def _limits_on_groups(instance: "Instance") -> Iterator[SiteLimit]:
    least, most = instance.constraints.at_least, instance.constraints.at_most
    if instance.groups is None:
        raise InputError(
            "limits on groups need each site's group: give --group-column, or groups= in Python"
        )
    members: dict[str, list[int]] = {}
    for site, name in enumerate(instance.groups):
        members.setdefault(name, []).append(site)
    members.pop("", None)
    for name in sorted({*least, *most}):
        if name not in members:
            known = f"the groups are {quoted(sorted(members), 10)}" if members else "all are blank"
            raise InputError(f"no site is in the group {name!r}; {known}")
        yield SiteLimit.of(members[name], 1, least.get(name), most.get(name), name)


def most_affordable(instance: "Instance", budget: float) -> int:
    """How many sites the budget pays for at the most: the cheapest that may open."""
    costs, unit = instance.whole_site_costs
    paid = accumulate(sorted(costs[instance.usable_sites].tolist()))
    return bisect_right(list(paid), Fraction(repr(budget)) // unit)


def p_under_budget(instance: "Instance", budget: float) -> int:
    """The least valid p that rules out no plan within the budget."""
    return max(most_affordable(instance, budget), len(instance.open_sites), 1)


def budget_implies(instance: "Instance", p: int) -> bool:
    """Whether the budget alone allows no more than p sites, so that p need not be spoken of."""
    budget = instance.constraints.budget
    return budget is not None and p >= most_affordable(instance, budget)


def _budget(instance: "Instance") -> Iterator[SiteLimit]:
    if instance.site_costs is None:
        raise InputError("--budget needs the sites' costs: give --site-cost-column, or site_costs=")
    most = Fraction(repr(instance.constraints.budget)) // instance.whole_site_costs[1]
    yield instance.limit_on_cost(most)


def _closures(instance: "Instance") -> Iterator[SiteLimit]:
    today, most = instance.existing_sites, instance.constraints.close_at_most
    assert most is not None
    if not today:
        raise InputError(
            "--close-at-most needs today's sites: give --existing or --existing-column"
        )
    yield SiteLimit.of(today, 1, len(today) - most, None, "--close-at-most")


def _rules(instance: "Instance") -> Iterator[SiteLimit]:
    from pcmodel.problem.language import bind, is_standard

    bound = (bind(it, instance) for it in instance.constraints.require if not is_standard(it))
    return (it for it in bound if isinstance(it, SiteLimit))


SITE_LIMITS: Mapping[str, Callable[["Instance"], Iterable[SiteLimit]]] = {
    "at_least": _limits_on_groups,
    "at_most": _limits_on_groups,
    "budget": _budget,
    "close_at_most": _closures,
    "apart": spacing_limits,
    "require": _rules,
}
"""For each keyword of `Constraints` that is linear in the sites, what gives its limits."""
