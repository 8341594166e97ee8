"""What a table says about its rows besides where they are: ids, weights, groups, open, closed."""

from collections.abc import Collection, Sequence

import numpy as np

from pcmodel.arrays import Floats, Longs
from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import require_capacities, require_weights
from pcmodel.readers.ids import all_distinct, label, numbered, require_distinct
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.options import Options


def row_ids(table: Table, given: str | None, taken: Collection[int]) -> tuple[Sequence[str], str]:
    """The rows' ids, and where they come from in words. `taken` columns play other roles."""
    numbers = numbered(len(table), table.first_number)
    if table.declines(given):
        return numbers, "rows numbered"
    groups = [[at for at in group if at not in taken] for group in names.ranked(table.header, "id")]
    if given is None and table.labels is not None and not (groups[0] and table.unit == "feature"):
        require_distinct(table.labels, table.where)
        return table.labels, "its own ids"
    plain = groups[0] if given is None else [table.named(given, "--id-column")]
    if plain:
        ids = tuple(table.texts(plain[0]))
        try:
            require_distinct(ids, table.where)
        except InputError as error:
            raise InputError(f"{error}; --id-column none numbers the rows instead") from None
        return ids, f"ids from {table.title(plain[0])}"
    guesses = [at for group in groups for at in group]
    if table.header and 0 not in taken and (not table.header[0] or not table.is_numeric(0)):
        guesses.append(0)
    for column in guesses:
        if all_distinct(ids := tuple(table.texts(column))):
            return ids, f"ids from {table.title(column)}"
    cause = f"{table.title(guesses[0])} has repeats or blanks" if guesses else "no id column"
    return numbers, f"rows numbered ({cause}; --id-column names one)"


def weight_column(table: Table, options: Options, taken: Collection[int] = ()) -> int | None:
    if table.declines(options.weight_column):
        return None
    if options.weight_column is not None:
        return table.named(options.weight_column, "--weight-column")
    found = [at for at in names.plainest(table.header, "weight") if at not in taken]
    if options.capacity_column is not None:
        found = [at for at in found if at != table.find(options.capacity_column)]
    if len(found) < 2:
        return found[0] if found else None
    doubt = f"{table.source}: the weights could be {' or '.join(map(table.title, found[:5]))}"
    if options.weighted:
        raise InputError(f"{doubt}; give --weight-column")
    table.notes.append(f"{doubt}; none is used without --weight-column")
    return None


def weights_in(table: Table, column: int, options: Options) -> Floats:
    try:
        weights = table.numbers(column, "weight")
        require_weights(weights, table.where)
    except InputError as error:
        if options.weight_column is None and options.weights is None and table.first_number:
            raise InputError(f"{error}; --weight-column none leaves the weights out") from None
        raise
    return weights


def marked_sites(table: Table, ids: Sequence[str], options: Options) -> dict[str, list[str]]:
    """The sites that the Y/N columns open and close. Such a column binds only when asked to."""
    marked = {}
    for state, given in (("open", options.open_column), ("closed", options.closed_column)):
        if given is not None:
            flags = table.flags(table.named(given, f"--{state}-column"))
            marked[state] = [name for name, flag in zip(ids, flags, strict=True) if flag]
        elif table.first_number:
            table.notes += [
                f"{table.source}: {table.title(at)} is not used; "
                f"--{state}-column {table.header[at]!r} keeps the sites it marks {state}"
                for at in names.plainest(table.header, state)
                if table.header[at] not in (options.open_column, options.closed_column)
            ]
    return marked


def describe_sites(draft: Draft, table: Table, options: Options, rows: Longs | None = None) -> None:
    """Give the sites their groups and capacities. They are the table's `rows`, or all in order."""
    rows = np.arange(len(table)) if rows is None else rows
    if options.group_column is not None:
        groups = table.texts(table.named(options.group_column, "--group-column"))
        draft.groups = [label(groups[row]) for row in rows.tolist()]
    if options.capacity_column is not None:
        column = table.named(options.capacity_column, "--capacity-column")
        require_capacities(capacities := table.numbers(column, "capacity"), table.where)
        draft.capacities = capacities[rows]
