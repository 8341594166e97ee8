"""A tree of boxes over points in any number of dimensions.

SciPy's k-d tree is slow to import, and its distances differ from ours in the last bit. Here a
spread is summed as `PointDistances` sums it. Rounding is monotone, so no point of a box has a
smaller spread than the box.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel
from pcmodel.runtime.native.dismissal import dismissal_flag

LEAF = 32
SQUARES, MANHATTAN, CHEBYSHEV = range(3)


class Boxes(NamedTuple):
    """Node 1 is the root, and v has the children 2v and 2v + 1. A leaf is a run of points."""

    axes: Floats
    """One axis after another."""
    low: Floats
    high: Floats
    """The corners, one node after another."""
    dimensions: int
    points: int
    leaves: int
    norm: int


def spatial_order(axes: Floats) -> Longs:
    """An order of the points in which runs, and so the boxes of any subset, are compact."""
    order = np.arange(axes.shape[1])
    _sort(np.array(axes.T, order="C").ravel(), len(axes), order, dismissal_flag())
    return order


def boxes_of(axes: Floats, norm: int) -> Boxes:
    dimensions, count = axes.shape
    firsts = np.arange(0, count, LEAF)
    leaves = 1 << (len(firsts) - 1).bit_length()
    corners = []
    for outermost, nothing in ((np.minimum, np.inf), (np.maximum, -np.inf)):
        corner = np.full((2 * leaves, dimensions), nothing)
        corner[leaves : leaves + len(firsts)] = outermost.reduceat(axes, firsts, axis=1).T
        width = leaves
        while width := width // 2:
            children = corner[2 * width : 4 * width]
            corner[width : 2 * width] = outermost(children[::2], children[1::2])
        corners.append(corner.ravel())
    return Boxes(axes.ravel(), corners[0], corners[1], dimensions, count, leaves, norm)


@kernel
def _sort(points: Floats, dimensions: int, order: Longs, dismissed: Flags) -> int:
    """Split ever shorter runs at their middle, along their widest axis."""
    half, random = LEAF, 1
    while 2 * half < len(order):
        half *= 2
    while half >= LEAF:
        for first in range(0, len(order) - half, 2 * half):
            left, right = first, min(first + 2 * half, len(order)) - 1
            axis = _widest_axis(points[left * dimensions : (right + 1) * dimensions], dimensions)
            while left < right:
                if dismissed[0]:
                    return 0
                random = random * 48271 % 2147483647
                pivot = points[(left + random % (right - left + 1)) * dimensions + axis]
                up, down = left, right
                while up <= down:
                    while points[up * dimensions + axis] < pivot:
                        up += 1
                    while points[down * dimensions + axis] > pivot:
                        down -= 1
                    if up <= down:
                        order[up], order[down] = order[down], order[up]
                        for at in range(dimensions):
                            one, other = up * dimensions + at, down * dimensions + at
                            points[one], points[other] = points[other], points[one]
                        up, down = up + 1, down - 1
                if down < first + half:
                    left = up
                if up > first + half:
                    right = down
        half //= 2
    return 0


@inline
def _widest_axis(points: Floats, dimensions: int) -> int:
    widest, most = 0, 0.0
    for axis in range(dimensions):
        low = high = points[axis]
        for at in range(axis, len(points), dimensions):
            low, high = min(low, points[at]), max(high, points[at])
        if high - low > most:
            widest, most = axis, high - low
    return widest


@inline
def _grown(spread: float, step: float, norm: int) -> float:
    if norm == SQUARES:
        return spread + step * step
    return spread + abs(step) if norm == MANHATTAN else max(spread, abs(step))


@inline
def _spread_of_box(boxes: Boxes, node: int, point: Floats) -> float:
    spread, corner = 0.0, node * boxes.dimensions
    for axis in range(boxes.dimensions):
        before, after = boxes.low[corner + axis], boxes.high[corner + axis]
        spread = _grown(spread, max(before - point[axis], point[axis] - after, 0.0), boxes.norm)
    return spread


@inline
def _spreads_of_leaf(boxes: Boxes, first: int, point: Floats, spreads: Floats) -> int:
    size = min(LEAF, boxes.points - first)
    for at in range(size):
        spreads[at] = 0.0
    for axis in range(boxes.dimensions):
        values, value = boxes.axes[axis * boxes.points + first :], point[axis]
        for at in range(size):
            spreads[at] = _grown(spreads[at], values[at] - value, boxes.norm)
    return size


@kernel
def find_within(
    boxes: Boxes,
    names: Ints,
    queries: Floats,
    reach: Floats,
    spreads: Floats,
    starts: Longs,
    members: Ints,
    dismissed: Flags,
) -> int:
    """For each query, the names of the points with a spread under its reach. See `in_batches`."""
    query, end = 0, 0
    while query < len(reach) and end + boxes.points < len(members) and not dismissed[0]:
        point, node = queries[query * boxes.dimensions :], 1
        while node:
            if _spread_of_box(boxes, node, point) < reach[query]:
                if node < boxes.leaves:
                    node *= 2
                    continue
                first = (node - boxes.leaves) * LEAF
                for at in range(_spreads_of_leaf(boxes, first, point, spreads)):
                    members[end] = names[first + at]
                    end += 1 if spreads[at] < reach[query] else 0
            while node & 1:
                node >>= 1
            node += 1 if node else 0
        query += 1
        starts[query] = end
    return query


@kernel
def find_nearest(
    boxes: Boxes,
    queries: Floats,
    order: Longs,
    spreads: Floats,
    worst: Floats,
    least: Floats,
    closest: Longs,
    dismissed: Flags,
) -> int:
    """For each point the first closest query. `worst` is the largest `least` in each box."""
    for query in order:
        if dismissed[0]:
            break
        point, node = queries[query * boxes.dimensions :], 1
        while node:
            if _spread_of_box(boxes, node, point) <= worst[node]:
                if node < boxes.leaves:
                    node *= 2
                    continue
                first, largest = (node - boxes.leaves) * LEAF, -1.0
                known, by = least[first:], closest[first:]
                for at in range(_spreads_of_leaf(boxes, first, point, spreads)):
                    if spreads[at] < known[at] or (spreads[at] == known[at] and query < by[at]):
                        known[at], by[at] = spreads[at], query
                    largest = max(largest, known[at])
                worst[node] = largest
            while node & 1:
                node >>= 1
                worst[node] = max(worst[2 * node], worst[2 * node + 1])
            node += 1 if node else 0
    return 0
