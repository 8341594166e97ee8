"""Kernels through numba's public interface alone, for when `compiler` or `loader` fails."""

from collections.abc import Callable
from functools import cache
from itertools import islice
from types import FunctionType
from typing import Any

import numba
import numpy as np

from pcmodel.runtime.native import INLINED, Entry, kernel
from pcmodel.runtime.native.jit import dismissible_passes, jit_enabled


def plain_entry(source: kernel[...]) -> Entry:
    """Nothing is cached on disk, so each process compiles again."""

    def arguments(values: list[Any]) -> list[Any]:
        leaves = (value.ravel() if isinstance(value, np.ndarray) else value for value in values)
        return [
            hint(*islice(leaves, len(hint._fields))) if hasattr(hint, "_fields") else next(leaves)
            for hint in source.parameters
        ]

    samples = [np.empty(0, of) if isinstance(of, np.dtype) else of() for of in source.leaves]
    types = tuple(numba.typeof(argument) for argument in arguments(samples))
    with jit_enabled(), dismissible_passes():
        compiled = _jitted(source.interpreted)
        compiled.compile(types)
    compiled.disable_compile()
    return lambda values: lambda *rest: int(compiled(*arguments([*map(_writable, values), *rest])))


def _writable(value: Any) -> Any:
    """Numba counts a read-only array as another type."""
    return value.copy() if isinstance(value, np.ndarray) and not value.flags.writeable else value


@cache
def _jitted(function: Callable[..., Any]) -> Any:
    """A copy that calls copies, so that what `compiler` registered with numba plays no part."""
    scope = dict(function.__globals__)
    for name in function.__code__.co_names:
        if any(scope.get(name) is inlined for inlined in INLINED):
            scope[name] = _jitted(scope[name])
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__)
    return numba.njit(nogil=True, error_model="numpy")(copy)
