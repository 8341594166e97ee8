"""Checking what the user asks, before any work is done."""

from collections.abc import Mapping
from typing import Any

from pcmodel.errors import InputError, require_whole
from pcmodel.problem.constraints import ConstraintKeywords, Constraints
from pcmodel.problem.instance import Instance
from pcmodel.runtime.keywords import checks_keywords
from pcmodel.search.options import Keywords, Options

MOST_P = 2**31 - 1

takes_common_keywords = checks_keywords(Keywords, ConstraintKeywords)
"""The decorator of every question."""


def checked_p(instance: Instance, p: int | None) -> int:
    if not isinstance(instance, Instance):
        raise InputError("the first argument must be an Instance, as from pcmodel.read(path)")
    if p is None and instance.p is None:
        raise InputError(f"{instance.name} names no number of centers: give -p")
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
