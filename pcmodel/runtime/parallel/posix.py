"""Starting, reaching and killing a worker on Linux and macOS: a process group and a socket."""

import sys

assert sys.platform != "win32"

import fcntl
import os
import signal
import socket
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import IO

from pcmodel.runtime.parallel import worker

_QUIET_SEND = getattr(socket, "MSG_NOSIGNAL", 0)


class Child:
    """It leads its own process group, which is killed when our end of its lifeline closes."""

    def __init__(
        self, arguments: Sequence[str], errors: IO[bytes], environment: Mapping[str, str]
    ) -> None:
        with ExitStack() as ours, ExitStack() as theirs:
            self._channel, channel = socket.socketpair()
            ours.enter_context(self._channel)
            theirs.enter_context(channel)
            for end in (self._channel, channel):
                end.setblocking(True)  # Whatever socket.setdefaulttimeout says.
            low_end, held_end = os.pipe()
            ours.enter_context(open(held_end, "wb", buffering=0))
            theirs.callback(os.close, low_end)
            # Above the standard streams, in case the caller runs with one of them closed.
            lifeline = fcntl.fcntl(low_end, fcntl.F_DUPFD_CLOEXEC, 3)
            theirs.callback(os.close, lifeline)
            self.process = subprocess.Popen(
                [*worker.command(str(lifeline)), *arguments],
                stdin=channel.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=errors,
                pass_fds=[lifeline],
                env=environment,
                start_new_session=True,
            )
            self._resources = ours.pop_all()

    def copy_channel(self) -> socket.socket:
        return self._channel.dup()

    @staticmethod
    def exchange(channel: socket.socket, request: bytes) -> bytes:
        with channel.makefile("rb") as stream:
            channel.sendall(worker.header(request), _QUIET_SEND)
            channel.sendall(request, _QUIET_SEND)
            return worker.receive(stream)

    def is_ready(self) -> bool:
        try:
            self._channel.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def kill(self) -> None:
        # Until it is reaped, no other process can have its id.
        with suppress(ProcessLookupError, PermissionError):
            if self.process.returncode is None:
                os.killpg(self.process.pid, signal.SIGKILL)

    def release(self) -> None:
        with suppress(OSError):
            self._channel.shutdown(socket.SHUT_RDWR)
        self._resources.close()
