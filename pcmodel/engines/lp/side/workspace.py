"""One thread's arrays, and the kernels that work on a node in them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pcmodel.engines.lp.side.judging import NOTHING_FORCED, blank_judgement, judge
from pcmodel.engines.lp.side.node import CLOSED, OPEN, root, take_stock
from pcmodel.engines.lp.side.relaxation import blank, descend
from pcmodel.model.flat import Flat
from pcmodel.model.sets import Sets
from pcmodel.runtime.arrays import Floats, Ints

KERNELS = (take_stock, descend, judge)


class Start(NamedTuple):
    state: Ints
    primal: Floats
    dual: Floats


class Workspace:
    def __init__(self, columns: Sets, owned: Sets, flat: Flat, at_most: int) -> None:
        node, lp = self._node, self._lp = root(flat, len(columns.members)), blank(flat)
        self._out, self._at_most, self._flat = blank_judgement(flat, at_most), at_most, flat
        self.state, self.primal, self.slack = node.state, lp.primal, 0.0
        self.mean_dual = lp.mean_dual
        self.take_stock = take_stock.bind(columns, flat, node, at_most)
        self.descend = descend.bind(owned, flat, node, lp)
        self._judge = judge.bind(owned, flat, node, lp.mean_dual, self._out)
        self.work_to_take_stock = len(columns.members) // 2 + 20 * len(node.need) + 1

    @property
    def opened(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(self.state == OPEN).tolist())

    @property
    def can_branch(self) -> bool:
        return bool(self._node.sizes[0] > 0 and self._node.sizes[1] > 0)

    @property
    def spare_columns(self) -> float:
        """How many columns may open beyond those that the LP opens at present."""
        spare, at = float(self._node.sizes[1] - self._lp.chosen[-1]), self._flat.objective
        if at < 0:
            return spare
        return (
            float(self._flat.most[at] - self._node.activity[at] - self._lp.chosen[at])
            / self._flat.unit
        )

    @property
    def work_to_improve(self) -> int:
        free = int(self._node.sizes[0])
        return 2 * int(self._node.starts[free]) + 30 * (len(self._node.need) + free)

    def pause(self) -> Start:
        return Start(self.state.copy(), self.primal.copy(), self._lp.dual.copy())

    def resume(self, start: Start) -> None:
        self.state[:], self.primal[:], self._lp.dual[:] = start

    def judge_forced_rows(self) -> int | None:
        """The slack by the rows that can be met in only one way, if there are any."""
        slack = self._judge(1)
        return None if slack == NOTHING_FORCED else slack

    def improve(self, earlier_checks: int) -> int:
        """A few more sweeps. Returns the slack."""
        self.descend(earlier_checks)
        return self._judge(0)

    def in_columns(self, slack: int) -> float:
        return slack / float(self._out.scale[0])

    def multipliers(self) -> tuple[Ints, NDArray[np.float32]]:
        places = np.flatnonzero(self._out.multipliers)
        return places.astype(np.int32), self._out.stored[places]

    def least_columns(self, slack: int) -> int:
        """With fewer columns to open, the smallest of the largest loads would leave the slack."""
        smallest = np.cumsum(self._out.ranked[: self._node.sizes[1]][::-1])
        return self._at_most - int(np.count_nonzero(smallest <= slack))

    def decide_columns(self, slack: int) -> Ints | None:
        """Close and open by the loads. Returns the rest, unless the node has changed too much."""
        count, left = self._node.sizes.tolist()
        free, loads, ranked = self._node.free[:count], self._out.loads[:count], self._out.ranked
        closing, opening = loads < ranked[left - 1] - slack, free[loads > ranked[left] + slack]
        self.state[free[closing]], self.state[opening] = CLOSED, OPEN
        rest = free[~closing]
        return None if len(opening) or not len(rest) else rest
