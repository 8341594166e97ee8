"""Shapefiles, GeoPackages and FlatGeobuf, which GDAL reads through pyogrio."""

import io
import os
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import shapes
from pcmodel.readers.cells.crs import short_name
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.records import typed_column
from pcmodel.readers.extras import geo_library
from pcmodel.readers.ids import label
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.text import quoted

_KINDS = {"shp": "shapefile", "zip": "shapefile", "gpkg": "GeoPackage", "fgb": "FlatGeobuf file"}
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def read_layer(document: Document, options: Options, flag: str | None) -> Table:
    source, kind = document.source, _KINDS[str(document.binary)]
    pyogrio = geo_library("pyogrio", source, f"a {kind}")
    errors = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError
    # GDAL takes some names for addresses or archives, so it sees only a copy under our own.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, f"layer.{'shp' if kind == 'shapefile' else document.binary}")
        try:
            layer = None
            if kind == "shapefile":
                _copy_parts(document, path, options.layer, flag)
            else:
                path.write_bytes(document.content)
                names = [name for name, _ in pyogrio.list_layers(path) if name != "layer_styles"]
                layer = _chosen(names, options.layer, source, flag)
            encoding = options.encoding if kind == "shapefile" else None
            return _table(pyogrio, path, layer, encoding, source)
        except InputError:
            raise
        except (
            *errors,
            OSError,
            ValueError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            cause = str(error).replace(str(path), source).partition("\n")[0][:200]
            raise InputError(f"{source}: not a readable {kind} ({cause})") from error


def _copy_parts(document: Document, path: Path, wanted: str | None, flag: str | None) -> None:
    source = document.source
    if document.binary == "shp":
        main = Path(os.path.abspath(source))
        _chosen([main.stem], wanted, source, flag)
        beside = [file for file in main.parent.iterdir() if file.stem == main.stem]
        files = [file for file in beside if file.suffix.lower() in _PARTS]
        require_within(sum(file.stat().st_size for file in files), "bytes", source)
        parts = {file.suffix.lower(): file.read_bytes() for file in files}
    else:
        archive = zipfile.ZipFile(io.BytesIO(document.content))
        require_within(sum(member.file_size for member in archive.infolist()), "bytes", source)
        members = {PurePosixPath(name): name for name in archive.namelist()}
        layers = {
            str(file.with_suffix("")): file
            for file in members
            if file.suffix.lower() == ".shp" and not file.name.startswith("._")
        }
        stem = PurePosixPath(_chosen(list(layers), wanted, source, flag))
        parts = {
            file.suffix.lower(): archive.read(name)
            for file, name in members.items()
            if file.suffix.lower() in _PARTS and file.with_suffix("") == stem
        }
    if missing := [suffix for suffix in _PARTS[:3] if suffix not in parts]:
        raise InputError(f"{source}: a shapefile needs its {' and '.join(missing)} beside it")
    for suffix, content in parts.items():
        path.with_suffix(suffix).write_bytes(content)


def _chosen(names: list[str], wanted: str | None, source: str, flag: str | None) -> str:
    if wanted is None and sorted(names) == ["edges", "nodes"] and flag == "--layer":
        wanted = "edges"  # As OSMnx saves a network.
    if wanted is not None:
        for name in names:
            if wanted.casefold() in (name.casefold(), name.rpartition("/")[2].casefold()):
                return name
        raise InputError(f"{source}: no layer {wanted!r} among {quoted(names, 15)}")
    if len(names) != 1:
        advice = f"give {flag}" if flag else "save the one that you mean as a file of its own"
        raise InputError(f"{source}: the layers are {quoted(names, 15) or 'none'}; {advice}")
    return names[0]


def _table(pyogrio: Any, path: Path, layer: str | None, encoding: str | None, source: str) -> Table:
    info = pyogrio.read_info(path, layer=layer)
    require_within(info["features"] * (len(info["fields"]) + 1), "table cells", source)
    meta, keys, geometry, fields = pyogrio.raw.read(
        path, layer=layer, encoding=encoding, return_fids=True, datetime_as_string=True
    )
    if not len(keys):
        raise InputError(f"{source}: the layer has no features")
    header, columns = list(map(label, meta["fields"])), list(map(typed_column, fields))
    # A GeoPackage keeps a column that is its primary key apart from the others.
    if info["fid_column"] not in ("", "fid", *header):
        header, columns = [info["fid_column"], *header], [typed_column(keys), *columns]
    table = Table(source, header, columns, np.arange(1, len(keys) + 1), "feature", is_geojson=False)
    if geometry is not None:
        table.crs = short_name(meta["crs"])
        shapes.attach_encoded(table, geometry, "wkb")
    return table
