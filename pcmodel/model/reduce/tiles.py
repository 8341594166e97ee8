"""What each of very many sites covers, found a tile of neighbouring sites at a time.

Most clients are in reach of a whole tile or of none of it, and most sites of a tile cover nothing
that a neighbour does not. So the work and the output are far below clients times sites.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pcmodel.model.nearby.reach import reach_of
from pcmodel.model.sets import Sets, stacked
from pcmodel.problem.distances import PointDistances
from pcmodel.problem.instance import Instance
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import kernel
from pcmodel.runtime.native.dismissal import dismissal_flag

_BATCH_ENTRIES = 1 << 21


class _Points(NamedTuple):
    x: Floats
    y: Floats
    z: Floats


class _Output(NamedTuple):
    sites: Ints
    starts: Longs
    members: Ints
    written: Longs


class _Scratch(NamedTuple):
    whole: Ints
    """The clients in reach of the whole tile."""
    split: Ints
    """The clients in reach of some of it. A site's signature has a bit for each."""
    signatures: Longs
    kept: Ints


class Tiles:
    def __init__(self, instance: Instance, distances: PointDistances) -> None:
        self._instance, self._distances = instance, distances
        sites = instance.usable_sites
        self._size = int(np.clip(len(sites) ** 0.5 / 2, 16, 256))
        strip = self._size * max(1, round((len(sites) / self._size) ** 0.5))
        # Strips along the first coordinate, cut into tiles along the second.
        across, along = distances.sites[:, 0], distances.sites[:, :2][:, -1]
        sites = sites[np.argsort(across[sites])]
        for start in range(0, len(sites), strip):
            part = sites[start : start + strip]
            part[:] = part[np.argsort(along[part])]
        self._sites, self._points = sites, _points(distances.site_axes.take(sites, 1))

    def columns(self, clients: Longs, threshold: float) -> tuple[Longs, Sets]:
        """Sites, in no order, and the `clients` that each covers. The rest cover no more."""
        points = _points(self._distances.client_axes.take(clients, 1))
        reach = reach_of(self._instance, self._distances, clients, threshold)
        size, count = self._size, len(clients)
        scratch = _Scratch(
            np.empty(count, np.int32),
            np.empty(count, np.int32),
            np.empty(size * (count // 64 + 1), np.int64),
            np.empty(size, np.int32),
        )
        sites: list[Longs] = []

        def batches() -> Iterator[Sets]:
            done = 0
            while done < len(self._sites):
                output = _Output(
                    np.empty(len(self._sites), np.int32),
                    np.zeros(len(self._sites) + 1, np.int64),
                    np.empty(_BATCH_ENTRIES + size * count, np.int32),
                    np.zeros(1, np.int64),
                )
                done = _scan(
                    self._points, done, size, points, reach, scratch, output, dismissal_flag()
                )
                starts = output.starts[: output.written[0] + 1]
                sites.append(self._sites[output.sites[: output.written[0]]])
                yield Sets(starts, output.members[: starts[-1]], count)

        columns = stacked(batches(), count)
        return np.concatenate(sites), columns


def _points(axes: Floats) -> _Points:
    flat = [np.ascontiguousarray(axis) for axis in axes]
    return _Points(*flat, *[np.zeros(axes.shape[1])] * (3 - len(axes)))


@kernel
def _scan(
    sites: _Points,
    first: int,
    size: int,
    clients: _Points,
    reach: Floats,
    work: _Scratch,
    out: _Output,
    dismissed: Flags,
) -> int:
    """Scan tiles from site `first` until the output is full. Returns where to go on.

    Rounding is monotone, so a box's nearest and farthest spreads bound its sites' exactly.
    """
    written = 0
    while first < len(sites.x) and out.starts[written] < _BATCH_ENTRIES and not dismissed[0]:
        count = min(size, len(sites.x) - first)
        xs, ys, zs = sites.x[first:], sites.y[first:], sites.z[first:]
        x0, x1, y0, y1, z0, z1 = xs[0], xs[0], ys[0], ys[0], zs[0], zs[0]
        for site in range(count):
            x0, y0, z0 = min(x0, xs[site]), min(y0, ys[site]), min(z0, zs[site])
            x1, y1, z1 = max(x1, xs[site]), max(y1, ys[site]), max(z1, zs[site])
        whole = split = 0
        for client in range(len(reach)):
            x, y, z = clients.x[client], clients.y[client], clients.z[client]
            dx = max(x0 - x, x - x1, 0.0)
            dy = max(y0 - y, y - y1, 0.0)
            dz = max(z0 - z, z - z1, 0.0)
            if dx * dx + dy * dy + dz * dz >= reach[client]:
                continue
            dx, dy, dz = max(x - x0, x1 - x), max(y - y0, y1 - y), max(z - z0, z1 - z)
            if dx * dx + dy * dy + dz * dz < reach[client]:
                work.whole[whole] = client
                whole += 1
                continue
            bits, bit = work.signatures[(split >> 6) * size :], 1 << (split & 63)
            earlier, within = bit - 1, reach[client]
            for site in range(count):
                dx, dy, dz = x - xs[site], y - ys[site], z - zs[site]
                covers = dx * dx + dy * dy + dz * dz < within
                bits[site] = bits[site] & earlier | (bit if covers else 0)
            work.split[split] = client
            split += 1
        kept = 0
        for site in range(count if whole + split else 0):
            at, beaten = kept - 1, False
            while at >= 0 and not beaten:
                only_new = only_old = 0
                for word in range(0, (split + 63 >> 6) * size, size):
                    new, old = work.signatures[word + site], work.signatures[word + work.kept[at]]
                    only_new, only_old = only_new | new & ~old, only_old | old & ~new
                beaten = only_new == 0
                if only_old == 0 and not beaten:
                    kept -= 1
                    work.kept[at] = work.kept[kept]
                at -= 1
            if not beaten:
                work.kept[kept] = site
                kept += 1
        for site in work.kept[:kept]:
            end = out.starts[written]
            for at in range(whole):
                out.members[end + at] = work.whole[at]
            end += whole
            for at in range(split):
                if work.signatures[(at >> 6) * size + site] >> (at & 63) & 1:
                    out.members[end] = work.split[at]
                    end += 1
            out.sites[written] = first + site
            written += 1
            out.starts[written] = end
        first += count
    out.written[0] = written
    return first
