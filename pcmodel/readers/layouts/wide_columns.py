"""Which columns of a wide matrix are ids, weights, remarks and sites."""

import re
from dataclasses import dataclass

from pcmodel.errors import Doubt, InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.durations import is_duration
from pcmodel.readers.cells.table import Table
from pcmodel.readers.layouts import attributes
from pcmodel.readers.options import Options

_CLIENT_ROLES = ("id", "client", "origin", "from")
_FIGURE, _UNIT = r"\d[\d.,:]*+\s*+", r"[^\W\d]{1,10}+\.?+"
# "12 min", "1 hour 5 mins", "0 days 00:12:00", "<5" and "PT1H5M", but not "5 May 2024".
_AMOUNT = re.compile(
    rf"(?:[$£€~<>≈]|PT?)?\s*(?:{_FIGURE}{_UNIT},?\s*(?!\d{{4}})){{0,3}}{_FIGURE}(?:{_UNIT})?"
)
_DATE_CODE_OR_PHONE = re.compile(r".*\b(19|20)\d\d\b.*|\w+( \d\w\w)?|[-+()\d ]{9,}")


@dataclass
class Columns:
    ids: int | None
    weight: int | None
    text: list[int]
    sites: list[int]


def columns_of(table: Table, options: Options) -> Columns:
    ids = _id_column(table, options)
    if options.weights is None:
        weight = attributes.weight_column(table, options)
    else:
        weight = next(iter(names.plainest(table.header, "weight")), None)
    unused = names.plainest(table.header, "weight") if options.weight_column else []
    rest = [at for at in range(len(table.header)) if at not in (ids, weight, *unused)]
    text = [at for at in rest if table.is_prose(at) and not has_units(table, at, ids)]
    # Repeats down both of two text columns are the ends of trips, not names and remarks.
    if text and ids is not None and len(set(table.texts(ids))) < len(table):
        raise InputError(
            f"{table.source}: give --client-column, --site-column and --distance-column, "
            f"or for points --x-column and --y-column, from {table.listing()}"
        )
    numeric = [at for at in rest if at not in text]
    keys = _other_keys(table, numeric, ids)
    sites = [at for at in numeric if at not in keys]
    table.notes += [f"{table.source}: {table.title(at)} holds ids, so it is no site" for at in keys]
    for at in text:
        if sites and at > sites[0] and _has_figures(table, at):
            example = next(filter(None, table.texts(at)))[:40]
            message = f"{table.title(at)} holds text such as {example!r}, so it is left out"
            table.notes.append(
                Doubt("odd-column", f"{table.source}: {message}; a site needs plain numbers")
            )
        else:
            table.notes.append(f"{table.source}: {table.title(at)} is text, so it is no site")
    return Columns(ids, weight, text, sites)


def has_units(table: Table, column: int, ids: int | None = 0) -> bool:
    """Cells such as "12 min" or "0:45" are a site's costs, which must not be dropped as text."""
    cells = [cell for cell in table.texts(column, 2000) if cell]
    amounts = [cell for cell in cells if _AMOUNT.fullmatch(cell)]
    # Codes such as 89a9012a3c also alternate digits and letters, but units repeat.
    units = {unit for cell in amounts for unit in re.findall(r"[^\W\d]+", cell)}
    coded = any(re.search(r"\d[^\W\d]+\d", cell) for cell in amounts) and len(units) > 4
    return column != ids and 2 * len(amounts) > len(cells) and not coded


def starts_with_figures(table: Table) -> bool:
    """Whether the first column holds numbers, or durations as the next one does."""
    firsts = range(min(2, len(table.header)))
    return table.is_numeric(0) or all(any(map(is_duration, table.texts(at, 5))) for at in firsts)


def _has_figures(table: Table, column: int) -> bool:
    """Whether the cells are numbers in a few fixed wordings, unlike addresses or codes."""
    cells = [cell for cell in table.texts(column, 200) if re.search(r"\d", cell)]
    cells = [cell for cell in cells if not _DATE_CODE_OR_PHONE.fullmatch(cell)]
    wordings = {re.sub(r"[\d.,]+", "0", cell) for cell in cells}
    return 2 * len(cells) > min(len(table), 200) and len(wordings) <= (len(cells) + 1) // 2


def _other_keys(table: Table, numeric: list[int], ids: int | None) -> list[int]:
    """Row numbers and second ids, which programs write beside the ids that people gave."""
    if not table.headed or ids is None:
        return []
    named = names.keys(table.header)
    before = [at for at in numeric if at < ids]
    counted = (
        before if len(before) < len(numeric) and all(_counts(table, at) for at in before) else []
    )
    return [
        at
        for at in numeric
        if (at == 0 and not table.header[0])
        or at in counted
        or is_unnamed(table.header[at])
        or (at in named and table.whole_numbers(at))
    ]


def is_unnamed(name: str) -> bool:
    """What pandas and R call an index column that they read back."""
    return re.fullmatch(r"Unnamed: 0(\.\d+)*|level_0|\.\.\.1", name) is not None


def _counts(table: Table, column: int) -> bool:
    numbers = table.whole_numbers(column) or []
    return (
        len(numbers) > 1
        and numbers[0] < 2
        and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    )


def _id_column(table: Table, options: Options) -> int | None:
    given = options.client_column or options.id_column
    if table.declines(given):
        return None
    if given is not None and (options.client_column or table.find(given) is not None):
        return table.named(given, "--client-column")
    if given is not None and options.sites is None and options.weights is None:
        return table.named(given, "--id-column")
    if not table.headed:
        return None if starts_with_figures(table) else 0
    first, *rest = table.header
    if not starts_with_figures(table) or names.plays(first, *_CLIENT_ROLES):
        return 0
    # A data frame's index names the rows, and may have become the first column.
    if table.labels is not None and list(table.labels) == table.texts(0):
        return 0
    if table.labels is not None and all(map(str.isdecimal, table.header)):
        return None
    is_index = not first or is_unnamed(first)
    for column, name in enumerate(rest, 1):
        follows_index = column == 1 and (is_index or (_counts(table, 0) and len(rest) > 1))
        last_of_times = column == len(rest) and not table.is_numeric(0)
        likely = (follows_index or last_of_times) and not has_units(table, column)
        if (likely or names.plays(name, *_CLIENT_ROLES)) and table.is_prose(column):
            return column
    if is_index:
        keyed = len(rest) > 1 and _counts(table, 0) and names.plays(rest[0], *_CLIENT_ROLES)
        return 1 if keyed and not names.sounds_like_site(rest[0]) and _are_codes(table, 1) else 0
    cells = table.texts(0)
    if set(cells) == set(rest):
        return 0
    stems = set(map(names.stem, table.header))
    if len(stems) == 1 or (len(table) == len(table.header) and not cells[0].strip("0.,")):
        return None
    if len(rest) > 1 and (all(map(str.isdecimal, rest)) or _are_codes(table, 0)):
        return 0
    if table.labels is not None:
        return None
    raise InputError(
        f"{table.source}: {table.title(0)} could hold the clients' ids or a site's costs; "
        f"give --id-column {first!r} or --id-column none, "
        "or for points --x-column and --y-column"
    )


def _are_codes(table: Table, column: int) -> bool:
    """Whether whole numbers are ids: they count, or they are written as no cost beside them is."""
    numbers, cells = table.whole_numbers(column), table.texts(column, 200)
    if not numbers or len(set(numbers)) < max(2, len(numbers)):
        return False
    if len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers))):
        return True
    beside = range(column + 1, min(len(table.header), column + 6))
    costs = [cell for at in beside for cell in table.texts(at, 200)]
    longest = max(len(re.split("[.,]", cell)[0]) for cell in costs)
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in cells)
    uniform = len(set(map(len, cells))) == 1 and len(cells[0]) > max(2, longest)
    rising = len(numbers) > 7 and numbers == sorted(numbers)
    fractions = 2 * sum(not cell.isdecimal() for cell in costs) > len(costs)
    return padded or uniform or (rising and fractions)
