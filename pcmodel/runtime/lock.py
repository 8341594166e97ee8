"""One run at a time on a checkpoint, by a lock that the operating system frees with its process."""

import errno
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pcmodel.errors import InputError
from pcmodel.runtime.files import PathLike

_TAKEN = (errno.EAGAIN, errno.EACCES)


@contextmanager
def locked(checkpoint: PathLike) -> Iterator[bool]:
    """Raises InputError if another run has it. Yields False where it cannot be locked at all.

    The lock is on a file beside it, as every save replaces the checkpoint itself. It belongs to
    one opening of that file, so it also parts two threads, and workers do not inherit it.
    """
    target = Path(os.path.realpath(checkpoint))
    if target.exists() and not target.is_file():
        yield True  # A device keeps nothing that could be spoiled.
        return
    # The checksum tells apart long names that begin alike.
    mark = zlib.crc32(os.fsencode(target.name.lower()))
    path = target.with_name(f".{target.name[:100]}.{mark:08x}.lock")
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in _TAKEN:
                os.close(descriptor)
                raise InputError(
                    f"the checkpoint {os.fspath(checkpoint)} is in use by another run; "
                    "wait for that to end, or choose another path"
                ) from None
            held = False  # Some network file systems have no locks.
            break
        # The last holder may have deleted the file after we opened it.
        with suppress(FileNotFoundError):
            if held := os.path.samestat(os.fstat(descriptor), os.stat(path)):
                break
        os.close(descriptor)
    try:
        yield held
    finally:
        _release(descriptor, path)


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(descriptor: int, path: Path) -> None:
        """Windows deletes no open file, so this cannot take away the next holder's."""
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int, path: Path) -> None:
        """The file goes while it is still locked, so that it cannot be the next holder's."""
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)
