"""Live progress on a terminal."""

import math
import sys
from bisect import bisect
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from pcmodel.runtime.text import duration, number, printable

if TYPE_CHECKING:
    from pcmodel.search.options import Progress

_QUIET_SECONDS = 0.4
"""A quick solve shows nothing, and does not pay for importing rich."""
_MOST_LINES = 12
_WIDTH, _HEIGHT = 56, 9


@contextmanager
def live_progress(shows_p: bool = True) -> Iterator["Callable[[Progress], None] | None"]:
    if not sys.stderr.isatty():
        yield None
        return
    with ExitStack() as stack:
        live = None

        def show(progress: "Progress") -> None:
            nonlocal live
            if progress.seconds < _QUIET_SECONDS:
                return
            from rich.console import Console
            from rich.live import Live
            from rich.text import Text

            if live is None:
                console = Console(stderr=True)
                display = Live(
                    console=console, auto_refresh=False, transient=True, redirect_stdout=False
                )
                live = stack.enter_context(display)
            live.update(Text("\n".join(map(printable, describe(progress, shows_p)))), refresh=True)

        yield show


def describe(progress: "Progress", shows_p: bool = True) -> list[str]:
    lower, radius = progress.lower_bound, progress.radius
    best = "none yet"
    if math.isfinite(radius):
        best = f"{number(radius)}   gap {max(0.0, 1 - lower / radius) if radius else 0:.2%}"
    own, *jobs = progress.activities
    lines = [f"  worker {at}: {job}" for at, job in enumerate(jobs[:_MOST_LINES], 1)]
    if len(jobs) > _MOST_LINES:
        lines.append(f"  and {len(jobs) - _MOST_LINES} more workers")
    head = f"lower bound {number(lower)}   {progress.measure} {best}"
    if shows_p:
        head = f"p = {progress.p}   {head}"
    if progress.proof_share is not None:
        left = progress.seconds_left
        wait = "" if left is None else f", about {duration(left)} left"
        lines.append(f"  the proof is about {progress.proof_share:.0%} done{wait}")
    return [f"{head}   {progress.seconds:.1f} s", *funnel(progress), f"  main: {own}", *lines]


def funnel(progress: "Progress") -> list[str]:
    """The gap from the start until now, as a band between the radius and the lower bound."""
    lower, radius = progress.lower_bound, progress.radius
    if not (progress.history and lower < radius < math.inf):
        return []
    top, bottom = radius + (radius - lower), max(0.0, lower - (radius - lower))
    times = [moment[0] for moment in progress.history]
    counts = (bisect(times, progress.seconds * (at + 1) / _WIDTH) for at in range(_WIDTH))
    bands = [progress.history[count - 1][1:] if count else (0.0, math.inf) for count in counts]
    labels = {0: number(top), _HEIGHT - 1: number(bottom)}
    rows = []
    for row in range(_HEIGHT):
        level = top - (top - bottom) * (row + 0.5) / _HEIGHT
        band = "".join("#" if low <= level <= high else " " for low, high in bands)
        rows.append(f"{labels.get(row, ''):>12} |{band}")
    return rows
