"""Private copies of GIS files with all their parts, so that GDAL never touches the user's own."""

import io
import os
import re
import shutil
import zipfile
from pathlib import Path, PurePosixPath

from pcmodel.errors import InputError
from pcmodel.readers.containers.decoding import Document
from pcmodel.readers.limits import require_within

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE_PART = r"(?i)a[0-9a-f]{8}\.gdbtabl[ex](\.[cs]df)?|gdb"


def shapefiles_in(document: Document) -> list[str]:
    if document.binary == "shp":
        return [Path(document.source).stem]
    members = _members(_archive(document))
    return [str(file.with_suffix("")) for file in members if file.suffix.lower() == ".shp"]


def copy_shapefile(document: Document, name: str, folder: Path) -> Path:
    source, path = document.source, folder / "layer.shp"
    if document.binary == "shp":
        beside = Path(os.path.abspath(source)).parent.iterdir()
        files = [it for it in beside if it.stem == name and it.suffix.lower() in _SHAPEFILE_PARTS]
        _copy({file: path.with_suffix(file.suffix.lower()) for file in files}, source)
    else:
        archive = _archive(document)
        for file, member in _members(archive).items():
            if file.suffix.lower() in _SHAPEFILE_PARTS and str(file.with_suffix("")) == name:
                path.with_suffix(file.suffix.lower()).write_bytes(archive.read(member))
    if missing := [it for it in _SHAPEFILE_PARTS[:3] if not path.with_suffix(it).exists()]:
        raise InputError(f"{source}: a shapefile needs its {' and '.join(missing)} beside it")
    return path


def copy_datasets(document: Document, folder: Path) -> list[Path]:
    """Of any kind but shapefiles. An archive may hold several."""
    if document.binary == "gdb":
        return _copy_geodatabases(document, folder)
    if document.binary == "kmz":
        archive = _archive(document)
        members = [it for file, it in _members(archive).items() if file.suffix.lower() == ".kml"]
        paths = [folder / f"copy_{at}.kml" for at in range(len(members))]
        for path, member in zip(paths, members, strict=True):
            path.write_bytes(archive.read(member))
        return paths
    path = folder / f"copy_0.{document.binary}"
    path.write_bytes(document.content)
    if document.binary == "gpkg":
        _copy_log(document, path)
    return [path]


def _copy_log(document: Document, path: Path) -> None:
    """While a program has a GeoPackage open, SQLite keeps the saved edits in a file beside it."""
    main = Path(os.path.realpath(document.source))
    log = main.with_name(f"{main.name}-wal")
    if not log.is_file():
        return
    _copy({log: path.with_name(f"{path.name}-wal")}, document.source)
    # Had SQLite moved the edits to the main file meanwhile, neither copy would hold them.
    if main.read_bytes() != document.content:
        raise InputError(f"{document.source}: the file changed while it was read; try again")


def _copy_geodatabases(document: Document, folder: Path) -> list[Path]:
    if not document.content:
        path = folder / "copy_0.gdb"
        path.mkdir()
        files = Path(document.source).iterdir()
        parts = [file for file in files if re.fullmatch(_GEODATABASE_PART, file.name)]
        _copy({file: path / file.name for file in parts}, document.source)
        return [path]
    archive = _archive(document)
    paths: dict[PurePosixPath, Path] = {}
    for file, member in _members(archive).items():
        if re.fullmatch(_GEODATABASE_PART, file.name) and not member.endswith("/"):
            path = paths.setdefault(file.parent, folder / f"copy_{len(paths)}.gdb")
            path.mkdir(exist_ok=True)
            (path / file.name).write_bytes(archive.read(member))
    return list(paths.values())


def _copy(targets: dict[Path, Path], source: str) -> None:
    require_within(sum(file.stat().st_size for file in targets), "bytes", source)
    for file, target in targets.items():
        shutil.copyfile(file, target)


def _archive(document: Document) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(document.content))
    require_within(sum(member.file_size for member in archive.infolist()), "bytes", document.source)
    return archive


def _members(archive: zipfile.ZipFile) -> dict[PurePosixPath, str]:
    """Without the files of attributes that macOS adds."""
    members = {PurePosixPath(name.replace("\\", "/")): name for name in archive.namelist()}
    return {file: name for file, name in members.items() if not file.name.startswith("._")}
