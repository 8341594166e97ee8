"""Lengths of time, as clocks, pandas and ISO 8601 spell them. They count in minutes."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.numerals import number
from pcmodel.readers.ids import Where
from pcmodel.runtime.arrays import Floats

IN_MINUTES = "in minutes"

_FIGURE = r"(\d+(?:[.,]\d+)?)"
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DAYS = re.compile(r"(\d+) days?()()()")
_ISO = re.compile(rf"P(?:(\d+)D)?T(?=\d)(?:{_FIGURE}H)?(?:{_FIGURE}M)?(?:{_FIGURE}S)?")
_TWO_PARTS = re.compile(r"\d+:\d\d")


def is_duration(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text) or _ISO.fullmatch(text))


def look_like_durations(cells: Sequence[str]) -> bool:
    return any(is_duration(cell) or _TWO_PARTS.fullmatch(cell) for cell in cells)


def parse(cells: Sequence[str], where: Where, unreachable: float | None) -> Floats:
    """NaN where blank. A bare number has no unit, so it must be one that needs none."""
    known: dict[str, float] = {}
    for at, cell in enumerate(cells):
        if cell not in known:
            known[cell] = _minutes(" ".join(cell.split()), unreachable, where, at)
    return np.array([known[cell] for cell in cells])


def _minutes(cell: str, unreachable: float | None, where: Where, at: int) -> float:
    if found := _CLOCK.fullmatch(cell) or _ISO.fullmatch(cell) or _DAYS.fullmatch(cell):
        days, hours, minutes, seconds = (
            float(part.replace(",", ".")) if part else 0.0 for part in found.groups()
        )
        return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) / 60
    value = np.nan if cell == "NaT" else number(cell, ".")
    if value is not None and (np.isnan(value) or value in (0, np.inf)):
        return value
    if value is not None and value == unreachable:
        return np.inf
    if _TWO_PARTS.fullmatch(cell):
        cause = "could be hours and minutes, or minutes and seconds"
    else:
        cause = "is no duration, unlike other costs"
    raise InputError(f"{where(at)}: {cell[:60]!r} {cause}; write it as h:mm:ss")


def minutes_in(values: Any, source: str) -> Floats:
    """From an array of timedeltas, or of objects among which they are."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{source}: expected durations, in rows of equal length") from None
    if array.dtype.kind == "m":
        if np.datetime_data(array.dtype)[0] in ("generic", "Y", "M"):
            raise InputError(f"{source}: these timedeltas have no fixed unit")
        return np.array(array / np.timedelta64(1, "m"), np.float64, order="C")
    return np.array([_object_minutes(item, source) for item in array.flat]).reshape(array.shape)


def _object_minutes(item: Any, source: str) -> float:
    if isinstance(item, datetime.timedelta):
        return item / datetime.timedelta(minutes=1)
    if isinstance(item, np.timedelta64):
        return float(minutes_in(item, source))
    if isinstance(item, datetime.time):
        item = item.replace(tzinfo=None)
    return _minutes("" if item is None else str(item), None, lambda _: source, 0)
