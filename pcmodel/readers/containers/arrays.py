"""NumPy's .npy files and SciPy's sparse matrices. Neither may hold a pickle."""

import io
import math
import zipfile
import zlib
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import durations
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.records import typed_column
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocoo") and hasattr(data, "nnz")


def read_array(document: Document, options: Options) -> Table:
    source = document.source
    try:
        data = _load_npy(document) if document.binary == "npy" else _load_npz(document)
    except InputError:
        raise
    except (ValueError, OSError, EOFError, KeyError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{source}: not a readable array ({str(error)[:200]})") from error
    return table_of_array(data, source, options)


def table_of_array(data: Any, source: str, options: Options) -> Table:
    """A matrix of costs, unless options name its columns."""
    notes: list[str] = []
    if is_sparse(data):
        data, notes = dense(data, source, options)
    if data.dtype.names and data.ndim == 1 and data.size:
        columns = [typed_column(data[name]) for name in data.dtype.names]
        return Table(source, list(data.dtype.names), columns, np.arange(len(data)) + 1, "row")
    if data.ndim != 2 or not data.size or data.dtype.kind not in "fium":
        raise InputError(
            f"{source}: expected a matrix of numbers, not {data.dtype} of shape {data.shape}"
        )
    timed = data.dtype.kind == "m"
    numbers = durations.minutes_in(data, source) if timed else np.asarray(data, np.float64)
    rows, width = numbers.shape
    if options.format is None and not options.names_coordinates and width < 4 and rows > 3 * width:
        notes.append(
            Doubt(
                "layout",
                f"{source}: read as costs to {width} sites; for points give --coordinates all, "
                "or else --format matrix",
            )
        )
    header = [str(at + 1) for at in range(width)]
    table = Table(source, header, list(numbers.T), np.arange(rows) + 1, "row", headed=False)
    table.layout, table.notes = "matrix", notes
    table.cost_remark = durations.IN_MINUTES if timed else None
    return table


def dense(matrix: Any, source: str, options: Options) -> tuple[Floats, list[str]]:
    """Infinity where a cell is absent, but 0 along a diagonal that is absent as a whole."""
    if len(matrix.shape) != 2 or matrix.dtype.kind not in "fiu":
        raise InputError(f"{source}: expected a sparse matrix of real numbers")
    require_within(math.prod(matrix.shape), "matrix cells", source)
    stored = matrix.tocoo(copy=True)
    stored.sum_duplicates()
    costs = np.full(matrix.shape, np.inf)
    costs[stored.row, stored.col] = stored.data
    notes: list[str] = []
    if len(costs) == costs.shape[1] > 1 and not (stored.row == stored.col).any():
        notes.append(f"{source}: each place is taken to be 0 from itself")
        np.fill_diagonal(costs, 0)
    if absent := costs.size - stored.nnz - len(costs) * bool(notes):
        note = f"{source}: {absent:,} cells of the sparse matrix are absent, and so no connection"
        # Making a sparse matrix from a dense one drops its costs of 0.
        sure = options.format == "matrix" or not stored.data.all()
        advice = "give a dense one, with 0 or inf there, if that is not meant"
        notes.append(note if sure else Doubt("absent-cells", f"{note}; {advice}"))
    return costs, notes


def _load_npy(document: Document) -> Any:
    stream = io.BytesIO(document.content)
    first = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(stream)
    if dtype.hasobject:
        raise InputError(
            f"{document.source}: the array holds pickled objects, which are never loaded; "
            "save it with .astype(float)"
        )
    require_within(math.prod(shape), "matrix cells", document.source)
    require_within(math.prod(shape) * dtype.itemsize, "bytes", document.source)
    return np.load(io.BytesIO(document.content), allow_pickle=False)


def _load_npz(document: Document) -> Any:
    from scipy.sparse import load_npz

    members = zipfile.ZipFile(io.BytesIO(document.content)).infolist()
    require_within(sum(member.file_size for member in members), "bytes", document.source)
    matrix = load_npz(io.BytesIO(document.content))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix
