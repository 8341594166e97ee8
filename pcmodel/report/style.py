"""What the pictures have in common."""

from typing import Any

import numpy as np

from pcmodel.report.placement import Placement
from pcmodel.runtime.arrays import Flags, Longs
from pcmodel.runtime.text import printable

INK = "#22262b"
FAINT = "#8b929b"
ALERT = "#d11a2a"
# Red is kept for the worst-off client.
COLOURS = np.array(
    [
        *("#2f6fb3", "#e8902a", "#2e9e6b", "#8e5fbf", "#1fb0c4"),
        *("#9a6a45", "#d873b0", "#a3a81f", "#56617a", "#7fb2f0"),
    ]
)
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Options for any text that holds an id, where `$` is only a character."""
WORST_MARK: dict[str, Any] = {
    "s": 170,
    "facecolors": "none",
    "edgecolors": ALERT,
    "linewidths": 1.8,
    "zorder": 6,
}

LEFT_OUT_MARK: dict[str, Any] = {"marker": "x", "color": INK, "linewidths": 0.9, "zorder": 4}

MOST_DRAWN = 60_000


def short(name: str, most: int = 32) -> str:
    name = printable(name)
    return name if len(name) <= most else name[: most - 1] + "…"


def drawn(count: int, most: int = MOST_DRAWN) -> Longs:
    """All positions, or as many as a picture can show."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def drawn_clients(assignment: Placement, among: Flags, most: int = MOST_DRAWN) -> Longs:
    """A sample keeps the worst-off client, and those left out unless they are a crowd."""
    candidates, out = np.flatnonzero(among), np.flatnonzero(among & ~assignment.served)
    kept = np.append(out[drawn(len(out), most // 10)], candidates[candidates == assignment.worst])
    return np.union1d(candidates[drawn(len(candidates), most)], kept)


def dots(count: int) -> dict[str, Any]:
    """Options for a scatter of this many clients."""
    size = float(np.clip(9000 / max(count, 1), 1.2, 26))
    return {"s": size, "linewidths": 0, "rasterized": count > 5000, "zorder": 3}


def mark_left_out(axes: Any, x: Any, y: Any, count: int) -> None:
    if count:
        marks = dots(4 * len(x)) | LEFT_OUT_MARK
        axes.scatter(x, y, label=f"left out: {count:,}", **marks)


def tidy(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FAINT)
    axes.tick_params(color=FAINT, labelcolor=INK, labelsize=8)


def headline(axes: Any, title: str, subtitle: str) -> None:
    pad = 20 + 11 * subtitle.count("\n")
    axes.set_title(title, loc="left", fontsize=12, fontweight="bold", pad=pad, color=INK, **LITERAL)
    above = {"xycoords": "axes fraction", "xytext": (0, 7), "textcoords": "offset points"}
    axes.annotate(subtitle, (0, 1), fontsize=8.5, color=INK, **above, **LITERAL)


def legend(axes: Any) -> None:
    box = axes.figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=8.5)
    for text in box.get_texts():
        text.set(**LITERAL)
