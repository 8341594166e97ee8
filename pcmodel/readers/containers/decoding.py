"""From a path to clean text: the one place that opens an input file."""

import codecs
import io
import os
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, TextIO, cast

from pcmodel.errors import InputError
from pcmodel.readers.containers import foreign
from pcmodel.readers.limits import LIMITS, require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.files import PathLike

# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_STRAY = re.compile("[\udc80-\udcff]")


@dataclass
class Document:
    source: str
    """The path as the user gave it, for messages."""
    name: str
    suffix: str
    text: str = ""
    """Lines end in a line feed. Empty unless the file is text."""
    workbook: bytes | None = None
    binary: str | None = None
    """The kind of a file that a library reads from `content`, as `binary_kind` names it."""
    content: bytes = b""
    notes: list[str] = field(default_factory=list)
    parsed: Any = None
    """The text as JSON, once it is parsed."""

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def where(self, offset: int) -> str:
        return f"{self.source}, line {self.line_at(offset)}"


def load(path: PathLike, options: Options) -> Document:
    source = os.fspath(path)
    plain = Path(Path(source).name.removesuffix(".gz"))
    document = Document(source, plain.stem, plain.suffix.lower())
    if os.path.isfile(os.path.join(source, "a00000001.gdbtable")):
        document.binary = "gdb"  # A File Geodatabase is a folder, and this is its catalogue.
        return document
    content = _content(source)
    if kind := foreign.binary_kind(content, document.suffix):
        document.binary, document.content = kind, content
        return document
    if content.startswith(b"PK\x03\x04"):
        foreign.refuse_foreign_zip(content, source)
        document.workbook = content
        return document
    foreign.refuse_foreign_bytes(content, source)
    text = _decode(content, options, document)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{source}, line {line}: a NUL byte; expected text or an .xlsx workbook")
    if "\r" in text:
        text = re.sub("\r+\n", "\n", text) if "\r\r\n" in text else text.replace("\r\n", "\n")
        text = text.replace("\r", "\n")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))
    document.text = text.removesuffix("\x1a")  # DOS's end-of-file mark
    if not document.text or document.text.isspace():
        raise InputError(f"{source}: the file is empty")
    foreign.refuse_foreign_text(document.text, source)
    return document


@contextmanager
def lines_of(path: PathLike) -> Iterator[TextIO]:
    """A file's lines without its bulk, for counting. Only digits and delimiters are sure."""
    with open(path, "rb") as packed:
        stream: io.BufferedIOBase = packed
        if packed.peek(2).startswith(b"\x1f\x8b"):
            import gzip

            stream = gzip.GzipFile(fileobj=packed)
        start = stream.read(400)
        stream.seek(0)
        encoding = _marked(start) or _unmarked_utf16(start) or "utf-8"
        yield io.TextIOWrapper(cast(BinaryIO, stream), encoding, "replace")


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def _content(source: str) -> bytes:
    try:
        require_within(os.stat(source).st_size, "bytes", source)
        with open(source, "rb") as stream:
            content = _bounded(stream, source)
        if content.startswith(b"\x1f\x8b"):
            import gzip

            content = _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)), source)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {source}: {cause}") from error
    return content


def _bounded(stream: io.BufferedIOBase, source: str) -> bytes:
    """A pipe or a compressed file does not tell its size in advance."""
    content = io.BytesIO()
    while content.tell() <= LIMITS["bytes"] and (piece := stream.read(1 << 22)):
        content.write(piece)
    require_within(content.tell(), "bytes", source)
    return content.getvalue()


def _decode(content: bytes, options: Options, document: Document) -> str:
    if (encoding := options.encoding) is not None:
        try:
            b"\0\0\0\0".decode(encoding)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None
    known = _marked(content) or encoding or _unmarked_utf16(content)
    if known and not _marked(content):
        options.reading["encoding"] = known
    try:
        return content.decode(known or "utf-8")
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if known:
            raise InputError(f"{document.source}, line {line}: not valid {known} text") from None
    mixed = content.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(mixed))
    if 2 * strays < len(re.findall(r"[^\x00-\x7f]", mixed)):
        document.notes.append(
            f"{document.source}, line {line}: bytes that are not UTF-8 are read as Windows-1252"
        )
        return _STRAY.sub(lambda stray: _western(bytes([ord(stray[0]) & 0xFF])), mixed)
    document.notes.append(
        f"{document.source}: line {line} is not UTF-8, so the file is read as Windows-1252; "
        "--encoding names another code page"
    )
    text = _western(content)
    if len(text) == len(content):  # The option refuses the five bytes that the code page lacks.
        options.reading["encoding"] = "cp1252"
    return text


def _western(content: bytes) -> str:
    return content.decode("cp1252", "backslashreplace")


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
