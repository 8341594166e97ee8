"""A cover model, and how it stands for an instance."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pcmodel.certify.proofs import BoundProof, Refutation
from pcmodel.model.cover import CoverModel
from pcmodel.runtime.arrays import Longs


@dataclass(frozen=True, eq=False)
class Reduced:
    """Can p sites cover some clients at a cost below `threshold`? `model` has the same answer."""

    model: CoverModel
    threshold: float
    asked: Longs
    """The clients before reduction."""
    clients: Longs
    """The client that each row stands for."""
    sites: Longs
    """The site that each column stands for, in rising order."""
    required: tuple[int, ...]
    """The sites that the user wants open."""
    forced: tuple[int, ...] = ()
    """The sites that the rules opened."""
    hidden_clients: Longs = field(default_factory=lambda: np.empty(0, np.int64))
    """Those that count without a row: they forced a site, or joined a twin's row."""

    @property
    def fixed(self) -> tuple[int, ...]:
        return (*self.required, *self.forced)

    def centers(self, columns: tuple[int, ...] | list[int]) -> tuple[int, ...]:
        """The sites that a cover of the model stands for."""
        return tuple(sorted({*self.fixed, *self.sites[list(columns)].tolist()}))

    def for_p(self, p: int) -> Self:
        """The rules do not look at `at_most`, so one reduction serves every p."""
        return replace(self, model=replace(self.model, at_most=p - len(self.fixed)))

    def bound_proof(self, refutation: Refutation | None) -> BoundProof:
        """What the checker needs to rebuild the model. Only for the general rules."""
        clients = np.sort(np.append(self.clients, self.hidden_clients))
        sites = np.sort(np.append(self.sites, np.array(self.forced, np.int64)))
        return BoundProof(self.threshold, clients, sites, refutation)
