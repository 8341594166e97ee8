"""Coordinate descent on the augmented Lagrangian of the LP that minimises the open columns."""

from typing import NamedTuple

import numpy as np

from pcmodel.model.sets import Sets, transposed
from pcmodel.runtime.arrays import Flags, Floats, Ints, Longs
from pcmodel.runtime.native import inline, kernel
from pcmodel.runtime.native.dismissal import dismissal_flag

_PENALTY = 2.0
_LONGEST_REST = 15


class Relaxation(NamedTuple):
    primal: Floats
    dual: Floats
    estimate: Floats
    """By row, dual + penalty * (1 - coverage): what the dual will become, if positive."""
    penalty: Floats
    mean_dual: Floats
    """The duals swing from sweep to sweep, and their running mean is the better bound."""


def blank(row_sizes: Longs, columns: int) -> Relaxation:
    dual, estimate, mean_dual = np.zeros((3, len(row_sizes)))
    return Relaxation(np.zeros(columns), dual, estimate, _PENALTY / row_sizes, mean_dual)


def relax(rows: Sets, sweeps: int) -> tuple[Floats, Floats]:
    """Nearly optimal column values and row duals."""
    lp = blank(np.diff(rows.starts), rows.universe)
    descend(transposed(rows), lp, sweeps, 0.0, np.zeros(rows.universe, np.int32), dismissal_flag())
    return lp.primal, lp.mean_dual


@kernel
def descend(
    columns: Sets, lp: Relaxation, sweeps: int, laziness: float, rest: Ints, dismissed: Flags
) -> int:
    """A closed column sits out `laziness` sweeps for each unit by which its load is under 1."""
    work = 0
    warm_start(columns, lp)
    for sweep in range(sweeps):
        if dismissed[0]:
            break
        for column in range(len(lp.primal)):
            if rest[column]:
                rest[column] -= 1
                continue
            load = step_column(columns, lp, column)
            if lp.primal[column] == 0:
                rest[column] = max(0, min(_LONGEST_REST, int((1 - load) * laziness)))
            work += columns.starts[column + 1] - columns.starts[column] + 8
        step_duals(lp, 1 / (5 + sweep // 4))
    return work


@inline
def warm_start(columns: Sets, lp: Relaxation) -> None:
    """Start from the primal and dual values as they stand. Any start is valid."""
    for row in range(len(lp.dual)):
        lp.estimate[row], lp.mean_dual[row] = lp.dual[row] + lp.penalty[row], lp.dual[row]
    for column in range(len(lp.primal)):
        if lp.primal[column] > 0:
            for row in columns.members[columns.starts[column] : columns.starts[column + 1]]:
                lp.estimate[row] -= lp.penalty[row] * lp.primal[column]


@inline
def step_column(columns: Sets, lp: Relaxation, column: int) -> float:
    """A Newton step. Returns the column's load."""
    rows = columns.members[columns.starts[column] : columns.starts[column + 1]]
    load, curvature = 0.0, 1e-9
    for row in rows:
        estimate = lp.estimate[np.uint32(row)]
        load += estimate if estimate > 0 else 0.0
        curvature += lp.penalty[np.uint32(row)] * (1.0 if estimate > 0 else 0.05)
    value = min(1.0, max(0.0, lp.primal[column] + (load - 1) / curvature))
    if value != lp.primal[column]:
        change = value - lp.primal[column]
        lp.primal[column] = value
        for row in rows:
            lp.estimate[np.uint32(row)] -= change * lp.penalty[np.uint32(row)]
    return load


@inline
def step_duals(lp: Relaxation, fraction: float) -> None:
    """`fraction` is how far the running mean moves."""
    for row in range(len(lp.dual)):
        dual = max(0.0, lp.estimate[row])
        lp.mean_dual[row] += fraction * (dual - lp.mean_dual[row])
        lp.estimate[row] += dual - lp.dual[row]
        lp.dual[row] = dual
