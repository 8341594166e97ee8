"""Row duals for a large model, and whether they refute it."""

import numpy as np

from pcmodel.certify.proofs import WeightTree
from pcmodel.engines.lp.relaxation import blank, descend
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.sets import Sets, rows_of, taken, totals, transposed
from pcmodel.problem.features import Support
from pcmodel.runtime.arrays import Floats, Ints
from pcmodel.runtime.native import kernel
from pcmodel.runtime.native.dismissal import dismissal_flag

ENGINE = "LP bound"
_SUPPORT = Support("the plain LP bound")
_SWEEPS = 120
_LAZINESS = 50.0
_RESCALINGS = 3
_SCALE = 1 << 20


def best_duals(
    model: CoverModel, primal: Floats, duals: Floats, random: np.random.Generator
) -> tuple[Floats, Floats, int]:
    """Improve a start. Returns primal values, duals that load no column above 1, and the work."""
    # Neighbouring columns in a row would only shift their load along, sweep after sweep.
    order = random.permutation(model.column_count)
    columns = taken(transposed(rows_of(model)), order)
    lp = blank(np.diff(model.starts), model.column_count)
    lp.primal[:], lp.dual[:] = primal[order], duals
    rest = np.zeros(model.column_count, np.int32)
    work = descend(columns, lp, _SWEEPS, _LAZINESS, rest, dismissal_flag())
    primal = np.empty(model.column_count)
    primal[order] = lp.primal
    _rescale(columns, lp.mean_dual, np.empty(model.row_count))
    return primal, lp.mean_dual, work


def as_weights(duals: Floats) -> Ints:
    return (np.minimum(duals, 1) * _SCALE).astype(np.int32)


def least_columns(rows: Sets, weights: Ints) -> int:
    """How many columns any cover needs. Float sums of these small integers are exact."""
    heaviest = int(totals(rows, weights.astype(np.float64)).max(initial=0))
    return -(-int(weights.sum(dtype=np.int64)) // heaviest) if heaviest else 0


def verdict_by(model: CoverModel, weights: Ints) -> Verdict:
    """The rule for a leaf of a `WeightTree`."""
    _SUPPORT.require(model.features)
    loads = np.sort(totals(rows_of(model), weights.astype(np.float64)))[::-1]
    if weights.sum(dtype=np.int64) <= loads[: model.at_most].astype(np.int64).sum():
        return Verdict(Outcome.UNKNOWN, engine=ENGINE)
    leaf = WeightTree(np.full(1, -1, np.int32), weights[None])
    return Verdict(Outcome.INFEASIBLE, engine=ENGINE, proof=leaf)


@kernel
def _rescale(columns: Sets, duals: Floats, heaviest: Floats) -> int:
    """Divide each dual by its own heaviest column, so that one overload does not cost them all."""
    for _ in range(_RESCALINGS):
        for row in range(len(duals)):
            heaviest[row] = 1e-9
        for column in range(len(columns.starts) - 1):
            rows, load = columns.members[columns.starts[column] : columns.starts[column + 1]], 0.0
            for row in rows:
                load += duals[np.uint32(row)]
            for row in rows:
                heaviest[np.uint32(row)] = max(heaviest[np.uint32(row)], load)
        for row in range(len(duals)):
            duals[row] /= heaviest[row]
    return 0
