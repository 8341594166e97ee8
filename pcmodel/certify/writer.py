"""Writing a certificate. No verdict relies on this: the checker doubts whatever it reads."""

import json
import math
import os
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.certify import FORMAT, PLAIN_VERSION, SIDE_VERSION, VERSION
from pcmodel.certify.proofs import (
    BoundProof,
    ConquestProof,
    CounterProof,
    DualTree,
    KnapsackBound,
    PackingProof,
    Shortage,
    WeightTree,
)
from pcmodel.certify.sizes import archive_excess, header_excess
from pcmodel.errors import InputError, code_of
from pcmodel.problem.capacities import Assignment
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Longs
from pcmodel.runtime.files import PathLike, atomic_write


class _TooLarge(Exception):
    """The checker would refuse the file unread."""


def write_certificate(
    path: PathLike,
    instance: Instance,
    p: int,
    centers: Sequence[int] | Longs,
    radius: float | None,
    lower_bound: float | None,
    proof: BoundProof | None,
    assignment: Assignment | None = None,
    unproved: tuple[float, str] | None = None,
    reach: tuple[int | None, int] | None = None,
    cover: tuple[int | None, int, bool] | None = None,
) -> None:
    """Write the claim as given, unchecked. None stands for an infinite radius or bound.

    `unproved` is a higher bound that has no proof, and the engine that it comes from. `reach` is
    the weight that is left out and a lower bound on that, in the units of `Instance.whole_weights`.
    `cover` is the same for `Instance.whole_site_costs`, and whether the radius binds the clients.
    """
    claim: dict[str, Any] = {
        "radius": _null_if_infinite(radius),
        "lower_bound": _null_if_infinite(lower_bound),
    }
    parts = {}
    if assignment is not None:
        parts["trips.i32"] = _packed(np.column_stack([assignment.clients, assignment.sites]))
        claim["trips"] = "split" if instance.constraints.split else "whole"
        if instance.constraints.split:
            parts["amounts.json"] = json.dumps(assignment.amounts.tolist()).encode()
    if unproved is not None:
        claim["unproved"] = {"lower_bound": _null_if_infinite(unproved[0]), "by": unproved[1]}
    if reach is not None:
        claim["reach"] = {"left_out": reach[0], "least_left_out": reach[1]}
    if cover is not None:
        claim["cover"] = dict(zip(("cost", "least_cost", "has_radius"), cover, strict=True))
    _write(path, instance, p, centers, claim, proof, parts)


def _write(
    path: PathLike,
    instance: Instance,
    p: int,
    centers: Sequence[int] | Longs,
    claim: Mapping[str, Any],
    proof: BoundProof | None,
    solution: Mapping[str, bytes],
) -> None:
    conquest = proof.refutation if proof and isinstance(proof.refutation, ConquestProof) else None
    # A constraint that binds no site gives no feature, but the digest and the verdict have it.
    is_plain = not (instance.features or instance.constraints) and conquest is None
    is_new = instance.constraints.rules or "cover" in claim
    if not is_plain:
        absent = dict.fromkeys(("reach", "trips", "unproved"))
        claim = {"constraints": instance.constraints.to_dict(), **absent, **claim}
    summary, parts = (None, {}) if proof is None else _flatten(proof)
    header = {
        "format": FORMAT,
        "version": PLAIN_VERSION if is_plain else VERSION if is_new else SIDE_VERSION,
        "p": int(p),
        "read_options": dict(instance.read_options),
        "reading": {
            "files": {role: dict(options) for role, options in instance.reading.items()},
            "warning_codes": sorted(set(filter(None, map(code_of, instance.warnings)))),
        },
        "convention": instance.convention,
        "digest": instance.digest,
        "centers": [int(center) for center in centers],
        "center_ids": [instance.site_ids[center] for center in centers],
        **claim,
        "proof": summary,
    }
    parts = {"header.json": json.dumps(header, allow_nan=False).encode(), **parts, **solution}
    try:
        cubes = conquest.seen if conquest else (summary or {}).get("cubes", ())
        _require_no(header_excess(len(parts["header.json"]), len(cubes)))
        try:
            _write_zip(path, chain(parts.items(), _jobs(conquest)), zipfile.ZIP_DEFLATED)
        except _TooLarge:
            # Weights that are nearly all zero can shrink enough to pass for a bomb.
            _write_zip(path, chain(parts.items(), _jobs(conquest)), zipfile.ZIP_STORED)
    except _TooLarge as excess:
        raise InputError(f"cannot write {os.fspath(path)}: {excess}") from None


def _flatten(proof: BoundProof) -> tuple[dict[str, Any], dict[str, bytes]]:
    summary: dict[str, Any] = {"limit": _null_if_infinite(proof.threshold), "kind": "none"}
    arrays: dict[str, NDArray[Any]] = {"clients": proof.clients, "sites": proof.sites}
    others = {}
    refutation = proof.refutation
    counter = refutation.counter if isinstance(refutation, PackingProof) else refutation
    if isinstance(refutation, Shortage):
        summary["kind"] = "shortage"
    elif isinstance(sacks := refutation, KnapsackBound):
        summary |= {"kind": "knapsacks", "grain": sacks.grain}
        arrays["weights"] = sacks.weights
    elif isinstance(tree := refutation, WeightTree):
        summary["kind"] = "weights"
        arrays |= {"columns": tree.columns, "weights": tree.weights}
    elif isinstance(duals := refutation, DualTree):
        summary["kind"] = "prices"
        arrays |= {"columns": duals.columns, "sizes": duals.sizes, "places": duals.places}
        others = {"values.f32": np.asarray(duals.values, "<f4").tobytes()}
    elif isinstance(conquest := refutation, ConquestProof):
        summary |= {"kind": "relay", "seen": list(conquest.seen)}
        arrays |= {"children": conquest.children, "bands": conquest.bands}
    elif isinstance(counter, CounterProof):
        summary["kind"] = "counter" if counter is refutation else "packing"
        summary["cubes"] = [[int(literal) for literal in cube.literals] for cube in counter.cubes]
        arrays |= {"children": counter.children, "bands": counter.bands}
        others = {f"{at}.drat": cube.drat for at, cube in enumerate(counter.cubes)}
    return summary, {f"{name}.i32": _packed(array) for name, array in arrays.items()} | others


def _jobs(conquest: ConquestProof | None) -> Iterator[tuple[str, bytes]]:
    """The parts of each job, one at a time, because together they may not fit in memory."""
    if conquest is not None:
        for at in range(len(conquest.seen)):
            yield from zip((f"{at}.given", f"{at}.drat"), conquest.read(at), strict=True)


def _packed(array: NDArray[Any]) -> bytes:
    narrow = np.asarray(array, "<i4")
    if not np.array_equal(narrow, array):
        raise ValueError("a certificate's arrays hold integers of 32 bits")
    return narrow.tobytes()


def _write_zip(path: PathLike, parts: Iterator[tuple[str, bytes]], method: int) -> None:
    with atomic_write(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        for name, content in parts:
            # A ZipInfo has a fixed date, so one proof always gives the same file.
            archive.writestr(zipfile.ZipInfo(name), content, method, compresslevel=1)
        members = archive.infolist()
        packed = sum(member.compress_size for member in members)
        # The file's size is not known yet, but zip adds under 250 bytes to each part.
        _require_no(archive_excess(packed, members))
        _require_no(archive_excess(packed + 250 * len(members), []))


def _null_if_infinite(value: float | None) -> float | None:
    return None if value is None or value == math.inf else float(value)


def _require_no(excess: str | None) -> None:
    if excess:
        raise _TooLarge(excess)
