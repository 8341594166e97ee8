"""How far `verify` has come, on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from pcmodel.runtime.text import duration

if TYPE_CHECKING:
    from rich.live import Live

    from pcmodel.certify.checker.progress import CheckProgress

_QUIET_SECONDS = 0.4
"""A quick check shows nothing, and does not pay for importing rich."""
_BAR = 20


@contextmanager
def live_check() -> Iterator["Callable[[CheckProgress], None] | None"]:
    with ExitStack() as stack:

        @cache
        def display() -> "Live":
            from rich.console import Console
            from rich.live import Live

            console = Console(stderr=True, markup=False, highlight=False)
            live = Live(console=console, auto_refresh=False, transient=True, redirect_stdout=False)
            return stack.enter_context(live)

        def show(progress: "CheckProgress") -> None:
            if progress.seconds >= _QUIET_SECONDS:
                display().update(describe(progress), refresh=True)

        yield show if sys.stderr.isatty() else None


def describe(progress: "CheckProgress") -> str:
    bar = ("#" * int(progress.share * _BAR)).ljust(_BAR)
    line = f"{progress.stage} |{bar}| {int(progress.share * 100)}%   {progress.seconds:.1f} s"
    left = progress.seconds_left
    return line if left is None else f"{line}, about {duration(left)} left"
