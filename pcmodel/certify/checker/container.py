"""Reading a certificate into records of the right types and shapes."""

import json
import math
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcmodel.certify import FORMAT, SIDE_VERSION, VERSION
from pcmodel.certify.checker.archive import Archive, open_archive, require_no
from pcmodel.certify.checker.jobs import StoredJobs
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.proofs import DualTree, KnapsackBound, Shortage, WeightTree
from pcmodel.certify.sizes import header_excess
from pcmodel.errors import InputError
from pcmodel.problem.constraints import Constraints
from pcmodel.readers.options import FILE_ROLES, GUESSED_OPTIONS
from pcmodel.runtime.arrays import Bytes, Ints, Longs
from pcmodel.runtime.files import PathLike

_KINDS = ("none", "weights", "prices", "counter", "relay", "shortage", "knapsacks", "packing")


@dataclass(frozen=True)
class StoredCounter:
    """A `CounterProof` whose DRAT stays in the file until `drat(cube's position, stop)`."""

    children: Ints
    bands: Ints
    cubes: Sequence[Sequence[int]]
    drat: Callable[[int, Bytes], Bytes]
    drat_size: Callable[[int], int]
    packs: bool = False
    """Whether the counter belongs to a `PackingProof`."""
    jobs: StoredJobs | None = None
    """Those of a `ConquestProof`. For exports it also stands as one cube, with the jobs joined."""


StoredRefutation = WeightTree | DualTree | StoredCounter | KnapsackBound | Shortage


@dataclass(frozen=True)
class StoredAssignment:
    pairs: Ints
    """A client and a site in each row."""
    amounts: list[int] | None
    """None if each client goes whole."""


@dataclass(frozen=True)
class StoredBound:
    """A `BoundProof` as read: of the right types and shapes, and otherwise unchecked."""

    threshold: float
    clients: Longs
    sites: Longs
    refutation: StoredRefutation | None


@dataclass(frozen=True)
class ReachClaim:
    """Of the weight that is not served within the certificate's radius, in whole units."""

    left_out: int | None
    least_left_out: int


@dataclass(frozen=True)
class CoverClaim:
    """Of what the open sites cost, in whole units, when the certificate's radius is kept."""

    cost: int | None
    least_cost: int
    has_radius: bool
    """If not, only the standards say who must be served."""


@dataclass(frozen=True)
class StoredReading:
    files: Mapping[str, Mapping[str, str]]
    """As `Instance.reading`."""
    warning_codes: Sequence[str]


@dataclass(frozen=True)
class Certificate:
    """What the file claims. A radius or bound that it stores as null is infinite here."""

    p: int
    read_options: Mapping[str, Any]
    reading: StoredReading | None
    convention: str
    digest: str
    centers: Sequence[int]
    center_ids: Sequence[str]
    radius: float
    lower_bound: float
    proof: StoredBound | None
    constraints: Constraints
    reach: ReachClaim | None
    cover: CoverClaim | None
    trips: StoredAssignment | None
    unproved: tuple[float, str] | None
    """A bound that the solver reported without a proof, and the engine."""


@contextmanager
def open_certificate(path: PathLike) -> Iterator[Certificate]:
    """Raises InputError if there is no such file, and Refusal if it is not a certificate."""
    with open_archive(path) as archive:
        header = _header(archive)
        summary = _field(header, "proof", lambda value: value is None or type(value) is dict)
        yield Certificate(
            p=_field(header, "p", lambda value: type(value) is int and 0 <= value < 2**63),
            read_options=_field(header, "read_options", lambda value: type(value) is dict),
            reading=_reading(header) if "reading" in header else None,
            convention=_field(header, "convention", _is_text),
            digest=_field(header, "digest", _is_text),
            centers=_field(header, "centers", _list_of(_is_integer)),
            center_ids=_field(header, "center_ids", _list_of(_is_text)),
            radius=_cost(header, "radius"),
            lower_bound=_cost(header, "lower_bound"),
            proof=None if summary is None else _bound(archive, summary),
            constraints=_constraints(header) if header["version"] > 1 else Constraints(),
            reach=_reach(header) if header["version"] > 1 else None,
            cover=_cover(header) if "cover" in header else None,
            trips=_assignment(archive, header),
            unproved=_unproved(header),
        )


def _reading(header: Mapping[str, Any]) -> StoredReading:
    def are_options(value: Any) -> bool:
        return type(value) is dict and all(
            name in GUESSED_OPTIONS and _is_text(text) and text for name, text in value.items()
        )

    def is_code(value: Any) -> bool:
        return _is_text(value) and re.fullmatch("[a-z-]{1,40}", value) is not None

    reading = _field(header, "reading", lambda value: type(value) is dict)
    files, codes = reading.get("files"), reading.get("warning_codes")
    fits = type(files) is dict and all(it in FILE_ROLES and are_options(files[it]) for it in files)
    fits = fits and _list_of(is_code)(codes) and len(codes) < 100
    require(fits, "certificate", "the stored reading is unknown or malformed")
    return StoredReading(files, codes)


def _constraints(header: Mapping[str, Any]) -> Constraints:
    stored = dict(_field(header, "constraints", lambda value: type(value) is dict))
    try:
        constraints = Constraints.taken_from(stored)
    except (InputError, OverflowError) as error:
        raise Refusal("certificate", f"the constraints are malformed: {error}") from None
    require(not stored, "certificate", "it has a constraint that this pcmodel does not know")
    is_in_version = header["version"] > SIDE_VERSION or not constraints.rules
    require(is_in_version, "certificate", "it has a constraint that its version does not have")
    return constraints


def _assignment(archive: Archive, header: Mapping[str, Any]) -> StoredAssignment | None:
    if header.get("trips") is None:
        return None
    amounts = None
    if _field(header, "trips", lambda value: value in ("whole", "split")) == "split":
        amounts = _json(archive, "amounts.json")
        whole = _list_of(lambda value: type(value) is int)(amounts)
        require(whole, "certificate", "the amounts are not whole numbers")
    return StoredAssignment(_array(archive, "trips", 2).reshape(-1, 2), amounts)


def _unproved(header: Mapping[str, Any]) -> tuple[float, str] | None:
    if header.get("unproved") is None:
        return None
    unproved = _field(header, "unproved", lambda value: type(value) is dict)
    return _cost(unproved, "lower_bound"), _field(unproved, "by", _is_text)


def _reach(header: Mapping[str, Any]) -> ReachClaim | None:
    reach = _field(header, "reach", lambda value: value is None or type(value) is dict)
    if reach is None:
        return None
    return ReachClaim(
        _field(reach, "left_out", lambda value: value is None or type(value) is int),
        _field(reach, "least_left_out", lambda value: type(value) is int and value >= 0),
    )


def _cover(header: Mapping[str, Any]) -> CoverClaim:
    # An earlier release would skip the field, and take the same file for another claim.
    require(header["version"] > SIDE_VERSION, "certificate", "its version has no claim of cover")
    cover = _field(header, "cover", lambda value: type(value) is dict and not header["reach"])
    return CoverClaim(
        _field(cover, "cost", lambda value: value is None or type(value) is int),
        _field(cover, "least_cost", lambda value: type(value) is int and value >= 0),
        _field(cover, "has_radius", lambda value: type(value) is bool),
    )


def _json(archive: Archive, part: str) -> Any:
    require_no(header_excess(archive.size(part)))
    try:
        return json.loads(archive.read(part).tobytes().decode())
    except (ValueError, RecursionError):
        raise Refusal("certificate", f"the {part.removesuffix('.json')} is not JSON") from None


def _header(archive: Archive) -> dict[str, Any]:
    header = _json(archive, "header.json")
    is_ours = type(header) is dict and header.get("format") == FORMAT
    require(is_ours, "certificate", "the file is not a pcmodel certificate")
    version = _field(header, "version", lambda value: _is_integer(value) and value >= 1)
    require(
        version <= VERSION,
        "certificate",
        f"the file has format version {version}, and this pcmodel reads up to version {VERSION}",
    )
    return dict(header)


def _bound(archive: Archive, summary: Mapping[str, Any]) -> StoredBound:
    kind = _field(summary, "kind", lambda value: value in _KINDS)
    refutation: StoredRefutation | None = None
    if kind == "weights":
        columns = _array(archive, "columns")
        require(len(columns), "certificate", "the weight tree has no node")
        weights = _array(archive, "weights", len(columns))
        refutation = WeightTree(columns, weights.reshape(len(columns), -1))
    elif kind == "prices":
        columns, sizes, places = (_array(archive, name) for name in ("columns", "sizes", "places"))
        require(len(columns), "certificate", "the dual tree has no node")
        values = _array(archive, "values", kind="f32").view(np.float32)
        refutation = DualTree(columns, sizes, places, values)
    elif kind == "shortage":
        refutation = Shortage()
    elif kind == "knapsacks":
        grain = _field(summary, "grain", lambda value: _is_integer(value) and value >= 0)
        refutation = KnapsackBound(_array(archive, "weights"), grain)
    elif kind in ("counter", "packing"):
        cubes = _field(summary, "cubes", _list_of(_list_of(_is_integer)))
        require_no(header_excess(0, len(cubes)))
        refutation = StoredCounter(
            _array(archive, "children", 2).reshape(-1, 2),
            _array(archive, "bands", 2).reshape(-1, 2),
            cubes,
            lambda at, stop: archive.read(f"{at}.drat", stop),
            lambda at: archive.size(f"{at}.drat"),
            packs=kind == "packing",
        )
    elif kind == "relay":
        jobs = StoredJobs(archive, _field(summary, "seen", _list_of(_is_integer)))
        require_no(header_excess(0, jobs.count))
        refutation = StoredCounter(
            _array(archive, "children", 2).reshape(-1, 2),
            _array(archive, "bands", 2).reshape(-1, 2),
            [[]],
            lambda _, stop: jobs.joined(stop),
            lambda _: sum(map(jobs.size, range(jobs.count))),
            jobs=jobs,
        )
    clients, sites = (_array(archive, name).astype(np.int64) for name in ("clients", "sites"))
    return StoredBound(_cost(summary, "limit"), clients, sites, refutation)


def _array(archive: Archive, name: str, multiple: int = 1, kind: str = "i32") -> Ints:
    part = f"{name}.{kind}"
    whole = archive.size(part) % (4 * multiple) == 0
    require(whole, "certificate", f"the file's part {part} has the wrong length")
    return archive.read(part).view("<i4").astype(np.int32, copy=False)


def _field(record: Mapping[str, Any], name: str, is_valid: Callable[[Any], bool]) -> Any:
    valid = name in record and is_valid(record[name])
    require(valid, "certificate", f"the header's field {name} is missing or malformed")
    return record[name]


def _cost(record: Mapping[str, Any], name: str) -> float:
    value = _field(record, name, _is_cost)
    return math.inf if value is None else float(value)


def _is_cost(value: Any) -> bool:
    return value is None or (type(value) in (int, float) and 0 <= value <= sys.float_info.max)


def _is_integer(value: Any) -> bool:
    return type(value) is int and abs(value) < 2**31


def _is_text(value: Any) -> bool:
    return type(value) is str


def _list_of(is_valid: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: type(value) is list and all(map(is_valid, value))
