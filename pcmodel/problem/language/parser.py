"""From a requirement's text to its parts, without an instance. Nothing nests, so nothing recurses.

standard   = ("all" | number ["%"]) "within" NUMBER ["where" conditions] ["by" NAME]
rule       = side COMPARISON side [COMPARISON side]
side       = term {("+" | "-") term}
term       = ["+" | "-"] (number | (number ["*"] quantity | quantity ["*" number]) ["/" NUMBER])
quantity   = NAME | "sum(" NAME ")" | "count(" [conditions] ")"
conditions = NAME COMPARISON VALUE {"and" NAME COMPARISON VALUE}
number     = NUMBER ["/" NUMBER]
"""

import math
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction

from pcmodel.errors import InputError
from pcmodel.problem.language.tokens import (
    MOST_DIGITS,
    Token,
    error,
    excerpt,
    read_number,
    tokenize,
    write_name,
)

_COMPARISONS = ("<=", ">=", "=", "<", ">")
_JOINING_WORDS = ("within", "where", "by", "and", "or", "not")
_LARGEST_DENOMINATOR = 10 ** (2 * MOST_DIGITS)


@dataclass(frozen=True)
class Condition:
    column: Token
    comparison: str
    value: Token


@dataclass(frozen=True)
class Term:
    """A factor times a site, a column's sum or a count of sites. With none of them, a constant."""

    factor: Fraction
    first: Token
    """Of a constant, all of it as it was typed, but for its sign."""
    site: Token | None = None
    summed: Token | None = None
    counted: tuple[Condition, ...] | None = None

    @property
    def is_constant(self) -> bool:
        return self.site is None and self.summed is None and self.counted is None


@dataclass(frozen=True)
class ParsedRule:
    sides: tuple[tuple[Term, ...], ...]
    """Two, or three of which only the middle one has sites."""
    comparisons: tuple[str, ...]


@dataclass(frozen=True)
class ParsedStandard:
    share: Fraction | None
    """None for all the clients, which is more than all their weight if some weigh nothing."""
    within: float
    conditions: tuple[Condition, ...]
    scenario: Token | None


def parse(text: str) -> ParsedRule | ParsedStandard:
    parser = _Parser(text)
    if any(token.is_one_of("within") for token in parser.tokens):
        return parser.standard()
    return parser.rule()


def is_standard(text: str) -> bool:
    """If not, it is a rule. A text that is neither is an error."""
    return isinstance(parse(text), ParsedStandard)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.position = text, tokenize(text), 0
        self.denominator = 1

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def take(self) -> Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, *symbols: str) -> str | None:
        return self.take().value if self.next.is_one_of(*symbols) else None

    def expect(self, what: str, *symbols: str) -> str:
        if (symbol := self.accept(*symbols)) is None:
            raise self.error(f"expected {what}")
        return symbol

    def error(self, problem: str, token: Token | None = None) -> InputError:
        return error(self.text, (token or self.next).start, problem)

    def decimal(self, what: str) -> Fraction:
        if self.next.kind != "number":
            raise self.error(f"expected {what}")
        if (value := read_number(self.next.value)) is None:
            raise self.error("this number has too many digits")
        self.take()
        return value

    def divided(self, value: Fraction) -> Fraction:
        if not self.accept("/"):
            return value
        token = self.next
        if not (divisor := self.decimal("a number to divide by")):
            raise self.error("cannot divide by zero", token)
        return value / divisor

    def name(self, what: str) -> Token:
        if self.next.kind in ("sign", "end") or self.next.is_one_of(*_JOINING_WORDS):
            raise self.error(f"expected {what}; put it in quotes if it is a keyword or has signs")
        return self.take()

    def conditions(self) -> tuple[Condition, ...]:
        conditions: list[Condition] = []
        while not conditions or self.accept("and"):
            column = self.name("a column")
            comparison = self.expect("a comparison, as in area=urban", *_COMPARISONS, "!=")
            value = self.value()
            if comparison not in ("=", "!=") and read_number(value.value) is None:
                raise self.error(f"expected a number after {comparison}", value)
            conditions.append(Condition(column, comparison, value))
        return tuple(conditions)

    def value(self) -> Token:
        start = self.next.start
        if self.next.is_one_of("-") and self.tokens[self.position + 1].kind == "number":
            sign, digits = self.take(), self.take()
            return replace(digits, value=sign.value + digits.value, start=start)
        return self.name("a value")

    def share(self) -> Fraction | None:
        if self.accept("all"):
            return None
        first = self.next
        share = self.divided(self.decimal("all or a share, as in 80% within 15"))
        if self.accept("%"):
            share /= 100
        elif self.position == 1 and first.value.isdecimal():
            # A whole number might be meant as a percentage, a share or a number of clients.
            raise self.error("write a share as 80% or 0.8, or write all", first)
        if not 0 < share <= 1:
            raise self.error("a share must be above 0 and at most 100%", first)
        return share

    def standard(self) -> ParsedStandard:
        share = self.share()
        self.expect("within, as in 80% within 15", "within")
        token = self.next
        self.decimal("a distance of at least 0, without a unit")
        if math.isinf(within := float(token.value)):
            raise self.error("this distance is too large", token)
        conditions: tuple[Condition, ...] = ()
        scenario = None
        while self.next.kind != "end":
            if not conditions and self.accept("where"):
                conditions = self.conditions()
            elif scenario is None and self.accept("by"):
                scenario = self.name("a scenario")
            else:
                raise self.error(
                    "expected the end, or one each of where COLUMN=VALUE [and ...] and "
                    "by SCENARIO; a distance has no unit, and a name with spaces needs quotes"
                )
        return ParsedStandard(share, within, conditions, scenario)

    def rule(self) -> ParsedRule:
        sides, comparisons = [self.side()], list[str]()
        while not comparisons or self.next.kind != "end":
            comparisons.append(self.comparison())
            sides.append(self.side())
        has_sites = [not all(term.is_constant for term in side) for side in sides]
        if not any(has_sites):
            problem = "it has no site: a bare number is a constant, so write an id as '7'"
            raise self.error(problem, self.tokens[0])
        directions = {comparison[0] for comparison in comparisons}
        is_range = has_sites == [False, True, False] and directions in ({"<"}, {">"})
        if len(sides) > 2 and not is_range:
            problem = "a chain must be like 1 <= A + B <= 2; state its parts as separate rules"
            raise self.error(problem, sides[2][0].first)
        return ParsedRule(tuple(sides), tuple(comparisons))

    def comparison(self) -> str:
        if comparison := self.accept(*_COMPARISONS):
            return comparison
        if self.next.is_one_of("!="):
            raise self.error("!= is not linear; for exactly one of two sites write A + B = 1")
        if self.next.is_one_of("and", "or", ";", "&", "|"):
            raise self.error("state one rule at a time; for A or B write A + B >= 1")
        if self.next.is_one_of("%"):
            raise self.error("a share belongs in a standard, as in 80% within 15")
        raise self.error("expected +, -, <=, >=, =, < or >; a name with spaces needs quotes")

    def side(self) -> tuple[Term, ...]:
        terms = []
        sign: str | None = "+"
        while sign:
            is_negative = (sign == "-") != (self.accept("+", "-") == "-")
            term = self.term()
            # Many different divisors would make the sum of the terms enormous.
            self.denominator = math.lcm(self.denominator, term.factor.denominator)
            if self.denominator > _LARGEST_DENOMINATOR:
                raise self.error("the numbers have too many digits", term.first)
            terms.append(replace(term, factor=-term.factor) if is_negative else term)
            sign = self.accept("+", "-")
        return tuple(terms)

    def term(self) -> Term:
        first, factor = self.next, Fraction(1)
        if first.kind == "number":
            factor = self.divided(self.decimal("a number"))
            is_fraction = self.tokens[self.position - 1] is not first
            if not self.accept("*"):
                if self.next.kind not in ("word", "quoted") or self.next.is_one_of(*_JOINING_WORDS):
                    end = self.tokens[self.position - 1].end
                    return Term(factor, replace(first, value=self.text[first.start : end], end=end))
                if is_fraction:
                    raise self.error("expected * after a fraction, as in 1/2 * A")
        term = self.quantity()
        if first.kind != "number" and self.accept("*"):
            factor = self.decimal("a number, since a rule is linear")
        return replace(term, factor=self.divided(factor), first=first)

    def quantity(self) -> Term:
        term = Term(Fraction(1), self.next)
        if not (
            self.next.is_one_of("sum", "count") and self.tokens[self.position + 1].value == "("
        ):
            return replace(term, site=self.site())
        function = self.take().value
        self.expect("(", "(")
        if function == "sum":
            term = replace(term, summed=self.name("a column"))
        else:
            term = replace(term, counted=() if self.next.is_one_of(")") else self.conditions())
        self.expect("); a name with spaces or signs needs quotes", ")")
        return term

    def site(self) -> Token:
        token = self.next
        name, in_quotes = token.value, excerpt(write_name(token.value))
        if token.kind == "quoted":
            return self.take()
        if token.kind == "number":
            raise self.error(f"expected a site; a bare number is a constant, so write {in_quotes}")
        if token.is_one_of("("):
            raise self.error("a rule has no brackets of its own; multiply them out")
        if token.kind != "word":
            raise self.error("expected a site, a number, sum(COLUMN) or count(COLUMN=VALUE)")
        if self.tokens[self.position + 1].is_one_of("("):
            raise self.error("the only functions are sum(COLUMN) and count(COLUMN=VALUE)")
        if token.is_one_of("all", "sum", "count", *_JOINING_WORDS):
            raise self.error(
                f"{name} is a keyword, as in all within 15, sum(staff) or count(); "
                f"for a site write {in_quotes}"
            )
        if "-" in name:
            raise self.error(f"write {in_quotes} for a site, or put spaces around a minus")
        if name.lstrip(".")[:1].isdigit():
            raise self.error(f"write {in_quotes} for a site, or a product as 2 * A")
        if not all(it in "_." or unicodedata.category(it)[0] in "LMN" for it in name):
            raise self.error(f"a site with such signs needs straight quotes: {in_quotes}")
        return self.take()
