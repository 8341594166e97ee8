"""One method on one instance: run it, time it, and hold it against the published radius.

This runs in a pool's worker, and imports no numpy so that the worker stays small.
"""

import math
import os
import tempfile
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from pcmodel import __version__
from pcmodel_compare.bench.methods import (
    REACHING,
    Protocol,
    certificate_of,
    run_command,
    verify_command,
)
from pcmodel_compare.bench.results import Outcome, Row
from pcmodel_compare.bench.stopwatch import Timing, time_command
from pcmodel_compare.catalogue import USUAL_CAP, Entry, File

# Time for a method that stops at the cap to say which bounds it has.
_GRACE_SECONDS = 5.0


def run_trial(
    method: str, entry: Entry, contents: Mapping[File, bytes], protocol: Protocol, folder: Path
) -> Row:
    """The files come as bytes, so that a remote worker needs no shared folder.

    Where it can, it works under `folder`, which the caller clears even if this process is killed.
    """
    parent = folder if os.access(folder, os.W_OK) else None
    with tempfile.TemporaryDirectory(prefix="pcmodel-bench-", dir=parent) as scratch:
        paths = {file.role: Path(scratch, Path(file.name).name) for file in contents}
        for file, content in contents.items():
            paths[file.role].write_bytes(content)
        path = paths.pop("input")
        command = run_command(method, entry, path, paths, protocol)
        row = judged(method, entry, protocol, time_command(command, protocol.cap + _GRACE_SECONDS))
        if method == "certified" and (row.outcome.finished or row.lower_bound):
            if not certificate_of(path).exists():
                return replace(row, outcome=Outcome.FAILED, note="no certificate was written")
            row = replace(row, certificate_bytes=certificate_of(path).stat().st_size)
            # A short cap is there to measure a gap, and should not leave its bound unchecked.
            allowed = max(protocol.cap, USUAL_CAP)
            row = verified(row, time_command(verify_command(path, paths), allowed))
        return row


def blank_row(method: str, entry: Entry, protocol: Protocol, outcome: Outcome, note: str) -> Row:
    return Row(
        instance=entry.label,
        family=entry.family,
        method=method,
        outcome=outcome,
        published=entry.radius,
        release=__version__,
        note=note,
        **asdict(protocol),
    )


def judged(method: str, entry: Entry, protocol: Protocol, timing: Timing) -> Row:
    answer = timing.answer
    return replace(
        blank_row(method, entry, protocol, *_outcome(method, entry, protocol.cap, timing)),
        radius=_bounds(answer)[0],
        lower_bound=_bounds(answer)[1],
        seconds=round(timing.seconds, 3),
        own_seconds=None if answer.get("seconds") is None else round(float(answer["seconds"]), 4),
        peak_mb=round(timing.peak_mb, 1),
        fixed_centers=answer.get("fixed_centers"),
    )


def verified(row: Row, timing: Timing) -> Row:
    """A certified solve counts only if the checker establishes both of its bounds."""
    answer = timing.answer
    row = replace(
        row, verify_seconds=round(timing.seconds, 3), verify_peak_mb=round(timing.peak_mb, 1)
    )
    if "verified" not in answer:
        if timing.killed:
            return replace(row, outcome=Outcome.CAPPED, note="verify reached the cap")
        return replace(row, outcome=Outcome.FAILED, note=f"verify: {timing.complaint}")
    if not answer["verified"]:
        return replace(row, outcome=Outcome.WRONG, note="verify refused the certificate")
    bounds = _bounds(answer)
    claimed = (row.radius, row.radius if row.outcome.finished else row.lower_bound)
    pairs = zip(bounds, claimed, strict=True)
    if not all(math.isclose(found or 0, wanted or 0, rel_tol=2e-9) for found, wanted in pairs):
        return replace(row, outcome=Outcome.FAILED, note=f"only the bounds {bounds} are certified")
    return row


def _bounds(answer: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """What is achieved, and what is proved."""
    for figure in ("covered", "site_cost"):
        if answer.get(f"{figure}_bound") is not None:
            return answer.get(figure), answer[f"{figure}_bound"]
    return answer.get("radius"), answer.get("lower_bound")


def _outcome(method: str, entry: Entry, cap: float, timing: Timing) -> tuple[Outcome, str]:
    status, (radius, bound) = timing.answer.get("status"), _bounds(timing.answer)
    if status is None:
        return (Outcome.CAPPED, "killed") if timing.killed else (Outcome.FAILED, timing.complaint)
    if status == "refused":
        return Outcome.REFUSED, timing.answer["note"]
    least, most = entry.radius_range
    if entry.question == "reach":
        # More is better here.
        least, most, radius, bound = -most, -least, radius and -radius, -(bound or 0)
    if status == "infeasible" or (bound or 0) > most:
        return Outcome.WRONG, "rules out the published radius"
    finished = status == ("feasible" if method in REACHING else "optimal")
    if finished and radius is not None and radius > most:
        return Outcome.WRONG, "worse than the published radius"
    beats = radius is not None and radius < least
    if beats and entry.standing == "optimal":
        return Outcome.WRONG, "below the published optimum"
    note = "beats the best known radius" if beats else ""
    if not finished or timing.seconds > cap:
        return Outcome.CAPPED, note
    return (Outcome.BEATEN if beats else Outcome.SOLVED), note
