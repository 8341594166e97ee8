"""Numbers such as 9999, which people and programs write where there is no value."""

import re

import numpy as np

from pcmodel.runtime.arrays import Floats

_NINES = re.compile(r"9{3,}(\.9+)?")
_OTHER_ROUND = re.compile(r"99|\d0{3,}|(\d)\1{3,}|1440|86400|32767|65535")


def is_round(value: float) -> bool:
    """Whether the value is of a kind that gets chosen as a filler."""
    text = f"{value:.15g}"
    return value >= 1e9 or bool(_NINES.fullmatch(text) or _OTHER_ROUND.fullmatch(text))


def is_filler(value: float, costs: Floats) -> bool:
    """Whether the value stands apart from the costs below it. The rounder, the less it takes."""
    below = float(costs.max(where=costs < value, initial=0))
    if not below:
        return bool(_NINES.fullmatch(f"{value:.15g}"))
    count = np.count_nonzero(costs == value)
    if _NINES.fullmatch(f"{value:.15g}"):
        return value > 1.1 * below or bool(count > 4 * np.count_nonzero(costs == below))
    if value == 99:
        return bool(count > 1) and value > 2 * below
    if is_round(value):
        return value > 5 * below and bool(count > 1 or value > 100 * below)
    return bool(count > 2) and value > 20 * below
