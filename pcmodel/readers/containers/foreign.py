"""Formats known by their content: to choose a library, or so that a refusal can name them."""

import codecs
import io
import re
from collections.abc import Mapping
from typing import Any

from pcmodel.errors import InputError

_LAYER = "export the layer as GeoJSON or CSV"
_SHP = "give the .shp file"
_TABLE = "save the table as CSV"
_SHEET = "save it as .xlsx or CSV"
_UNPACK = "unpack it first"
_EDGES = "list its edges in a CSV file with the columns from, to and length"
_TRIPS = "save its costs as a CSV file with the columns client, site and cost"
_CELLS = "list its cells in a CSV file with the columns x, y and weight"

GIS_KINDS = {
    "shp": "shapefile",
    "zip": "shapefile",
    "gpkg": "GeoPackage",
    "fgb": "FlatGeobuf file",
    "gdb": "File Geodatabase",
    "kml": "KML file",
    "kmz": "KMZ file",
    "gpx": "GPX file",
}
_READ = {b"\0\0\x27\x0a": "shp", b"fgb\x03": "fgb", b"\x93NUMPY": "npy"}
_BINARY = (
    (rb"SQLite format 3\0", "an SQLite database", _TABLE),
    (rb"\0\0\0.\n\tOSMHeader", "an OpenStreetMap PBF file", _EDGES),
    (rb"ARROW1\0|FEA1\0", "an Arrow or Feather file", _TABLE),
    (rb"\x89HDF", "an HDF5 file", _TABLE),
    (rb"CDF[\x01\x02\x05]", "a NetCDF file", _TABLE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _TABLE),
    (rb"\x80[\x02-\x05]", "a Python pickle", _TABLE),
    (rb"RD[XA]\d\n|X\n\0\0\0[\x02\x03]", "an R data file", _TABLE),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "a Stata file", _TABLE),
    (rb"\$FL[23]@", "an SPSS file", _TABLE),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", _TABLE),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _TABLE),
    (rb"[\x03\x83].[\x01-\x0c][\x01-\x1f].{8}\0\0", "a dBase table of a shapefile", _SHP),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel file", _SHEET),
    (rb"%PDF-", "a PDF document", _TABLE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*", "a PNG, JPEG, GIF or TIFF image", _TABLE),
    (rb"BZh\d1AY&SY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
)
_ZIPPED = (
    (r"xl/workbook\.bin", "a binary Excel workbook (.xlsb)", _SHEET),
    (r"content\.xml", "an OpenDocument file (.ods)", _SHEET),
    (r".*\.iwa", "a Numbers document", _SHEET),
    (r"word/.*", "a Word document", _TABLE),
    (r".*\.npy", "a NumPy .npz file", "save the one array as .npy"),
)
_XML = r"(?=<[?!a-z]).*?<(\w+:)?"
_RASTER_KEY = r"(ncols|nrows|[xy]llc(orner|enter)|cellsize|(north|south|east|west)(?=:))"
_TEXT = (
    (rf"{_XML}gexf\b", "a GEXF file", _EDGES),
    (rf"{_XML}osm\b", "an OpenStreetMap file", _EDGES),
    (rf"{_XML}(kml|gpx)\b", "KML or GPX in an unusual encoding or wrapping", _LAYER),
    (rf"{_XML}(html|table)\b", "an HTML page", _TABLE),
    (r"<\?xml(?!.*<(\w+:)?graphml\b)", "an XML file", _TABLE),
    (r"(c\b[^\n]*\n\s*)*p +(edge|col)\b[a-z ]* \d", "a DIMACS graph without lengths", _EDGES),
    (r"%%MatrixMarket", "a Matrix Market file", _TRIPS),
    (r"\*(vertices +\d|network\b)", "a Pajek network", _EDGES),
    (r"(creator[^\n]*\s+)?graph\s*\[\s", "a GML graph", _EDGES),
    (r"(strict +)?(di)?graph\b[^\n,;]*\{", "a Graphviz file", _EDGES),
    (r"<NUMBER OF (ZONES|NODES)>", "a TNTP network", _EDGES),
    (r"(PROJ|GEOG)(CS|CRS)\[", "the .prj part of a shapefile", _SHP),
    (rf"({_RASTER_KEY}[ \t:,;]+[-+.\d][^\n]*\n\s*){{3}}|DSAA\n", "an ASCII raster", _CELLS),
)
# Most texts start otherwise, and are spared the patterns above.
_FIRST_WORDS = rf"(?i)[<%*]|[cp]\s|creator|strict|(di)?graph|proj|geog|dsaa|{_RASTER_KEY}"
_XML_ROOT = rb"(?s)(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:\w+:)?(kml|gpx)[\s>]"
_ZIPPED_LAYERS = {".shp": "zip", ".gdbtable": "gdb", ".kml": "kmz"}
_JSON_KEYS = (
    ({"nodes", "links"}, "a node-link graph", _EDGES),
    ({"nodes", "edges"}, "a node-link graph", _EDGES),
    ({"arcs", "objects"}, "TopoJSON", _LAYER),
    ({"geometryType", "features"}, "Esri JSON", _LAYER),
)
# The keys under which OSRM, openrouteservice, Valhalla, GraphHopper and Google explain a failure.
_ERROR_WORDS = ("code", "error_code", "status", "error", "message", "error_message", "errorMessage")
_ERROR_PARTS = ("error", "hints", "info", "details", "warnings")


def binary_kind(content: bytes, suffix: str) -> str | None:
    """One of `GIS_KINDS`, "parquet", "npy" or "npz" (sparse)."""
    # A new GeoPackage may have its mark only in its write-ahead log.
    if content.startswith(b"SQLite format 3\0") and (content[68:70] == b"GP" or suffix == ".gpkg"):
        return "gpkg"
    if content.startswith(b"PAR1") and content[4:5] < b" " and content[4:5] not in b"\t\n\r":
        return "parquet"
    if content.startswith(b"PK\x03\x04"):
        members = _members(content) or []
        for ending, kind in _ZIPPED_LAYERS.items():
            if any(member.lower().endswith(ending) for member in members):
                return kind
        return "npz" if {"format.npy", "shape.npy", "data.npy"} <= set(members) else None
    start = content[:8000].removeprefix(codecs.BOM_UTF8).lstrip()
    if start.startswith(b"<") and (root := re.match(_XML_ROOT, start)):
        return root[1].decode()
    return next((kind for mark, kind in _READ.items() if content.startswith(mark)), None)


def looks_like_dimacs(text: str) -> bool:
    return re.search(r"(?mi)^[ \t]*p[ \t]+(aux[ \t]+)?sp[ \t]", text[:8000]) is not None


def _members(content: bytes) -> list[str] | None:
    import zipfile

    try:
        return zipfile.ZipFile(io.BytesIO(content)).namelist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None


def refuse_foreign_bytes(content: bytes, source: str) -> None:
    start = content[:300]
    # Most files are text, and compiling the patterns takes longer than reading a small one.
    if start.isascii() and not re.search(rb"[\0-\x08\x0e-\x1f]|^[%<$MB]", start):
        return
    for pattern, name, advice in _BINARY:
        if re.match(pattern, start, re.DOTALL):
            raise not_read(source, name, advice)


def refuse_foreign_zip(content: bytes, source: str) -> None:
    if (members := _members(content)) is None:
        return  # The workbook reader says what is damaged.
    for pattern, name, advice in _ZIPPED:
        if any(re.fullmatch(pattern, member, re.IGNORECASE) for member in members):
            raise not_read(source, name, advice)
    if "[Content_Types].xml" not in members:
        raise not_read(source, "a ZIP archive", _UNPACK)


def refuse_foreign_text(text: str, source: str) -> None:
    start = text[:4000].lstrip()
    if not re.match(_FIRST_WORDS, start):
        return
    for pattern, name, advice in _TEXT:
        if re.match(pattern, start, re.DOTALL | re.IGNORECASE):
            raise not_read(source, name, advice)


def service_error(data: Mapping[str, Any]) -> str | None:
    """What a web service said, if this is its reply to a request that failed."""
    inner = data.get("error")
    reply = {**data, **inner} if isinstance(inner, Mapping) else data
    if "type" in data or any(
        value and isinstance(value, list | Mapping) and key not in _ERROR_PARTS
        for key, value in data.items()
    ):
        return None
    said = [reply[key] for key in _ERROR_WORDS if isinstance(reply.get(key), str) and reply[key]]
    if not said or said[0].lower() == "ok":
        return None
    return f"the service answered {', '.join(repr(it[:300]) for it in said)}, and gave no data"


def refuse_foreign_json(data: Mapping[str, Any], source: str) -> None:
    if error := service_error(data):
        raise InputError(f"{source}: {error}")
    for keys, name, advice in _JSON_KEYS:
        if keys <= data.keys():
            raise not_read(source, name, advice)


def not_read(source: str, name: str, advice: str) -> InputError:
    return InputError(f"{source}: this is {name}, which pcmodel does not read; {advice}")
