"""The cactus plot, and the scatter of the sequential against the parallel counter."""

from collections.abc import Sequence
from importlib.util import find_spec
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING

from pcmodel.errors import InputError, missing_extra, unknown_name
from pcmodel.runtime.files import atomic_write, require_writable
from pcmodel_compare.bench.methods import SEQ_AND_PAR
from pcmodel_compare.bench.results import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXTENSIONS = (".png", ".svg", ".pdf")
_MARKERS = "os^DvP*"


def require_plottable(path: Path) -> None:
    """Fail before the runs, not after them."""
    if path.suffix.lower() not in _EXTENSIONS:
        raise unknown_name("picture extension", path.suffix, _EXTENSIONS)
    if find_spec("matplotlib") is None:
        raise missing_extra("a plot", "plot")
    require_writable(path)


def counter_pair(methods: Sequence[str]) -> tuple[str, str]:
    """The two of these methods that differ only in their counter."""
    for pair in SEQ_AND_PAR:
        if set(pair) <= set(methods):
            return pair
    choices = " or ".join(",".join(pair) for pair in SEQ_AND_PAR)
    raise InputError(f"--scatter needs both counters: give --methods {choices}")


def cactus(rows: Sequence[Row]) -> "Figure":
    """For each method, its solved instances from the quickest to the slowest."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    for method, marker in zip(dict.fromkeys(row.method for row in rows), cycle(_MARKERS)):
        runs = [row for row in rows if row.method == method]
        seconds = sorted(row.seconds for row in runs if row.outcome.finished)
        label = f"{method} ({len(seconds)} of {len(runs)})"
        axes.plot(range(1, len(seconds) + 1), seconds, marker=marker, markersize=4, label=label)
    axes.axhline(rows[0].cap, color="grey", linestyle=":", label="cap")
    axes.set(xlabel="instances solved", ylabel="seconds for one instance", yscale="log")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    figure.legend(loc="outside right upper")
    return figure


def scatter(rows: Sequence[Row], seq: str, par: str) -> "Figure":
    """A point for each instance. A run that did not finish is drawn at the cap."""
    from matplotlib.figure import Figure

    seconds = {row.key: row.seconds if row.outcome.finished else row.cap for row in rows}
    families = {row.instance: row.family for row in rows}
    paired = [name for name in families if (name, seq) in seconds and (name, par) in seconds]
    figure = Figure(figsize=(5.5, 5.5), layout="constrained")
    axes = figure.subplots()
    for family, marker in zip(dict.fromkeys(families.values()), cycle(_MARKERS)):
        names = [name for name in paired if families[name] == family]
        across, up = ([seconds[name, method] for name in names] for method in (seq, par))
        axes.scatter(across, up, marker=marker, alpha=0.7, label=family)
    cap = rows[0].cap
    span = (min(seconds.values()) / 1.5, cap * 1.5)
    axes.plot(span, span, color="grey", linewidth=0.8)
    axes.axvline(cap, color="grey", linestyle=":", label="cap")
    axes.axhline(cap, color="grey", linestyle=":")
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span)
    axes.set(xlabel=f"SEQ ({seq}), seconds", ylabel=f"PAR ({par}), seconds")
    axes.legend()
    return figure


def save(figure: "Figure", path: Path) -> None:
    with atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=150)
