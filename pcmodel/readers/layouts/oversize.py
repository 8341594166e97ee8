"""Refusing a matrix past the size limit from its first lines and a count of the rest."""

import os
import re
import zlib
from collections.abc import Iterator

from pcmodel.errors import InputError
from pcmodel.readers.containers.decoding import Document, lines_of
from pcmodel.readers.layouts.tsplib import looks_like_tsplib, refuse_huge_header
from pcmodel.readers.limits import LIMITS, WIDER_THAN_POINTS, require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.files import PathLike

_FIRST_LINES = 16
_LONGEST_LINE = 1 << 22
_BEST_COMPRESSION = 1000
_NO_ROW = re.compile(r'(?i)[\s,;|"]*(# |$)|"?(grand )?total\b')


def refuse_huge_matrix(path: PathLike, options: Options) -> None:
    source = os.fspath(path)
    try:
        most_bytes = os.stat(source).st_size * (_BEST_COMPRESSION if source.endswith(".gz") else 1)
        if most_bytes <= LIMITS["matrix cells"] or not os.path.isfile(source):
            return
        require_within(os.stat(source).st_size, "bytes", source)
        with lines_of(source) as lines:
            first = [lines.readline(_LONGEST_LINE) for _ in range(_FIRST_LINES)]
            start = Document(source, "", "", "".join(first).replace("\ufeff", ""))
            if looks_like_tsplib(start):
                refuse_huge_header(start, options)
            elif len(first[-1]) > WIDER_THAN_POINTS and all(line[-1:] == "\n" for line in first):
                _count_cells(start, iter(lambda: lines.readline(_LONGEST_LINE), ""), options)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, zlib.error):
        return  # Loading the file says what is wrong with it.


def _count_cells(start: Document, rest: Iterator[str], options: Options) -> None:
    from pcmodel.readers.containers.delimited import read_delimited
    from pcmodel.readers.layouts.coordinates import has_coordinates
    from pcmodel.readers.layouts.wide_columns import columns_of

    if options.format not in (None, "matrix") or options.names_coordinates or "\0" in start.text:
        return
    try:
        table = read_delimited(start, options)
        sites = len(columns_of(table, options).sites)
    except InputError:
        return  # The whole file may settle what its first lines do not.
    if sites > WIDER_THAN_POINTS and (options.format or not has_coordinates(table)):
        rows = len(table)
        for line in rest:
            rows += not _NO_ROW.match(line)
        require_within(rows * sites, "matrix cells", start.source)
