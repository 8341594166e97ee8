"""SAT, with a counter shaped like the instance."""

from dataclasses import replace

from pcmodel.certify.proofs import CounterProof, Cube
from pcmodel.engines.backends import Settings, assignment_sat, sat_seq
from pcmodel.engines.backends.sat import (
    CADICAL_OPTIONS,
    has_checkable_counter,
    solve_cnf,
    verdict_of,
)
from pcmodel.engines.encodings import has_shape
from pcmodel.engines.encodings.tree import build_tree
from pcmodel.model.cover import CoverModel, Outcome, Verdict


def decide(model: CoverModel, settings: Settings) -> Verdict:
    if model.capacities is not None:
        return assignment_sat.decide(model, model.capacities, settings)
    if not has_shape(model):
        return sat_seq.decide(model, settings)
    tree = build_tree(model, settings.seed)
    cnf = tree.cnf()
    if not has_checkable_counter(model):
        settings = replace(settings, proof=False)
    answer = solve_cnf(cnf, settings, CADICAL_OPTIONS)
    verdict = verdict_of(model, cnf, answer)
    if answer.outcome is Outcome.FEASIBLE:
        return replace(verdict, columns=tree.cover_from(answer.true_variables))
    if not answer.drat:
        return verdict
    proof = CounterProof(tree.shape.children, tree.bands, (Cube((), answer.drat),))
    return replace(verdict, proof=proof)
