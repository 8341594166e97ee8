"""Ids: always text, unique, and found again from what a user typed."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, overload

import numpy as np

from pcmodel.errors import InputError
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.text import label as label

Where = Callable[[int], str]
"""Names the place of an item in the input, such as "towns.csv, line 7"."""

_MOST_COMPARED = 20_000


@dataclass(frozen=True)
class NumberedIds(Sequence[str]):
    """Consecutive numbers as ids, without a string for each."""

    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)

    @overload
    def __getitem__(self, at: int) -> str: ...
    @overload
    def __getitem__(self, at: slice) -> "NumberedIds": ...
    def __getitem__(self, at: int | slice) -> "str | NumberedIds":
        return NumberedIds(self.numbers[at]) if isinstance(at, slice) else str(self.numbers[at])

    def __iter__(self) -> Iterator[str]:
        return map(str, self.numbers)

    def __contains__(self, name: object) -> bool:
        plain = isinstance(name, str) and name.isdecimal() and len(name) < 19
        return plain and str(int(str(name))) == name and int(str(name)) in self.numbers

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        if value not in self[start:stop]:
            raise ValueError(f"{value!r} is not an id")
        return self.numbers.index(int(value))


def numbered(count: int, first: int = 1) -> NumberedIds:
    return NumberedIds(range(first, first + count))


def all_distinct(ids: Sequence[str]) -> bool:
    """Whether no id is empty and none repeats."""
    distinct = set(ids)
    return len(distinct) == len(ids) and "" not in distinct


def require_distinct(ids: Sequence[str], where: Where, kind: str = "id") -> None:
    if all_distinct(ids):
        return
    first: dict[str, int] = {}
    for at, name in enumerate(ids):
        if not name:
            raise InputError(f"{where(at)}: the {kind} is empty")
        if first.setdefault(name, at) != at:
            earlier = where(first[name]).rpartition(", ")[2]
            raise InputError(f"{where(at)}: the {kind} {name!r} is repeated from {earlier}")


def near_twins(ids: Sequence[str], loosely: bool) -> tuple[str, str] | None:
    """Two ids that differ only by case or, `loosely`, by accents, punctuation or padding."""
    if isinstance(ids, NumberedIds):
        return None
    text = "\0".join(ids)
    plain = _plainly_spelled(text) if loosely else text
    folded = plain.casefold()
    one_case = plain == text and (folded == text or text.upper() == text)
    keys = [] if one_case else folded.split("\0")
    if len(keys) != len(ids) or len(set(keys)) == len(keys):
        return None
    first: dict[str, str] = {}
    pairs = ((first.setdefault(key, name), name) for key, name in zip(keys, ids, strict=True))
    return next((pair for pair in pairs if pair[0] != pair[1]), None)


def _plainly_spelled(text: str) -> str:
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    if "e+" in text or "E+" in text:
        # R and spreadsheets write the id 100000 as 1e+05 in a column that they take for numbers.
        text = re.sub(r"(?<![^\0])\d(\.\d+)?[eE]\+\d\d(?![^\0])", _in_full, text)
    if ".0" in text:
        text = re.sub(r"\.0+(?![^\0])", "", text)
    text = re.sub(r"\x000+(?=\d)", "\0", f"\0{text}")[1:]
    if not any(mark in text for mark in " \t\n.,'_-"):
        return text
    # Between digits a mark may be all that tells two ids apart, as in 1-12 and 11-2.
    return re.sub(r"[\s.,'_-](?:(?<=[^\W\d].)[\s.,'_-]*|(?![^\0]))", "", text)


def _in_full(number: re.Match[str]) -> str:
    return label(float(number[0]))


def twins_in_words(first: str, second: str, kind: str = "ids") -> str:
    how = "by case" if first.casefold() == second.casefold() else "in spelling"
    counted = "places" if kind == "ids" else kind
    return f"the {kind} {first!r} and {second!r} differ only {how}, and count as two {counted}"


def rows_of(wanted: Sequence[str], ids: Sequence[str]) -> Longs:
    """-1 for an id that is not there."""
    row = {name: at for at, name in enumerate(ids)}
    return np.array([row.get(name, -1) for name in wanted], np.int64)


def suggestion(name: str, ids: Sequence[str]) -> str:
    """The end of a message about an unknown id: the nearest known one."""
    from difflib import get_close_matches

    if isinstance(ids, NumberedIds):
        return f"; the ids run from {ids[0]} to {ids[-1]}"
    wanted = name.casefold()
    alike = [known for known in ids if known.casefold().lstrip("0") == wanted.lstrip("0")]
    if alike:
        return f"; did you mean {alike[0]!r}?"
    folded = {known.casefold(): known for known in islice(ids, _MOST_COMPARED)}
    nearest = get_close_matches(wanted, folded, 1, 0.5)
    if nearest:
        return f"; did you mean {folded[nearest[0]]!r}?"
    return f"; the ids look like {', '.join(map(repr, ids[:3]))}"


def node_order(names: Iterable[str]) -> tuple[str, ...]:
    """Each name once: in numeric order if all are numbers, otherwise as they first appear."""
    distinct = tuple(dict.fromkeys(names))
    if all(name.isdecimal() and len(name) < 30 for name in distinct):
        return tuple(sorted(distinct, key=int))
    return distinct
