"""Results in words and tables."""

from collections import defaultdict
from collections.abc import Sequence

from pcmodel.runtime.text import number
from pcmodel_compare.bench.methods import REACHING
from pcmodel_compare.bench.results import Outcome, Row

HEADER = ("method", "family", "solved", "capped", "total s", "worst s", "peak MB", "also")
_FIGURES = {"reach": ("served", "at most"), "scp": ("cost", "lower bound")}


def describe(row: Row) -> str:
    """One run on one line."""
    facts, names = [], _FIGURES.get(row.family, ("radius", "lower bound"))
    if row.radius is not None:
        facts.append(f"{names[0]} {number(row.radius)}")
    if row.outcome == Outcome.CAPPED and row.lower_bound is not None:
        facts.append(f"{names[1]} {number(row.lower_bound)}")
        if row.radius:
            facts.append(f"gap {_gap(row):.2%}")
    if row.outcome != Outcome.SOLVED:
        facts.append(f"published {row.published}")
    facts.append(also([row]))
    facts.append(row.note)
    run = f"{row.instance:<14} {row.method:<15} {row.outcome:<7} {row.seconds:8.2f} s"
    return f"{run}  {', '.join(filter(None, facts))}".rstrip()


def summarise(rows: Sequence[Row]) -> list[list[str]]:
    """A line for each method and family, and for each method in all if it has several."""
    groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[row.method][row.family].append(row)
    lines = []
    for method, families in groups.items():
        if len(families) > 1:
            families["all"] = [row for row in rows if row.method == method]
        lines += [[method, family, *_totals(runs)] for family, runs in families.items()]
    return lines


def also(rows: Sequence[Row]) -> str:
    """The totals that only some methods have."""
    method = rows[0].method
    if method == "certified" and any(row.certificate_bytes for row in rows):
        seconds = sum(row.verify_seconds or 0 for row in rows)
        size = sum(row.certificate_bytes or 0 for row in rows)
        return f"verify {seconds:.2f} s, {size / 1000:,.1f} kB"
    if method == "local-search" and any(row.outcome.finished for row in rows):
        return f"search {sum(row.own_seconds or 0 for row in rows):.3f} s"
    if method.startswith("decide-"):
        return f"{sum(row.fixed_centers or 0 for row in rows)} centers fixed"
    return ""


def _gap(row: Row) -> float:
    if row.outcome.finished:
        return 0.0
    low, high = sorted((row.lower_bound or 0, row.radius or 0))
    return 1 - low / high if row.radius else 1.0


def _gaps(rows: Sequence[Row]) -> str:
    """A run without both bounds counts as 100%. Methods that only reach a radius have no gap."""
    if rows[0].method in REACHING:
        return ""
    gaps = [_gap(row) for row in rows]
    return f"gap {sum(gaps) / len(gaps):.2%} on average, at most {max(gaps):.2%}"


def _totals(rows: Sequence[Row]) -> list[str]:
    """A capped run counts as the cap, and marks the figures that it enters as lower bounds."""
    capped = sum(row.outcome == Outcome.CAPPED for row in rows)
    seconds = [row.cap if row.outcome == Outcome.CAPPED else row.seconds for row in rows]
    mark = ">" if capped else ""
    return [
        f"{sum(row.outcome.finished for row in rows)}/{len(rows)}",
        str(capped),
        f"{mark}{sum(seconds):.2f}",
        f"{mark}{max(seconds):.2f}",
        f"{max(max(row.peak_mb or 0, row.verify_peak_mb or 0) for row in rows):.0f}",
        ", ".join(filter(None, (_gaps(rows) if capped else "", also(rows)))),
    ]
