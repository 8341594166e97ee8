"""What a question uses beyond the plain problem, and which methods can handle that.

Every engine, reduction and proof rule declares a `Support`, and checks it before it concludes
anything. A feature that it does not name is refused, so a new one cannot be ignored by mistake.
"""

from collections.abc import Collection, Iterable, Set
from dataclasses import fields
from typing import Any

from pcmodel.errors import InputError

# A feature is named after the field that holds it, in `Requirements` and in `CoverModel`.
REDUNDANCY, BUDGETS, LIMITS = "redundancy", "budgets", "limits"
CAPACITIES, REQUIRED = "capacities", "required"
COSTS = "costs"
"""Only of a model. No back end takes it, as they decide and do not minimise."""
STANDARDS = "standards"
"""Only of an instance. In a model a standard is some more rows, with a budget of their own."""
# These say more about the limits on sites, and about the capacities.
OVERLAPS, COEFFICIENTS, SPLIT = "overlaps", "coefficients", "split"

ANY_LIMITS = frozenset({LIMITS, OVERLAPS, COEFFICIENTS})
SIDE_CONSTRAINTS = ANY_LIMITS | {REDUNDANCY, BUDGETS, STANDARDS}
"""All that concerns only which sites are open, and not which client goes to which."""
ANY_CAPACITIES = frozenset({CAPACITIES, REQUIRED, SPLIT})
WITH_CAPACITIES = ANY_CAPACITIES | SIDE_CONSTRAINTS - {REDUNDANCY}
ABOUT_SERVICE = frozenset({REDUNDANCY, BUDGETS, CAPACITIES})
"""These say who is served and by whom, so without a radius they still bind, at any distance."""

_WORDS = {
    BUDGETS: "--outliers or --share",
    LIMITS: "limits on sites (--at-least, --at-most, --budget, --require and the like)",
    STANDARDS: "standards (--require)",
    OVERLAPS: "limits on sites that overlap",
    COEFFICIENTS: "limits on sites with coefficients",
    CAPACITIES: "capacities (--capacity, --capacity-column)",
    COSTS: "column costs, which are for minimize()",
    REQUIRED: "columns that must be chosen",
}


class UnsupportedFeature(InputError):
    """A method was asked about a feature that it does not declare."""


class Support:
    """The features that the method `name` handles: any that lie within one of the `combinations`.

    It also accepts the `relaxed` ones, but ignores them. That is sound only for a method that gives
    nothing but lower bounds, and only for features that never make a problem easier.
    """

    def __init__(
        self, name: str, *combinations: Iterable[str], relaxed: Iterable[str] = ()
    ) -> None:
        self.name = name
        self._combinations = [frozenset((*it, *relaxed)) for it in combinations or [()]]

    def accepts(self, features: Set[str]) -> bool:
        return any(features <= combination for combination in self._combinations)

    def require(self, features: Set[str], advice: str = "", verb: str = "does not take") -> None:
        if self.accepts(features):
            return
        refused = features - frozenset().union(*self._combinations)
        if refused:
            what = " or ".join(map(_in_words, sorted(refused - {REQUIRED} or refused)))
        else:
            # Each is handled in some combination, so name those that are not handled in all.
            clashing = features - frozenset.intersection(*self._combinations) - {REQUIRED}
            what = " together with ".join(map(_in_words, sorted(clashing)))
        raise UnsupportedFeature(f"{self.name} {verb} {what}{advice and '; '}{advice}")


def fields_in_use(record: Any, apart_from: Collection[str]) -> set[str]:
    """The names of a dataclass's fields that hold something, so that a new field is a feature."""
    values = {it.name: getattr(record, it.name) for it in fields(record)}
    empty = {name for name, it in values.items() if it is None or (type(it) is tuple and not it)}
    return values.keys() - empty - set(apart_from)


def _in_words(feature: str) -> str:
    return _WORDS.get(feature, f"--{feature.replace('_', '-')}")
