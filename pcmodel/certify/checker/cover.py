"""The cover problem of a lower bound, rebuilt from the input by the three steps in `proofs`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pcmodel.certify.checker.container import StoredBound
from pcmodel.certify.checker.progress import UNWATCHED, Meter
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.threads import run_all
from pcmodel.problem.distances import GraphDistances
from pcmodel.problem.distances.base import slices
from pcmodel.problem.features import Support
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Bytes, Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

MAX_CELLS = 1 << 34
"""Listed clients times kept sites."""
MAX_ENTRIES = 1 << 28
"""Pairs of a listed client and a kept site that covers it."""
_SUPPORT = Support("the plain cover problem")
_TILE_CELLS = 1 << 17
_BATCH_CELLS = 1 << 30
_BATCH_SITES = 1 << 13
_NO_ROW = 2**63 - 1


@dataclass(frozen=True)
class Cover:
    """Row i holds the columns `entries[starts[i]:starts[i + 1]]`, in rising order."""

    starts: Longs
    entries: Ints
    column_count: int
    budget: int
    """How many columns may open: the `at_most` of `proofs`."""

    @property
    def row_count(self) -> int:
        return len(self.starts) - 1

    def row(self, at: int) -> Ints:
        return self.entries[self.starts[at] : self.starts[at + 1]]

    @property
    def plainly_impossible(self) -> bool:
        return self.budget < 0 or not np.diff(self.starts).all()


def rebuild(
    instance: Instance,
    p: int,
    bound: StoredBound,
    workers: int | None = None,
    meter: Meter = UNWATCHED,
) -> tuple[Cover, float]:
    """The problem left after step 3, and the least cost that does not count as covering.

    If the problem has no solution, then no p sites have a radius under that cost. For take such
    sites. They cover the listed clients, as they do all. Those that must be open cover none of
    these, and each other can give way to a kept site that covers as much. That leaves a cover
    with few enough columns.

    The cost is the least over every computation that was compared with the threshold, not over
    every pair. So if two computations of one cost were to differ, the bound would be off by that
    difference and no more.
    """
    _SUPPORT.require(instance.features)
    require_listed(instance, bound)
    opened = np.unique(np.array(instance.open_sites, np.int64))
    served, least_opened = rows_of_sites(instance, bound, opened)
    require(not served.any(), "clients", "a site that must be open already serves a listed client")

    sets, least_kept = rows_of_sites(instance, bound, bound.sites, meter=meter)
    rows = _rows(sets, len(bound.clients))
    others = np.setdiff1d(instance.usable_sites, bound.sites, assume_unique=True)
    least = require_held(instance, bound, sets, others, 1, workers, rows, meter)
    cover = Cover(*rows, len(bound.sites), p - len(opened))
    return open_forced(cover)[0], float(np.min([least_opened, least_kept, least]))


def require_listed(instance: Instance, bound: StoredBound) -> None:
    """Refuse a repeat: a client would count twice against a budget, or a site as two holders."""
    clients, kept = bound.clients, bound.sites
    client_count, site_count = instance.distances.shape
    requirements = instance.requirements
    _require_rising(clients, client_count * (1 + len(requirements.standards)), "clients")
    known = np.isin(clients[clients >= client_count], requirements.standard_rows).all()
    require(known, "clients", "a listed client is not among those of its standard")
    _require_rising(kept, site_count, "sites")
    require(not np.isin(kept, instance.closed_sites).any(), "sites", "a kept site is closed")
    too_many = f"clients times kept sites is over the limit of {MAX_CELLS:,}"
    require(len(clients) * len(kept) <= MAX_CELLS, "sites", too_many)


def listed_rows(
    instance: Instance, bound: StoredBound, sites: Longs, meter: Meter = UNWATCHED
) -> tuple[Cover, float]:
    """The listed clients as rows over `sites`, and the least cost that does not cover."""
    sets, least = rows_of_sites(instance, bound, sites, meter=meter)
    return Cover(*_rows(sets, len(bound.clients)), len(sites), 0), least


def require_held(
    instance: Instance,
    bound: StoredBound,
    sets: Longs,
    others: Longs,
    holders: int,
    workers: int | None,
    rows: tuple[Longs, Ints] | None = None,
    meter: Meter = UNWATCHED,
) -> float:
    """Refuse unless what each of the `others` covers, if anything, is within so many `sets`.

    Returns their least cost that does not cover.
    """
    count = len(bound.clients)
    starts, entries = rows or _rows(sets, count)
    ranks = np.pad(np.diff(starts) << 32 | np.arange(count), (0, 63))
    columns = _Columns(sets.ravel(), sets.shape[1], starts, entries, ranks)
    too_few = "no kept site covers" if holders == 1 else f"fewer than {holders} kept sites cover"

    def check(sites: Longs, stop: Bytes) -> float:
        theirs, their_least = rows_of_sites(instance, bound, sites, stop, meter)
        outside = _first_outside(theirs.ravel(), len(sites), columns, holders, stop)
        if outside >= 0:
            name = instance.site_ids[sites[outside]]
            raise Refusal("sites", f"{too_few} all the clients that site {name} covers")
        return their_least

    # Each kind of site gets a call, and there may be as many as sites: a small one takes no thread.
    if len(others) * count <= _TILE_CELLS:
        meter.tick()
        return check(others, np.zeros(1, np.uint8)) if len(others) else np.inf
    batches = [others[part] for part in _batches(instance, count, len(others))]
    _set_bits.load()
    _first_outside.load()
    return float(np.min([np.inf, *run_all(check, batches, workers, meter.tick)]))


def _require_rising(positions: Longs, count: int, what: str) -> None:
    rising = (np.diff(positions, prepend=-1, append=count) > 0).all()
    require(rising, what, f"the listed {what} are not rising positions among the input's {count:,}")


def _batches(instance: Instance, clients: int, sites: int) -> list[slice]:
    size = max(1, _BATCH_CELLS // max(1, clients))
    # In a graph a client's costs take one search, however many sites are asked for.
    if not isinstance(instance.distances, GraphDistances):
        size = min(size, _BATCH_SITES)
    return [slice(start, start + size) for start in range(0, sites, size)]


def rows_of_sites(
    instance: Instance,
    bound: StoredBound,
    sites: Longs,
    stop: Bytes | None = None,
    meter: Meter = UNWATCHED,
) -> tuple[Longs, float]:
    """For each site a bit set of the listed clients that it covers; and the least other cost."""
    clients, threshold = bound.clients, bound.threshold
    sets = np.zeros((len(sites), -(-len(clients) // 64)), np.int64)
    least = np.full(len(sites), np.inf)
    for part in _batches(instance, len(clients), len(sites)):
        batch = sites[part]
        # Not np.zeros: on pages that were never written, the kernel can be ten times slower.
        words = np.full((sets.shape[1], len(batch)), 0, np.int64)
        for rows in slices(len(clients), len(batch), _TILE_CELLS):
            if stop is not None and stop[0]:
                break
            costs = _costs_of_rows(instance, clients[rows], batch).astype(np.float64, copy=False)
            _set_bits(costs.ravel(), rows.start, threshold, words.ravel(), least[part])
            meter.advance(costs.size)
        sets[part] = words.T
    return sets, float(least.min(initial=np.inf))


def members_of(words: Longs) -> Longs:
    """The rows in one of those bit sets."""
    return np.flatnonzero(np.unpackbits(words.astype("<i8").view(np.uint8), bitorder="little"))


def _costs_of_rows(instance: Instance, rows: Longs, sites: Longs) -> Floats:
    """A standard's row costs -1 where it is met, and else infinity, so no bound rests on it."""
    if not (standards := instance.requirements.standards):
        return instance.costs(rows, sites)
    blocks, clients = np.divmod(rows, len(instance.client_ids))
    costs = np.empty((len(rows), len(sites)))
    for block in np.unique(blocks).tolist():
        theirs = clients[blocks == block]
        if block == 0:
            costs[blocks == 0] = instance.costs(theirs, sites)
            continue
        standard = standards[block - 1]
        meets = standard.distances.block(theirs, sites) < standard.threshold
        costs[blocks == block] = np.where(meets, -1, np.inf)
    return costs


@kernel
def _set_bits(costs: Floats, top: int, threshold: float, words: Longs, least: Floats) -> int:
    """Take in the rows from `top` on. Both matrices have a column for each item of `least`."""
    width = len(least)
    for at in range(len(costs) // width):
        word, bit = (top + at) // 64, 1 << (top + at) % 64
        row, bits = costs[at * width :], words[word * width :]
        for site in range(width):
            covers = row[site] < threshold
            bits[site] |= bit if covers else 0
            least[site] = min(least[site], np.inf if covers else row[site])
    return 0


def _rows(sets: Longs, row_count: int) -> tuple[Longs, Ints]:
    """Turn each column's bit set of rows into each row's list of columns."""
    sizes, entries, total = [np.zeros(1, np.int64)], [np.zeros(0, np.int32)], 0
    too_many = f"the cover problem is over the limit of {MAX_ENTRIES:,} entries"
    for part in slices(sets.shape[1], 64 * len(sets), _TILE_CELLS):
        columns = np.flatnonzero(sets[:, part].any(axis=1)).astype(np.int32)
        bits = (sets[columns, part].T[:, None] >> np.arange(64)[:, None]) & 1 != 0
        sizes.append(bits.sum(axis=2).ravel())
        entries.append(np.broadcast_to(columns, bits.shape)[bits])
        total += len(entries[-1])
        require(total <= MAX_ENTRIES, "sites", too_many)
    return np.cumsum(np.concatenate(sizes)[: row_count + 1]), np.concatenate(entries)


def open_forced(cover: Cover) -> tuple[Cover, Flags]:
    """The problem that is left after step 3 of `proofs`, and the columns that the step opens.

    Every cover holds the only column of a row. Each such column is paid for once, however many
    rows force it, and the rest of the cover must cover the rows that they do not.
    """
    sizes = np.diff(cover.starts)
    forced = np.zeros(cover.column_count, bool)
    forced[cover.entries[cover.starts[:-1][sizes == 1]]] = True
    stays = np.ones(cover.row_count, bool)
    covering = np.flatnonzero(forced[cover.entries])
    stays[np.searchsorted(cover.starts, covering, side="right") - 1] = False
    renumbered = (np.cumsum(~forced) - 1).astype(np.int32)
    rest = Cover(
        np.concatenate([[0], np.cumsum(sizes[stays])]),
        renumbered[cover.entries[np.repeat(stays, sizes)]],
        int((~forced).sum()),
        cover.budget - int(forced.sum()),
    )
    return rest, forced


class _Columns(NamedTuple):
    sets: Longs
    """`words` words for each column."""
    words: int
    starts: Longs
    entries: Ints
    ranks: Longs
    """For each bit, its row's number of columns shifted up 32 bits, and the row."""


@kernel
def _first_outside(sets: Longs, count: int, columns: _Columns, holders: int, stop: Bytes) -> int:
    """The first of these bit sets that is not empty and lies within too few columns', or -1."""
    last_holder = -1
    for site in range(count):
        if stop[0]:
            break
        start = site * columns.words
        if holders == 1 and last_holder >= 0 and _lies_within(sets, start, columns, last_holder):
            continue
        row = _rarest_row(sets, start, columns)
        if row < 0:
            continue
        found = 0
        for at in range(columns.starts[row], columns.starts[row + 1]):
            if _lies_within(sets, start, columns, columns.entries[at]):
                last_holder = columns.entries[at]
                found += 1
                if found == holders:
                    break
        if found < holders:
            return site
    return -1


@inline
def _lies_within(sets: Longs, start: int, columns: _Columns, column: int) -> bool:
    word = 0
    while word < columns.words:
        if sets[start + word] & ~columns.sets[column * columns.words + word]:
            break
        word += 1
    return word == columns.words


@inline
def _rarest_row(sets: Longs, start: int, columns: _Columns) -> int:
    """The set's row with the fewest columns to try, or -1 if it has none."""
    best = _NO_ROW
    for word in range(columns.words):
        bits, ranks = sets[start + word], columns.ranks[64 * word :]
        for bit in range(64 if bits else 0):
            best = min(best, ranks[bit] if (bits >> bit) & 1 else _NO_ROW)
    return -1 if best == _NO_ROW else best & 0xFFFFFFFF
