"""Where distances come from: coordinates, a matrix or a graph."""

from pcmodel.problem.distances.base import Distances, above, below
from pcmodel.problem.distances.graph import GraphDistances
from pcmodel.problem.distances.matrix import MatrixDistances
from pcmodel.problem.distances.points import PointDistances

__all__ = ["Distances", "GraphDistances", "MatrixDistances", "PointDistances", "above", "below"]
