"""Which clients may be left out, in whole numbers, so that nothing is rounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pcmodel.runtime.arrays import Flags, Floats, Longs

Wholes = NDArray[Any]
"""Of int64 where the sum fits, and otherwise of Python's integers."""


@dataclass(frozen=True, eq=False)
class Budget:
    """The clients or rows that are left out weigh at most `most`."""

    weights: Wholes
    most: int

    @classmethod
    def of_count(cls, count: int, most: int) -> Self:
        return cls(np.ones(count, np.int64), min(most, count))

    @classmethod
    def of_share(cls, weights: Floats, share: Fraction) -> Self:
        wholes = whole_weights(weights)[0]
        return cls(wholes, math.floor((1 - share) * int(wholes.sum())))

    def allows(self, left_out: Flags | Longs) -> bool:
        return int(self.weights[left_out].sum()) <= self.most

    def coarse(self, bits: int, up: bool = False) -> "Budget":
        """With a sum under about 2**bits. It allows all that this one does or, if `up`, no more."""
        total = int(self.weights.sum())
        shift = max(0, total.bit_length() - bits)
        weights = -(-self.weights >> shift) if up else self.weights >> shift
        return Budget(weights.astype(np.int64), min(self.most, 2 * total) >> shift)


def may_leave_out(budgets: Sequence[Budget], left_out: Flags) -> bool:
    """Without any budget, nobody may be left out."""
    return all(budget.allows(left_out) for budget in budgets) if budgets else not left_out.any()


def whole_weights(weights: Floats) -> tuple[Wholes, Fraction]:
    """The weights as multiples of one unit. Each is the decimal that it prints as: 0.1 is 1/10."""
    for places in range(10):
        with np.errstate(over="ignore"):
            scaled = np.rint(weights * 10.0**places)
        # No two decimals of 15 digits share a float.
        if scaled.max(initial=0) < 1e15 and np.array_equal(scaled / 10.0**places, weights):
            wholes, denominator = scaled.astype(np.int64).tolist(), 10**places
            break
    else:
        exact = [Fraction(repr(weight)) for weight in weights.tolist()]
        denominator = math.lcm(*{weight.denominator for weight in exact})
        wholes = [weight.numerator * (denominator // weight.denominator) for weight in exact]
    common = math.gcd(*wholes) or 1
    kind = np.int64 if sum(wholes) < 2**62 else object
    return np.array([whole // common for whole in wholes], kind), Fraction(common, denominator)
