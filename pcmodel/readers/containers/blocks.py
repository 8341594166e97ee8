"""Blocks of bare numbers, as TSPLIB and OR-Library files hold them."""

import io
import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import numerals
from pcmodel.readers.containers.decoding import Document
from pcmodel.runtime.arrays import Floats, Longs

_PIECE = 1 << 20


class Block:
    """The numbers between two offsets of a document."""

    def __init__(self, document: Document, start: int, stop: int, decimal: str | None) -> None:
        self._source, self._first_line = document.source, document.line_at(start)
        self._decimal = decimal
        text = document.text[start:stop]
        if "#" in text:
            text = re.sub(r"(?m)^[ \t]*#.*", "", text)
        text = text.replace(";", " ").replace('"', " ")
        # Commas separate the numbers if nothing else does; otherwise they are part of them.
        if "," in text and not re.search(r"[\d.][^\S\n]+[-+.\d]", text):
            text = text.replace(",", " ")
        self._text = text
        self._plain = decimal != "," and "_" not in text

    def flat(self, what: str) -> Floats:
        """All the numbers, however they are wrapped."""
        values = self._parsed(what)
        if (blank := np.isnan(values)).any():
            raise InputError(
                f"{self.where_number(int(blank.argmax()))}: a {what} is missing or NaN"
            )
        return values

    def _parsed(self, what: str) -> Floats:
        if self._plain:
            try:
                parts = [np.array(piece.split(), np.float64) for piece in self._pieces()]
                return np.concatenate([np.empty(0), *parts])
            except ValueError:
                pass
        words = np.concatenate(
            [np.array(piece.split(), numerals.TEXT) for piece in ("", *self._pieces())]
        )
        return numerals.parse(words, self.where_number, what, self._decimal, _trust_points)[0]

    def rows(self, width: int, layout: str) -> Floats:
        """A row for each line that is not blank."""
        if self._plain and self._text.strip():
            try:
                rows = np.loadtxt(io.BytesIO(self._text.encode()), ndmin=2, comments=None)
                if rows.shape[1] == width and not np.isnan(rows).any():
                    return rows
            except ValueError:
                pass
        for line, words in self._lines():
            if len(words) != width:
                found = " ".join(words)[:60]
                raise InputError(f"{self._where(line)}: expected {layout}, found {found!r}")
        return self.flat("value").reshape(-1, width)

    def first_width(self) -> int:
        first = re.search(r"\S.*", self._text)
        return len(first[0].split()) if first else 0

    def where_row(self, row: int) -> str:
        return self._where(next(islice(self._lines(), row, None))[0])

    def where_number(self, position: int) -> str:
        for line, words in self._lines():
            position -= len(words)
            if position < 0:
                return self._where(line)
        return self.where_end()

    def where_end(self) -> str:
        return self._where(self._first_line + self._text.rstrip().count("\n"))

    def require_count(self, found: int, promised: int, what: str) -> None:
        if found != promised:
            raise InputError(
                f"{self.where_end()}: the header promises {promised:,} {what}, "
                f"but there are {found:,}"
            )

    def node_numbers(self, values: Floats, lowest: int, highest: int) -> Longs:
        """Columns of `rows` that must be whole numbers in this range."""
        bad = ~((values >= lowest) & (values <= highest) & (values == np.floor(values)))
        if bad.any():
            at = tuple(np.argwhere(bad)[0])
            raise InputError(
                f"{self.where_row(int(at[0]))}: {values[at]:.12g} is not a node number "
                f"from {lowest} to {highest}"
            )
        return values.astype(np.int64)

    def _where(self, line: int) -> str:
        return f"{self._source}, line {line}"

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        for line, text in enumerate(self._text.split("\n"), self._first_line):
            if words := text.split():
                yield line, words

    def _pieces(self) -> Iterator[str]:
        start = 0
        while start < len(self._text):
            stop = self._text.find("\n", start + _PIECE) + 1 or len(self._text)
            yield self._text[start:stop]
            start = stop


def _trust_points(mark: str) -> str | None:
    return "." if mark == "." else None
