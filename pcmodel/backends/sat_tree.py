"""SAT, with a counter shaped like the instance."""

from dataclasses import replace

import numpy as np

from pcmodel.backends import Settings, sat_seq
from pcmodel.backends.sat import solve_cnf, verdict_of
from pcmodel.encodings import Cnf, has_shape
from pcmodel.encodings.tree import CounterTree, build_tree
from pcmodel.model import CoverModel, Outcome, Verdict
from pcmodel.proofs import CounterProof, Cube

# Eliminating and probing variables costs more than it saves: the counter's are the useful ones.
CADICAL_OPTIONS = {"inprocessing": 0}


def decide(model: CoverModel, settings: Settings) -> Verdict:
    if not has_shape(model):
        return sat_seq.decide(model, settings)
    return decide_cube(build_tree(model, settings.seed), (), settings)


def has_checkable_counter(model: CoverModel) -> bool:
    """The checker knows no clauses for a budget."""
    return model.side is None or not model.side.budgets


def decide_cube(tree: CounterTree, cube: tuple[int, ...], settings: Settings) -> Verdict:
    """Decide the case in which these literals hold. INFEASIBLE then speaks of that case alone."""
    units = np.array([(literal, 0) for literal in cube], np.int32).ravel()
    cnf = tree.cnf() & Cnf(0, units)
    if not has_checkable_counter(tree.model):
        settings = replace(settings, proof=False)
    answer = solve_cnf(cnf, settings, CADICAL_OPTIONS)
    verdict = verdict_of(tree.model, cnf, answer)
    if answer.outcome is Outcome.FEASIBLE:
        return replace(verdict, columns=tree.cover_from(answer.true_variables))
    if not answer.drat:
        return verdict
    proof = CounterProof(tree.shape.children, tree.bands, (Cube(cube, answer.drat),))
    return replace(verdict, proof=proof)
