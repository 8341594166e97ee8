"""SAT, with Sinz's sequential counter."""

from dataclasses import replace

from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.sat import solve_cnf, verdict_of
from pcmodel.engines.encodings import encode
from pcmodel.model.cover import CoverModel, Verdict


def decide(model: CoverModel, settings: Settings) -> Verdict:
    cnf = encode(model, "seq")
    # The checker does not know this counter, so a proof would be of no use.
    return verdict_of(model, cnf, solve_cnf(cnf, replace(settings, proof=False)))
