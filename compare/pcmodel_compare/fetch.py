"""Downloading the public instances."""

import gzip
import io
import tempfile
import time
import urllib.error
import urllib.request
import zlib
from http.client import HTTPException
from pathlib import Path, PurePosixPath

from pcmodel import __version__
from pcmodel.errors import InputError
from pcmodel.files import atomic_write, require_writable
from pcmodel_compare.catalogue import Entry, content_checksum, find_file

HOMES = {
    "orlib": "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files/{name}",
    "tsplib": "http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/tsp/{name}.gz",
}
MOST_BYTES = 16_000_000
SILENCE_SECONDS = 30.0
DOWNLOAD_SECONDS = 300.0


class FetchError(Exception):
    """One file could not be had. Others may still come."""


class Unreachable(FetchError):
    """The server gave no answer, so asking it for more files would only take time."""


def addresses(entry: Entry, mirror: str | None) -> list[str]:
    """Where to look, in order. A mirror may be laid out in folders or flat, gzipped or not."""
    file = PurePosixPath(entry.file)
    if mirror is None:
        return [HOMES[file.parent.name].format(name=file.name)]
    if not mirror.lower().startswith(("http://", "https://")):
        raise InputError(f"--mirror must start with http:// or https://, unlike {mirror!r}")
    places = (entry.file, file.name)
    return [f"{mirror.rstrip('/')}/{place}{ending}" for place in places for ending in ("", ".gz")]


def is_present(entry: Entry, folder: Path) -> bool:
    path = find_file(entry, folder)
    return path is not None and _is_right(entry, path)


def fetch(entry: Entry, folder: Path, mirror: str | None = None) -> None:
    """Download the entry's file into the folder. Nothing is stored unless it is the right one."""
    urls, target = addresses(entry, mirror), folder / entry.file
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {target.parent}: {error.strerror}") from error
    require_writable(target)
    for url in urls:
        if (content := _download(url)) is not None:
            break
    else:
        raise FetchError(f"{urls[0]}: not found")
    content = _unpacked(content, url)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, target.name)
        with atomic_write(draft) as stream:
            stream.write(content)
        if not _is_right(entry, draft):
            raise FetchError(f"{url}: its content is not the catalogue's {entry.file}")
    with atomic_write(target) as stream:
        stream.write(content)


def _is_right(entry: Entry, path: Path) -> bool:
    try:
        return content_checksum(path) == entry.checksum
    except InputError:
        return False


def _download(url: str) -> bytes | None:
    """The body, or None if the server has no such file."""
    deadline, content = time.monotonic() + DOWNLOAD_SECONDS, bytearray()
    try:
        request = urllib.request.Request(url, headers={"User-Agent": f"pcmodel/{__version__}"})
        with urllib.request.urlopen(request, timeout=SILENCE_SECONDS) as response:
            while piece := response.read1(1 << 16):
                content += piece
                if len(content) > MOST_BYTES:
                    raise FetchError(f"{url}: more than {MOST_BYTES:,} bytes")
                if time.monotonic() > deadline:
                    raise Unreachable(f"{url}: not finished after {DOWNLOAD_SECONDS:g} s")
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 404:
            return None
        raise FetchError(f"{url}: HTTP {error.code} {error.reason}") from error
    except (OSError, HTTPException, ValueError) as error:
        raise Unreachable(f"{url}: {getattr(error, 'reason', error)}") from error
    return bytes(content)


def _unpacked(content: bytes, url: str) -> bytes:
    """Servers and proxies differ in what they unpack, so the bytes decide, not the name."""
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise FetchError(f"{url}: a damaged gzip file") from error
    if len(content) > MOST_BYTES:
        raise FetchError(f"{url}: unpacks to more than {MOST_BYTES:,} bytes")
    return content
