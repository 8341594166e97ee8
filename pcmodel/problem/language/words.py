"""A requirement as a phrase for a summary or a verdict. Nothing is rounded or left out."""

from typing import TYPE_CHECKING

from pcmodel.problem.language.parser import Condition, ParsedRule, parse
from pcmodel.problem.language.tokens import Token, write_name, write_number
from pcmodel.runtime.text import printable

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance

_ORDERS = {"<": "below", "<=": "at most", ">": "above", ">=": "at least"}


def in_words(text: str, instance: "Instance") -> str:
    """A rule is clearest as it was written."""
    parsed = parse(text)
    if isinstance(parsed, ParsedRule):
        return printable(text)
    chosen = " and ".join(map(_condition, parsed.conditions))
    chosen = chosen and f" with {chosen}"
    if parsed.share is None:
        who = f"every client{chosen} has"
    else:
        percent = write_number(100 * parsed.share)
        share = str(parsed.share) if "/" in percent else f"{percent}%"
        who = f"at least {share} of the clients{chosen} have"
        if instance.weights is not None:
            who = f"at least {share} of the weight of the clients{chosen} has"
    distance = repr(parsed.within).removesuffix(".0")
    scenario = f" by {_name(parsed.scenario)}" if parsed.scenario else ""
    return printable(f"{who} an open site within {distance}{scenario}")


def _condition(condition: Condition) -> str:
    column, value = _name(condition.column), condition.value.value
    if condition.comparison in _ORDERS:
        return f"{column} {_ORDERS[condition.comparison]} {value}"
    return f"{column} {'other than ' * (condition.comparison == '!=')}{write_name(value)}"


def _name(token: Token) -> str:
    return token.value if token.value.isidentifier() else write_name(token.value)
