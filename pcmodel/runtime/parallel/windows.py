"""Starting, reaching and killing a worker on Windows: a job object and a two-way pipe."""

import sys

assert sys.platform == "win32"

import _winapi
import msvcrt
import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from io import BufferedReader, FileIO
from pathlib import Path
from typing import IO

from pcmodel.runtime.files import scratch_prefix
from pcmodel.runtime.parallel import worker
from pcmodel.runtime.parallel.family import Family

_LOCAL_BYTE_STREAM = 0x8  # PIPE_REJECT_REMOTE_CLIENTS
_PIPE_BYTES = 1 << 16
_MOST_WRITE_BYTES = 1 << 24


class Child:
    """It heads a `Family`, and so needs no lifeline."""

    def __init__(
        self, arguments: Sequence[str], errors: IO[bytes], environment: Mapping[str, str]
    ) -> None:
        with ExitStack() as ours, ExitStack() as theirs:
            # Not its standard output for the replies: Python's start-up may print there.
            name = rf"\\.\pipe\pcmodel-{os.urandom(16).hex()}"
            self._channel = ours.enter_context(_new_pipe(name))
            channel = theirs.enter_context(FileIO(name, "r+"))
            self._family = Family(
                [*worker.command(lifeline=""), *arguments],
                environment,
                stdin=channel,
                stdout=subprocess.DEVNULL,
                stderr=errors,
            )
            ours.pop_all()
        self.process = self._family.head

    def copy_channel(self) -> FileIO:
        if self._channel.closed:
            raise EOFError
        return FileIO(os.dup(self._channel.fileno()), "r+")

    @staticmethod
    def exchange(channel: FileIO, request: bytes) -> bytes:
        channel.write(worker.header(request))
        rest = memoryview(request)
        while rest:
            rest = rest[channel.write(rest[:_MOST_WRITE_BYTES]) :]
        with BufferedReader(channel) as stream:
            return worker.receive(stream)

    def is_ready(self) -> bool:
        return self.process.poll() is None

    def kill(self) -> None:
        self._family.kill()

    def release(self) -> None:
        self._family.wait_until_gone()
        for pid in self._family.pids:
            with suppress(OSError):
                for file in Path(tempfile.gettempdir()).glob(f"{scratch_prefix(pid)}*"):
                    file.unlink()
        self._family.close()
        self._channel.close()


def _new_pipe(name: str) -> FileIO:
    """It takes one client, so nobody can listen in once we have opened the other end."""
    access = _winapi.PIPE_ACCESS_DUPLEX | _winapi.FILE_FLAG_FIRST_PIPE_INSTANCE
    handle = _winapi.CreateNamedPipe(
        name, access, _LOCAL_BYTE_STREAM, 1, _PIPE_BYTES, _PIPE_BYTES, 0, _winapi.NULL
    )
    return FileIO(msvcrt.open_osfhandle(handle, os.O_NOINHERIT), "r+")
