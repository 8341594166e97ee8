"""Which column to branch on: the one whose opening and closing have both raised the LP most."""

from typing import NamedTuple

import numpy as np

from pcmodel.runtime.arrays import Floats, Ints

_LEAST_MOVE = 0.02


class Decision(NamedTuple):
    column: int
    opens: bool
    value: float
    """The column's, in the LP before the decision."""
    slack: float


class History:
    def __init__(self, columns: int) -> None:
        # By side and column, and last for all columns: the slack lost for each unit of the move.
        self._drops, self._tries = np.zeros((2, columns + 1)), np.ones((2, columns + 1))
        self._drops[:, -1] = self._tries[:, -1] = 1e-3

    def observe(self, decision: Decision, slack: float) -> None:
        move = 1 - decision.value if decision.opens else decision.value
        for at in (decision.column, -1) if move > _LEAST_MOVE else ():
            self._drops[int(decision.opens), at] += max(decision.slack - slack, 0) / move
            self._tries[int(decision.opens), at] += 1

    def choose(self, columns: Ints, values: Floats) -> int:
        if len(used := np.flatnonzero(values)):
            columns, values = columns[used], values[used]
        usual = self._drops[:, -1:] / self._tries[:, -1:]
        down, up = (self._drops[:, columns] + usual) / self._tries[:, columns]
        return int(columns[(values * (1.001 - values) * down * up).argmax()])
