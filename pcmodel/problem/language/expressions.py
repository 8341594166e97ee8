"""Requirements written in Python. They only build text, so the parser alone gives them meaning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, NoReturn

from pcmodel.errors import InputError
from pcmodel.problem.language.parser import parse
from pcmodel.problem.language.tokens import (
    MOST_DIGITS,
    excerpt,
    read_number,
    write_name,
    write_number,
)
from pcmodel.runtime.keywords import checks_keywords
from pcmodel.runtime.text import label

_TOO_LARGE = 10**MOST_DIGITS


@dataclass(frozen=True, repr=False)
class Requirement:
    """A rule or a standard for `require=`. Compare expressions, or call `within`, to get one."""

    text: str

    def __repr__(self) -> str:
        return self.text

    def __bool__(self) -> NoReturn:
        raise InputError(
            "a requirement is neither true nor false, and 'and', 'or' or 1 <= x <= 2 would lose a "
            "part of it; give a list, as in require=[1 <= x, x <= 2]"
        )


class Expression:
    """A linear function of which sites open. Make one with `site`, `total` or `count`."""

    # This makes numpy's numbers leave the arithmetic to the methods below.
    __array_ufunc__ = None

    def __init__(self, terms: dict[str, Fraction], constant: Fraction = Fraction(0)) -> None:
        # A term that cancels stays, with the factor 0, so that a misspelled name is still found.
        self._terms, self._constant = terms, constant

    def __add__(self, other: Any) -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self._terms, self._constant + _exact(other))
        terms = self._terms.copy()
        for quantity, factor in other._terms.items():
            terms[quantity] = terms.get(quantity, 0) + factor
        return Expression(terms, self._constant + other._constant)

    def __mul__(self, other: Any) -> "Expression":
        factor = _exact(other)
        terms = {quantity: factor * it for quantity, it in self._terms.items()}
        return Expression(terms, factor * self._constant)

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Expression":
        if not (divisor := _exact(other)):
            raise InputError("cannot divide an expression by zero")
        return self * (1 / divisor)

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return self

    def __sub__(self, other: Any) -> "Expression":
        return self + -(other if isinstance(other, Expression) else _exact(other))

    def __rsub__(self, other: Any) -> "Expression":
        return self.__sub__(other) * -1

    def __le__(self, other: Any) -> Requirement:
        return self._compared("<=", other)

    def __ge__(self, other: Any) -> Requirement:
        return self._compared(">=", other)

    def __lt__(self, other: Any) -> Requirement:
        return self._compared("<", other)

    def __gt__(self, other: Any) -> Requirement:
        return self._compared(">", other)

    def __eq__(self, other: Any) -> Requirement:  # type: ignore[override]
        return self._compared("=", other)

    def __ne__(self, other: Any) -> NoReturn:
        raise InputError("!= is not linear; for exactly one of two sites write a + b == 1")

    def __bool__(self) -> NoReturn:
        raise InputError("an expression is neither true nor false; for a or b write a + b >= 1")

    def __repr__(self) -> str:
        constant = f" + {_written(self._constant)}".replace("+ -", "- ")
        return self._sum() + constant * bool(self._constant)

    def _sum(self) -> str:
        parts = []
        for quantity, factor in self._terms.items():
            times = "" if abs(factor) == 1 else f"{_written(abs(factor))} * "
            parts.append(f"{'-' if factor < 0 else '+'} {times}{quantity}")
        return " ".join(parts).removeprefix("+ ")

    def _compared(self, comparison: str, other: Any) -> Requirement:
        # Added to sites, or above 1 and opposite a lone site, a number could be taken for an id.
        difference = self - other
        left, bound = difference._sum(), -difference._constant
        if bound > 1 and left[0] == "'" and len(difference._terms) == 1:
            left = f"1 * {left}"
        return Requirement(f"{left} {comparison} {_written(bound)}")


@checks_keywords()
def site(id: Any) -> Expression:
    """1 if this site is open, and otherwise 0. It is for rules in `require`.

    id: The site's id, which may be a number.

    >>> site("A") + site("B") <= 1
    'A' + 'B' <= 1
    >>> site(6) <= site(27)
    '6' - '27' <= 0
    >>> sum(site(it) for it in "ABC") / 2 >= 1
    0.5 * 'A' + 0.5 * 'B' + 0.5 * 'C' >= 1
    """
    return Expression({_name(id, "a site's id"): Fraction(1)})


@checks_keywords()
def total(column: Any) -> Expression:
    """A sum over the open sites. It is for rules in `require`.

    column: The name of a column of the sites' table.

    >>> total("staff") <= 36
    sum('staff') <= 36
    """
    return Expression({f"sum({_name(column, 'a column')})": Fraction(1)})


@checks_keywords()
def count(where: Mapping[Any, Any] | None = None) -> Expression:
    """How many sites are open. It is for rules in `require`.

    where: Maps columns of the sites' table to one value each. Only the sites that have all these
        values are counted.

    >>> count(where={"region": "north"}) >= count() / 3
    count('region'='north') - 1/3 * count() >= 0
    """
    return Expression({f"count({_conditions(where)})": Fraction(1)})


@checks_keywords()
def within(
    distance: Any, *, share: Any = None, where: Mapping[Any, Any] | None = None, by: Any = None
) -> Requirement:
    """A standard for `require`: clients have an open site nearby.

    distance: The farthest that the nearest open site may be. Weights never multiply it.
    share: How much of the chosen clients' weight must be that near, or of their number if there
        are no weights: above 0 and at most 1. Without it every chosen client must be, even one of
        weight 0.
    where: Maps columns of the clients' table to one value each, and chooses the clients that have
        all these values. By default all are chosen.
    by: The scenario whose distances count, instead of the instance's own.

    >>> within(12)
    all within 12
    >>> within(15, share=0.8, where={"area": "urban"}, by="bus")
    80% within 15 where 'area'='urban' by 'bus'
    """
    # The constraints hold requirements, so they import this package first.
    from pcmodel.problem.constraints import exact_share

    who = "all"
    if share is not None:
        _exact(share)  # This refuses what is no number, or has too many digits to work out.
        share = exact_share(share)
        percent = _written(100 * share)
        who = str(share) if "/" in percent else f"{percent}%"
    exact = _exact(distance)
    if not 0 <= exact < 1e308:
        raise InputError(
            f"the distance must be finite and at least 0, not {excerpt(str(distance))}"
        )
    text = f"{who} within {repr(float(exact)).removesuffix('.0')}"
    if conditions := _conditions(where):
        text += f" where {conditions}"
    return Requirement(text if by is None else f"{text} by {_name(by, 'a scenario')}")


def canonical(given: Any) -> tuple[str, ...]:
    """The texts of what was given as `require=`. Only their syntax is checked."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    return tuple(map(_text, given if several else [given]))


def _text(given: Any) -> str:
    if isinstance(given, Expression):
        raise InputError(f"require: {excerpt(repr(given))} needs a comparison, such as <= 1")
    if not isinstance(given, str | Requirement):
        hint = "; a comparison without any site gives that" * isinstance(given, bool)
        raise InputError(
            "require takes texts, comparisons of expressions and within(...), "
            f"not {excerpt(repr(given))}{hint}"
        )
    text = given.text if isinstance(given, Requirement) else str(given).strip()
    parse(text)
    return text


def _exact(number: Any) -> Fraction:
    """A float is the decimal that it prints as."""
    if isinstance(number, Expression):
        raise InputError("a rule is linear: multiply or divide an expression only by a number")
    exact = None
    if isinstance(number, Rational) and not isinstance(number, bool):
        exact = Fraction(int(number.numerator), int(number.denominator))
    elif isinstance(number, Real | Decimal):
        exact = read_number(str(number))
    if exact is None:
        raise InputError(f"expected a finite number of sensible size, not {excerpt(repr(number))}")
    return _checked(exact)


def _checked(number: Fraction) -> Fraction:
    if max(abs(number.numerator), number.denominator) >= _TOO_LARGE:
        raise InputError("a number in a requirement has too many digits")
    return number


def _written(number: Fraction) -> str:
    return write_number(_checked(number))


def _name(given: Any, what: str) -> str:
    if isinstance(given, str):
        return write_name(given)
    # A tuple may be a graph's node, and so an id. Other collections are meant as several names.
    several = isinstance(given, Iterable) and not isinstance(given, tuple)
    if given is None or several or isinstance(given, Expression):
        raise InputError(f"expected {what}, not {excerpt(repr(given))}")
    return write_name(label(given))


def _conditions(where: Mapping[Any, Any] | None) -> str:
    if where is None:
        return ""
    if not isinstance(where, Mapping):
        raise InputError("where takes a mapping of columns to values, such as {'area': 'urban'}")
    return " and ".join(
        f"{_name(column, 'a column')}={_name(value, 'one value for a column')}"
        for column, value in where.items()
    )
