"""A solution, as little of it as must be kept: a sweep holds thousands."""

from dataclasses import dataclass, field

from pcmodel.problem.capacities import Assignment


@dataclass(frozen=True, eq=False)
class Solution:
    centers: tuple[int, ...]
    value: float
    """Of the objective, such as the radius. It is infinite if the centers break a constraint."""
    assignment: Assignment | None = field(default=None, repr=False)
    """Under capacities. Without them each client goes to its nearest center."""
