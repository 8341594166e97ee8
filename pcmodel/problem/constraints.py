"""The side constraints of a question, as they are typed, stored and put into words."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from decimal import Decimal
from fractions import Fraction
from functools import partial
from numbers import Rational, Real
from typing import Any, Self, TypedDict

from pcmodel.errors import InputError, require_whole
from pcmodel.runtime.text import counted, label

_MOST = 2**31 - 2
_MOST_REDUNDANCY = 1000
SERVICE_KEYWORDS = ("outliers", "share", "redundancy", "exempt_centers", "capacity", "split")


class ConstraintKeywords(TypedDict, total=False):
    """Side constraints:

    outliers: Up to this many clients may be left out.
    share: Serve at least this share of the weight, or of the clients, such as 0.95.
    redundancy: With k, a client's cost is that of its k-th nearest center. Default: 1.
    exempt_centers: With `redundancy`, a client that is a center needs no other.
    at_most, at_least: How many sites may or must open in each group, such as {"north": 2}.
    capacity: The most weight, or clients, that a site takes: one number, a list with one for each
        site, or a mapping from the sites' ids.
    split: With capacities, a client's weight may be divided among sites.
    budget: The most that the open sites may cost together. It needs the sites' costs, and p is
        then optional.
    close_at_most: How many of today's sites, which the instance lists as existing, may close.
    apart: No two centers are nearer to each other than this, in either direction.
    require: Standards and rules between sites, one or several. Each is text, such as "80% within
        15" or "A + B <= 1", or an expression made of `within`, `site`, `total` and `count`.
    """

    outliers: int | None
    share: float | Fraction | None
    redundancy: int | None
    exempt_centers: bool
    at_most: Mapping[Any, int] | None
    at_least: Mapping[Any, int] | None
    capacity: Any
    split: bool
    budget: float | None
    close_at_most: int | None
    apart: float | None
    require: Any


def in_full(capacity: float) -> str:
    """With all its digits: a site of 2.9999999999999 takes one client less than a site of 3."""
    return "infinity" if capacity == math.inf else repr(capacity).removesuffix(".0")


def exact_share(share: Any) -> Fraction:
    """A float is the simple fraction that gives it, such as 5/6, or else its own decimal."""
    exact = None
    if isinstance(share, str) and len(share) < 4000 and share.replace("/", "", 1).isdecimal():
        top, _, bottom = share.partition("/")
        exact = Fraction(int(top), int(bottom)) if bottom and int(bottom) else None
    elif isinstance(share, Real | Decimal) and not isinstance(share, bool):
        if isinstance(share, Rational):
            exact = Fraction(int(share.numerator), int(share.denominator))
        elif math.isfinite(share):
            exact = Fraction(str(share))
            simple = exact.limit_denominator(10**6)
            exact = simple if isinstance(share, float) and float(simple) == share else exact
    if exact is None or not 0 < exact <= 1:
        raise InputError(
            f"the share must be above 0 and at most 1, not {str(share)[:40]}; 95% is 0.95"
        )
    return exact


def _percent(share: Fraction) -> str:
    figure = f"{float(100 * share):.15g}"
    return f"{figure}%" if Fraction(figure) == 100 * share else str(share)


def _capacities(given: Any) -> Any:
    def one(value: Any) -> float | str:
        if value == "inf" if isinstance(value, str) else value == math.inf:
            return "inf"
        if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < 1e300:
            raise InputError(f"a capacity must be a number of at least 0, not {str(value)[:40]}")
        return float(value)

    index = getattr(given, "index", None)
    by_position = (
        hasattr(given, "iloc") and index is not None and list(index) == [*range(len(given))]
    )
    if hasattr(given, "items") and not by_position:
        return {label(site): one(value) for site, value in given.items()}
    several = isinstance(given, Iterable) and not isinstance(given, str)
    if several and not (given := list(given)):
        raise InputError("capacity: expected one for each site")
    return list(map(one, given)) if several else one(given)


def _limits(keyword: str, given: Any) -> dict[str, int]:
    if not hasattr(given, "items"):
        raise InputError(f"{keyword} takes a mapping of groups to counts, such as {{'north': 2}}")
    named = sorted(((label(group), count) for group, count in given.items()), key=lambda it: it[0])
    limits = {name: require_whole(f"the limit on {name!r}", n, 0, _MOST) for name, n in named}
    if len(limits) < len(named):
        raise InputError(f"{keyword} names a group twice")
    return limits


def _amount(name: str, given: Any) -> float:
    is_number = isinstance(given, Real | Decimal) and not isinstance(given, bool)
    if not (is_number and 0 <= float(given) < 1e300):
        raise InputError(f"{name} must be a number of at least 0, not {str(given)[:40]}")
    return float(given)


def _texts(given: Any) -> tuple[str, ...]:
    from pcmodel.problem.language import canonical

    return canonical(given)


def _whole(name: str, least: int, most: int) -> dict[str, Any]:
    return {"check": partial(require_whole, name, least=least, most=most)}


def _by_group(keyword: str) -> dict[str, Any]:
    return {"check": partial(_limits, keyword)}


@dataclass(frozen=True, kw_only=True)
class Constraints:
    """Make one with `of`, which applies each field's "check". False if it constrains nothing."""

    outliers: int | None = field(default=None, metadata=_whole("outliers", 0, _MOST))
    share: Fraction | None = field(default=None, metadata={"check": exact_share})
    redundancy: int = field(default=1, metadata=_whole("the redundancy", 1, _MOST_REDUNDANCY))
    exempt_centers: bool = field(default=False, metadata={"check": bool})
    at_most: Mapping[str, int] = field(default_factory=dict, metadata=_by_group("at_most"))
    at_least: Mapping[str, int] = field(default_factory=dict, metadata=_by_group("at_least"))
    capacity: Any = field(default=None, metadata={"check": _capacities})
    """A number, or a list or a dictionary with one for each site. "inf" is unlimited."""
    split: bool = field(default=False, metadata={"check": bool})
    budget: float | None = field(default=None, metadata={"check": partial(_amount, "the budget")})
    close_at_most: int | None = field(default=None, metadata=_whole("close_at_most", 0, _MOST))
    apart: float | None = field(default=None, metadata={"check": partial(_amount, "apart")})
    require: tuple[str, ...] = field(default=(), metadata={"check": _texts})

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """From keywords, or from what `to_dict` gave. None stands for the default."""
        given = {name: value for name, value in keywords.items() if value is not None}
        for item in fields(cls):
            if item.name in given:
                given[item.name] = item.metadata["check"](given[item.name])
        if given.get("outliers") == 0:
            # Every client must be served, so a share adds nothing: this is the plain question.
            given |= {"outliers": None, "share": None}
        if given.get("redundancy", 1) == 1:
            given["exempt_centers"] = False  # A center already serves itself.
        return cls(**given)

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> Self:
        """From the side constraints among these keywords, which it removes from the dictionary."""
        return cls.of(**{it.name: keywords.pop(it.name, None) for it in fields(cls)})

    def __bool__(self) -> bool:
        return bool(self.to_dict())

    @property
    def leaves_out(self) -> bool:
        return self.outliers is not None or self.share is not None

    @property
    def rules(self) -> dict[str, Any]:
        """Those that are given and are neither limits on groups nor about who is served."""
        others = (*SERVICE_KEYWORDS, "at_most", "at_least")
        return {name: value for name, value in self.to_dict().items() if name not in others}

    def to_dict(self) -> dict[str, Any]:
        """Those that are given, as JSON values. A share that no float spells is text, as "2/3"."""
        given = {item.name: getattr(self, item.name) for item in fields(self)}
        if self.share is not None:
            spelled = exact_share(float(self.share) or 1) == self.share
            given["share"] = float(self.share) if spelled else str(self.share)
        given["redundancy"] = self.redundancy if self.redundancy > 1 else None
        given["require"] = list(self.require)
        return {
            name: value for name, value in given.items() if value or type(value) in (int, float)
        }

    def in_words(self, has_weights: bool, has_capacities: bool = False) -> str:
        """The standards and rules stand as they were typed. `Instance.in_words` spells them out."""
        parts = []
        if has_capacities or self.capacity is not None:
            is_one = isinstance(self.capacity, float | str)
            each = in_full(float(self.capacity)) if is_one else "its capacity"
            whole = "a client may be split" if self.split else "each client goes to one"
            parts.append(f"a site takes at most {each}, and {whole}")
        if self.outliers is not None:
            parts.append(f"at most {counted(self.outliers, 'client')} left out")
        if self.share is not None:
            parts.append(
                f"at least {_percent(self.share)} of the "
                f"{'weight' if has_weights else 'clients'} served"
            )
        if self.redundancy > 1:
            exempt = ", unless it is a center itself" if self.exempt_centers else ""
            parts.append(f"{self.redundancy} centers in reach of a client{exempt}")
        for bound, limits in (("least", self.at_least), ("most", self.at_most)):
            parts += [f"at {bound} {count:,} open in {name!r}" for name, count in limits.items()]
        if self.budget is not None:
            parts.append(f"the open sites cost at most {in_full(self.budget)}")
        if self.close_at_most is not None:
            parts.append(f"at most {self.close_at_most:,} of today's sites closed")
        if self.apart is not None:
            parts.append(f"centers at least {in_full(self.apart)} apart")
        return "; ".join([*parts, *self.require]) or "none"
