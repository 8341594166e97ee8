"""Numbers as people and spreadsheets spell them."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.errors import InputError
from pcmodel.readers.ids import Where
from pcmodel.runtime.arrays import Flags, Floats

Texts = NDArray[Any]
TEXT = np.dtypes.StringDType()

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-", "\u2013"])

_SPACES = " '\u00a0\u2009\u202f\u2019"
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d*|[1-9]\d{{0,2}}(?:[{other}{_SPACES}]\d{{2,3}})*[{other}{_SPACES}]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d+)?|inf|infinity)"
    )
    for mark, other in (".,", ",.")
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}
"""The digits, signs and marks of East Asian keyboards."""
_TO_PLAIN = {mark: str.maketrans(mark, ".", other + _SPACES) for mark, other in (".,", ",.")}


def number(text: str, mark: str) -> float | None:
    """The value with this decimal mark: NaN if the cell is blank, None if it is no number."""
    text = text.lower().replace("\u2212", "-").replace("\u221e", "inf").removesuffix("°")
    if not text.isascii():
        text = text.translate(_FULL_WIDTH)
    if text in MISSING:
        return np.nan
    try:
        return float(text.translate(_TO_PLAIN[mark])) if _SPELLINGS[mark].fullmatch(text) else None
    except ValueError:
        return None


def is_number(text: str) -> bool:
    return text.lower() not in MISSING and any(number(text, mark) is not None for mark in ".,")


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in one way only."""
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = number(cell, "."), number(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
    return None


def parse(
    cells: Texts,
    where: Where,
    what: str,
    decimal: str | None,
    fallback: Callable[[str], str | None],
) -> tuple[Floats, str | None]:
    """The values of a column, NaN where blank, and its decimal mark if that had to be found.

    "1,234" has two readings. `decimal` settles that, or else another cell of the column, or else
    `fallback`, which is told the mark in doubt.
    """
    if decimal is not None:
        return _values(cells, where, what, decimal), None
    mark = evident_mark(cells[:200].tolist()) or _mark_of(cells, where, what, fallback)
    return _values(cells, where, what, mark or "."), mark


def _values(cells: Texts, where: Where, what: str, mark: str) -> Floats:
    # float() refuses commas, but would take "1_0" for ten and "1.000" for one.
    if not _holds(cells, "_").any() and (mark == "." or not _holds(cells, ".").any()):
        plain = cells if mark == "." else np.strings.replace(cells, ",", ".")
        with suppress(ValueError):
            return plain.astype(np.float64)
        with suppress(ValueError):
            return np.where((cells == "") | (cells == "NA"), "nan", plain).astype(np.float64)
    values = np.empty(len(cells))
    for at, cell in enumerate(cells.tolist()):
        value = number(cell, mark)
        if value is None:
            cause = f" with the decimal mark {mark!r}" if is_number(cell) else ""
            raise InputError(f"{where(at)}: the {what} {cell[:60]!r} is not a number{cause}")
        values[at] = value
    return values


def _mark_of(
    cells: Texts, where: Where, what: str, fallback: Callable[[str], str | None]
) -> str | None:
    marked = np.flatnonzero(_holds(cells, ".") | _holds(cells, ","))
    if mark := evident_mark(cells[at] for at in marked):
        return mark
    doubt = next((int(at) for at in marked if number(cells[at], ".") is not None), None)
    if doubt is None:
        return None
    if mark := fallback("," if "," in cells[doubt] else "."):
        return mark
    raise InputError(
        f"{where(doubt)}: the {what} {cells[doubt]!r} may have a decimal mark or a thousands "
        "separator; give --decimal . or --decimal ,"
    )


def _holds(cells: Texts, character: str) -> Flags:
    return np.strings.find(cells, character) >= 0
