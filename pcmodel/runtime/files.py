"""Where our own files go, and writing any so that a reader never finds half of one."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from pcmodel.errors import InputError

PathLike = str | os.PathLike[str]

_HELD = "it is read-only, or open in another program"
_RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)


def user_cache() -> Path:
    """The folder for what can be compiled or fetched again."""
    if chosen := os.environ.get("PCMODEL_CACHE"):
        return Path(chosen)
    usual = os.environ.get("LOCALAPPDATA") if sys.platform == "win32" else None
    home = os.environ.get("XDG_CACHE_HOME") or usual or os.path.expanduser("~/.cache")
    return Path(home, "pcmodel")


def scratch_prefix(pid: int) -> str:
    """On Windows, a killed worker's temporary files are deleted if their names start so."""
    return f"pcmodel-scratch-{pid}-"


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
            _replace(draft, target)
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
        if sys.platform == "win32" and os.path.exists(path):
            _once_free(lambda: open(path, "r+b").close())
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def _replace(draft: Path, target: Path) -> None:
    if sys.platform == "win32":
        _once_free(lambda: os.replace(draft, target))
    else:
        if target.exists():
            draft.chmod(target.stat().st_mode & 0o777)
        os.replace(draft, target)


def _once_free(action: Callable[[], None]) -> None:
    """Windows cannot replace an open file. A virus scanner soon lets go of one; Excel does not."""
    for pause in (0, *_RETRY_SECONDS):
        time.sleep(pause)
        with suppress(PermissionError):
            return action()
    raise PermissionError(_HELD)


def _is_stream(path: PathLike) -> bool:
    """Devices and pipes are written in place: renaming over one would destroy it."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_of(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.part")


def _unwritable(path: PathLike, cause: str) -> InputError:
    return InputError(f"cannot write {os.fspath(path)}: {cause}")
