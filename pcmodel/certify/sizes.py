"""How large a certificate may be. Each function names the limit that is broken, or gives None."""

import zipfile
from collections.abc import Sequence

MAX_HEADER_BYTES = 32 << 20
MAX_CUBES = 50_000
MAX_FILE_BYTES = 256 << 30
MAX_MEMBER_BYTES = 2 << 30
MAX_UNPACKED_BYTES = 1024 << 30
MAX_EXPANSION = 100
FREE_UNPACKED_BYTES = 32 << 20
"""This much may be unpacked on top of MAX_EXPANSION times the file's size."""
# Parsing text and replaying steps cost many times their bytes, so these parts may unpack to less.
# Each row has what they are, how their names end, the free bytes and the expansion.
_COSTLY_PARTS = (
    ("JSON", (".json",), 8 << 20, MAX_EXPANSION),
    ("proof", (".drat", ".given", "columns.i32"), 64 << 10, 32),
)


def header_excess(size: int, cubes: int = 0) -> str | None:
    if size > MAX_HEADER_BYTES:
        return f"the header is over the limit of {MAX_HEADER_BYTES >> 20} MiB"
    return f"it is over the limit of {MAX_CUBES:,} cubes or jobs" if cubes > MAX_CUBES else None


def archive_excess(file_bytes: int, members: Sequence[zipfile.ZipInfo]) -> str | None:
    """Judges by declared sizes, so that nothing need be unpacked."""
    sizes = [member.file_size for member in members]
    if file_bytes > MAX_FILE_BYTES:
        return f"the file is over the limit of {MAX_FILE_BYTES >> 30} GiB"
    if max(sizes, default=0) > MAX_MEMBER_BYTES:
        return f"the file has a part over the limit of {MAX_MEMBER_BYTES >> 30} GiB"
    if sum(sizes) > MAX_UNPACKED_BYTES:
        return f"the file unpacks to over the limit of {MAX_UNPACKED_BYTES >> 30} GiB"
    if sum(sizes) > FREE_UNPACKED_BYTES + MAX_EXPANSION * file_bytes:
        return f"the file unpacks to over the limit of {MAX_EXPANSION} times its size"
    for what, endings, free, expansion in _COSTLY_PARTS:
        unpacked = sum(it.file_size for it in members if it.filename.endswith(endings))
        if unpacked > free + expansion * file_bytes:
            return f"the {what} unpacks to over the limit of {expansion} times the file's size"
    return None
