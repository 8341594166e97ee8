"""Choosing the counter's tree: regions of columns that share little with the rest.

A node's boundary is the rows that have columns both inside and outside it. A refutation has to
tell apart the ways of covering each boundary, so its length grows steeply with them. Rows are
weighed by their LP duals: a row that the LP covers for free costs little to cut.
"""

from typing import NamedTuple

import numpy as np

from pcmodel.engines.encodings.tree.clusters import agglomerate
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_LEAST_DUAL = 0.05
"""What every row weighs at least, as a fraction of the mean dual."""
_BOUNDARY_WORDS = 64
_MOST_WORDS = 1 << 23
_TEMPERATURE = 0.1


class Shape(NamedTuple):
    children: Ints
    """For each inner node, in postorder and numbered as in `CounterProof`."""
    widths: Floats
    """For each inner node the weight of its children's boundaries: about the centers on them."""

    @property
    def cost(self) -> float:
        """A soft maximum of the widths."""
        return float((self.widths**8).sum() ** 0.125)


def shape_tree(rows: Sets, columns: Sets, duals: Floats, sweeps: int, seed: int) -> Shape:
    count = rows.universe
    weights = duals + _LEAST_DUAL * duals.mean() + 1e-9
    children = agglomerate(rows, columns, weights, seed)
    # A row gets bits in proportion to its weight, so that weighing a set is counting bits.
    words = max(1, min(max(_BOUNDARY_WORDS, len(weights) // 64), _MOST_WORDS // count))
    bit_weight = weights.sum() / (64 * words - 1)
    bit_starts = (np.cumsum(np.append(0, weights)) / bit_weight).astype(np.int64)
    boundaries, outside = np.zeros((2, (2 * count - 1) * words), np.int64)
    widths = np.zeros(count - 1, np.int64)
    _anneal(columns, bit_starts, children.ravel(), boundaries, outside, widths, sweeps, seed)
    return _children_first(children, widths * bit_weight)


def _children_first(children: Ints, widths: Floats) -> Shape:
    """Renumber the inner nodes in postorder."""
    count, pairs = len(children) + 1, children.tolist()
    order, pending = [], [2 * count - 2]
    while pending:
        node = pending.pop()
        if node >= count:
            order.append(node)
            pending += pairs[node - count]
    inner = np.array(order[::-1], np.int64)
    number = np.arange(2 * count - 1, dtype=np.int32)
    number[inner] = np.arange(count, 2 * count - 1)
    return Shape(number[children[inner - count]], widths[inner - count])


@inline
def _bit_count(word: int) -> int:
    """LLVM knows this idiom, and emits the processor's own instruction."""
    bits = np.uint64(word)
    bits -= (bits >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64((bits * np.uint64(0x0101010101010101)) >> np.uint64(56)))


@inline
def _find_boundaries(
    columns: Sets, bit_starts: Longs, children: Ints, inside: Longs, outside: Longs, words: int
) -> None:
    count = len(children) // 2 + 1
    for column in range(count):
        for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
            for bit in range(bit_starts[row], bit_starts[row + 1]):
                inside[column * words + (bit >> 6)] |= 1 << (bit & 63)
    for at in range(2 * count - 2):
        for word in range(words):
            inside[(count + at // 2) * words + word] |= inside[children[at] * words + word]
    for at in range(2 * count - 3, -1, -1):
        for word in range(words):
            outside[children[at] * words + word] = (
                outside[(count + at // 2) * words + word] | inside[children[at ^ 1] * words + word]
            )
    for word in range(len(inside)):
        inside[word] &= outside[word]


@kernel
def _anneal(
    columns: Sets,
    bit_starts: Longs,
    children: Ints,
    boundaries: Longs,
    outside: Longs,
    widths: Longs,
    sweeps: int,
    seed: int,
) -> int:
    """Rotate ((a, b), c) to ((a, c), b), to lower the sum of each join's boundary to the fourth."""
    count = len(children) // 2 + 1
    words = len(boundaries) // (2 * count - 1)
    _find_boundaries(columns, bit_starts, children, boundaries, outside, words)
    random = np.uint64(seed)
    for sweep in range(sweeps):
        temperature = _TEMPERATURE * (1 - sweep / sweeps)
        for parent in range(count - 1):
            random = random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
            rotation = np.int64(random >> np.uint64(62))
            joint_at = 2 * parent + (rotation & 1)
            joint = children[joint_at]
            if joint < count:
                continue
            a_at = 2 * (joint - count) + (rotation >> 1)
            a, b = boundaries[children[a_at] * words :], boundaries[children[a_at ^ 1] * words :]
            c, ab = boundaries[children[joint_at ^ 1] * words :], boundaries[joint * words :]
            above = boundaries[(count + parent) * words :]
            old_low = old_high = new_low = new_high = 0
            for word in range(words):
                old_low += _bit_count(a[word] | b[word])
                old_high += _bit_count(ab[word] | c[word])
                new_low += _bit_count(a[word] | c[word])
                new_high += _bit_count(b[word] | above[word])
            before = float(old_low) ** 4 + float(old_high) ** 4 + 1
            after = float(new_low) ** 4 + float(new_high) ** 4 + 1
            chance = float((random >> np.uint64(30)) & np.uint64(0xFFFFFF)) / 0x1000000
            if after <= before or (
                after < 2 * before and chance < (before / after) ** (1 / temperature)
            ):
                for word in range(words):
                    ab[word] = (a[word] | c[word]) & (b[word] | above[word])
                b_at, c_at = a_at ^ 1, joint_at ^ 1
                children[b_at], children[c_at] = children[c_at], children[b_at]
    for parent in range(count - 1):
        first, second = children[2 * parent] * words, children[2 * parent + 1] * words
        for word in range(words):
            widths[parent] += _bit_count(boundaries[first + word] | boundaries[second + word])
    return 0
