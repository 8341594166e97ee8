"""Checking what the user asks, before any work is done."""

from collections.abc import Mapping
from typing import Any

from pcmodel.errors import InputError, require_whole
from pcmodel.problem.constraints import ConstraintKeywords, Constraints
from pcmodel.problem.instance import Instance
from pcmodel.problem.site_limits import p_under_budget
from pcmodel.runtime.keywords import checks_keywords
from pcmodel.search.options import Keywords, Options

MOST_P = 2**31 - 1

takes_common_keywords = checks_keywords(Keywords, ConstraintKeywords)
"""The decorator of every question."""


def checked_p(instance: Instance, p: int | None, keywords: Mapping[str, Any] = {}) -> int:
    """Without any p, a budget among the keywords or on the instance stands in for it."""
    if not isinstance(instance, Instance):
        raise InputError("the first argument must be an Instance, as from pcmodel.read(path)")
    if p is None and instance.p is None:
        budget = Constraints.of(budget=keywords.get("budget")).budget
        if (budget := instance.constraints.budget if budget is None else budget) is None:
            raise InputError(f"{instance.name} names no number of centers: give -p")
        p = p_under_budget(instance, budget)
    p = require_whole("p", instance.p if p is None else p, 1, MOST_P)
    if len(instance.open_sites) > p:
        raise InputError(
            f"{len(instance.open_sites)} sites must be open, which is more than p = {p}"
        )
    return p


def posed(instance: Instance, keywords: Mapping[str, Any]) -> tuple[Instance, Options]:
    """The instance under the side constraints among the keywords, and the rest as options."""
    rest = dict(keywords)
    constraints = Constraints.taken_from(rest)
    return instance.under(constraints) if constraints else instance, Options(**rest)
