"""A `WeightTree` as sums of constraints.

A node's sum is its weighted rows, plus "at most" times the k-th largest load. Given the opened
columns, that is false at a leaf, and elsewhere it propagates just the columns that the node closes.
"""

import numpy as np
from scipy.sparse import csr_array

from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.proofs import LEAF, WeightTree
from pcmodel.certify.veripb.reduction import Problem
from pcmodel.certify.veripb.script import Script, negated


def refute_by_weights(script: Script, problem: Problem, tree: WeightTree, meter: Meter) -> None:
    cover = problem.cover
    ones = np.ones(len(cover.entries), np.int64)
    shape = cover.row_count, cover.column_count
    by_column = csr_array((ones, cover.entries, cover.starts), shape).T.tocsr()
    uncovered, undecided = np.ones(shape[0], bool), np.ones(shape[1], bool)
    denied: list[str] = []
    derived: list[int] = []
    second_children = []
    script.comment("The weight tree")
    meter.begin("writing the proof", len(tree.columns))
    for node, column in enumerate(tree.columns.tolist()):
        meter.reach(node)
        weights, left = tree.weights[node].astype(np.int64) * uncovered, cover.budget - len(denied)
        loads = by_column @ weights
        largest = np.sort(np.append(loads[undecided], np.zeros(left, np.int64)))[::-1][:left]
        # With none left, "at most" itself closes every column.
        if left and weights.any():
            parts = [f"{problem.rows[at]} {weights[at]} *" for at in np.flatnonzero(weights)]
            bound = [f"{problem.at_most} {largest[-1]} *"] if largest[-1] else []
            derived.append(script.total(parts + bound))
        if column != LEAF:
            undecided = undecided & (loads + largest[:-1].sum() >= weights.sum())
            undecided[column] = False
            second_children.append((uncovered.copy(), undecided, derived))
            start, end = by_column.indptr[column : column + 2]
            uncovered[by_column.indices[start:end]] = False
            denied.append(negated(problem.columns[column]))
            derived = []
        elif second_children:
            # Under the earlier openings, this clause closes the last for the second child.
            closing = script.clause(denied)
            script.delete(derived)
            denied.pop()
            uncovered, undecided, derived = second_children.pop()
            derived.append(closing)
