"""The linear limits that a user states on the columns of a cover model."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from operator import index
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.problem.distances import MatrixDistances
from pcmodel.problem.instance import Instance
from pcmodel.problem.language import Expression, Requirement, bind, canonical, whole_limit
from pcmodel.problem.language.parser import ParsedRule, parse
from pcmodel.problem.language.tokens import read_number
from pcmodel.problem.limits import SiteLimit

_FORMS = "a comparison such as site(3) + site(4) <= 1, or (coefficients, least, most)"


class ColumnLimits:
    """They are read in two steps, as the columns that they name may set the number of columns."""

    def __init__(self, given: Any) -> None:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        self.named: list[int] = []
        self._limits = [self._read(it) for it in (given if several else [given])]

    def among(self, column_count: int) -> Iterator[SiteLimit]:
        ids = tuple(map(str, range(column_count)))
        columns = Instance(MatrixDistances(np.empty((0, column_count))), (), ids)
        for limit in self._limits:
            bound = bind(limit, columns) if isinstance(limit, str) else limit
            assert isinstance(bound, SiteLimit)
            yield bound

    def _read(self, given: Any) -> str | SiteLimit:
        if isinstance(given, str | Requirement | Expression):
            (text,) = canonical(given)
            if not isinstance(rule := parse(text), ParsedRule):
                raise InputError(f"limits: a cover model has no distances; expected {_FORMS}")
            names = (term.site.value for side in rule.sides for term in side if term.site)
            self.named += (int(name) for name in names if name.isdecimal())
            return text
        if not (isinstance(given, tuple | list) and len(given) == 3 and np.iterable(given[0])):
            raise InputError(f"limits: expected a list, each item of which is {_FORMS}")
        terms = dict(given[0] if isinstance(given[0], Mapping) else enumerate(given[0]))
        self.named += (columns := list(map(index, terms)))
        least, most = (None if it is None else _exact(it) for it in given[1:])
        return whole_limit(columns, map(_exact, terms.values()), least, most, "limits")


def _exact(number: Any) -> Fraction:
    """A float is the decimal that it prints as."""
    if (exact := read_number(str(number))) is None:
        raise InputError(f"limits: expected a finite number, not {str(number)[:40]}")
    return exact
