"""A requirement's text, bound to an instance in whole numbers.

What needs numpy is imported on use, so that a text can be checked without loading it.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TYPE_CHECKING

from pcmodel.errors import InputError
from pcmodel.problem.language.ambiguity import (
    refuse_ids_read_in_pieces,
    refuse_numbers_that_are_ids,
)
from pcmodel.problem.language.lookup import Names, Table
from pcmodel.problem.language.parser import ParsedRule, ParsedStandard, Term, parse
from pcmodel.problem.language.tokens import error

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance
    from pcmodel.problem.limits import SiteLimit
    from pcmodel.problem.standards import Standard

_MIRRORED = str.maketrans("<>", "><")


def bind(text: str, instance: "Instance") -> "SiteLimit | Standard":
    """A rule gives a limit and a standard gives a standard. The text is its name."""
    parsed = parse(text)
    if isinstance(parsed, ParsedStandard):
        return _standard(text, parsed, instance)
    return _rule(text, parsed, instance)


def whole_limit(
    members: Iterable[int],
    exact_coefficients: Iterable[Fraction | int],
    least: Fraction | int | None,
    most: Fraction | int | None,
    name: str,
    *,
    strict_least: bool = False,
    strict_most: bool = False,
) -> "SiteLimit":
    """The limit in the smallest whole numbers that admits exactly the same choices of sites.

    None is no bound, and the sum may not equal a bound that is strict.
    """
    import numpy as np

    from pcmodel.problem.limits import SiteLimit

    summed: dict[int, Fraction] = defaultdict(Fraction)
    for member, coefficient in zip(members, exact_coefficients, strict=True):
        # A number of numpy's could overflow, even inside a Fraction.
        summed[member] += Fraction(int(coefficient.numerator), int(coefficient.denominator))
    scale = Fraction(
        math.lcm(*{it.denominator for it in summed.values()}),
        math.gcd(*(it.numerator for it in summed.values())) or 1,
    )
    low = high = None
    if least is not None:
        low = math.floor(least * scale) + 1 if strict_least else math.ceil(least * scale)
    if most is not None:
        high = math.ceil(most * scale) - 1 if strict_most else math.floor(most * scale)
    wholes = np.array([int(it * scale) for it in summed.values()], object)
    try:
        return SiteLimit.of(list(summed), wholes, low, high, name)
    except InputError:
        problem = (
            "its numbers have too many digits to be added exactly (about 14 fit, from the first of "
            "their total to the last decimal); round them, or the column that they come from"
        )
        raise error(name, None, problem) from None


def _rule(text: str, rule: ParsedRule, instance: "Instance") -> "SiteLimit":
    sites = Names(text, "site", instance.site_ids)
    table = Table(text, "site", len(instance.site_ids), instance.site_columns)
    refuse_ids_read_in_pieces(text, rule, sites.positions)
    refuse_numbers_that_are_ids(text, rule, sites.positions)

    def entries(term: Term) -> Iterator[tuple[int, Fraction]]:
        if term.site is not None:
            yield sites.position(term.site), term.factor
        elif term.summed is not None:
            yield from enumerate(term.factor * it for it in table.numbers(term.summed))
        elif term.counted is not None:
            yield from ((row, term.factor) for row in table.rows(term.counted))

    # The sites move to the left and the constants to the right. A chain has sites in its middle.
    constants = [sum(it.factor for it in side if it.is_constant) for side in rule.sides]
    *_, left, right = rule.sides
    bounds = {rule.comparisons[-1]: constants[-1] - constants[-2]}
    if len(rule.sides) == 3:
        bounds[rule.comparisons[0].translate(_MIRRORED)] = constants[0] - constants[1]
    coefficients: dict[int, Fraction] = defaultdict(Fraction)
    for sign, side in ((1, left), (-1, right)):
        for term in side:
            for member, coefficient in entries(term):
                coefficients[member] += sign * coefficient
    return whole_limit(
        coefficients.keys(),
        coefficients.values(),
        next((bound for it, bound in bounds.items() if it in (">", ">=", "=")), None),
        next((bound for it, bound in bounds.items() if it in ("<", "<=", "=")), None),
        text,
        strict_least=">" in bounds,
        strict_most="<" in bounds,
    )


def _standard(text: str, standard: ParsedStandard, instance: "Instance") -> "Standard":
    import numpy as np

    from pcmodel.problem.budgets import Budget
    from pcmodel.problem.standards import Standard

    distances = instance.distances
    if (scenario := standard.scenario) is not None:
        if not instance.scenarios:
            problem = "there are no scenarios; give one with --scenario NAME=FILE"
            raise error(text, scenario.start, problem)
        distances = instance.scenarios[Names(text, "scenario", instance.scenarios).find(scenario)]
    table = Table(text, "client", len(instance.client_ids), instance.client_columns)
    chosen = np.zeros(table.size, np.int64)
    chosen[table.rows(standard.conditions)] = 1
    if standard.share is None:
        return Standard(text, distances, standard.within, Budget(chosen, 0))
    weights = np.where(chosen, 1.0 if instance.weights is None else instance.weights, 0.0)
    if not weights.any():
        raise error(text, 0, "a share needs some weight, and these clients have none; write all")
    return Standard(text, distances, standard.within, Budget.of_share(weights, standard.share))
