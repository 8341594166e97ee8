"""Writing files so that a reader never finds half of one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pcmodel.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a stream whose content replaces `path` only once it is whole and on disk."""
    try:
        if _is_stream(path):
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = _draft_of(target)
        try:
            with open(draft, "xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o777)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error


def require_writable(path: PathLike) -> None:
    """Fail now, not after a long solve, if `atomic_write(path)` has no chance."""
    if os.path.isdir(path):
        raise _unwritable(path, "it is a folder")
    if _is_stream(path):
        return
    draft = _draft_of(Path(os.path.realpath(path)))
    try:
        draft.write_bytes(b"\0")
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _is_stream(path: PathLike) -> bool:
    """Devices and pipes are written in place: renaming over one would destroy it."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")


def _unwritable(path: PathLike, cause: str) -> InputError:
    return InputError(f"cannot write {os.fspath(path)}: {cause}")
