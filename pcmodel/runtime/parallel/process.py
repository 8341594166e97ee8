"""One worker process, seen from its parent."""

import os
import signal
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

if sys.platform == "win32":
    from pcmodel.runtime.parallel.windows import Child
else:
    from pcmodel.runtime.parallel.posix import Child

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Huge pages for malloc, where glibc has them: a SAT solver spends its time on scattered reads.
_HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}


class WorkerDied(Exception):
    """The process ended before it answered. The message says how."""


class WorkerProcess:
    """A fresh interpreter that is killed with its children, and cannot outlive this process."""

    def __init__(self, preload: Sequence[str] = ()) -> None:
        self._lock = threading.RLock()
        self._ending = ""
        self._errors: IO[bytes]
        with ExitStack() as resources:
            try:
                self._errors = resources.enter_context(tempfile.TemporaryFile())
            except OSError:
                self._errors = resources.enter_context(open(os.devnull, "r+b"))
            arguments = [",".join(preload), *_import_path()]
            self._child = Child(arguments, self._errors, _HUGE_PAGES | os.environ | _ONE_THREAD)
            resources.callback(self._child.release)
            self._resources = resources.pop_all()
        self.pid = self._child.process.pid

    def call(self, request: bytes) -> bytes:
        """Send a pickled call and wait for the pickled reply. Closing ends the wait."""
        try:
            # A copy, so that a close in another thread cannot free the descriptor under us.
            with self._lock:
                channel = self._child.copy_channel()
            with channel:
                return self._child.exchange(channel, request)
        except (OSError, EOFError):
            self.close()
            raise WorkerDied(self._ending) from None

    def is_ready(self) -> bool:
        """Whether an idle worker is still there."""
        return self._child.is_ready()

    def kill(self) -> None:
        """Kill the worker and its children, without waiting."""
        with self._lock:
            self._child.kill()

    def close(self) -> None:
        """Kill the worker and wait until it is gone."""
        with self._lock:
            if self._ending:
                return
            self.kill()
            code = self._child.process.wait()
            ending = f"exit status {code}"
            if code < 0:
                ending = signal.strsignal(-code) or f"signal {-code}"
            self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 300))
            last_words = self._errors.read().decode(errors="replace").strip().splitlines()
            self._ending = f"{ending} ({last_words[-1]})" if last_words else ending
            self._resources.close()


def _import_path() -> list[str]:
    # Our own folder comes last, for a caller that found us in a folder that it has since left.
    return [
        *(entry for entry in sys.path if isinstance(entry, str)),
        str(Path(__file__).parents[3]),
    ]
