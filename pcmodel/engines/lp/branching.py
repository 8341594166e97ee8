"""Branch and bound on the LP, closing nodes and columns by the exact rules of `WeightTree`."""

from typing import NamedTuple

import numpy as np

from pcmodel.certify.proofs import WeightTree
from pcmodel.engines.lp.duals import ENGINE, least_columns
from pcmodel.engines.lp.relaxation import Relaxation, blank, step_column, step_duals, warm_start
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.sets import Sets, rows_of, transposed
from pcmodel.problem.features import Support
from pcmodel.runtime.arrays import Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel

_SUPPORT = Support("the plain branch and bound")
_SCALE = 1 << 20
_UNDECIDED = 2**31 - 1
_COVERED = -1e30
_SWEEPS_PER_CHECK = 4
_NODE_CHECKS = 8
_SAVED_DEPTHS = 128
_LOG_CELLS = 1 << 18
_DEPTH, _NODES, _LOGGED, _OUTCOME, _WORK, _CHECKS = range(6)
_OPEN, _REFUTED, _SOLVED = range(3)


class _Node(NamedTuple):
    decided_at: Ints
    """By column, how many were open when it was opened or closed."""
    covered_by: Ints
    weights: Ints
    loads: Longs
    largest: Longs


class _Tree(NamedTuple):
    opened: Ints
    saved: Floats
    """The relaxation before each opening, as a start for the other child. Any start is valid."""
    logged_columns: Ints
    logged_weights: Ints
    counters: Longs


class BranchSearch:
    """Decides a model with no empty row and a positive `at_most`, a slice of work at a time."""

    has_spare_work = False

    def __init__(self, model: CoverModel, proof: bool = False, root_sweeps: int = 160) -> None:
        _SUPPORT.require(model.features)
        self._root_checks = root_sweeps // _SWEEPS_PER_CHECK
        self._model, self._proof = model, proof
        self._rows = rows_of(model)
        self._columns = transposed(self._rows)
        rows, columns = model.row_count, model.column_count
        self._at_most = min(model.at_most, columns)
        self._lp = blank(np.diff(model.starts), columns)
        self._node = _Node(
            decided_at=np.full(columns, _UNDECIDED, np.int32),
            covered_by=np.zeros(rows, np.int32),
            weights=np.zeros(rows, np.int32),
            loads=np.zeros(columns, np.int64),
            largest=np.zeros(self._at_most + 1, np.int64),
        )
        log_size = 1 + _LOG_CELLS // rows
        self._tree = _Tree(
            opened=np.zeros(self._at_most, np.int32),
            saved=np.zeros(min(self._at_most, _SAVED_DEPTHS) * (rows + columns)),
            logged_columns=np.zeros(log_size, np.int32),
            logged_weights=np.zeros(log_size * rows, np.int32),
            counters=np.zeros(6, np.int64),
        )
        self._log: list[tuple[Ints, Ints]] = []

    @property
    def nodes(self) -> int:
        return int(self._tree.counters[_NODES])

    @property
    def least_columns(self) -> int:
        """How many columns any cover needs, by the row weights as they stand."""
        return least_columns(self._rows, self._node.weights)

    @property
    def slack(self) -> float:
        """How many columns may open beyond the LP's value, at the node being worked on."""
        return self._at_most - int(self._tree.counters[_DEPTH]) - float(self._lp.mean_dual.sum())

    def run(self, work: int, nodes: int = 1 << 62) -> int:
        """Search until decided, about `work` entries are read, or `nodes` nodes are finished."""
        tree, counters = self._tree, self._tree.counters
        parts = self._rows, self._columns, self._lp, self._node, tree
        counters[_WORK] = 0
        while counters[_OUTCOME] == _OPEN and counters[_WORK] < work and self.nodes < nodes:
            counters[_LOGGED] = 0
            explore(*parts, work, nodes, self._root_checks)
            if self._proof:
                logged = counters[_LOGGED]
                weights = tree.logged_weights.reshape(-1, self._model.row_count)
                self._log.append((tree.logged_columns[:logged].copy(), weights[:logged].copy()))
        return int(counters[_WORK])

    def verdict(self) -> Verdict:
        counters = self._tree.counters
        size = {"variables": self._model.column_count, "constraints": self._model.row_count + 1}
        engine = ENGINE if self.nodes == 1 and counters[_OUTCOME] == _REFUTED else "branch"
        if counters[_OUTCOME] == _OPEN:
            return Verdict(Outcome.UNKNOWN, engine=engine, size=size)
        if counters[_OUTCOME] == _SOLVED:
            columns = tuple(sorted(self._tree.opened[: counters[_DEPTH]].tolist()))
            return Verdict(Outcome.FEASIBLE, columns, engine, size)
        proof = None
        if self._proof:
            branches, weights = zip(*self._log, strict=True)
            proof = WeightTree(np.concatenate(branches), np.concatenate(weights))
        return Verdict(Outcome.INFEASIBLE, engine=engine, size=size, proof=proof)


@inline
def _start_node(columns: Sets, lp: Relaxation, node: _Node) -> None:
    """Start on the LP of this node, which lacks the covered rows and the decided columns."""
    for row in range(len(lp.dual)):
        if node.covered_by[row]:
            lp.dual[row] = 0
    for column in range(len(lp.primal)):
        if node.decided_at[column] != _UNDECIDED:
            lp.primal[column] = 0
    warm_start(columns, lp)
    for row in range(len(lp.dual)):
        if node.covered_by[row]:
            lp.estimate[row] = _COVERED


@inline
def _sweep(columns: Sets, lp: Relaxation, node: _Node, fraction: float) -> int:
    work = len(lp.dual)
    for column in range(len(lp.primal)):
        if node.decided_at[column] == _UNDECIDED:
            work += columns.starts[column + 1] - columns.starts[column] + 8
            step_column(columns, lp, column)
    step_duals(lp, fraction)
    return work


@inline
def _weigh(rows: Sets, lp: Relaxation, node: _Node, left: int) -> int:
    """Round the duals. Returns by how much the largest loads exceed the total weight."""
    for column in range(len(node.loads)):
        node.loads[column] = 0
    slack = 0
    for row in range(len(lp.dual)):
        weight = int(min(lp.mean_dual[row], 1000.0) * _SCALE)
        node.weights[row] = weight
        if weight:
            slack -= weight
            for column in rows.members[rows.starts[row] : rows.starts[row + 1]]:
                node.loads[np.uint32(column)] += weight
    for at in range(left):
        node.largest[at] = 0
    for column in range(len(node.loads)):
        load = node.loads[column]
        if node.decided_at[column] == _UNDECIDED and load > node.largest[left - 1]:
            slack += load - node.largest[left - 1]
            at = left - 1
            while at > 0 and node.largest[at - 1] < load:
                node.largest[at] = node.largest[at - 1]
                at -= 1
            node.largest[at] = load
    return slack


@inline
def _stuck_row(rows: Sets, lp: Relaxation, node: _Node, left: int) -> int:
    """An uncovered row that nothing can cover any more, else -1; or -2 if all are covered."""
    found = -2
    for row in range(len(lp.dual)):
        if not node.covered_by[row]:
            found = row
            if left > 0:
                for column in rows.members[rows.starts[row] : rows.starts[row + 1]]:
                    if node.decided_at[column] == _UNDECIDED:
                        found = -1
                        break
            if found >= 0:
                break
    return found


@inline
def _close_and_choose(lp: Relaxation, node: _Node, slack: int, depth: int, left: int) -> int:
    """Close the columns that the weights rule out, and pick one of the rest to branch on."""
    best, best_score = -1, -1.0
    for column in range(len(node.loads)):
        if node.decided_at[column] != _UNDECIDED:
            continue
        score = lp.primal[column] + 1e-3 * node.loads[column] / _SCALE
        if node.largest[left - 1] - node.loads[column] > slack:
            node.decided_at[column] = depth
        elif score > best_score:
            best, best_score = column, score
    return best


@kernel
def explore(
    rows: Sets,
    columns: Sets,
    lp: Relaxation,
    node: _Node,
    tree: _Tree,
    work: int,
    nodes: int,
    root_checks: int,
) -> int:
    counters, row_count, column_count = tree.counters, len(lp.dual), len(lp.primal)
    while (
        counters[_WORK] < work
        and counters[_NODES] < nodes
        and counters[_LOGGED] < len(tree.logged_columns)
    ):
        depth = counters[_DEPTH]
        left = len(tree.opened) - depth
        stuck = _stuck_row(rows, lp, node, left) if counters[_CHECKS] == 0 else -1
        column = -1
        if stuck == -2:
            counters[_OUTCOME] = _SOLVED
            break
        if stuck >= 0:
            for row in range(row_count):
                node.weights[row] = row == stuck
        else:
            if counters[_CHECKS] == 0:
                _start_node(columns, lp, node)
            for _ in range(_SWEEPS_PER_CHECK):
                counters[_WORK] += _sweep(columns, lp, node, 1 / (5 + counters[_CHECKS]))
            counters[_CHECKS] += 1
            slack = _weigh(rows, lp, node, left)
            counters[_WORK] += len(rows.members) // 4
            if slack >= 0:
                value = 0.0
                for dual in lp.dual:
                    value += dual
                hopeful = value > left and counters[_CHECKS] < _NODE_CHECKS
                if hopeful or (counters[_NODES] == 0 and counters[_CHECKS] < root_checks):
                    continue
                column = _close_and_choose(lp, node, slack, depth, left)
        for row in range(row_count):
            tree.logged_weights[counters[_LOGGED] * row_count + row] = node.weights[row]
        tree.logged_columns[counters[_LOGGED]] = column
        counters[_LOGGED] += 1
        counters[_NODES] += 1
        counters[_CHECKS] = 0
        if column >= 0:
            change = 1
            node.decided_at[column], tree.opened[depth] = depth, column
            saved = tree.saved[depth % _SAVED_DEPTHS * (row_count + column_count) :]
            for row in range(row_count):
                saved[row] = lp.dual[row]
            for other in range(column_count):
                saved[row_count + other] = lp.primal[other]
        elif depth == 0:
            counters[_OUTCOME] = _REFUTED
            break
        else:
            change, column = -1, tree.opened[depth - 1]
            saved = tree.saved[(depth - 1) % _SAVED_DEPTHS * (row_count + column_count) :]
            for row in range(row_count):
                lp.dual[row] = saved[row]
            for other in range(column_count):
                lp.primal[other] = saved[row_count + other]
                if node.decided_at[other] >= depth:
                    node.decided_at[other] = _UNDECIDED
        counters[_DEPTH] += change
        for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
            node.covered_by[row] += change
    return 0
