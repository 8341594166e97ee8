"""One worker process, seen from its parent."""

import fcntl
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

from pcmodel.parallel import worker

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_QUIET_SEND = getattr(socket, "MSG_NOSIGNAL", 0)


class WorkerDied(Exception):
    """The process ended before it answered. The message says how."""


class WorkerProcess:
    """A fresh interpreter that leads its own process group, and cannot outlive this process."""

    def __init__(self, preload: Sequence[str] = ()) -> None:
        self._lock = threading.RLock()
        self._ending = ""
        with ExitStack() as ours, ExitStack() as theirs:
            self._channel, channel = socket.socketpair()
            ours.enter_context(self._channel)
            theirs.enter_context(channel)
            for end in (self._channel, channel):
                end.setblocking(True)  # Whatever socket.setdefaulttimeout says.
            try:
                self._errors = ours.enter_context(tempfile.TemporaryFile())
            except OSError:
                self._errors = ours.enter_context(open(os.devnull, "r+b"))
            low_end, held_end = os.pipe()
            ours.enter_context(open(held_end, "wb", buffering=0))
            theirs.callback(os.close, low_end)
            # Above the standard streams, in case the caller runs with one of them closed.
            lifeline = fcntl.fcntl(low_end, fcntl.F_DUPFD_CLOEXEC, 3)
            theirs.callback(os.close, lifeline)
            # -P: only the path that we pass decides what the worker imports.
            command = [sys.executable, "-P", worker.__file__, str(lifeline), ",".join(preload)]
            self._process = subprocess.Popen(
                [*command, *_import_path()],
                stdin=channel.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=self._errors,
                pass_fds=[lifeline],
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )
            self._resources = ours.pop_all()
        self.pid = self._process.pid

    def call(self, request: bytes) -> bytes:
        """Send a pickled call and wait for the pickled reply. Closing ends the wait."""
        try:
            # A copy, so that a close in another thread cannot free the descriptor under us.
            with self._lock:
                channel = self._channel.dup()
            with channel, channel.makefile("rb") as stream:
                channel.sendall(worker.header(request), _QUIET_SEND)
                channel.sendall(request, _QUIET_SEND)
                return worker.receive(stream)
        except (OSError, EOFError):
            self.close()
            raise WorkerDied(self._ending) from None

    def is_ready(self) -> bool:
        """Whether an idle worker is still there."""
        try:
            self._channel.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def kill(self) -> None:
        """Send SIGKILL to the worker and its children, without waiting."""
        # Until it is reaped, no other process can have its id.
        with self._lock, suppress(ProcessLookupError, PermissionError):
            if self._process.returncode is None:
                os.killpg(self.pid, signal.SIGKILL)

    def close(self) -> None:
        """Kill the worker and wait until it is gone."""
        with self._lock:
            if self._ending:
                return
            self.kill()
            code = self._process.wait()
            ending = f"exit status {code}"
            if code < 0:
                ending = signal.strsignal(-code) or f"signal {-code}"
            self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 300))
            last_words = self._errors.read().decode(errors="replace").strip().splitlines()
            self._ending = f"{ending} ({last_words[-1]})" if last_words else ending
            with suppress(OSError):
                self._channel.shutdown(socket.SHUT_RDWR)
            self._resources.close()


def _import_path() -> list[str]:
    # Our own folder comes last, for a caller that found us in a folder that it has since left.
    return [
        *(entry for entry in sys.path if isinstance(entry, str)),
        str(Path(__file__).parents[2]),
    ]
