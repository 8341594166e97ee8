"""Edge lengths in a form in which every path adds up exactly, and so the same from either end.

Floating-point sums depend on their order. Rounding the lengths to one grid would cure that, but
would lose the short edges of a graph that also has very long ones. So nothing is rounded: a length
is a `lead` on a grid that is coarse enough for exact sums, plus as many finer `rests` as it takes.
Whole numbers and short decimals need no rests, and most other lengths need one.
"""

import math
from typing import NamedTuple

import numpy as np

from pcmodel.runtime.arrays import Floats

_BITS = 51
"""Two short of a float's, which leaves room to add two parts and a carry."""
_MOST_DECIMALS = 12


class Lengths(NamedTuple):
    """Length i is `(leads[i] + rests[i].sum()) / scale`.

    A lead is a multiple of `units[0]`. Rest k is under `units[k]` and a multiple of the next.
    """

    leads: Floats
    rests: Floats
    units: Floats
    scale: float


def split(lengths: Floats) -> Lengths:
    scale = _decimal_scale(lengths)
    left = lengths.astype(np.float64) if scale == 1 else np.rint(lengths * scale)
    unit = math.ldexp(1, math.frexp(left.sum())[1])
    parts: list[Floats] = []
    units: list[float] = []
    while not parts or left.any():
        unit = max(math.ldexp(unit, -_BITS), math.ulp(0))
        parts.append(np.floor(left / unit) * unit)
        units.append(unit)
        left -= parts[-1]
    rests = np.column_stack(parts)[:, 1:]
    return Lengths(parts[0], rests, np.array(units[:-1]), scale)


def joined(leads: Floats, rests: Floats, scale: float) -> Floats:
    """The floats for these exact sums. A greater sum never gives a smaller float."""
    if rests.shape[1]:
        leads = leads + sum(rests.T[::-1])
    return leads if scale == 1 else leads / scale


def _decimal_scale(lengths: Floats) -> float:
    """The power of ten that makes the lengths whole, so that 0.1 + 0.2 is 0.3. Else 1."""
    total = lengths.sum()
    for decimals in range(_MOST_DECIMALS + 1):
        scale = float(10**decimals)
        if total * scale >= 2**_BITS:
            break
        if all((np.rint(some * scale) / scale == some).all() for some in (lengths[:64], lengths)):
            return scale
    return 1.0
