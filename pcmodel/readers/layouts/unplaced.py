"""Rows of a table of points that are no points: they lack coordinates, or count the others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells.located import Located
from pcmodel.readers.cells.table import Table
from pcmodel.readers.ids import NumberedIds
from pcmodel.readers.layouts import attributes
from pcmodel.readers.options import Options
from pcmodel.runtime.arrays import Flags, Floats
from pcmodel.runtime.text import number, some

# With fewer rows than this below it, a row is not known to be unlike them.
_FEWEST_COUNTED = 4


def placed_rows(
    table: Table, located: Located, options: Options, weigh: bool
) -> tuple[Table, Located, Flags]:
    """The rows that have coordinates, and which those are. Any others need `skip_unplaced`."""
    placed = np.asarray(~np.isnan(located.points).any(axis=1))
    if placed.all():
        return table, located, placed
    if not placed.any():
        raise InputError(f"{table.source}: no row has all its coordinates ({located.description})")
    lacking = np.flatnonzero(~placed)
    count = f"{len(lacking):,} of the {len(table):,} rows"
    if not options.skip_unplaced:
        flag = "skip_unplaced=True" if options.in_memory else "--skip-unplaced"
        raise InputError(
            f"{table.where(lacking[0])}: a coordinate is missing or NaN, as in {count}; "
            f"{flag} goes on without such rows"
        )
    skipped = table.only(lacking)
    _require_none_open(skipped, options)
    listed = some([f"{table.unit} {line}" for line in skipped.lines.tolist()], 3)
    weight = _their_weight(table, located, options, placed) if weigh else ""
    message = f"skipped {count} for lack of coordinates ({listed}){weight}"
    table.notes.append(Doubt("unplaced", f"{table.source}: {message}"))
    kept = np.flatnonzero(placed)
    return table.only(kept), located.at(kept), placed


def placed_array(points: Floats, source: str, options: Options) -> tuple[Floats, Flags, list[str]]:
    """The same for bare coordinates, with the notes."""
    table = Table(source, [], [], np.arange(len(points)), "row")
    located = Located(points, False, description=f"{points.shape[1]} to a row")
    _, located, placed = placed_rows(table, located, options, weigh=False)
    return located.points, placed, table.notes


def as_numbered_before(ids: Sequence[str], placed: Flags) -> Sequence[str]:
    """Rows without an id keep the numbers that they have in the file."""
    if not isinstance(ids, NumberedIds) or placed.all():
        return ids
    return tuple(map(str, (np.flatnonzero(placed) + ids.numbers.start).tolist()))


def _require_none_open(skipped: Table, options: Options) -> None:
    for state, name, words in (
        ("open", options.open_column, "must be open"),
        ("existing", options.existing_column, "is one of today's"),
    ):
        column = None if name is None else skipped.find(name)
        if column is not None and (marked := attributes.marks(skipped, column, state)).any():
            where = skipped.where(int(marked.argmax()))
            raise InputError(f"{where}: this site {words}, so it needs coordinates")


def _their_weight(table: Table, located: Located, options: Options, placed: Flags) -> str:
    column = attributes.weight_column(replace(table, notes=[]), options, located.columns)
    if column is None:
        return ""
    try:
        weights = table.numbers(column, "weight")
    except InputError:
        return ", whose weight is unknown"
    words = f", which weigh {number(np.nansum(weights[~placed]))} of {number(np.nansum(weights))}"
    blanks = int(np.isnan(weights[~placed]).sum())
    return f"{words}, not counting {blanks:,} without a weight" if blanks else words


def without_count_line(table: Table) -> Table:
    """Benchmark files have no header, but often open with the number of points and parameters."""
    count = len(table) - 1
    if table.headed or table.unit != "line" or count < _FEWEST_COUNTED:
        return table
    first = [table.texts(at, 1)[0] for at in range(len(table.header))]
    if str(count) not in first[:2]:
        return table
    if not any(_first_is_unlike_the_rest(table, at) for at in range(len(first))):
        return table
    table.notes.append(
        Doubt(
            "skipped-rows",
            f"{table.where(0)}: skipped, as it counts the {count:,} rows below and is unlike them; "
            "remove it, or if it is a point, put a header above it",
        )
    )
    return table.only(np.arange(1, len(table)))


def _first_is_unlike_the_rest(table: Table, column: int) -> bool:
    try:
        values = table.numbers(column, "coordinate")
    except InputError:
        return False
    first, rest = values[0], values[1:]
    if not np.isfinite(rest).all():
        return False
    far = not rest.min() - np.ptp(rest) <= first <= rest.max() + np.ptp(rest)
    alone_whole = first % 1 == 0 and (rest % 1).all()
    breaks_numbering = (np.diff(rest) == 1).all() and first != rest[0] - 1
    return bool(far or alone_whole or breaks_numbering)
