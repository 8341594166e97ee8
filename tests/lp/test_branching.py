import numpy as np

from brute_force import tight_models
from pcmodel import CoverModel
from pcmodel.certify.checker.cover import Cover
from pcmodel.certify.checker.weights import check_weight_tree
from pcmodel.engines.lp.branching import BranchSearch
from pcmodel.engines.lp.relaxation import relax
from pcmodel.model.sets import rows_of


def test_every_refutation_passes_the_checker():
    rng = np.random.default_rng(0)
    dense = [[rng.choice(40, 4, replace=False) for _ in range(120)] for _ in range(4)]
    models = [model for model, _ in tight_models(2, 100) if model.at_most > 0]
    nodes = []
    for model in models + [
        CoverModel.from_rows(rows, p, 40) for rows in dense for p in (11, 12, 13)
    ]:
        search = BranchSearch(model, proof=True)
        while (verdict := search.verdict()).outcome == "unknown":
            search.run(3000)
        if verdict.outcome == "feasible":
            assert model.is_cover(verdict.columns)
        else:
            problem = Cover(model.starts, model.entries, model.column_count, model.at_most)
            check_weight_tree(problem, verdict.proof)
            nodes.append(search.nodes)
    assert min(nodes) == 1
    assert max(nodes) > 20


def test_the_lp_of_an_odd_cycle_is_half_its_length():
    primal, duals = relax(
        rows_of(CoverModel.from_rows([(at, (at + 1) % 7) for at in range(7)], 3)), 2000
    )
    assert np.allclose([primal, duals], 0.5, atol=0.01)
