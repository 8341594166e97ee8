"""Which end of a table of trips holds the clients, by the ids in the second files."""

from collections.abc import Mapping

from pcmodel.errors import Doubt, code_of
from pcmodel.readers.cells import names
from pcmodel.readers.cells.table import Table
from pcmodel.readers.layouts.draft import Draft
from pcmodel.readers.layouts.ends import END_FLAGS

_NOT, _POSSIBLY, _EXACTLY = range(3)


def orient(draft: Draft, tables: Mapping[str, Table]) -> None:
    """Turn the trips round if a file fits better that way, and none fits worse."""
    assert draft.turned is not None
    origins, destinations = set(draft.client_ids), set(draft.site_ids)
    fits = {role: _fits(table, role, origins, destinations) for role, table in tables.items()}
    against = [role for role, (now, turned) in fits.items() if turned > now]
    confirmed = any(now > turned for now, turned in fits.values())
    if confirmed and not against:
        draft.notes = [note for note in draft.notes if code_of(note) != "swapped-ends"]
    if confirmed or not against:
        return
    if not origins.isdisjoint(destinations):
        # Both ends share a numbering, so a shortlist or a file with a gap fits the other by chance.
        against = [role for role in against if role != "sites" and fits[role][1] == _EXACTLY]
        if not against:
            return
    note = f"{tables[against[0]].source}: by its ids, the trips lead from the sites to the clients"
    if all(now for now, _ in fits.values()):
        # The origins are among the destinations' ids. They may be the sites, or what a router
        # left of the clients. Sites are the fewer, and may be numbered on their own.
        signs = 2 * len(origins) <= len(destinations), _counts(origins) and _are_apart(draft)
        if not any(signs):
            return
        if not all(signs):
            note = Doubt("swapped-ends", f"{note}, and are read so; to be sure, give {END_FLAGS}")
    vars(draft).update(vars(draft.turned()))
    draft.notes.append(note)


def _fits(table: Table, role: str, origins: set[str], destinations: set[str]) -> tuple[int, int]:
    """How well a column of the file names its end as the trips are read, and if they are turned."""
    ours, other = (destinations, origins) if role == "sites" else (origins, destinations)
    cells = [table.texts(at) for at, it in enumerate(table.header) if not names.plays(it, "weight")]
    columns = [it for it in map(set, [*cells, table.labels or ()]) if len(it) == len(table)]
    # Row numbers match numbered places by chance, so they count only if nothing else does.
    codes = [it for it in columns if not _counts(it)]
    rivals = codes if any(_fit(it, role, ours) for it in codes) else columns
    return (
        max((_fit(it, role, ours) for it in columns), default=_NOT),
        max((_fit(it, role, other) for it in rivals), default=_NOT),
    )


def _fit(listed: set[str], role: str, end: set[str]) -> int:
    if listed == end:
        return _EXACTLY
    covers, chooses = role != "sites" and listed > end, role != "weights" and listed < end
    return _POSSIBLY if covers or chooses else _NOT


def _counts(ids: set[str]) -> bool:
    """Whether the ids are the numbers from 0 or 1, without a gap."""
    return any(ids == set(map(str, range(first, first + len(ids)))) for first in (0, 1))


def _are_apart(draft: Draft) -> bool:
    """Whether no client is 0 from the site with the same id."""
    column = {name: at for at, name in enumerate(draft.site_ids)}
    shared = ((row, column[it]) for row, it in enumerate(draft.client_ids) if it in column)
    return all(draft.matrix[cell] > 0 for cell in shared)
