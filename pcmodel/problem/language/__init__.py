"""The language of `--require`: standards, and linear rules between sites.

A requirement is kept as text, which the checker parses again. So whatever could be read in two
ways is refused, and a text that is accepted must keep its meaning in every later release.
"""

from pcmodel.problem.language.binding import bind, whole_limit
from pcmodel.problem.language.expressions import (
    Expression,
    Requirement,
    canonical,
    count,
    site,
    total,
    within,
)
from pcmodel.problem.language.parser import is_standard
from pcmodel.problem.language.words import in_words

__all__ = [
    "Expression",
    "Requirement",
    "bind",
    "canonical",
    "count",
    "in_words",
    "is_standard",
    "site",
    "total",
    "whole_limit",
    "within",
]
