"""The options of the search, declared once for every question."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Context, Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from pcmodel.errors import InputError
from pcmodel_cli.inputs import Source
from pcmodel_cli.signatures import Command, OptionTable, with_group

if TYPE_CHECKING:
    from pcmodel.search.options import Keywords

_OPTIONS: OptionTable = {
    "backend": (
        str,
        "NAME",
        "auto (the default), sat-tree, sat-seq, sat-par, cpsat, mip or branch.",
    ),
    "solver": (str, "NAME", "A PySAT name, sparrow or 'cmd:COMMAND'; scip, highs or cbc."),
    "pure": (bool, None, "No local search and no LP bound: the back end decides every radius."),
    "reduce": (str, "RULES", "general (the default), alber or none."),
    "no_reduce": (bool, None, "The same as --reduce none."),
    "workers": (int, "N", "Cores to use. Default: the usable ones, at most 8."),
    "time_limit": (float, "S", "Seconds for the whole command."),
    "gap": (str, "1%", "Stop once the answer is proved within this of the optimum."),
    "seed": (int, "N", "With one worker, a seed always gives the same centers. Default: 0."),
    "certificate": (Path, "PATH", "Write a proof that verify checks."),
    "checkpoint": (Path, "PATH", "Save the bounds as they improve, and resume from them."),
    "scheduler": (str, "ADDRESS", "Run the solvers on this Dask cluster."),
    "start_radius": (float, "R", "The paper's protocol: descend from R, 8 radii at a time."),
    "radius_time_limit": (float, "S", "Seconds for each radius, with --pure or --start-radius."),
}


@dataclass(frozen=True)
class Search:
    """The search options that the user gave, as the library's keywords."""

    given: dict[str, Any]
    began: float

    @contextmanager
    def keywords(self, shows_p: bool = True) -> Iterator["Keywords"]:
        """The keywords for a call made now, with live progress while it lasts.

        Without `shows_p` the progress does not speak of p, for a question that has none.
        """
        from pcmodel_cli.progress import live_progress

        keywords = dict(self.given)
        if "time_limit" in keywords:
            spent = time.monotonic() - self.began
            keywords["time_limit"] = max(0.0, keywords["time_limit"] - spent)
        with live_progress(shows_p) as show:
            yield cast("Keywords", {**keywords, "progress": show})

    def require_distinct_files(self, source: Source, *outputs: Path | None) -> None:
        """Writing over an input, or one output over another, would lose it."""
        taken = {os.path.realpath(path) for path in source.files}
        for path in (self.given.get("certificate"), self.given.get("checkpoint"), *outputs):
            if path is not None:
                if os.path.realpath(path) in taken and not Path(path).is_char_device():
                    raise InputError(f"cannot write {path}: the command already uses that file")
                taken.add(os.path.realpath(path))


def with_search(command: Command) -> Command:
    """Replace a command's parameter `search` by the search options."""
    return with_group(command, "search", _OPTIONS, _search)


def _search(given: dict[str, Any]) -> Search:
    began = time.monotonic()
    from pcmodel.search.options import Options

    if given.pop("no_reduce", False) and given.setdefault("reduce", "none") != "none":
        raise InputError(f"--no-reduce contradicts --reduce {given['reduce']}")
    if "scheduler" in given:
        given["cluster"] = given.pop("scheduler")
    if "gap" in given:
        given["gap"] = float(exact_fraction("--gap", given["gap"]))
    Options(**given)  # A mistyped option is reported before a long file is read.
    return Search(given, began)


def exact_fraction(flag: str, text: str) -> Decimal:
    """A share as typed. Going through Decimal makes 95% and 0.95 the same."""
    figure = text.strip().removesuffix("%")
    try:
        float(value := Decimal(figure))
        return value.scaleb(-2 if text.strip().endswith("%") else 0, Context(prec=200))
    except (ArithmeticError, ValueError):
        raise InputError(f"{flag} takes a share such as 5% or 0.05, not {text!r}") from None
