"""Timing one command from outside."""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from typing import Any

_MAXRSS_BYTES = 1 if sys.platform == "darwin" else 1024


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
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors)
        # Not process.kill, whose poll could reap the child and lose its resource usage.
        timer = threading.Timer(min(limit, threading.TIMEOUT_MAX), os.kill, (process.pid, 9))
        timer.start()
        _, status, usage = os.wait4(process.pid, 0)
        timer.cancel()
        seconds = time.monotonic() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        printed, last_words = output.read(), errors.read().decode(errors="replace").splitlines()
    try:
        answer = json.loads(printed.splitlines()[-1])
    except (IndexError, ValueError):
        answer = {}
    complaint = ": ".join([f"exit status {process.returncode}", *last_words[-1:]])
    return Timing(
        answer, seconds, usage.ru_maxrss * _MAXRSS_BYTES / 1e6, seconds >= limit, complaint
    )
