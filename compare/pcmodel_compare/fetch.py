"""Downloading the public instances."""

import gzip
import io
import tempfile
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Sequence
from http.client import HTTPException
from pathlib import Path, PurePosixPath

from pcmodel import __version__
from pcmodel.errors import InputError
from pcmodel.runtime.files import atomic_write, require_writable
from pcmodel_compare.catalogue import File, find_file

_GITHUB = "https://raw.githubusercontent.com"
# The home site first. Any host will do, as the catalogue's checksum decides what is stored.
_OR_LIBRARY = (
    "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files/{name}",
    "https://www.brunel.ac.uk/~mastjjb/jeb/orlib/files/{name}",
)
HOMES = {
    "orlib": _OR_LIBRARY,
    "scp": _OR_LIBRARY,
    "cities": (f"{_GITHUB}/vinymax10/AILS-MCLP/e24b8e0/Instancias/{{name}}",),
    "lokigi": (f"{_GITHUB}/hsma-tools/lokigi/78e8a42/sample_data/{{name}}",),
    "spopt": (f"{_GITHUB}/pysal/spopt/274fc29/spopt/tests/test_locate/data/{{name}}",),
    "national": ("https://www.math.uwaterloo.ca/tsp/world/{name}",),
    "tsplib": (
        "http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/tsp/{name}.gz",
        "https://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/tsp/{name}.gz",
        "https://softlib.rice.edu/pub/tsplib/tsp/{name}.gz",
        "http://elib.zib.de/pub/mp-testdata/tsp/tsplib/tsp/{name}",
    ),
}
MOST_BYTES = 16_000_000
SILENCE_SECONDS = 30.0
DOWNLOAD_SECONDS = 300.0


class FetchError(Exception):
    """One file could not be had. Others may still come."""


class Unreachable(FetchError):
    """The server gave no answer, so asking it for more files would only take time."""


def addresses(file: File, mirror: str | Sequence[str] | None) -> list[str]:
    """Where to look, in order. A mirror may be laid out in folders or flat, gzipped or not."""
    path = PurePosixPath(file.name)
    if mirror is None:
        return [home.format(name=path.name) for home in HOMES.get(path.parent.name, ())]
    mirrors = [mirror] if isinstance(mirror, str) else mirror
    for base in mirrors:
        if not base.lower().startswith(("http://", "https://")):
            raise InputError(f"--mirror must start with http:// or https://, unlike {base!r}")
    places = [place + ending for place in (file.name, path.name) for ending in ("", ".gz")]
    return [f"{base.rstrip('/')}/{place}" for base in mirrors for place in places]


def server_of(url: str) -> str:
    return "/".join(url.split("/")[:3])


def is_present(file: File, folder: Path) -> bool:
    path = find_file(file, folder)
    return path is not None and _is_right(file, path)


def fetch(
    file: File,
    folder: Path,
    mirror: str | Sequence[str] | None = None,
    silent: set[str] | None = None,
) -> str:
    """Download the file into the folder, and return the address that had the right one.

    Servers in `silent` are not asked, and those that give no answer are added to it.
    """
    silent = set() if silent is None else silent
    urls, target = addresses(file, mirror), folder / file.name
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {target.parent}: {error.strerror}") from error
    require_writable(target)
    faults: dict[str, str] = {}
    for url in urls:
        if (server := server_of(url)) in silent:
            continue
        try:
            content = _checked_download(file, url)
        except FetchError as error:
            faults[server] = str(error)
            if isinstance(error, Unreachable):
                silent.add(server)
            continue
        if content is not None:
            with atomic_write(target) as stream:
                stream.write(content)
            return url
        faults.setdefault(server, f"{url}: not found")
    failure = Unreachable if silent.issuperset(map(server_of, urls)) else FetchError
    raise failure("; ".join(faults.values()) or f"no server of {file.name} answers")


def _checked_download(file: File, url: str) -> bytes | None:
    if (content := _download(url)) is None:
        return None
    content = _unpacked(content, url)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, PurePosixPath(file.name).name)
        with atomic_write(draft) as stream:
            stream.write(content)
        if not _is_right(file, draft):
            raise FetchError(f"{url}: its content is not the catalogue's {file.name}")
    return content


def _is_right(file: File, path: Path) -> bool:
    try:
        return file.is_at(path)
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
