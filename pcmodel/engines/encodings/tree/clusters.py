"""A first tree over the columns, built from the bottom up."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.sets import Sets, totals
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import kernel

_CHOOSINESS = 0.7
"""A cluster waits for the next round if its best partners are taken and the rest are this poor."""


def agglomerate(rows: Sets, columns: Sets, weights: Floats, seed: int) -> Ints:
    """The children of each inner node, numbered as in `CounterProof`."""
    count = rows.universe
    children = np.zeros((count - 1, 2), np.int32)
    leader, last, node = np.tile(np.arange(count, dtype=np.int32), (3, 1))
    state = _Clusters(
        leader=leader,
        last=last,
        following=np.full(count, -1, np.int32),
        node=node,
        merged_in=np.zeros(count, np.int32),
        neighbours=np.zeros(count, np.int32),
        shared=np.zeros(count),
        touched=totals(rows, weights),
        row_seen=np.zeros(len(weights), np.int64),
        cluster_seen=np.zeros(count, np.int64),
        order=np.random.default_rng(seed).permutation(count),
        light=float(weights.mean()),
    )
    _agglomerate(rows, columns, weights, state, children.ravel())
    return children


class _Clusters(NamedTuple):
    """A cluster goes by its first column, and lists its columns through `following`."""

    leader: Ints
    last: Ints
    following: Ints
    node: Ints
    merged_in: Ints
    neighbours: Ints
    shared: Floats
    touched: Floats
    """The weight of a cluster's rows."""
    row_seen: Longs
    cluster_seen: Longs
    order: Longs
    light: float
    """Lighter rows are read only to find a cluster's first few neighbours."""


@kernel
def _agglomerate(rows: Sets, columns: Sets, weights: Floats, state: _Clusters, out: Ints) -> int:
    """Round after round, join each cluster to the neighbour whose rows are most like its own."""
    count, joined, round_, visit = len(state.leader), 0, 0, 0
    while joined < count - 1:
        round_ += 1
        loner = -1
        for cluster in state.order:
            if state.leader[cluster] != cluster or state.merged_in[cluster] == round_:
                continue
            visit += 1
            first_visit, found, column = visit, 0, cluster
            while column >= 0:
                for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                    if state.row_seen[row] == first_visit or (
                        found > 64 and weights[row] < state.light
                    ):
                        continue
                    state.row_seen[row] = first_visit
                    visit += 1
                    for other in rows.members[rows.starts[row] : rows.starts[row + 1]]:
                        leader = state.leader[other]
                        if leader != cluster and state.cluster_seen[leader] != visit:
                            if state.cluster_seen[leader] < first_visit:
                                state.neighbours[found], state.shared[leader] = leader, 0
                                found += 1
                            state.cluster_seen[leader] = visit
                            state.shared[leader] += weights[row]
                column = state.following[column]
            partner, likeness, best_any = -1, 0.0, 0.0
            for other in state.neighbours[:found]:
                union = state.touched[cluster] + state.touched[other] - state.shared[other]
                best_any = max(best_any, state.shared[other] / union)
                if state.merged_in[other] != round_ and state.shared[other] / union > likeness:
                    partner, likeness = other, state.shared[other] / union
            if found == 0:
                # A whole component: it can join any other at no cost.
                partner, loner = loner, cluster if loner < 0 else -1
            if partner < 0 or likeness < _CHOOSINESS * best_any:
                continue
            out[2 * joined], out[2 * joined + 1] = state.node[cluster], state.node[partner]
            state.node[cluster] = count + joined
            joined += 1
            state.merged_in[cluster] = round_
            state.touched[cluster] += state.touched[partner] - (
                state.shared[partner] if found else 0
            )
            state.following[state.last[cluster]] = partner
            state.last[cluster] = state.last[partner]
            column = partner
            while column >= 0:
                state.leader[column] = cluster
                column = state.following[column]
    return 0
