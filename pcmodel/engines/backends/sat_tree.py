"""SAT, with a counter shaped like the instance."""

from dataclasses import replace

from pcmodel.certify.proofs import CounterProof, Cube
from pcmodel.engines.backends import Settings, sat_seq
from pcmodel.engines.backends.sat import solve_cnf, verdict_of
from pcmodel.engines.encodings import has_shape
from pcmodel.engines.encodings.tree import build_tree
from pcmodel.model.cover import CoverModel, Outcome, Verdict

# Eliminating and probing variables costs more than it saves: the counter's are the useful ones.
CADICAL_OPTIONS = {"inprocessing": 0}


def decide(model: CoverModel, settings: Settings) -> Verdict:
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


def has_checkable_counter(model: CoverModel) -> bool:
    """The checker knows no clauses for a budget."""
    return model.side is None or not model.side.budgets
