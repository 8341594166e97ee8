"""A standard, bound to an instance: enough of some clients have an open site within a distance."""

from dataclasses import dataclass

import numpy as np

from pcmodel.problem.budgets import Budget
from pcmodel.problem.distances import Distances, above
from pcmodel.runtime.arrays import Flags, Longs


@dataclass(frozen=True, eq=False)
class Standard:
    """It goes by each client's nearest open site, whatever the redundancy or the capacities."""

    name: str
    """As the user stated it."""
    distances: Distances
    """The instance's own, or a scenario's. Weights never multiply them."""
    within: float
    budget: Budget
    """For the clients who may be farther. Those whom the standard is not about weigh nothing."""

    @property
    def threshold(self) -> float:
        return above(self.within)

    def missed(self, centers: Longs) -> Flags:
        """The clients who have none of these sites within the distance."""
        if not len(centers):
            return np.ones(self.distances.shape[0], bool)
        return np.asarray(self.distances.nearest(centers)[0] >= self.threshold)

    def share_reached(self, centers: Longs) -> float:
        """Of the clients whom it is about: by weight, or by number if it asks for all of them."""
        weights = self.budget.weights
        return 1 - int(weights[self.missed(centers)].sum()) / (int(weights.sum()) or 1)

    def is_met_by(self, centers: Longs) -> bool:
        return self.budget.allows(self.missed(centers))
