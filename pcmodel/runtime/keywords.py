"""What lets a public function explain its keywords, and answer a mistyped one."""

from collections.abc import Callable
from functools import wraps
from inspect import cleandoc
from typing import Any, ParamSpec, TypeVar

_P = ParamSpec("_P")
_R = TypeVar("_R")


def checks_keywords(*groups: type) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Make an unknown keyword a TypeError that names the nearest known one.

    The annotations of the `groups` are the keywords that the function's `**` parameter takes, and
    their docstrings are appended to its own. `inspect.signature` sees through the wrapper.
    """

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        code = function.__code__
        known = set(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]) - {"self", "cls"}
        known.update(*(group.__annotations__ for group in groups))

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> _R:
            if unknown := [name for name in keywords if name not in known]:
                from difflib import get_close_matches

                called, nearest = function.__qualname__, get_close_matches(unknown[0], known, 1)
                hint = f"did you mean {nearest[0]!r}?" if nearest else f"see help(pcmodel.{called})"
                raise TypeError(
                    f"{called}() got an unexpected keyword argument {unknown[0]!r}; {hint}"
                )
            return function(*arguments, **keywords)

        if groups:
            checked.__doc__ = "\n\n".join(cleandoc(it.__doc__ or "") for it in (function, *groups))
        return checked

    return decorate
