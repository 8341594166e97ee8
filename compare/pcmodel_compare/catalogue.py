"""The public instances: their published radii, and how to recognise their files."""

import csv
import hashlib
import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from pcmodel.errors import InputError, unknown_name
from pcmodel.runtime.files import user_cache

_PACKAGED = Path(__file__).with_name("catalogue.csv")
# The wheel holds a copy beside this module; a checkout has only the original.
CATALOGUE = _PACKAGED if _PACKAGED.exists() else _PACKAGED.parents[2] / "instances" / _PACKAGED.name
USUAL_CAP = 120.0
CAPS = {"frontier": 20.0, "reach": 60.0, "s1": 30.0, "kiv": 60.0}
"""Seconds for each run of the suites that have a time limit of their own."""


@dataclass(frozen=True)
class Entry:
    suite: str
    file: str
    """Such as `tsplib/u1817.tsp`."""
    p: int
    metric: str
    rounding: str
    radius: str
    """As published, so that its decimals say how it was rounded. For `reach`, what is served."""
    standing: str
    """`optimal` or `best known`."""
    source: str
    checksum: str
    options: str = ""
    """Side constraints as flags, or `--radius R` for a question of `reach`."""

    @property
    def label(self) -> str:
        """Such as `u1817-p20`, or `pmed1-p5-r2e` with the initials of its side constraints."""
        flags = re.sub(r"--(\w)[\w-]*|[ %]", r"\1", "" if self.is_reach else self.options)
        return f"{PurePosixPath(self.file).stem[:20]}-p{self.p}{flags and '-'}{flags}"

    @property
    def is_reach(self) -> bool:
        return self.options.startswith("--radius")

    @property
    def keywords(self) -> dict[str, Any]:
        """The options as JSON values, for the methods that have no command."""
        keywords: dict[str, Any] = {}
        for name, value in re.findall(r"--([\w-]+)(?: ([\d.]+%?))?", self.options):
            figure = float(value[:-1]) / 100 if "%" in value else json.loads(value or "true")
            keywords[name.replace("-", "_")] = figure
        return keywords

    @property
    def family(self) -> str:
        """The paper's three sets of instances, and otherwise the suite."""
        name = PurePosixPath(self.file).stem
        if self.suite != "paper":
            return self.suite
        return "pmed" if name.startswith("pmed") else name

    @property
    def read_options(self) -> dict[str, str]:
        options = {"metric": self.metric, "rounding": self.rounding}
        return {name: value for name, value in options.items() if value}

    @property
    def radius_range(self) -> tuple[float, float]:
        """The least and the greatest radius that round to the published one."""
        figure = float(self.radius)
        slack = 0.5 * 10.0 ** -len(self.radius.partition(".")[2]) + figure * 1e-12
        return figure - slack, figure + slack


def select(suite: str, pattern: str = "*") -> list[Entry]:
    """The entries of a suite, or of `all`, whose labels match a shell pattern."""
    with open(CATALOGUE, newline="", encoding="utf-8") as stream:
        entries = [Entry(p=int(row.pop("p")), **row) for row in csv.DictReader(stream)]
    suites = [*dict.fromkeys(entry.suite for entry in entries), "all"]
    if suite not in suites:
        raise unknown_name("suite", suite, suites)
    entries = [entry for entry in entries if suite in (entry.suite, "all")]
    matching = [entry for entry in entries if fnmatchcase(entry.label.lower(), pattern.lower())]
    if not matching:
        raise InputError(
            f"no instance of {suite} matches {pattern!r}; labels look like {entries[-1].label}"
        )
    return matching


def one_per_file(entries: Iterable[Entry]) -> list[Entry]:
    return list({entry.file: entry for entry in entries}.values())


def content_checksum(path: Path) -> str:
    """A digest of what the file says, whatever its white space and comments."""
    from pcmodel.readers import read

    instance = read(path)
    return hashlib.sha256(f"{instance.digest} {instance.p}".encode()).hexdigest()[:32]


def cache_folder() -> Path:
    """Where `fetch` puts files and `bench` looks for them, unless told otherwise."""
    return user_cache() / "instances"


def find_file(entry: Entry, folder: Path) -> Path | None:
    """The entry's file, in a folder with `orlib/` and `tsplib/` or in a flat one."""
    places = (folder / entry.file, folder / PurePosixPath(entry.file).name)
    return next((path for path in places if os.path.isfile(path)), None)


def checked_file(entry: Entry, folder: Path) -> Path:
    path = find_file(entry, folder)
    if path is None:
        raise InputError(
            f"{entry.file} is not in {folder}: give --data, or run pcmodel fetch {entry.suite}"
        )
    if content_checksum(path) != entry.checksum:
        raise InputError(f"{path} is not the catalogue's {entry.file}: its content differs")
    return path
