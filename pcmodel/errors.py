"""The errors that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input or options. The message is one line that names the cause."""


class EngineError(RuntimeError):
    """A solver broke or gave a wrong answer. This is never a verdict."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among a few fixed choices."""
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(known)}")


def missing_extra(feature: str, extra: str) -> InputError:
    """The error for a feature whose optional dependency is not installed."""
    return InputError(
        f'{feature} needs the {extra} extra: run pip install ".[{extra}]" in the pcmodel source'
    )
