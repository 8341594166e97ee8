"""What Python objects say about each site or client: groups, costs and other columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pcmodel.errors import InputError
from pcmodel.readers.cells import names
from pcmodel.readers.cells.listings import Listing
from pcmodel.readers.cells.numerals import TEXT
from pcmodel.readers.cells.values import require_site_costs
from pcmodel.readers.ids import all_distinct, label, require_distinct, suggestion
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.options import Options, is_frame

_COLUMN_OPTIONS = {"groups": "group_column", "site_costs": "site_cost_column"}


@dataclass
class Given:
    """The keywords that all the `from_*` methods have for such values."""

    groups: Any
    site_costs: Any
    site_columns: Any
    client_columns: Any

    @classmethod
    def taken_from(cls, keywords: dict[str, Any]) -> "Given":
        return cls(*map(keywords.pop, cls.__annotations__))

    def name_columns(self, options: Options) -> None:
        """A string names a column, which is then read as in a file."""
        for keyword, option in _COLUMN_OPTIONS.items():
            if isinstance(getattr(self, keyword), str):
                setattr(options, option, getattr(self, keyword))
                setattr(self, keyword, None)

    def change(self, kind: str, ids: Sequence[str], how: Callable[[Any, str], Any]) -> None:
        """Replace each set of values for this kind of place by `how(values, their name)`."""
        for keyword in _COLUMN_OPTIONS if kind == "site" else ():
            if getattr(self, keyword) is not None:
                setattr(self, keyword, how(getattr(self, keyword), keyword))
        keyword = f"{kind}_columns"
        columns = _by_name(getattr(self, keyword), ids, keyword)
        setattr(self, keyword, {it: how(columns[it], f"{keyword}[{it!r}]") for it in columns})

    def describe(self, draft: Draft) -> None:
        if self.groups is not None:
            draft.groups = list(map(_text, values_of(self.groups, draft.site_ids, "groups")))
        if self.site_costs is not None:
            table = _listing(self.site_costs, "site_costs", draft.site_ids, "site_costs").table
            draft.site_costs = table.numbers(0, "cost")
            require_site_costs(draft.site_costs, lambda at: f"site_costs[{draft.site_ids[at]!r}]")
        for keyword, ids, listings in (
            ("site_columns", draft.site_ids, draft.site_listings),
            ("client_columns", draft.client_ids, draft.client_listings),
        ):
            for name, values in _by_name(getattr(self, keyword), ids, keyword).items():
                listings.append(_listing(values, name, ids, f"{keyword}[{name!r}]"))


def values_of(given: Any, ids: Sequence[str], source: str) -> list[Any]:
    """A mapping or a labelled series is joined by id, and gives None for an id that it lacks."""
    kind = "client" if source.startswith("client") else "site"
    if hasattr(given, "items") and not only_numbers_rows(given):
        keys = [label(key) for key, _ in given.items()]
        require_distinct(keys, lambda at: f"{source}[{at}]")
        by_id = dict(zip(keys, (value for _, value in given.items()), strict=True))
        # A table may cover more places, but a stranger beside a gap is likely a slip.
        strangers = by_id.keys() - set(ids)
        if strangers and (source == "groups" or len(by_id) - len(strangers) < len(ids)):
            name = min(strangers)
            raise InputError(f"{source}: {name!r} is not a {kind}{suggestion(name, ids)}")
        return [by_id.get(name) for name in ids]
    values = [] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if len(values) != len(ids) or is_frame(given):
        raise InputError(f"{source}: expected one for each of the {len(ids):,} {kind}s")
    return values


def only_numbers_rows(series: Any) -> bool:
    index = getattr(series, "index", None)
    return index is not None and index.name is None and list(index) == list(range(len(index)))


def _listing(given: Any, name: str, ids: Sequence[str], source: str) -> Listing:
    if type(given) is np.ndarray and given.shape == (len(ids),) and given.dtype == np.float64:
        return Listing.of_cells(source, name, given.copy(), ids)
    cells = np.array(list(map(_text, values_of(given, ids, source))), TEXT)
    return Listing.of_cells(source, name, cells, ids)


def _text(value: Any) -> str:
    blank = not isinstance(value, str) and str(value) in ("None", "nan", "<NA>")
    return "" if blank else label(value)


def _by_name(columns: Any, ids: Sequence[str], keyword: str) -> dict[str, Any]:
    if columns is None:
        return {}
    if not hasattr(columns, "items"):
        raise InputError(f"{keyword}: expected a pandas frame, or a mapping from names to values")
    if is_frame(columns) and columns.index.name is None and columns.index.dtype.kind in "iu":
        # A frame that was read from a file has its ids in a column, and may have another order.
        known = set(ids)
        for at, (name, cells) in enumerate(columns.items()):
            named = names.plays(label(name), "id", "site", "client")
            keys = list(map(label, cells)) if named or not at else []
            shared = [it for it in keys if it in known and (named or not it.isdecimal())]
            if 2 * len(shared) > min(len(keys), len(ids)) and all_distinct(keys):
                columns = columns.set_index(name, drop=False)
                break
    by_name = {label(name): values for name, values in columns.items()}
    if len(by_name) < len(columns.keys()):
        raise InputError(f"{keyword}: two columns have the same name")
    return by_name
