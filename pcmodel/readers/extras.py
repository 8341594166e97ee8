"""The libraries of the `geo` extra, which are imported only when a file needs them."""

import importlib
from typing import Any

from pcmodel.errors import missing_extra


def geo_library(module: str, source: str, what: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise missing_extra(f"{source}: reading {what}", "geo") from None
