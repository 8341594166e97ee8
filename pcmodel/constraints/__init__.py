"""Side constraints: as the user states them (`stated`), and as they bind an instance (`terms`)."""

from pcmodel.constraints.budgets import Budget, Group
from pcmodel.constraints.capacities import Capacities, Trips
from pcmodel.constraints.stated import ConstraintKeywords, Constraints
from pcmodel.constraints.terms import Terms

__all__ = ["Budget", "Capacities", "ConstraintKeywords", "Constraints", "Group", "Terms", "Trips"]
