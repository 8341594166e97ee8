"""The errors and warnings that users are meant to see."""

import sys
import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any, Self

from pcmodel.runtime.text import printable


class InputError(ValueError):
    """Bad input or options. The message is one line that names the cause."""


class InputWarning(UserWarning):
    """The input was read, but looks wrong. The answer is for the input as it was read."""

    code: str | None = None
    """The kind of warning, as docs/formats.md lists them. Unlike the text, it never changes."""


class Doubt(str):
    """The text of a warning, with its `code`. One about a `site` lapses if that site is closed."""

    code: str
    site: str | None

    def __new__(cls, code: str, text: str, site: str | None = None) -> Self:
        doubt = super().__new__(cls, text)
        doubt.code, doubt.site = code, site
        return doubt

    def __getnewargs__(self) -> tuple[str, str]:  # type: ignore[override]
        return self.code, str(self)


def code_of(note: str) -> str | None:
    """None for a plain note, and for a warning in a result that was pickled without its code."""
    return note.code if isinstance(note, Doubt) else None


class EngineError(RuntimeError):
    """A solver broke or gave a wrong answer. This is never a verdict."""


def warn(messages: Iterable[str]) -> None:
    """Issue warnings from the line of the caller's own code that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "pcmodel":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warning = InputWarning(printable(message))
        warning.code = code_of(message)
        warnings.warn(warning, stacklevel=level)


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among a few fixed choices."""
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")


def require_whole(name: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value}")
    return int(value)


def missing_extra(feature: str, extra: str) -> InputError:
    """The error for a feature whose optional dependency is not installed."""
    return InputError(
        f'{feature} needs the {extra} extra: run pip install ".[{extra}]" in the pcmodel source'
    )
