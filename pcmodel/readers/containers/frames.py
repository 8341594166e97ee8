"""Tables from data frames and from anything with `__geo_interface__`. Neither is imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import names, shapes
from pcmodel.readers.cells.crs import short_name
from pcmodel.readers.cells.numerals import TEXT, Texts
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.arrays import is_sparse, table_of_array
from pcmodel.readers.containers.columnar import table_of_arrow
from pcmodel.readers.containers.records import table_of_data
from pcmodel.readers.ids import label
from pcmodel.readers.options import Options, is_frame


def table_of(data: Any, source: str) -> Table:
    if hasattr(data, "__geo_interface__"):
        table = table_of_data(data.__geo_interface__, source)
        # GeoPandas leaves its projection out of the interface.
        if (crs := getattr(data, "crs", None)) is not None:
            table.crs = str(crs)
    elif hasattr(data, "iloc"):
        table = _table_of_frame(data, source)
    elif isinstance(data, list | tuple):
        table = table_of_data([getattr(item, "__geo_interface__", item) for item in data], source)
    else:
        table = table_of_data(data, source)
    if hasattr(data, "iloc"):
        table.labels = _own_labels(data, table)
    first = data[0] if isinstance(data, list | tuple) else data
    table.is_geojson = isinstance(first, Mapping)
    table.first_number, table.lines = 0, np.arange(len(table))
    return table


def table_as_saved(data: Any, source: str, options: Options) -> Table:
    """As if from a file: an index that does more than number the rows gives the first columns."""
    if isinstance(data, np.ndarray) or is_sparse(data):
        return table_of_array(data, source, options)
    if not is_frame(data):
        raise InputError(
            f"expected a path, a frame, an array or a NetworkX graph, not {type(data).__name__}"
        )
    table = (
        _table_with_index(data, source) if hasattr(data, "iloc") else table_of_arrow(data, source)
    )
    table.decimal, table.native_points, table.is_geojson = options.decimal, True, False
    table.lines = np.arange(len(table))
    return table


def _table_with_index(frame: Any, source: str) -> Table:
    if not len(frame):
        raise InputError(f"{source}: the frame is empty")
    drawn = [at for at, dtype in enumerate(frame.dtypes) if str(dtype) == "geometry"]
    plain = [at for at in range(frame.shape[1]) if at not in drawn]
    header = [label(frame.columns[at]) for at in plain]
    columns = [_cells(frame.iloc[:, at]) for at in plain]
    table = Table(source, header, columns, np.arange(len(frame)), "row")
    index = frame.index
    if index.nlevels == 1 and index.name is None and index.dtype.kind in "iu":
        table.headed = not header or header != list(map(str, range(len(header))))
        table.labels = _own_labels(frame, table)
    else:
        levels = [at for at, name in enumerate(index.names) if name not in header]
        table.header = [label(index.names[at] or "") for at in levels] + header
        table.columns = [_cells(index.get_level_values(at)) for at in levels] + columns
        if index.nlevels == 1 and index.is_unique and not names.ranked(header, "id")[0]:
            table.labels = tuple(map(label, index))
    if drawn:
        active = getattr(frame, "active_geometry_name", None)
        geometry = frame.iloc[:, drawn[0]] if active is None else frame[active]
        table.crs = short_name(getattr(geometry.array, "crs", None))
        shapes.attach(table, np.asarray(geometry, object))
    return table


def _table_of_frame(frame: Any, source: str) -> Table:
    if frame.empty:
        raise InputError(f"{source}: the frame is empty")
    header = list(map(label, frame.columns))
    columns = [_cells(frame.iloc[:, at]) for at in range(len(header))]
    headed = not all(name.isdecimal() for name in header)
    return Table(source, header, columns, np.arange(len(frame)), "row", headed=headed)


def _own_labels(frame: Any, table: Table) -> tuple[str, ...] | None:
    """The index, unless it only numbers the rows and a column may do better."""
    numbers_rows = frame.index.name is None and frame.index.dtype.kind == "i"
    labels = tuple(map(label, frame.index))
    if numbers_rows and (names.plainest(table.header, "id") or len(set(labels)) < len(labels)):
        return None
    return labels


def _cells(column: Any) -> Texts:
    if column.dtype.kind == "f":
        return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return np.array(["" if blank else label(value) for value, blank in cells], TEXT)
