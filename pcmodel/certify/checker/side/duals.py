"""Checking a `DualTree` in exact integers. The names are those of its rules in `proofs`."""

import numpy as np

from pcmodel.certify.checker.progress import UNWATCHED, Meter
from pcmodel.certify.checker.refusal import require
from pcmodel.certify.checker.side.problem import SideCover
from pcmodel.certify.proofs import LEAF, PASS, WEIGHT_BITS, DualTree
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.runtime.arrays import Flags, Longs

_SUPPORT = Support("a proof by duals", SIDE_CONSTRAINTS)
_UNDECIDED, _OPEN, _CLOSED = range(3)
_MOST_BULK = 2.0**61
"""Every term of every sum is counted toward this in floats first, so that none can overflow."""


def check_dual_tree(side: SideCover, tree: DualTree, meter: Meter = UNWATCHED) -> None:
    """Refuse unless the tree shows that `side` has no solution.

    A solution that agrees with a node also agrees with what `_Rules.apply` decides there, and so
    with one of its children. None agrees with a leaf. Cutting a multiplier to a whole number is
    safe, because the rules hold for any multipliers of the right sign.
    """
    _SUPPORT.require(side.features)
    columns, count = side.cover.column_count, side.cover.row_count + len(side.budgets)
    ends = np.cumsum(tree.sizes, dtype=np.int64)
    fits = len(tree.sizes) == len(tree.columns) and bool((tree.sizes >= 0).all())
    fits = fits and int(ends[-1]) == len(tree.places) == len(tree.values)
    require(fits, "prices", "the multipliers do not divide among the nodes")
    known = ((tree.places >= 0) & (tree.places < count + len(side.limits))).all()
    require(known, "prices", "a multiplier is for a constraint that does not exist")
    require((np.abs(tree.values) < _MOST_BULK).all(), "prices", "a multiplier is too large")
    require((tree.values[tree.places < count] >= 0).all(), "prices", "a multiplier is negative")
    known = ((tree.columns >= PASS) & (tree.columns < columns)).all()
    require(known, "prices", "a node branches on a column that does not exist")

    rules = _Rules(side)
    # The last place stands for "no own column".
    state: Longs = np.append(np.full(columns, _UNDECIDED), _CLOSED).astype(np.int8)
    # A copy of the state for each second child to come would take depth times columns of memory.
    decided_at = np.full(columns + 1, -1)
    waiting: list[int] = []
    is_over = False
    meter.begin("checking the proof", len(tree.columns))
    for node, column in enumerate(tree.columns.tolist()):
        meter.reach(node)
        require(not is_over, "prices", f"more nodes follow node {node - 1}, the last leaf")
        decided_at[state == _UNDECIDED] = node
        part = slice(ends[node] - tree.sizes[node], ends[node])
        multipliers = np.zeros(count + len(side.limits), np.int64)
        multipliers[tree.places[part]] = tree.values[part].astype(np.int64)
        ruled_out = rules.apply(state, multipliers, exactly=column == LEAF)
        if column == LEAF:
            require(ruled_out, "prices", f"the multipliers at node {node} do not rule it out")
            is_over = not waiting
            if waiting:
                parent = waiting.pop()
                state[decided_at > parent] = _UNDECIDED
                state[tree.columns[parent]] = _CLOSED
        elif column != PASS:
            undecided = state[column] == _UNDECIDED
            require(undecided, "prices", f"node {node} branches on a column that is decided")
            waiting.append(node)
            state[column] = _OPEN
    require(is_over, "prices", "the tree ends before all its branches do")


class _Rules:
    def __init__(self, side: SideCover) -> None:
        cover = side.cover
        self._side, self._coarse = side, [it.coarse(WEIGHT_BITS) for it in side.budgets]
        rows = np.repeat(np.arange(cover.row_count), np.diff(cover.starts))
        other = cover.entries != side.own[rows]
        rows, columns = rows[other], cover.entries[other].astype(np.int64)
        self._by_row = _Sums(rows, columns, cover.row_count)
        self._by_column = _Sums(columns, rows, cover.column_count + 1)
        limits, none = side.limits, np.empty(0, np.int64)
        self._members = np.concatenate([none, *(limit.members for limit in limits)])
        self._coefficients = np.concatenate([none, *(limit.coefficients for limit in limits)])
        self._limit_of = np.repeat(np.arange(len(limits)), [len(it.members) for it in limits])
        numbers = [(it.least, it.most, abs(it.coefficients).max(initial=1)) for it in limits]
        self._least, self._most, self._largest = np.array(numbers, np.int64).reshape(-1, 3).T
        self._disjoint = len(np.unique(self._members)) == len(self._members)

    def apply(self, state: Longs, multipliers: Longs, exactly: bool) -> bool:
        """Whether the node is ruled out. If not, open and close what the multipliers decide.

        Take a solution that agrees with `state`. Each row that it serves gives y * need to the
        loads of its further columns, through its own column or through `need` others. The rows that
        it leaves out, beside the lost ones, fit each spare, so u times their weights is at most u
        times the spares. A limit with m > 0 adds at least m * wants, and one with m < 0 at least
        m * room. So those loads add up to at least `total`. Coarse budgets allow all that the exact
        ones do.
        """
        side = self._side
        is_open, undecided = state == _OPEN, state == _UNDECIDED
        k = side.cover.budget - int(is_open.sum())
        # One sum counts each row's open columns in its high half, and the undecided in its low.
        opened, others = np.divmod(self._by_row.of(is_open * 2**32 + undecided), 2**32)
        need = np.where(is_open[side.own], 0, np.maximum(side.demands - opened, 0))
        helps = (need > 0) & (need <= np.minimum(others, k))
        lost = (need > 0) & ~helps & ~(undecided[side.own] & (k >= 1))
        activity = self._by_limit(is_open[self._members] * self._coefficients)
        wants, room = self._least - activity, self._most - activity
        free = undecided[self._members] * self._coefficients
        lowest, highest = self._by_limit(free.clip(max=0)), self._by_limit(free.clip(min=0))
        columns_wanted = -(-np.maximum(wants, -room).clip(min=0) // self._largest)
        budgets = side.budgets if exactly else self._coarse
        if (
            (columns_wanted.sum() if self._disjoint else columns_wanted.max(initial=0)) > k
            or (np.maximum(wants, lowest) > np.minimum(room, highest)).any()
            or not all(budget.allows(lost) for budget in budgets)
            or (lost.any() and not budgets)
        ):
            return True

        need[lost] = 0
        y, duals, by_limit = np.split(multipliers, [len(need), len(need) + len(budgets)])
        bulk = float((y * (need * (others + 2.0))).sum())
        bulk += float(np.abs(by_limit * 1.0) @ self._largest) * len(state)
        total, cap, capped = 0, np.zeros(len(need), np.int64), np.full(len(need), bool(budgets))
        for dual, budget in zip(duals.tolist(), self._coarse, strict=True):
            spare = budget.most - int(budget.weights[lost].sum())
            bulk += float(dual) * float(budget.weights.max(initial=0))
            cap += dual * budget.weights
            capped &= budget.weights <= spare
            total -= dual * spare
        require(bulk < _MOST_BULK, "prices", "the multipliers of a node are too large")
        total += int(np.where(capped, np.minimum(y * need, cap), y * need).sum())
        loads = self._by_column.of(y * helps)
        np.add.at(loads, side.own[side.own >= 0], (y * need)[side.own >= 0])
        np.add.at(loads, self._members, by_limit[self._limit_of] * self._coefficients)
        bounds = np.where(by_limit > 0, wants, room).tolist()
        total += sum(m * bound for m, bound in zip(by_limit.tolist(), bounds, strict=True))
        return _decide(state, undecided, loads, k, total)

    def _by_limit(self, values: Longs) -> Longs:
        """The sum of each limit's entries."""
        sums = np.zeros(len(self._least), np.int64)
        np.add.at(sums, self._limit_of, values)
        return sums


def _decide(state: Longs, undecided: Flags, loads: Longs, k: int, total: int) -> bool:
    """At most k undecided columns must have loads of at least `total`. Returns whether none do.

    The best choice that holds a column has it in place of the k-th, and the best that lacks one has
    the next in its place. A column is decided only if that loses strictly more than the slack.
    """
    ranked = np.append(np.sort(np.maximum(loads[undecided], 0))[::-1], [0, 0])
    k = min(k, len(ranked) - 1)
    slack = int(ranked[:k].sum()) - total
    if 0 <= slack < 2**62 and k > 0:
        state[undecided & (ranked[k - 1] - loads > slack)] = _CLOSED
        state[undecided & (loads - ranked[k] > slack)] = _OPEN
    return slack < 0


class _Sums:
    """For each owner, the sum of some values at its members."""

    def __init__(self, owners: Longs, members: Longs, count: int) -> None:
        order = np.argsort(owners, kind="stable")
        self._members, self._count = members[order], count
        self._owners, self._starts = np.unique(owners[order], return_index=True)

    def of(self, values: Longs) -> Longs:
        sums = np.zeros(self._count, np.int64)
        sums[self._owners] = np.add.reduceat(values.take(self._members), self._starts)
        return sums
