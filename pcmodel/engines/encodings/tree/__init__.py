"""A totalizer whose tree follows the instance, so that a solver learns facts about regions."""

from dataclasses import dataclass

import numpy as np

from pcmodel.engines.encodings.cnf import Cnf
from pcmodel.engines.encodings.tree.bands import choose_bands, full_cover, spans_of
from pcmodel.engines.encodings.tree.clauses import tree_clauses
from pcmodel.engines.encodings.tree.quotas import side_clauses
from pcmodel.engines.encodings.tree.shape import Shape, shape_tree
from pcmodel.engines.lp.relaxation import relax
from pcmodel.model.cover import CoverModel
from pcmodel.model.sets import rows_of, taken, transposed
from pcmodel.runtime.arrays import Floats, Ints, Longs

_LP_SWEEPS = 300
_ANNEALING_SWEEPS = 1000
_WIDE_FRACTION = 0.6


@dataclass(frozen=True, eq=False)
class CounterTree:
    model: CoverModel
    shape: Shape
    bands: Ints
    primal: Floats
    """The LP's value for each column."""

    @property
    def wide(self) -> bool:
        """Whether one join has most of the centers on its boundaries, as in a random graph."""
        return bool(self.shape.widths.max() > _WIDE_FRACTION * self.primal.sum())

    def cnf(self) -> Cnf:
        if self.model.features:
            return side_clauses(self.model, self.shape.children, self.bands)
        return tree_clauses(transposed(rows_of(self.model)), self.shape.children, self.bands)

    def cover_from(self, true_variables: Longs) -> tuple[int, ...]:
        """The cover that a model of the formula stands for."""
        if self.model.features:
            return tuple((true_variables[true_variables <= self.model.column_count] - 1).tolist())
        rows, children = rows_of(self.model), self.shape.children
        columns, spans = transposed(rows), spans_of(children)
        is_open = np.zeros(rows.universe, bool)
        is_open[spans.place[true_variables[true_variables <= rows.universe] - 1]] = True
        for node, high in enumerate(self.bands[:, 1].tolist(), rows.universe):
            region = is_open[spans.first[node] : spans.end[node]]
            if (count := np.count_nonzero(region)) >= high:
                enough = full_cover(rows, columns, spans, node)
                if len(enough) < count:
                    region[:] = False
                    is_open[spans.place[enough]] = True
        return tuple(sorted(spans.order[is_open].tolist()))


def build_tree(model: CoverModel, seed: int = 0, care: int = 1, capped: bool = True) -> CounterTree:
    """For a model that `has_shape`. Time grows with `care`."""
    rows, counts = rows_of(model), np.ones(model.row_count)
    if model.features:
        # The plain rows give the shape. A node may need more columns than cover them all once.
        held, capped = np.flatnonzero(np.diff(model.starts)), False
        rows = taken(rows, held)
        demands = np.where(model.own < 0, model.demands, 1)[held]
        counts = np.zeros(len(held)) if model.budgets else demands.astype(float)
    columns = transposed(rows)
    primal, duals = relax(rows, int(_LP_SWEEPS * care**0.75))
    shape = shape_tree(rows, columns, duals, _ANNEALING_SWEEPS * care, seed % 2**32)
    at_most = min(model.at_most, model.column_count)
    bands = choose_bands(rows, columns, shape.children, duals, counts, at_most, capped)
    return CounterTree(model, shape, bands, primal)
