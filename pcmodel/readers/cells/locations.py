"""A whole location in one cell: WKT, hexadecimal WKB, GeoJSON, or "latitude, longitude"."""

import re
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import angles, names, shapes
from pcmodel.readers.cells.numerals import MISSING
from pcmodel.readers.cells.table import Table
from pcmodel.runtime.arrays import Floats

_SRID = r"(?i)SRID=(\d+);"
_FIGURE = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)"
_WKT_POINT = rf"(?i)POINT ?[ZM]* ?\( ?{_FIGURE} +{_FIGURE}(?: +{_FIGURE}){{0,2}} ?\)"
_ENCODINGS = {
    "wkt": r"(?i)(SRID=\d+;)?(MULTI)?(POINT|POLYGON|LINESTRING) ?[ZM]* ?\([ (]*[-+.\d]",
    "wkb": r"(?i)0[01]0[0-9A-F]{39}",
    "geojson": r'\{.*"coordinates"',
}
_PAIR = r"(?:c?\(|\[)? ?([^,;()\[\]]+?) ?[,;] ?([^,;()\[\]]+?) ?[)\]]?"
_SPACED_PAIR = r"\(?(.+[\dNSEW°]) (?=[NSEW-]|\d+[.°º])(.+?)\)?"
_DECIMAL = r"[-+]?\d+\.\d+°?"
# Open-data portals end a geocoded address with its latitude and longitude.
_AFTER_ADDRESS = rf"(?s).*\w.*\s\(({_DECIMAL}, ?{_DECIMAL})\)"
_NO_PLACE = MISSING | {"point empty", "point z empty", "polygon empty", "multipolygon empty"}
_LOCATION_NAME = re.compile(r"coord|locat|posit|lat.*l(on|ng)|l(on|ng).*lat|gps|geo|point")
_EAST_FIRST = r"(lon|long|lng|longitude) ?lat|^x ?y\b"
_NORTH_FIRST = r"(lat|latitude) ?l(on|ng)|^y ?x\b"


def is_location(cell: str) -> bool:
    """Whether the cell can be nothing else."""
    if len(cell) < 7 or not any(map(str.isdigit, cell)):
        return False
    if any(re.match(pattern, cell) for pattern in _ENCODINGS.values()):
        return True
    parts = _halves(cell)
    return bool(parts) and all(re.fullmatch(_DECIMAL, it) or _is_angle(it) for it in parts)


def location_columns(table: Table) -> list[int]:
    """The columns whose first cells are locations. Where the name says so, a few are enough."""
    found, addresses = [], []
    for at, name in enumerate(table.header[:200]):
        if table.columns[at].dtype.kind != "f":
            cells = list(filter(None, _filled(table.texts(at, 200))))[:10]
            enough = any if _LOCATION_NAME.search(name.lower()) else all
            if cells and enough(map(is_location, cells)):
                found.append(at)
            # The first column of a matrix may label its clients as "Ash (50.1, 8.6)".
            elif any(_after_address(cell) and (at or "\n" in cell) for cell in cells):
                addresses.append(at)
    return found or addresses


def _filled(cells: list[str]) -> list[str]:
    return ["" if cell.lower() in _NO_PLACE else cell for cell in cells]


def _after_address(cell: str) -> str:
    found = re.fullmatch(_AFTER_ADDRESS, cell[-200:]) if cell.endswith(")") else None
    return found[1] if found else ""


def attach(table: Table, column: int) -> None:
    """Give the table the geometry that this column holds."""
    cells = _filled(table.texts(column))
    first = next(filter(None, cells), "")
    encoding = next(
        (name for name, pattern in _ENCODINGS.items() if re.match(pattern, first)), None
    )
    table.is_geojson = encoding == "geojson"
    if encoding is None:
        if any(map(_after_address, cells)):
            # An address that the portal could not find has no pair after it.
            cells = [it.strip("()") if is_location(it) else _after_address(it) for it in cells]
        rows = np.flatnonzero(list(map(bool, cells)))
        table.geometry = np.full((len(cells), 2), np.nan)
        if len(rows):
            filled = replace(table, lines=table.lines[rows])
            table.geometry[rows] = _pairs(filled, column, list(filter(None, cells)))
            table.is_geojson = filled.is_geojson
        return
    systems = {""}
    if encoding == "wkt":
        systems = {found[1] if (found := re.match(_SRID, cell)) else "" for cell in cells if cell}
        cells = [cell.rpartition(";")[2] for cell in cells]
    points = list(map(re.compile(_WKT_POINT).fullmatch, cells))
    if all(found or not cell for found, cell in zip(points, cells, strict=True)):
        pairs = [found.group(1, 2) if found else ("nan", "nan") for found in points]
        table.geometry = np.array(pairs, np.float64)
    else:
        shapes.attach_encoded(table, cells, encoding)
    if encoding == "wkb" and table.geometry is not None:
        shapely = shapes.shapely_for(table)
        codes = shapely.get_srid(shapely.from_wkb(list(filter(None, cells))))
        systems = {str(code or "") for code in codes.tolist()}
    if len(systems) > 1:
        raise InputError(f"{table.source}: the shapes in {table.title(column)} differ in SRID")
    table.crs = f"EPSG:{code}" if (code := systems.pop()) else None


def _is_angle(text: str) -> bool:
    return angles.is_marked(text) and bool(re.search("[°º˚]|\\d\\.\\d", text))


def _halves(cell: str) -> tuple[str, ...]:
    found = (
        re.fullmatch(_PAIR, cell) or re.fullmatch(_SPACED_PAIR, cell) if len(cell) < 100 else None
    )
    return found.groups() if found else ()


def _pairs(table: Table, column: int, cells: list[str]) -> Floats:
    halves = list(map(_halves, cells))
    if () in halves:
        at = halves.index(())
        raise InputError(f"{table.where(at)}: {cells[at][:60]!r} is not a pair of coordinates")
    first, second = zip(*halves, strict=True)
    lettered = angles.axis_of(first[0])
    axes = ("longitude", "latitude") if lettered == "longitude" else ("latitude", "longitude")
    points = np.column_stack(
        [
            angles.parse(half, axis, table.where)
            for half, axis in zip((first, second), axes, strict=True)
        ]
    )
    name, title = names.words(table.header[column]), table.title(column)
    beyond = np.abs(points) > 90
    if lettered or re.search(_EAST_FIRST, name) or re.search(_NORTH_FIRST, name):
        east_first = lettered == "longitude" if lettered else bool(re.search(_EAST_FIRST, name))
    elif beyond[:, 0].mean() > 0.5 or beyond[:, 1].any():
        east_first = bool(beyond[:, 0].mean() > 0.5)
    else:
        # People write the latitude first, and programs that print brackets often do not.
        east_first = cells[0].startswith(("[", "c("))
        order = "longitude, latitude" if east_first else "latitude, longitude"
        note = f"{table.source}: {title} is read as {order}; the name lat_lon or lon_lat says which"
        table.notes.append(
            Doubt("axis-order", note) if cells[0].startswith(("[", "c(", "(")) else note
        )
    if (
        not re.search(_EAST_FIRST, name)
        and not name.startswith("y")
        and np.abs(points).max() <= 360
    ):
        table.is_geojson = True
    return points if east_first else points[:, ::-1].copy()
