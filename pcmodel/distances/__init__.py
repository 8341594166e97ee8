"""Where distances come from: coordinates, a matrix or a graph."""

from pcmodel.distances.base import Distances, above, below
from pcmodel.distances.graph import GraphDistances
from pcmodel.distances.matrix import MatrixDistances
from pcmodel.distances.points import PointDistances

__all__ = ["Distances", "GraphDistances", "MatrixDistances", "PointDistances", "above", "below"]
