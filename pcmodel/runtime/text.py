"""Showing users' text and numbers to people."""

import unicodedata
from collections.abc import Callable, Sequence
from typing import Any


def printable(text: str) -> str:
    """Spell out control characters, so that an id cannot steer a terminal or break a line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def label(value: Any) -> str:
    """Any value as an id. Numeric arrays turn node 7 into 7.0, which is still node 7."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value).strip())


def number(value: float) -> str:
    """A distance to about seven digits and at least two decimals, without trailing zeros."""
    if abs(value) < 1e4 or abs(value) >= 1e15:
        return f"{value:.7g}"
    return f"{value:.3f}".rstrip("0").rstrip(".")


def counted(count: int, thing: str) -> str:
    """Such as "1 site" or "1,200 sites"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def some(names: Sequence[str], most: int = 10, spell: Callable[[str], str] = printable) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(map(spell, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def quoted(names: Sequence[str], most: int = 5) -> str:
    return some(names, most, lambda name: repr(name[:60]))


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(1, round(seconds))} s"
    return f"{seconds / 60:.0f} min" if seconds < 90 * 60 else f"{seconds / 3600:.1f} h"
