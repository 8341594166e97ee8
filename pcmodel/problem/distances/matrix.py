"""Distances given one by one."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pcmodel.problem.distances.base import Distances
from pcmodel.runtime.arrays import Floats, Longs
from pcmodel.runtime.native.dismissal import stop_if_dismissed


class MatrixDistances(Distances):
    """Rows are clients and columns are sites. No triangle inequality is assumed."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = matrix
        self.shape = (matrix.shape[0], matrix.shape[1])

    @property
    def convention(self) -> str:
        return "costs as given"

    @cached_property
    def symmetric(self) -> bool:
        return np.array_equal(self.matrix, self.matrix.T) and not self.matrix.diagonal().any()

    def block(self, clients: Longs, sites: Longs) -> Floats:
        stop_if_dismissed()
        return self.matrix[np.ix_(clients, sites)]

    def content(self) -> Iterator[str | NDArray[Any]]:
        yield from ("matrix", self.matrix)
