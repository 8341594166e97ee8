"""From a file to an `Instance`, in three steps: `containers`, `cells` and `layouts`."""

from collections.abc import Iterable

from pcmodel.files import PathLike
from pcmodel.instance import Instance
from pcmodel.readers.containers.decoding import Document, load
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.orlib import looks_like_pmed, read_pmed
from pcmodel.readers.layouts.oversize import refuse_huge_matrix
from pcmodel.readers.layouts.tsplib import looks_like_tsplib, read_tsplib
from pcmodel.readers.options import PATH_OPTIONS, STORED_OPTIONS, Options

__all__ = ["PATH_OPTIONS", "STORED_OPTIONS", "read"]


def read(
    path: PathLike,
    *,
    format: str | None = None,
    metric: str | None = None,
    rounding: str = "none",
    sites: PathLike | None = None,
    weights: PathLike | None = None,
    open: Iterable[str | int] = (),
    closed: Iterable[str | int] = (),
    weighted: bool = False,
    unreachable: float | None = None,
    id_column: str | None = None,
    x_column: str | None = None,
    y_column: str | None = None,
    client_column: str | None = None,
    site_column: str | None = None,
    distance_column: str | None = None,
    weight_column: str | None = None,
    open_column: str | None = None,
    closed_column: str | None = None,
    group_column: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read points, a cost matrix, an origin-destination table, an edge list, TSPLIB or pmed.

    The keywords are the command line's options, described in docs/formats.md. The instance's
    `notes` say what was recognised. Bad input raises `InputError`, and input that looks wrong
    gives an `InputWarning`.
    """
    options = Options(**{name: value for name, value in locals().items() if name != "path"})
    refuse_huge_matrix(path, options)
    document = load(path, encoding)
    draft = _read_main(document, options)
    if sites is not None or weights is not None:
        from pcmodel.readers.layouts.joins import join_files

        join_files(draft, options)
    return draft.finish(document.name, options, document.notes)


def _read_main(document: Document, options: Options) -> Draft:
    kind = options.format
    if kind is None and document.workbook is None:
        kind = "tsplib" if looks_like_tsplib(document) else None
        kind = kind or ("pmed" if looks_like_pmed(document) else None)
    if kind not in ("tsplib", "pmed"):
        from pcmodel.readers.layouts.recognition import read_table

        return read_table(document, options)
    unused = ["client_column", "site_column", "distance_column", "sheet"]
    unused += ["x_column"] * (options.sites is None)
    unused += ["weight_column"] * (options.weights is None)
    unused += ["id_column"] * (options.sites is None and options.weights is None)
    options.refuse(unused, document.source, f"a {kind} file")
    return read_tsplib(document, options) if kind == "tsplib" else read_pmed(document, options)
