import resource

import numpy as np
import pytest
from pysat.solvers import Solver, SolverNames

from brute_force import hard_model, tight_models
from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.sat import PROVING_SOLVERS, solve_cnf
from pcmodel.engines.backends.sparrow import best_assignment
from pcmodel.engines.encodings import Cnf, encode
from pcmodel.model.cover import CoverModel, Outcome
from pcmodel.runtime.parallel import open_pool

PYSAT_NAMES = [
    alias
    for usual, aliases in vars(SolverNames).items()
    if not usual.startswith("_") and usual != "cryptosat"
    for alias in aliases
]


def formula(variables, clauses):
    return Cnf(variables, np.array([x for clause in clauses for x in (*clause, 0)], np.int32))


def planted(rng, variables, clauses):
    """Random 3-SAT that one hidden assignment satisfies."""
    hidden = rng.choice([-1, 1], variables)
    chosen = np.array([rng.choice(variables, 3, replace=False) for _ in range(clauses)])
    signs = rng.choice([-1, 1], chosen.shape)
    return formula(variables, (signs * (chosen + 1))[(signs == hidden[chosen]).any(axis=1)])


def false_clauses(cnf, values):
    return sum(not any(values[abs(x) - 1] == (x > 0) for x in clause) for clause in cnf.clauses())


def added_clauses(drat):
    for step in drat.split(b"\0")[:-1]:
        assert step[:1] in (b"a", b"d")
        clause, code, shift = [], 0, 0
        for byte in step[1:]:
            code, shift = code | (byte & 127) << shift, shift + 7
            if byte < 128:
                clause.append(-(code >> 1) if code & 1 else code >> 1)
                code = shift = 0
        if step[:1] == b"a":
            yield clause


def test_every_pysat_name_works():
    for name in [*PYSAT_NAMES, "sparrow"]:
        settings = Settings(solver=name, flips=50)
        answer = solve_cnf(formula(3, [[1, 2], [-1], [-2, 3]]), settings)
        assert (answer.outcome, answer.true_variables.tolist()) == (Outcome.FEASIBLE, [2, 3]), name
        for clauses in ([[1], [-1]], [[1, 2], []]):
            assert solve_cnf(formula(2, clauses), settings).outcome is Outcome.INFEASIBLE, name


@pytest.mark.parametrize("solver", PROVING_SOLVERS)
def test_a_proof_is_whole_and_each_step_follows(solver):
    cnf = encode(hard_model(columns=24), "seq")
    answer = solve_cnf(cnf, Settings(solver=solver, proof=True, seed=5))
    assert answer.outcome is Outcome.INFEASIBLE
    steps = list(added_clauses(answer.drat))
    assert len(steps) > 10
    assert steps[-1] == []
    with Solver(name="minisat22", bootstrap_with=cnf.clauses()) as checker:
        for clause in steps[:-1]:
            checker.add_clause(clause)
        assert not checker.solve() and checker.accum_stats()["decisions"] == 0
    assert solve_cnf(cnf, Settings(solver=solver)).drat == b""


@pytest.mark.parametrize("solver", PROVING_SOLVERS)
def test_even_an_immediate_refutation_has_a_proof(solver):
    for model, feasible in tight_models(seed=4, count=100):
        answer = solve_cnf(encode(model, "seq"), Settings(solver=solver, proof=True))
        assert ([] in added_clauses(answer.drat)) != feasible


@pytest.mark.parametrize("room", [0, 100])
def test_a_full_disk_costs_the_proof_but_not_the_answer(room):
    cnf = encode(hard_model(columns=24), "seq")
    with open_pool(1) as pool:
        pool.submit(resource.setrlimit, resource.RLIMIT_FSIZE, (room, room))
        answer = pool.submit(solve_cnf, cnf, Settings(proof=True)).result()
    assert (answer.outcome, answer.drat) == (Outcome.INFEASIBLE, b"")


def test_a_solver_without_proofs_still_answers():
    answer = solve_cnf(formula(1, [[1], [-1]]), Settings(solver="kissat", proof=True))
    assert (answer.outcome, answer.drat) == (Outcome.INFEASIBLE, b"")


def test_options_reach_cadical():
    cnf = formula(4, [[1, -2], [2, -3], [3, -4], [4, -1]])
    for phase, expected in ((0, []), (1, [1, 2, 3, 4])):
        answer = solve_cnf(cnf, Settings(), {"phase": phase, "lucky": 0})
        assert answer.true_variables.tolist() == expected


@pytest.mark.parametrize("seed", range(5))
def test_sparrow_alone_solves_random_formulas(seed):
    cnf = planted(np.random.default_rng(seed), 300, 1450)
    values, unsatisfied = best_assignment(cnf, 1_000_000, seed)
    assert unsatisfied == false_clauses(cnf, values) == 0


def test_sparrow_returns_the_best_it_saw_and_repeats_itself():
    cnf = encode(hard_model(columns=24), "seq")
    counts = []
    for flips in (0, 10, 100, 1000, 20_000):
        values, unsatisfied = best_assignment(cnf, flips, seed=1)
        assert unsatisfied == false_clauses(cnf, values) > 0
        assert np.array_equal(values, best_assignment(cnf, flips, seed=1)[0])
        counts.append(unsatisfied)
    assert counts == sorted(counts, reverse=True) and counts[-1] < counts[0]


def test_sparrow_counts_right_with_repeated_and_opposed_literals():
    rng = np.random.default_rng(3)
    for seed in range(100):
        cnf = formula(4, rng.integers(1, 5, (25, 3)) * rng.choice([-1, 1], (25, 3)))
        values, unsatisfied = best_assignment(cnf, 300, seed)
        assert unsatisfied == false_clauses(cnf, values)


def test_sparrow_hands_its_assignment_over_as_phases():
    # With no flips it hands over all false. CaDiCaL's own first guess is all true.
    cnf = encode(CoverModel.from_rows([[0], [1, 2, 3, 4, 5]], 6), "seq")
    assert len(solve_cnf(cnf, Settings()).true_variables) == 6
    assert len(solve_cnf(cnf, Settings(solver="sparrow", flips=0)).true_variables) == 2
