"""Latitudes and longitudes in degrees, minutes and seconds, or with a hemisphere's letter."""

import re
from collections.abc import Sequence

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.numerals import MISSING
from pcmodel.readers.ids import Where
from pcmodel.runtime.arrays import Floats

_FIGURE = r"(\d+(?:[.,]\d+)?)"
_MINUTE = "'\u2032\u2019\u00b4"
_SECOND = f'["\u2033\u201d]|[{_MINUTE}]{{2}}'
# Not compiled here: that would take longer than reading a small file without angles.
_ANGLE = (
    rf"(?i)([NSEW]?) ?([-+\u2212]?){_FIGURE}"
    rf"(?:(?: ?[°º˚d:] ?| ){_FIGURE}"
    rf"(?:(?: ?[{_MINUTE}:] ?| ){_FIGURE} ?(?:{_SECOND})?| ?[{_MINUTE}])?"
    r"| ?[°º˚])? ?([NSEW]?)"
)
_MARKED = r"(?i)\d ?[°º˚d:] ?\d|\d \d\d?\b|\d ?[º˚]|^[NSEW] ?\d|\d\W* ?[NSEW]$"
_LETTERS = {"latitude": "NS", "longitude": "EW"}


def is_marked(text: str) -> bool:
    """Whether this is an angle and no plain number."""
    return bool(re.search(_MARKED, text) and re.fullmatch(_ANGLE, text))


def axis_of(text: str) -> str | None:
    found = re.fullmatch(_ANGLE, text)
    letter = (found[1] + found[6]).upper() if found else ""
    return next((axis for axis, letters in _LETTERS.items() if letter and letter in letters), None)


def parse(cells: Sequence[str], axis: str, where: Where) -> Floats:
    """Degrees, NaN where blank. `axis` is "latitude" or "longitude"."""
    values = np.full(len(cells), np.nan)
    for at, cell in enumerate(cells):
        if cell.lower() not in MISSING:
            value = _degrees(cell, _LETTERS[axis])
            if value is None:
                raise InputError(
                    f"{where(at)}: {cell[:60]!r} is not a {axis} in degrees, minutes and seconds"
                )
            values[at] = value
    return values


def _degrees(cell: str, letters: str) -> float | None:
    found = re.fullmatch(_ANGLE, " ".join(cell.split()))
    if not found:
        return None
    before, sign, *written, after = found.groups()
    letter = (before + after).upper()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if letter not in ("", *letters) or (sign and letter):
        return None
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    seconds = sum(part * unit for part, unit in zip(parts, (3600, 60, 1), strict=False))
    size = parts[0] if len(parts) == 1 else seconds / 3600
    return -size if sign not in ("", "+") or letter == letters[1] else size
