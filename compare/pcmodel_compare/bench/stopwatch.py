"""Timing one command from outside."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import IO, Any

_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024
_LOOK_SECONDS = 0.02


@dataclass(frozen=True)
class Timing:
    answer: dict[str, Any]
    """The JSON object that the command printed. Empty if it printed none."""
    seconds: float
    peak_mb: float
    """Of the largest process: the command, or any descendant that was waited for."""
    killed: bool
    complaint: str


def time_command(command: list[str], limit: float) -> Timing:
    """Run a command, killing it after `limit` seconds.

    Call this from a small process: Linux starts a child's peak memory at its parent's.
    """
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started = time.monotonic()
        status, peak_bytes = _run(command, limit, output, errors)
        seconds = time.monotonic() - started
        output.seek(0)
        errors.seek(0)
        printed, last_words = output.read(), errors.read().decode(errors="replace").splitlines()
    try:
        # HiGHS may print lines of its own, before the answer or after it.
        answer = json.loads([line for line in printed.splitlines() if line[:1] == b"{"][-1])
    except (IndexError, ValueError):
        answer = {}
    complaint = ": ".join([f"exit status {status}", *last_words[-1:]])
    return Timing(answer, seconds, peak_bytes / 1e6, seconds >= limit, complaint)


def _run(command: list[str], limit: float, output: IO[bytes], errors: IO[bytes]) -> tuple[int, int]:
    """The exit status, and the peak in bytes."""
    streams: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": errors}
    if sys.platform == "win32":
        from pcmodel.runtime.parallel.family import Family

        deadline, peak = time.monotonic() + limit, 0
        with closing(Family(command, os.environ, **streams)) as family:
            # Windows keeps no resident peak for descendants, so we look while they live.
            while family.head.returncode is None and time.monotonic() < deadline:
                with suppress(subprocess.TimeoutExpired):
                    family.head.wait(_LOOK_SECONDS)
                peak = max(peak, family.peak_bytes())
            family.kill()
            family.wait_until_gone()
            return family.head.wait(), peak
    else:
        process = subprocess.Popen(command, **streams)
        # Not process.kill, whose poll could reap the child and lose its resource usage.
        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), os.kill, (process.pid, 9))
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
        process.returncode = os.waitstatus_to_exitcode(status)
        return process.returncode, usage.ru_maxrss * _MAXRSS_BYTES
