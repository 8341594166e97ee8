"""Everything that a command prints goes through here, so that users' text stays text."""

import errno
import io
import json
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from pcmodel.errors import Doubt, InputError, InputWarning, code_of
from pcmodel.runtime.text import printable

_heard: dict[str, bool] = {}
"""The running command's warnings about its input, and whether each has been shown."""


def write_any_script() -> None:
    """Windows gives pipes and files a code page that holds only one. Its console takes all."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not os.environ.get("PYTHONIOENCODING"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone, which is no fault."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
    return on_windows or isinstance(error, BrokenPipeError)


def say(*lines: str) -> None:
    """Print lines of the answer on standard output."""
    _write(sys.stdout, lines)


def remark(*lines: str) -> None:
    """Print lines that are not the answer on standard error."""
    _write(sys.stderr, lines)


def complain(message: str) -> None:
    remark(f"pcmodel: {message}")


def say_json(answer: dict[str, Any]) -> None:
    """Every answer has `warnings`, whether or not its command knows of them."""
    messages = answer.get("warnings", [*_heard])
    doubts = {"warnings": messages, "warning_codes": [*map(code_of, messages)]}
    say(json.dumps(answer | doubts, allow_nan=False))


def warning_lines(messages: Iterable[str]) -> list[str]:
    """Lines for the caller to show, each warning once."""
    fresh = dict.fromkeys(map(printable, messages), True)
    _heard.update(fresh)
    return [f"Warning: {message}" for message in fresh]


@contextmanager
def input_warnings() -> Iterator[None]:
    """Hold the library's warnings. Those that the answer has not shown follow it."""
    show_other = warnings.showwarning

    def hear(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if isinstance(message, InputWarning):
            _heard.setdefault(Doubt(message.code or "", str(message)), False)
        else:
            show_other(message, category, *place)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = hear  # type: ignore[assignment]
        try:
            yield
        finally:
            remark(*warning_lines([message for message, shown in _heard.items() if not shown]))
            _heard.clear()


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines of aligned columns."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _write(stream: TextIO, lines: Sequence[str]) -> None:
    text = "".join(f"{printable(line)}\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        # The command goes on to write its files, and Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not is_closed_pipe(error):
            raise InputError(f"cannot write the answer: {error.strerror}") from error
