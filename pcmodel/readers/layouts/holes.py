"""Blanks and zeros in a matrix of costs, which often mean something other than they say."""

from collections.abc import Iterator, Sequence

import numpy as np

from pcmodel.errors import Doubt
from pcmodel.readers.ids import NumberedIds
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel.runtime.text import quoted

_SAMPLED_CELLS = 200_000
_MOST_NAMED = 5


def sampled_rows(matrix: Floats) -> Floats:
    """Enough rows, evenly spread, to tell what the columns are like."""
    wanted = min(1000, max(30, _SAMPLED_CELLS // matrix.shape[1]))
    return matrix[:: max(1, len(matrix) // wanted)]


def own_cells(clients: Sequence[str], sites: Sequence[str]) -> tuple[Longs, Longs] | None:
    """The cells from each place to itself, if one set of ids holds the other."""
    if min(len(clients), len(sites)) < 2:
        return None
    if isinstance(clients, NumberedIds) or isinstance(sites, NumberedIds):
        return None
    if sites[0] not in clients and clients[0] not in sites:
        return None
    column = {name: at for at, name in enumerate(sites)}
    pairs = [(at, column[name]) for at, name in enumerate(clients) if name in column]
    if len(pairs) < min(len(clients), len(sites)):
        return None
    # Clients 1 to 50 and sites 1 to 5 need not be the same places.
    if len(clients) != len(sites) and all(sites[at].isdecimal() for _, at in pairs):
        return None
    rows, columns = np.array(pairs).T
    return rows, columns


def fill_diagonal(matrix: Floats, own: tuple[Longs, Longs] | None, source: str) -> list[str]:
    """Tables often leave out the trip from each place to itself. Blanks are NaN."""
    if own is None or not np.isnan(matrix[own]).all():
        return []
    matrix[own] = 0
    return [f"{source}: each place is taken to be 0 from itself"]


def spare_diagonal(
    matrix: Floats, clients: Sequence[str], sites: Sequence[str], options: Options
) -> None:
    """Where 0 stood for no connection, a place is still 0 from itself."""
    own = own_cells(clients, sites) if options.unreachable == 0 and not options.literal else None
    if own is not None and np.isinf(matrix[own]).all():
        matrix[own] = 0


def mend(
    matrix: Floats, clients: Sequence[str], sites: Sequence[str], source: str, options: Options
) -> list[str]:
    """Fill in, in place, the cells that a table of places leaves unsaid. Blanks are NaN."""
    own = own_cells(clients, sites)
    notes = fill_diagonal(matrix, own, source)
    if own is not None and _bars_own_place(matrix, own):
        notes.append(
            Doubt(
                "diagonal",
                f"{source}: each place costs {matrix[own][0]:.12g} from itself, and not 0",
            )
        )
    if len(clients) != len(sites) or len(sites) < 3:
        return notes
    diagonal = matrix.diagonal()
    by_position = isinstance(clients, NumberedIds) or isinstance(sites, NumberedIds)
    same_order = own is not None and np.array_equal(*own)
    if np.isnan(diagonal).all() and not np.isnan(matrix.diagonal(1) + matrix.diagonal(-1)).all():
        notes.append(
            Doubt(
                "diagonal",
                f"{source}: the diagonal is blank, so no client can use the site in its own "
                "position; write 0 there if they are one place, or else inf",
            )
        )
    mirrored = same_order or (by_position and not np.nan_to_num(diagonal).any())
    for side, half in (("upper", matrix), ("lower", matrix.T)):
        empty = _empty_half(half, options.unreachable != 0 and mirrored)
        if empty and mirrored:
            for at in range(len(half)):
                half[at, at + 1 :] = half[at + 1 :, at]
            notes.append(
                Doubt(
                    "half-matrix",
                    f"{source}: the {side} triangle of the matrix is {empty}, so each cost is "
                    "taken to hold both ways; write inf where there is no connection",
                )
            )
        elif empty and (len(sites) > 3 or not set(clients).isdisjoint(sites)):
            notes.append(
                Doubt(
                    "half-matrix",
                    f"{source}: the {side} triangle of the matrix is {empty}, which means no "
                    "connection; if the costs hold both ways, fill it in",
                )
            )
    return notes


def zeros(
    matrix: Floats, clients: Sequence[str], sites: Sequence[str], source: str
) -> Iterator[Doubt]:
    """Zeros that look like missing values: a whole column, a whole row, or too many."""
    if min(matrix.shape) < 2:
        return
    advice = "if 0 stands for no connection, give --unreachable 0"
    free_sites = _all_zero(matrix.T)
    if len(free_sites) == len(sites):
        yield Doubt("zero-costs", f"{source}: every cost is 0")
    elif free_sites:
        for at in free_sites[:_MOST_NAMED]:
            message = f"{source}: the site {sites[at]!r} costs 0 to every client; {advice}"
            yield Doubt("zero-costs", message, sites[at])
    elif free_clients := _all_zero(matrix):
        named = quoted([clients[at] for at in free_clients], 3)
        yield Doubt("zero-costs", f"{source}: every site costs 0 to {named}; {advice}")
    elif _too_many_zeros(sampled_rows(matrix)):
        yield Doubt("zero-costs", f"{source}: many clients cost 0 to several sites; {advice}")


def _all_zero(matrix: Floats) -> list[int]:
    """The rows whose costs, two or more, are all 0."""
    ends = matrix[:, [0, -1]]
    likely = np.flatnonzero(((ends == 0) | np.isinf(ends)).all(axis=1) & (ends == 0).any(axis=1))
    return [
        at
        for at in likely.tolist()
        if 2 * np.count_nonzero(matrix[at] == 0) > matrix.shape[1]
        and not matrix[at][np.isfinite(matrix[at])].any()
    ]


def _too_many_zeros(sample: Floats) -> bool:
    zero: Flags = sample == 0
    count = int(zero.sum())
    spare = count - int(zero.any(axis=1).sum())
    if spare < max(2, sample.size / 20):
        return False
    # Places that are 0 from each other have the same costs, as rounding and repeats give.
    for row in np.flatnonzero(zero.sum(axis=1) > 1)[:20].tolist():
        first, *_, last = np.flatnonzero(zero[row])
        if not np.array_equal(sample[:, first], sample[:, last]):
            values, counts = np.unique(sample[~zero & np.isfinite(sample)], return_counts=True)
            return len(values) > 0 and bool(count > 2 * counts.max())
    return False


def _bars_own_place(matrix: Floats, own: tuple[Longs, Longs]) -> bool:
    """Tables made for tours put one huge number on the diagonal."""
    cells = matrix[own]
    if len(cells) < 3 or not 0 < cells[0] < np.inf or (cells != cells[0]).any():
        return False
    return (
        bool(cells[0] > np.fmin.reduce(matrix[:, own[1][0]]) * 2)
        and not (sampled_rows(matrix) > cells[0]).any()
    )


def _empty_half(matrix: Floats, zero_counts: bool) -> str | None:
    """How all above the diagonal is empty, if most below it is filled."""
    size = len(matrix)
    if np.isnan(matrix[0, -1]):
        word, empty = "blank", all(np.isnan(matrix[at, at + 1 :]).all() for at in range(size))
    else:
        word, empty = (
            "all 0",
            zero_counts and not any(matrix[at, at + 1 :].any() for at in range(size)),
        )
    if not empty:
        return None
    filled = sum(np.count_nonzero(matrix[at, :at] > 0) for at in range(size))
    return word if 4 * filled > size * (size - 1) else None
