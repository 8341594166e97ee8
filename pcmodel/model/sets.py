"""Families of sets in flat arrays: the rows of a cover problem, or its columns."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pcmodel.errors import InputError
from pcmodel.model.cover import CoverModel
from pcmodel.problem.distances.base import slices
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import kernel

MAX_ENTRIES = 1 << 28


class Sets(NamedTuple):
    """Set i holds `members[starts[i]:starts[i + 1]]`, each less than `universe`."""

    starts: Longs
    members: Ints
    universe: int


def rows_of(model: CoverModel) -> Sets:
    return Sets(model.starts, model.entries, model.column_count)


def from_matrix(holds: Flags) -> Sets:
    """A set for each row of a Boolean matrix."""
    starts = np.concatenate([[0], np.cumsum(np.count_nonzero(holds, axis=1))]).astype(np.int64)
    members = np.broadcast_to(np.arange(holds.shape[1], dtype=np.int32), holds.shape)[holds]
    return Sets(starts, members, holds.shape[1])


def stacked(pieces: Iterable[Sets], universe: int) -> Sets:
    """All the sets in one family. It stops reading the pieces once they are too large."""
    parts, entries = [], 0
    for part in pieces:
        parts.append(part)
        entries += len(part.members)
        if entries > MAX_ENTRIES:
            raise InputError(f"the cover problem has more than {MAX_ENTRIES:,} covering pairs")
    sizes = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
    members = np.concatenate([np.empty(0, np.int32), *(part.members for part in parts)])
    return Sets(np.cumsum(sizes, dtype=np.int64), members, universe)


def totals(sets: Sets, weights: Floats) -> Floats:
    """For each member, the weight of the sets that hold it."""
    spread = np.repeat(weights, np.diff(sets.starts))
    return np.asarray(np.bincount(sets.members, spread, sets.universe), np.float64)


def transposed(sets: Sets, kept: Flags | None = None) -> Sets:
    """For each member, the `kept` sets that hold it, renumbered and in rising order."""
    if kept is None:
        kept = np.ones(len(sets.starts) - 1, bool)
    size = int(np.diff(sets.starts)[kept].sum())
    starts = np.zeros(sets.universe + 2, np.int64)
    members = np.empty(size, np.int32)
    count = _transpose(sets, kept, starts, members)
    return Sets(starts[:-1], members, count)


def restricted(sets: Sets, kept_sets: Flags, kept_members: Flags) -> Sets:
    return transposed(transposed(sets, kept_sets), kept_members)


def taken(sets: Sets, order: Longs) -> Sets:
    """The sets at these positions."""
    sizes = np.diff(sets.starts)[order]
    starts = np.append(0, np.cumsum(sizes))
    members = np.empty(starts[-1], np.int32)
    for part in slices(len(order), int(starts[-1]) // max(1, len(order)), 1 << 18):
        first, end = starts[part.start], starts[part.stop]
        shifts = np.repeat(sets.starts[order[part]] - starts[part], sizes[part])
        members[first:end] = sets.members[shifts + np.arange(first, end)]
    return Sets(starts, members, sets.universe)


def with_members(sets: Sets, owners: Longs, new: Longs) -> Sets:
    """Set `owners[k]` gains the member `universe + new[k]`."""
    gained = np.cumsum(np.bincount(owners + 1, minlength=len(sets.starts)))
    order = np.argsort(owners, kind="stable")
    members = np.insert(sets.members, sets.starts[owners[order] + 1], sets.universe + new[order])
    return Sets(sets.starts + gained, members, sets.universe + int(new.max(initial=-1)) + 1)


@kernel
def _transpose(sets: Sets, kept: Flags, starts: Longs, members: Ints) -> int:
    for at in range(len(kept)):
        if kept[at]:
            for member in sets.members[sets.starts[at] : sets.starts[at + 1]]:
                starts[member + 2] += 1
    for member in range(sets.universe):
        starts[member + 2] += starts[member + 1]
    count = 0
    for at in range(len(kept)):
        if kept[at]:
            for member in sets.members[sets.starts[at] : sets.starts[at + 1]]:
                members[starts[member + 1]] = count
                starts[member + 1] += 1
            count += 1
    return count
