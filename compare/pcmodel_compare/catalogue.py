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
class File:
    name: str
    """Such as `tsplib/u1817.tsp`."""
    checksum: str
    role: str = "input"
    """Or the reading option that takes it, such as `sites`."""

    def is_at(self, path: Path) -> bool:
        checksum = content_checksum if self.role == "input" else table_checksum
        return checksum(path) == self.checksum


@dataclass(frozen=True)
class Entry:
    suite: str
    file: str
    """Such as `tsplib/u1817.tsp`."""
    p: int | None
    metric: str
    rounding: str
    radius: str
    """As published, so that its decimals say how it was rounded.

    For `reach` it is what is served, and for `cover` what the sites cost.
    """
    standing: str
    """`optimal` or `best known`."""
    source: str
    checksum: str
    options: str = ""
    """Side constraints as flags, and `--radius R` for `reach` and `cover`."""
    question: str = "solve"
    site_cost_column: str = ""
    extra_files: str = ""
    """Each as `ROLE:FILE:CHECKSUM`, with spaces between them."""

    @property
    def files(self) -> list[File]:
        extras = (text.split(":") for text in self.extra_files.split())
        return [
            File(self.file, self.checksum),
            *(File(name, checksum, role) for role, name, checksum in extras),
        ]

    @property
    def label(self) -> str:
        """Such as `u1817-p20`, or `pmed1-p5-r2e` with the initials of its side constraints."""
        flags = re.sub(r"--radius \S+|--(\w)[\w-]*|[ %]", r"\1", self.options)
        parts = (PurePosixPath(self.file).stem[:20], f"p{self.p}" if self.p else "", flags)
        return "-".join(filter(None, parts))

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
        names = ("metric", "rounding", "site_cost_column")
        return {name: value for name in names if (value := getattr(self, name))}

    @property
    def radius_range(self) -> tuple[float, float]:
        """The least and the greatest radius that round to the published one."""
        figure = float(self.radius)
        slack = 0.5 * 10.0 ** -len(self.radius.partition(".")[2]) + figure * 1e-12
        return figure - slack, figure + slack


def select(suite: str, pattern: str = "*") -> list[Entry]:
    """The entries of a suite, or of `all`, whose labels match a shell pattern."""
    with open(CATALOGUE, newline="", encoding="utf-8") as stream:
        entries = [
            Entry(p=int(p) if (p := row.pop("p")) else None, **row)
            for row in csv.DictReader(stream)
        ]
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


def files_of(entries: Iterable[Entry]) -> dict[File, str]:
    """Each file once, with a suite that needs it."""
    return {file: entry.suite for entry in entries for file in entry.files}


def content_checksum(path: Path) -> str:
    """A digest of what the file says, whatever its white space and comments."""
    from pcmodel.readers import read

    instance = read(path)
    costs = "" if instance.site_costs is None else instance.site_costs.tolist()
    return hashlib.sha256(f"{instance.digest} {instance.p}{costs}".encode()).hexdigest()[:32]


def table_checksum(path: Path) -> str:
    """The same for a table that is no instance by itself, whatever its white space."""
    try:
        return hashlib.sha256(b" ".join(path.read_bytes().split())).hexdigest()[:32]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def cache_folder() -> Path:
    """Where `fetch` puts files and `bench` looks for them, unless told otherwise."""
    return user_cache() / "instances"


def find_file(file: File, folder: Path) -> Path | None:
    """The file, in a folder with `orlib/` and `tsplib/` or in a flat one."""
    places = (folder / file.name, folder / PurePosixPath(file.name).name)
    return next((path for path in places if os.path.isfile(path)), None)


def checked_file(file: File, suite: str, folder: Path) -> Path:
    path = find_file(file, folder)
    if path is None:
        raise InputError(
            f"{file.name} is not in {folder}: give --data, or run pcmodel fetch {suite}"
        )
    if not file.is_at(path):
        raise InputError(f"{path} is not the catalogue's {file.name}: its content differs")
    return path
