"""The costs and places in a routing service's saved answer, and what looks wrong in them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells.located import Located
from pcmodel.readers.cells.values import clean_costs, matrix_distances
from pcmodel.readers.ids import all_distinct, label, numbered
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.services import ABSENT, Answer, Pair, snake_case
from pcmodel.readers.limits import require_within
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Floats
from pcmodel.runtime.text import number

_SPELLINGS = {"time": "duration", "distance_meter": "distance"}
# Farther than this, the road that the service chose is not the point's own.
_LONGEST_SNAP_METRES = 1000
# Between two points on one stretch of road, OSRM's rounded offsets may give a little less than 0.
_LARGEST_ROUNDING_ERROR = 10


def read_routing(parse: Callable[[], Answer], source: str, options: Options) -> Draft:
    try:
        answer = parse()
        name = options.reading["distance_column"] = _measure(answer, options)
        matrix = _matrix(name, answer, source)
        remarks = [*_failures(answer, matrix, source), *_snaps(answer, source)]
        ends = [
            (_ids(listed, count), _located(listed))
            for listed, count in zip(
                (answer.origins, answer.destinations), matrix.shape, strict=True
            )
        ]
    except InputError as error:
        raise InputError(f"{source}: {str(error).removeprefix(source + ': ')}") from None
    except (TypeError, ValueError, LookupError, AttributeError) as error:
        cause = f"no {error}" if isinstance(error, KeyError) else str(error)[:100]
        raise InputError(f"{source}: not the usual shape of a routing answer ({cause})") from None
    if answer.service == "OSRM":
        remarks += _round_up_to_zero(matrix, source, options)
    width = matrix.shape[1]
    clean_costs(matrix, options.unreachable, lambda at: f"{source}, {_named(divmod(at, width))}")
    roles = ["origins", "destinations"]
    if options.transpose:
        matrix, ends, roles = matrix.T.copy(), ends[::-1], roles[::-1]
    (clients, client_places), (sites, site_places) = ends
    notes = [
        f"{source}: an answer of {answer.service}, with {len(clients):,} clients (its {roles[0]}) "
        f"and {len(sites):,} sites, costs from {name!r}",
        *(Doubt("routing-answer", f"{source}: {doubt}") for doubt in answer.doubts),
        *remarks,
    ]
    if missing := int(np.isinf(matrix).sum()) - len(answer.failures):
        notes.append(f"{source}: no route, and so no connection, for {missing:,} of the pairs")
    draft = Draft(source, matrix_distances(matrix, options, source), clients, sites, notes=notes)
    draft.client_places, draft.site_places = client_places, site_places
    draft.cost_remark = f"in {answer.measures[name][1]}"
    return draft


def _measure(answer: Answer, options: Options) -> str:
    """Time, unless there is none or the user asks for distance."""
    if not answer.measures:
        cause = next(iter(answer.failures.values()), None)
        raise InputError(
            "the answer holds no durations or distances"
            + (f"; a pair failed with {cause!r}" if cause else "")
        )
    wanted = options.distance_column or next(iter(answer.measures))
    name = snake_case(wanted).removesuffix("s")
    name = _SPELLINGS.get(name, name)
    if name not in answer.measures:
        raise InputError(f"--distance-column {wanted!r} is not among {', '.join(answer.measures)}")
    return name


def _matrix(name: str, answer: Answer, source: str) -> Floats:
    rows = answer.measures[name][0]
    if not rows or not all(isinstance(row, list) and len(row) == len(rows[0]) > 0 for row in rows):
        raise InputError("the rows of costs are missing, or differ in length")
    require_within(len(rows) * len(rows[0]), "matrix cells", source)
    for listed, count in ((answer.origins, len(rows)), (answer.destinations, len(rows[0]))):
        if listed and len(listed) != count:
            raise InputError(f"{len(listed):,} places are listed, but the costs are for {count:,}")
    if lacking := _lacking(rows):
        whole = [other for other, (costs, _) in answer.measures.items() if not _lacking(costs)]
        raise InputError(
            f"{len(lacking):,} of the pairs, such as {_named(lacking[0])}, have a route but no "
            f"{name!r}; ask the service again"
            + (f", or give --distance-column {whole[0]}" if whole else "")
        )
    return np.array([[np.nan if it is None else float(it) for it in row] for row in rows])


def _lacking(rows: Any) -> list[Pair]:
    return [(i, j) for i, row in enumerate(rows) for j, cost in enumerate(row) if cost is ABSENT]


def _named(pair: Pair) -> str:
    return f"origin {pair[0] + 1} to destination {pair[1] + 1}"


def _failures(answer: Answer, matrix: Floats, source: str) -> Iterator[Doubt]:
    if not answer.failures:
        return
    pair, cause = min(answer.failures.items())
    failed = f"{len(answer.failures):,} of the pairs failed, such as {_named(pair)} with {cause!r}"
    if np.isnan(matrix).all():
        raise InputError(f"{failed}, and no pair has a cost")
    yield Doubt(
        "routing-answer",
        f"{source}: {failed}; they count as no connection, so ask the service for them again",
    )


def _snaps(answer: Answer, source: str) -> Iterator[str]:
    """OSRM and openrouteservice move each point to a road however far, and say how far."""
    snaps = {
        f"{role} {at}": float(metres)
        for role, listed in (("origin", answer.origins), ("destination", answer.destinations))
        for at, point in enumerate(listed or (), 1)
        if isinstance(point, Mapping)
        for key, metres in point.items()
        if snake_case(key) in ("distance", "snapped_distance") and metres is not None
    }
    if not snaps:
        return
    farthest = max(snaps, key=snaps.__getitem__)
    longest = snaps[farthest]
    length = f"{number(longest / 1000)} km" if longest >= 1000 else f"{number(longest)} m"
    note = (
        f"{source}: the service moved {farthest} by {length} to a road, "
        "the longest such move, and no cost includes it"
    )
    if far := sum(metres > _LONGEST_SNAP_METRES for metres in snaps.values()):
        note += f"; {far:,} of the origins and destinations moved over 1 km"
        yield Doubt("far-snap", f"{note}; check that the map covers them, and the order of axes")
    else:
        yield note


def _round_up_to_zero(matrix: Floats, source: str, options: Options) -> Iterator[str]:
    # OSRM writes null for no route, but whoever saved the answer may have put -1 in its place.
    slight = (matrix < 0) & (matrix > -_LARGEST_ROUNDING_ERROR)
    slight &= (matrix != -1) & (matrix != options.unreachable)
    if slight.any():
        least = matrix[slight].min()
        matrix[slight] = 0
        yield (
            f"{source}: {slight.sum():,} of the costs, down to {least:g}, are negative by a "
            "rounding error of OSRM, and count as 0"
        )


def _ids(listed: Any, count: int) -> Sequence[str]:
    """Addresses, where they differ. A waypoint's name is only that of its street."""
    if listed and all(isinstance(item, str) for item in listed):
        ids = tuple(map(label, listed))
        return ids if all_distinct(ids) else numbered(count)
    return numbered(count)


def _located(listed: Any) -> Located | None:
    if not listed or not any(isinstance(item, Mapping) for item in listed):
        return None
    pairs = [
        (it or {}).get("location") or ((it or {}).get("lon"), (it or {}).get("lat"))
        for it in listed
    ]
    return Located(np.array([[float(it or "nan") for it in pair[:2]] for pair in pairs]), True)
