"""The layers of GIS files, which GDAL reads through pyogrio."""

import re
import tempfile
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import shapes
from pcmodel.readers.cells.crs import short_name
from pcmodel.readers.cells.table import Table
from pcmodel.readers.containers.copies import copy_datasets, copy_shapefile, shapefiles_in
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.containers.foreign import GIS_KINDS
from pcmodel.readers.containers.records import typed_column
from pcmodel.readers.extras import geo_library
from pcmodel.readers.ids import label
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.text import quoted

_XML_KINDS = ("kml", "kmz", "gpx")
# GDAL gives every placemark these fields, which say how it is drawn.
_KML_STYLING = ("altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon")


def read_layer(document: Document, options: Options, flag: str | None) -> Table:
    source, kind = document.source, GIS_KINDS[str(document.binary)]
    pyogrio = geo_library("pyogrio", source, f"a {kind}")
    errors = pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError
    # GDAL takes some names for addresses or archives, so it sees only a copy under our own.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        try:
            if kind == "shapefile":
                name = _chosen(shapefiles_in(document), options, source, flag)
                path = copy_shapefile(document, name, Path(folder))
                return _table(pyogrio, path, None, options.encoding, source)
            paths = copy_datasets(document, Path(folder))
            layers = _layers(pyogrio, paths, document)
            path, layer = layers[_chosen(list(layers), options, source, flag)]
            table = _table(pyogrio, path, layer, None, source)
            if document.binary in _XML_KINDS:
                _keep_own_fields(table, path)
                table.notes += _unread_links(paths, source)
            return table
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
            copy = rf"{re.escape(folder)}[/\\]\w+\.\w+"
            cause = re.sub(copy, lambda _: source, str(error)).partition("\n")[0][:200]
            raise InputError(f"{source}: not a readable {kind} ({cause})") from error


def _layers(pyogrio: Any, paths: list[Path], document: Document) -> dict[str, tuple[Path, str]]:
    """For each name that the user may choose, its dataset and its name in there."""
    layers: dict[str, tuple[Path, str]] = {}
    for path in paths:
        for name, _ in pyogrio.list_layers(path):
            # A GPX file always has five layers, two of which repeat others as lines, and a KML
            # folder may hold only folders.
            idle = document.binary in _XML_KINDS and (
                (document.binary == "gpx" and name in ("routes", "tracks"))
                or not pyogrio.read_info(path, layer=name, force_feature_count=True)["features"]
            )
            if not idle and name != "layer_styles":
                # GDAL calls a nameless layer after the file, which here is our copy.
                shown = document.name if name == path.stem else name
                layers[f"{shown} ({len(layers) + 1})" if shown in layers else shown] = path, name
    return layers


def _keep_own_fields(table: Table, path: Path) -> None:
    """Without the fields that the format has, whether or not the file's author filled them in."""
    unwanted = set(_KML_STYLING)
    # GDAL fills "id" with XML anchors. An author's own id replaces those, or else becomes "id2".
    own = re.search(rb"<(?:\w+:)?(Simple)?Data\s+name=.id['\"]", path.read_bytes())
    if not own:
        unwanted.add("id")
    elif own[1] and "id2" in table.header:
        table.header = [{"id": "anchor", "id2": "id"}.get(name, name) for name in table.header]
        unwanted.add("anchor")
    kept = [at for at, name in enumerate(table.header) if name not in unwanted]
    kept = [at for at in kept if any(table.texts(at))]
    table.header, table.columns = (
        [table.header[at] for at in kept],
        [table.columns[at] for at in kept],
    )


def _unread_links(paths: list[Path], source: str) -> list[Doubt]:
    links = sum(len(re.findall(rb"<(?:\w+:)?NetworkLink[\s>]", it.read_bytes())) for it in paths)
    # The first file of a KMZ archive links to each of the others, and those are read.
    if links < len(paths):
        return []
    message = "the places behind its network links are not read; save it with the places in it"
    return [Doubt("skipped-rows", f"{source}: {message}")]


def _chosen(names: list[str], options: Options, source: str, flag: str | None) -> str:
    wanted = options.layer
    if wanted is None and sorted(names) == ["edges", "nodes"] and flag == "--layer":
        wanted = options.reading["layer"] = "edges"  # As OSMnx saves a network.
    if wanted in names:
        return wanted
    if wanted is not None:
        for name in names:
            if wanted.casefold() in (name.casefold(), name.rpartition("/")[2].casefold()):
                return name
        raise InputError(f"{source}: no layer {wanted!r} among {quoted(names, 15)}")
    if not names:
        raise InputError(f"{source}: there is no layer with features")
    if len(names) != 1:
        advice = f"give {flag}" if flag else "save the one that you mean as a file of its own"
        raise InputError(f"{source}: the layers are {quoted(names, 15)}; {advice}")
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
