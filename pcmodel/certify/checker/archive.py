"""A stranger's zip file, read in memory and within stated limits."""

import io
import os
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.sizes import archive_excess
from pcmodel.errors import InputError
from pcmodel.runtime.arrays import Bytes
from pcmodel.runtime.files import PathLike

_MAX_DIRECTORY_BYTES = 8 << 20
_PIECE_BYTES = 1 << 20

# What zipfile raises on damaged input, by where the damage lies.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class Archive:
    """Members may be read from several threads at once."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members

    def size(self, name: str) -> int:
        try:
            return self._members.getinfo(name).file_size
        except KeyError:
            raise Refusal("certificate", f"the file lacks its part {name}") from None

    def read(self, name: str, stop: Bytes | None = None) -> Bytes:
        """A member's bytes; none if `stop[0]` is set meanwhile."""
        content = np.empty(self.size(name), np.uint8)
        try:
            with self._members.open(name) as stream:
                for start in range(0, len(content), _PIECE_BYTES):
                    if stop is not None and stop[0]:
                        return content[:0]
                    piece = content[start : start + _PIECE_BYTES]
                    piece.data[:] = stream.read(len(piece))  # A short read is a ValueError.
        except _DAMAGE:
            raise Refusal("certificate", f"the file is damaged in its part {name}") from None
        return content


@contextmanager
def open_archive(path: PathLike) -> Iterator[Archive]:
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"cannot read {os.fspath(path)}: it is not a regular file")
        file = _BoundedReader(io.FileIO(path))
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror}") from error
    with file:
        require_no(archive_excess(status.st_size, []))
        try:
            members = zipfile.ZipFile(file)
        except _DAMAGE:
            raise Refusal("certificate", "the file is damaged or is not a certificate") from None
        # `Archive.read` never goes past the declared sizes.
        require_no(archive_excess(status.st_size, members.infolist()))
        _require_plain(members.infolist())
        yield Archive(members)


def require_no(excess: str | None) -> None:
    if excess:
        raise Refusal("certificate", excess)


def _require_plain(members: Sequence[zipfile.ZipInfo]) -> None:
    # The other methods of zipfile cannot be told to stop after so many bytes.
    methods = {member.compress_type for member in members}
    deflated = methods <= {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
    require(deflated, "certificate", "the file is not compressed by deflate")
    distinct = len({member.filename for member in members}) == len(members)
    require(distinct, "certificate", "the file holds a part twice")


class _BoundedReader(io.BufferedReader):
    """zipfile reads its directory in one call, however many millions of names that claims."""

    def read(self, size: int | None = -1, /) -> bytes:
        require(
            (size or 0) <= _MAX_DIRECTORY_BYTES,
            "certificate",
            f"the file's list of parts is over the limit of {_MAX_DIRECTORY_BYTES >> 20} MiB",
        )
        return super().read(size)
