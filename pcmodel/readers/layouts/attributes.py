"""What a table says about its rows besides where they are: ids, weights, states and the like."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.locations import is_location
from pcmodel.readers.cells.numerals import TEXT
from pcmodel.readers.cells.table import Table
from pcmodel.readers.cells.values import require_capacities, require_site_costs, require_weights
from pcmodel.readers.ids import all_distinct, label, numbered, require_distinct
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.options import SITE_STATES, Options
from pcmodel.runtime.arrays import Flags, Floats, Longs
from pcmodel.runtime.text import quoted

# What a column of statuses calls a site. ArcGIS has Candidate, Required and Chosen.
_STATUS = {
    **dict.fromkeys(["open", "required", "existing", "fixed", "mandatory", "keep"], "open"),
    **dict.fromkeys(["closed", "excluded", "exclude", "forbidden"], "closed"),
    **dict.fromkeys(
        ["candidate", "chosen", "optional", "potential", "possible", "proposed", "new"], "free"
    ),
}


def row_ids(table: Table, options: Options, taken: Collection[int]) -> tuple[Sequence[str], str]:
    """The rows' ids, and where they come from in words. `taken` columns play other roles."""
    given, numbers = options.id_column, numbered(len(table), table.first_number)
    table.record(id_column=None)
    if table.declines(given):
        return numbers, "rows numbered"
    groups = [[at for at in group if at not in taken] for group in names.ranked(table.header, "id")]
    if given is None and table.labels is not None and not (groups[0] and table.unit == "feature"):
        require_distinct(table.labels, table.where)
        table.reading["id_column"] = None
        return table.labels, "its own ids"
    plain = groups[0] if given is None else [table.named(given, "--id-column")]
    if plain:
        ids = tuple(table.texts(plain[0]))
        try:
            require_distinct(ids, table.where)
        except InputError as error:
            raise InputError(f"{error}; --id-column none numbers the rows instead") from None
        table.record(id_column=plain[0])
        return ids, f"ids from {table.title(plain[0])}"
    guesses = [at for group in groups for at in group]
    if table.header and 0 not in taken and (not table.header[0] or not table.is_numeric(0)):
        guesses.append(0)
    for column in guesses:
        if not all_distinct(ids := tuple(table.texts(column))):
            continue
        if options.literal or not all(map(is_location, ids[:10])):
            table.record(id_column=column)
            return ids, f"ids from {table.title(column)}"
        # Portals put the location first, which names nothing, and the name after it.
        after = column + 1
        if after < len(table.header) and after not in taken and not table.is_numeric(after):
            guesses.append(after)
    repeating = [at for at in guesses if not all_distinct(table.texts(at))]
    cause = f"{table.title(repeating[0])} has repeats or blanks" if repeating else "no id column"
    return numbers, f"rows numbered ({cause}; --id-column names one)"


def weight_column(table: Table, options: Options, taken: Collection[int] = ()) -> int | None:
    if table.declines(options.weight_column):
        return None
    if options.weight_column is not None:
        return table.named(options.weight_column, "--weight-column")
    found = [at for at in names.plainest(table.header, "weight") if at not in taken]
    for name in filter(None, (options.capacity_column, options.site_cost_column)):
        found = [at for at in found if at != table.find(name)]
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
    table.record(weight_column=column)
    return weights


def marked_sites(table: Table, ids: Sequence[str], options: Options) -> dict[str, list[str]]:
    """The sites that the Y/N columns open and close. Such a column binds only when asked to."""
    marked = {}
    for state in SITE_STATES:
        if (given := getattr(options, f"{state}_column")) is not None:
            flags = marks(table, table.named(given, f"--{state}-column"), state)
            marked[state] = [name for name, flag in zip(ids, flags, strict=True) if flag]
        elif table.first_number and state != "existing":
            table.notes += _unused_marks(table, state, options)
    if options.open_column is not None:
        column = table.named(options.open_column, "--open-column")
        shut = {*marked.get("closed", ()), *options.closed}
        statuses = zip(ids, table.texts(column), strict=True)
        if left := [it for it, cell in statuses if _status(cell) == "closed" and it not in shut]:
            table.notes.append(
                Doubt(
                    "site-status",
                    f"{table.source}: {table.title(column)} closes {quoted(left, 3)}, but is used "
                    f"only to open sites; give --closed-column {table.header[column]!r} too",
                )
            )
    return marked


def _status(cell: str) -> str | None:
    return _STATUS.get(cell.lower())


def marks(table: Table, column: int, state: str) -> Flags:
    """The rows that say yes, or whose status is this state. What is open exists today."""
    state = "open" if state == "existing" else state
    cells = [
        cell if (status := _status(cell)) is None else "y" if status == state else "n"
        for cell in table.texts(column)
    ]
    spelled = replace(table, header=[table.header[column]], columns=[np.array(cells, TEXT)])
    try:
        return spelled.flags(0)
    except InputError as error:
        raise InputError(f"{error}, or a status such as open, closed or candidate") from None


def _unused_marks(table: Table, state: str, options: Options) -> Iterator[str]:
    named = [it for key, it in vars(options).items() if key.endswith("_column") and it]
    for at in names.plainest(table.header, state):
        # A column "fixed" of costs marks nothing.
        with suppress(InputError):
            if at not in map(table.find, named) and marks(table, at, state).any():
                today = names.words(table.header[at]) == "existing"
                yield (
                    f"{table.source}: {table.title(at)} is not used; "
                    f"--{state}-column {table.header[at]!r} keeps the sites it marks {state}"
                    + ", and --existing-column lets them close"
                    * today
                )


def named_for_sites(table: Table, options: Options) -> list[int]:
    """The columns of costs and of today's sites, which hold neither ids nor distances."""
    given = filter(None, (options.site_cost_column, options.existing_column))
    return [at for at in map(table.find, given) if at is not None]


def describe_sites(draft: Draft, table: Table, options: Options, rows: Longs | None = None) -> None:
    """Give the sites their groups, capacities and costs. They are these `rows`, or all in order."""
    rows = np.arange(len(table)) if rows is None else rows
    if options.group_column is not None:
        groups = table.texts(table.named(options.group_column, "--group-column"))
        draft.groups = [label(groups[row]) for row in rows.tolist()]
    if options.capacity_column is not None:
        column = table.named(options.capacity_column, "--capacity-column")
        require_capacities(capacities := table.numbers(column, "capacity"), table.where)
        draft.capacities = capacities[rows]
    if options.site_cost_column is not None:
        column = table.named(options.site_cost_column, "--site-cost-column")
        require_site_costs(costs := table.numbers(column, "site cost"), table.where)
        draft.site_costs = costs[rows]
