"""Hot loops: written in Python, compiled once by numba, then loaded without it.

Importing numba and warming its own cache takes longer than most solves. So a kernel's machine
code is kept as an object file, which later processes load through llvmlite alone. If that
fails, `plain` does without it.

A kernel takes and returns what its annotations say: `int`, `float`, one-dimensional arrays of the
types in `pcmodel.runtime.arrays`, or a NamedTuple of those; it returns an `int`. It may call
functions marked `@inline`. It cannot allocate or raise, its indices are not checked, and it runs
without the GIL. One that can take more than a moment must heed `dismissal`.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, cast, get_args, get_type_hints

import numpy as np

from pcmodel.runtime.native.dismissal import stop_if_dismissed

P = ParamSpec("P")
F = TypeVar("F", bound=Callable[..., Any])
Entry = Callable[[list[Any]], Callable[..., int]]
"""Takes checked values for a kernel's first `leaves`, and gives a call that takes the others."""

INLINED: list[Callable[..., Any]] = []
_loading = threading.Lock()


class Allowance:
    """Seconds that kernels may spend as plain Python, sparing a tiny job their compilation."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


allowance: ContextVar[Allowance | None] = ContextVar("allowance", default=None)


def inline(function: F) -> F:
    """Mark a plain function as callable from kernels, also of modules that import it by name."""
    INLINED.append(function)
    return function


class kernel(Generic[P]):
    """Decorator: run the function as machine code. `.interpreted` is the function itself."""

    def __init__(self, function: Callable[P, int]) -> None:
        self.interpreted = function
        # Read now: the file may be upgraded before this process first calls the kernel.
        named = (item for item in function.__globals__.values() if _is_inlined(item))
        files = {item.__code__.co_filename for item in (function, *named)}
        self.module_text = b"".join(sorted(Path(file).read_bytes() for file in files))
        self._entry: Entry | None = None

    @cached_property
    def parameters(self) -> list[Any]:
        hints = get_type_hints(self.interpreted)
        return [hint for name, hint in hints.items() if name != "return"]

    @cached_property
    def leaves(self) -> list[Any]:
        """The flattened parameters: `int`, `float`, or an array's dtype."""
        return [leaf for hint in self.parameters for leaf in _leaves(hint)]

    @property
    def ready(self) -> bool:
        """Whether a call would start without compiling."""
        return self._entry is not None or self._found_compiled

    @cached_property
    def _found_compiled(self) -> bool:
        from pcmodel.runtime.native.loader import is_compiled

        return is_compiled(self)

    def load(self) -> Entry:
        """The machine code's entry point, compiled first if no process has done that yet."""
        with _loading:
            if self._entry is None:
                stop_if_dismissed()
                from pcmodel.runtime.native.loader import entry_of

                self._entry = entry_of(self)
            return self._entry

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> int:
        spare = allowance.get()
        if spare is not None and spare.seconds > 0 and not self.ready:
            began = time.perf_counter()
            result = int(self.interpreted(*args, **kwargs))
            spare.seconds -= time.perf_counter() - began
        else:
            result = (self._entry or self.load())(self._checked(args, whole=True))()
        stop_if_dismissed()
        return result

    def bind(self, *args: Any) -> Callable[..., int]:
        """For many short calls: these arguments are checked once, and the rest are integers."""
        values, bound = self._checked(args, whole=False), None

        def call(*rest: int) -> int:
            nonlocal bound
            if self._entry is None:
                return int(cast(Any, self)(*args, *rest))
            bound = bound or self._entry(values)
            result = bound(*rest)
            stop_if_dismissed()
            return result

        return call

    def _checked(self, args: tuple[Any, ...], whole: bool) -> list[Any]:
        values = [item for arg in args for item in (arg if isinstance(arg, tuple) else (arg,))]
        for at, (leaf, value) in enumerate(zip(self.leaves, values, strict=whole)):
            if not isinstance(leaf, np.dtype):
                values[at] = leaf(value)
            elif not (
                isinstance(value, np.ndarray) and value.dtype == leaf and value.flags.c_contiguous
            ):
                raise TypeError(f"{self.interpreted.__name__} needs a contiguous {leaf} array")
        return values


def _is_inlined(item: Any) -> bool:
    return any(item is function for function in INLINED)


def _leaves(hint: Any) -> Iterator[Any]:
    if hint is int or hint is float:
        yield hint
    elif hasattr(hint, "_fields"):
        for field in get_type_hints(hint).values():
            yield from _leaves(field)
    else:
        # NDArray[t] is ndarray[shape, dtype[t]] or, in newer numpy, an alias over t alone.
        last = get_args(hint)[-1]
        yield np.dtype((get_args(last) or (last,))[0])
