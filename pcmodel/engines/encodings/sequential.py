"""Sinz's sequential counter (2005): a running sum in unary."""

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf, bound_without_counter, clause_block
from pcmodel.errors import InputError

MOST_VARIABLES = 50_000_000
"""A solver needs tens of gigabytes for this many."""


def sequential_counter(count: int, at_most: int) -> Cnf:
    """At most p = `at_most` of the variables 1..n = `count` are true.

    For 0 < p < n it has n + (n - 1)p variables and 2np + n - 3p - 1 clauses.
    """
    if plain := bound_without_counter(count, at_most):
        return plain
    variables = count + (count - 1) * at_most
    if variables > MOST_VARIABLES:
        raise InputError(
            f"a sequential counter for {at_most} of {count} sites needs {variables:,} variables;"
            f" the limit is {MOST_VARIABLES:,}"
        )
    x = np.arange(1, count + 1, dtype=np.int32)
    # s[i, j]: more than j of x[0..i] are true.
    s = np.arange(count + 1, variables + 1, dtype=np.int32).reshape(count - 1, at_most)
    item, before, after = x[1:-1], s[:-1], s[1:]
    carried = clause_block(
        (-item[:, None], -before[:, :-1], after[:, 1:]), (-before[:, 1:], after[:, 1:])
    )
    steps = [
        clause_block((-item, after[:, 0]), (-before[:, 0], after[:, 0])),
        carried.reshape(count - 2, (at_most - 1) * carried.shape[-1]),
        clause_block((-item, -before[:, -1])),
    ]
    parts = [
        clause_block((-x[0], s[0, 0])),
        clause_block((-s[0, 1:],)),
        np.hstack(steps),
        clause_block((-x[-1], -s[-1, -1])),
    ]
    return Cnf(variables, np.concatenate([part.ravel() for part in parts]))
