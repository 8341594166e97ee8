"""Where to split a hard formula, judged by its tree alone."""

import math

import numpy as np

from pcmodel.engines.encodings.tree import CounterTree
from pcmodel.engines.encodings.tree.bands import spans_of
from pcmodel.engines.encodings.tree.clauses import Outputs

_DISTINCT_FRACTION = 0.1
"""Regions that differ by less of the LP's solution than this would ask the same question."""
_MOST_REGIONS = 7


def region_variables(tree: CounterTree) -> list[int]:
    """Each asks "does this region hold more than the LP expects?"

    The regions are those that meet at the widest joins, where a refutation does most of its work.
    """
    spans, outputs = spans_of(tree.shape.children), Outputs(tree.bands)
    primal = tree.primal[spans.order] + 1e-9
    before = np.append(0, np.cumsum(primal)) / primal.sum()
    regions = [(0.0, 0.0), (0.0, 1.0)]
    variables: list[int] = []
    for join in np.argsort(-tree.shape.widths, kind="stable"):
        for node in tree.shape.children[join].tolist():
            if len(variables) == _MOST_REGIONS:
                break
            start, end = before[spans.first[node]], before[spans.end[node]]
            count = math.ceil((end - start) * tree.model.at_most)
            differences = (_difference(start, end, *other) for other in regions)
            distinct = all(difference > _DISTINCT_FRACTION for difference in differences)
            if distinct and outputs.low[node] <= count <= outputs.high[node]:
                regions.append((start, end))
                variables.append(int(outputs.variable(node, count)))
    return variables


def _difference(start: float, end: float, other_start: float, other_end: float) -> float:
    common = max(0.0, min(end, other_end) - max(start, other_start))
    return (end - start) + (other_end - other_start) - 2 * common
