"""Our own branch and bound on the LP. It wins where the LP is nearly enough."""

from pcmodel.engines.backends import Settings
from pcmodel.engines.lp.searches import branch_search
from pcmodel.model.cover import CoverModel, Verdict

_UNLIMITED = 1 << 62


def decide(model: CoverModel, settings: Settings) -> Verdict:
    search = branch_search(model, settings.proof)
    search.run(_UNLIMITED, _UNLIMITED if settings.effort is None else settings.effort)
    return search.verdict()
