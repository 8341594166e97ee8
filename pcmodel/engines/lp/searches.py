"""The branch and bound that suits a model."""

from typing import Protocol

from pcmodel.engines.lp.branching import BranchSearch
from pcmodel.model.cover import CoverModel, Verdict


class Search(Protocol):
    @property
    def nodes(self) -> int: ...

    @property
    def least_columns(self) -> int: ...

    @property
    def slack(self) -> float: ...

    @property
    def has_spare_work(self) -> bool:
        """Whether one more thread could `run` it."""

    def run(self, work: int, nodes: int = ...) -> int: ...

    def verdict(self) -> Verdict: ...


def branch_search(model: CoverModel, proof: bool) -> Search:
    if not model.features:
        return BranchSearch(model, proof)
    from pcmodel.engines.lp.side.branching import SideSearch

    return SideSearch(model, proof)
