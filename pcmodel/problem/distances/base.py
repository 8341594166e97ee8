"""What every source of distances offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed

TOLERANCE = 1e-9
_BLOCK_CELLS = 1 << 17


def below(radius: float) -> float:
    """Distances under this beat `radius`. Those in between are `radius`, spelled differently."""
    return radius * (1 - TOLERANCE)


def above(radius: float) -> float:
    """Distances under this are within `radius`, however it is spelled."""
    return math.nextafter(radius * (1 + TOLERANCE), math.inf)


def slices(rows: int, width: int, cells: int = _BLOCK_CELLS) -> Iterator[slice]:
    """Cut `rows` rows of `width` cells into pieces that stay in the processor's cache."""
    step = max(1, cells // max(1, width))
    for start in range(0, rows, step):
        stop_if_dismissed()
        yield slice(start, min(start + step, rows))


class Distances(ABC):
    """Client-to-site distances, computed on demand. Infinity means unreachable.

    A pair has one distance, to the last bit, in a block of any shape and in `nearest`.
    """

    shape: tuple[int, int]
    """The numbers of clients and of sites."""

    @property
    @abstractmethod
    def convention(self) -> str:
        """How distance is measured, in words."""

    @property
    @abstractmethod
    def symmetric(self) -> bool:
        """Whether the clients are the sites, d(i, i) = 0 and d(i, j) = d(j, i)."""

    @abstractmethod
    def block(self, clients: Longs, sites: Longs) -> Floats:
        """A new matrix with a row for each of `clients` and a column for each of `sites`."""

    @abstractmethod
    def content(self) -> Iterator[str | NDArray[Any]]:
        """All that determines the distances, for digests."""

    def nearest(self, sites: Longs) -> tuple[Floats, Longs]:
        """Each client's distance to the nearest of `sites`, and that one's position in `sites`."""
        count = self.shape[0]
        distance, position = np.empty(count), np.empty(count, np.int64)
        for part in slices(count, len(sites)):
            block = self.block(np.arange(part.start, part.stop), sites)
            position[part] = block.argmin(axis=1)
            distance[part] = block[np.arange(len(block)), position[part]]
        return distance, position

    def nearest_few(self, sites: Longs, few: int) -> tuple[Floats, Longs]:
        """As `nearest`, with a column for each rank. Where sites run out, infinity and -1.

        One column stands for all the ranks beyond the number of sites.
        """
        everyone, few = np.arange(self.shape[0]), min(few, len(sites) + 1)
        ranked = np.full((few, len(everyone)), np.inf)
        positions = np.full((few, len(everyone)), -1)
        for part in slices(len(sites), len(everyone), 1 << 21):
            block = self.block(everyone, sites[part]).T
            for at, offered in enumerate(block, part.start):
                insert_ranked(ranked, positions, offered, at)
        return ranked.T, positions.T


def insert_ranked(ranked: Floats, positions: Longs, offered: Floats, position: int) -> None:
    """Let one more site into each client's ranking. Both matrices have a row for each rank."""
    clients = np.flatnonzero(offered < ranked[-1])
    distances, sites = offered[clients], np.full(len(clients), position)
    for held, holders in zip(ranked, positions, strict=True):
        stop_if_dismissed()
        before, by = held[clients], holders[clients]
        nearer = distances < before
        held[clients], holders[clients] = np.minimum(distances, before), np.where(nearer, sites, by)
        distances, sites = np.maximum(distances, before), np.where(nearer, by, sites)
