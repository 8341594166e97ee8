"""TSPLIB files, with coordinates or with an explicit matrix."""

import re
from collections.abc import Sequence

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells.values import (
    clean_costs,
    matrix_distances,
    point_distances,
    require_points,
    require_weights,
)
from pcmodel.readers.containers.blocks import Block
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.ids import numbered, require_distinct
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options, metric_named
from pcmodel.runtime.arrays import Flags, Floats

_MARKER = re.compile(
    r'(?im)^[^\S\n]*"?(DIMENSION\s*:|EDGE_WEIGHT_TYPE\s*:|(NODE_COORD|EDGE_WEIGHT)_SECTION)'
)
_KEYWORD = re.compile(
    r'\n[^\S\n]*+"?(?=[A-Za-z])(?i:(\w+_SECTION|EOF)\b[ \t:;,"]*|(\w+)[^\S\n]*:(.*))'
)

# Whether the listed triangle is the lower one, row by row, and whether it has the diagonal.
# In a symmetric matrix, one triangle's columns are the other's rows.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def looks_like_tsplib(document: Document) -> bool:
    marked = _MARKER.search(document.text, 0, 1 << 14) is not None
    return marked or document.suffix in (".tsp", ".atsp", ".vrp")


def read_tsplib(document: Document, options: Options) -> Draft:
    outline = _Outline(document, options.decimal)
    kind, where = outline.value("EDGE_WEIGHT_TYPE", "" if options.metric else None)
    has_points = {"NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"} & outline.sections.keys()
    if kind == "EXPLICIT" and not (options.metric and has_points):
        return _read_matrix(outline, options)
    if (outline.value("TYPE", "")[0], kind) == ("MCLP", "COORD"):
        return _read_demand_points(outline, options)
    metric = options.metric or metric_named(kind)
    if metric is None:
        raise InputError(f"{where}: unknown EDGE_WEIGHT_TYPE {kind!r}; --metric can replace it")
    options.refuse(["unreachable"], document.source, "coordinates")
    return _read_points(outline, kind, metric, options)


def refuse_huge_header(start: Document, options: Options) -> None:
    """From the first lines alone."""
    outline = _Outline(start, options.decimal)
    if outline.value("EDGE_WEIGHT_TYPE", "")[0] == "EXPLICIT" and not options.metric:
        word, where = outline.value("DIMENSION", "")
        if word.isdecimal() and len(word) < 30:
            require_within(int(word) ** 2, "matrix cells", where)


def geo_degrees(points: Floats) -> Floats:
    """(longitude, latitude) in degrees, from GEO's (latitude, longitude) in degrees.minutes."""
    whole = np.trunc(points)
    return np.ascontiguousarray((whole + (points - whole) * 5 / 3)[:, ::-1])


class _Outline:
    """The `KEY: value` lines of a file, and where its sections are."""

    def __init__(self, document: Document, decimal: str | None) -> None:
        self.document, self.source, self._decimal = document, document.source, decimal
        self._values: dict[str, tuple[str, int]] = {}
        self.sections: dict[str, tuple[int, int]] = {}
        # With a line feed in front, a match starts at its line's offset in the document.
        matches = list(_KEYWORD.finditer("\n" + document.text))
        stops = [match.start() for match in matches[1:]] + [len(document.text)]
        for match, stop in zip(matches, stops, strict=False):
            key = (match[1] or match[2]).upper()
            if key == "EOF":
                break
            if key in self.sections:
                raise InputError(f"{document.where(match.start())}: a second {key}")
            if match[1]:
                self.sections[key] = (match.end() - 1, stop)
            else:
                words = match[3].strip(' \t;,"').split() or [""]
                self._values[key] = (words[0].upper(), match.start())

    def value(self, key: str, default: str | None = None) -> tuple[str, str]:
        """The key's first word, and its place."""
        if key in self._values:
            word, offset = self._values[key]
            return word, self.document.where(offset)
        if default is None:
            raise self._lacks(key)
        return default, self.source

    def dimension(self) -> tuple[int, str]:
        word, where = self.value("DIMENSION")
        if not re.fullmatch(r"\+?\d{1,30}", word) or int(word) < 1:
            raise InputError(f"{where}: DIMENSION {word[:40]!r} is not a positive whole number")
        return int(word), where

    def block(self, *names: str) -> Block:
        """The first of these sections that the file has."""
        for name in names:
            if name in self.sections:
                return Block(self.document, *self.sections[name], self._decimal)
        raise self._lacks(names[0])

    def _lacks(self, key: str) -> InputError:
        end = self.document.where(len(self.document.text.rstrip()))
        return InputError(f"{end}: the TSPLIB file ends with no {key}")


def _read_points(outline: _Outline, kind: str, metric: str, options: Options) -> Draft:
    count, where = outline.dimension()
    require_within(count, "points", where)
    block = outline.block("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
    solid = kind.endswith("3D") or (metric_named(kind) is None and block.first_width() == 4)
    rows = block.rows(3 + solid, f"a node number and {2 + solid} coordinates")
    block.require_count(len(rows), count, "nodes")
    numbers = block.node_numbers(rows[:, 0], 0, 2**53)
    ids: Sequence[str] = numbered(count, int(numbers[0]))
    if (np.diff(numbers) != 1).any():
        ids = tuple(map(str, numbers.tolist()))
        require_distinct(ids, block.where_row, "node")
    points = np.ascontiguousarray(rows[:, 1:])
    if kind == "GEO" and metric == "great-circle":
        require_points(points, "geo", block.where_row)
        points = geo_degrees(points)
    require_points(points, metric, block.where_row)
    distances = point_distances(points, None, metric, options, outline.source)
    note = f"{outline.source}: {count:,} TSPLIB points"
    draft = Draft(outline.source, distances, ids, ids, notes=[note])
    if kind == "EXPLICIT":
        draft.notes.append(f"{outline.source}: --metric uses the coordinates, not the matrix")
    return draft


def _read_demand_points(outline: _Outline, options: Options) -> Draft:
    """The variant for maximal covering: no node numbers, latitude first, and then demands."""
    options.refuse(["unreachable"], outline.source, "coordinates")
    count, where = outline.dimension()
    require_within(count, "points", where)
    block, demands = outline.block("NODE_COORD_SECTION"), outline.block("DEMAND_SECTION")
    points = np.ascontiguousarray(block.rows(2, "a latitude and a longitude")[:, ::-1])
    block.require_count(len(points), count, "nodes")
    weights = demands.rows(1, "a demand")[:, 0]
    demands.require_count(len(weights), count, "demands")
    require_weights(weights, demands.where_row)
    metric = options.metric or "great-circle"
    require_points(points, metric, block.where_row)
    distances = point_distances(points, None, metric, options, outline.source)
    note = f"{outline.source}: {count:,} points as latitude and longitude, weights from the demands"
    ids = numbered(count)
    return Draft(outline.source, distances, ids, ids, weights=weights, notes=[note])


def _read_matrix(outline: _Outline, options: Options) -> Draft:
    count, where = outline.dimension()
    require_within(count * count, "matrix cells", where)
    layout, where = outline.value("EDGE_WEIGHT_FORMAT")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise InputError(f"{where}: unknown EDGE_WEIGHT_FORMAT {layout!r}")
    block = outline.block("EDGE_WEIGHT_SECTION")
    costs = block.flat("distance")
    lower, diagonal = _TRIANGLES.get(layout, (True, True))
    listed = count * (count + (1 if diagonal else -1)) // 2 if layout in _TRIANGLES else count**2
    block.require_count(len(costs), listed, f"distances ({layout} of {count} nodes)")
    clean_costs(costs, options.unreachable, block.where_number)
    if layout == "FULL_MATRIX":
        matrix = costs.reshape(count, count)
    else:
        triangle: Flags = np.tri(count, k=0 if diagonal else -1, dtype=np.bool_)
        matrix = np.zeros((count, count))
        matrix[triangle if lower else triangle.T] = costs
        matrix.T[triangle if lower else triangle.T] = costs
    notes = [f"{outline.source}: a TSPLIB matrix of {count:,} nodes"]
    if matrix.diagonal().any():
        # Asymmetric instances put a huge number there to keep tours from standing still.
        np.fill_diagonal(matrix, 0)
        notes.append(f"{outline.source}: the diagonal is taken as 0")
    distances = matrix_distances(matrix, options, outline.source)
    return Draft(outline.source, distances, numbered(count), numbered(count), notes=notes)
