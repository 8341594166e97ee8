"""Everything that a command prints goes through here, so that users' text stays text."""

import json
import os
import sys
from collections.abc import Sequence
from typing import Any, TextIO

from pcmodel.errors import InputError
from pcmodel.text import printable


def say(*lines: str) -> None:
    """Print lines of the answer on standard output."""
    _write(sys.stdout, lines)


def remark(*lines: str) -> None:
    """Print lines that are not the answer on standard error."""
    _write(sys.stderr, lines)


def complain(message: str) -> None:
    remark(f"pcmodel: {message}")


def say_json(answer: dict[str, Any]) -> None:
    say(json.dumps(answer, allow_nan=False))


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
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the answer: {error.strerror}") from error
