"""The tree counter's formula, as `CounterProof` specifies it.

The checker builds the same clauses with code of its own, so a mistake here cannot be certified.
"""

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Ints, Longs


class Outputs:
    """The variables "at least k of this node's columns are open"."""

    def __init__(self, bands: Ints) -> None:
        leaves = np.ones((len(bands) + 1, 2), np.int64)
        self.low, self.high = np.concatenate([leaves, bands]).T
        self.sizes = self.high - self.low + 1
        self._first = np.cumsum(self.sizes) - self.sizes + 1
        self.count = int(self.sizes.sum())

    def variable(self, nodes: Longs | int, counts: Longs | int) -> Longs:
        """0 stands for the count 0, which always holds."""
        return np.where(counts == 0, 0, self._first[nodes] + counts - self.low[nodes])

    def count_at(self, nodes: Longs, positions: Longs) -> Longs:
        """A node's counts in rising order are 0 and then its band."""
        return np.where(positions <= 0, 0, self.low[nodes] + positions - 1)


def tree_clauses(columns: Sets, children: Ints, bands: Ints) -> Cnf:
    outputs = Outputs(bands)
    left, right = children.astype(np.int64).T
    inner = np.arange(len(children) + 1, len(outputs.low))
    stepped, step = _expand(outputs.sizes - 1)
    lower = outputs.variable(stepped, outputs.low[stepped] + step)
    plain = (outputs.low[inner] == 1) & (outputs.low[left] == 1) & (outputs.low[right] == 1)
    some = [outputs.variable(nodes[plain], 1) for nodes in (inner, left, right)]
    root = len(outputs.low) - 1
    parts = [
        _row_clauses(columns, children, plain.tolist(), outputs),
        _clauses(-some[0], some[1], some[2]),
        _sum_clauses(inner, left, right, outputs),
        _clauses(-lower - 1, lower),
        np.array([-outputs.variable(root, int(outputs.high[root])), 0]),
    ]
    return Cnf(outputs.count, np.concatenate(parts).astype(np.int32))


def _sum_clauses(inner: Longs, left: Longs, right: Longs, outputs: Outputs) -> Longs:
    across = outputs.sizes[right] + 1
    join, pair = _expand((outputs.sizes[left] + 1) * across)
    node, left, right = inner[join], left[join], right[join]
    at_left, at_right = np.divmod(pair, across[join])
    i, j = outputs.count_at(left, at_left), outputs.count_at(right, at_right)
    high = outputs.high[node]
    implied = (i > 0) & (outputs.count_at(left, at_left - 1) + j >= high)
    implied |= (j > 0) & (outputs.count_at(right, at_right - 1) + i >= high)
    kept = (i + j >= outputs.low[node]) & ~implied
    total = outputs.variable(node, np.minimum(i + j, high))
    return _clauses(
        -outputs.variable(left, i)[kept], -outputs.variable(right, j)[kept], total[kept]
    )


def _row_clauses(columns: Sets, children: Ints, plain: list[bool], outputs: Outputs) -> Longs:
    """A row names whole nodes where it can: that shortens what the solver learns."""
    whole = np.split(columns.members, columns.starts[1:-1])
    marks = np.zeros(columns.universe, np.int64)
    for stamp, ((left, right), joins) in enumerate(zip(children.tolist(), plain, strict=True), 1):
        both = whole[left][:0]
        if joins and len(whole[left]) and len(whole[right]):
            marks[whole[left]] = stamp
            shared = marks[whole[right]] == stamp
            both, whole[right] = whole[right][shared], whole[right][~shared]
            marks[both] = 0
            whole[left] = whole[left][marks[whole[left]] == stamp]
        whole.append(both)
    nodes = np.repeat(np.arange(len(whole)), [len(rows) for rows in whole])
    rows = np.concatenate([*whole, np.arange(columns.universe)])
    literals = np.append(outputs.variable(nodes, 1), np.zeros(columns.universe, np.int64))
    return literals[np.argsort(rows, kind="stable")]


def _expand(sizes: Longs) -> tuple[Longs, Longs]:
    """Every pair (i, k) with k < sizes[i]."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]


def _clauses(*literals: Longs) -> Longs:
    """Zero-terminated clauses from parallel arrays of literals, in which 0 is no literal."""
    table = np.stack([*literals, np.zeros_like(literals[0])], axis=1)
    return np.asarray(table[(table != 0) | (np.arange(table.shape[1]) == len(literals))])
