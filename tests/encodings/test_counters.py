import io
from itertools import product
from math import floor, log2

import numpy as np
import pytest
from pysat.formula import CNF
from pysat.solvers import Solver

from pcmodel.engines.encodings import Cnf, encode
from pcmodel.engines.encodings.parallel import parallel_counter
from pcmodel.engines.encodings.sequential import sequential_counter
from pcmodel.errors import InputError
from pcmodel.model.cover import CoverModel

counters = pytest.mark.parametrize("counter", [sequential_counter, parallel_counter])


def literals_of(values):
    return [at + 1 if value else -at - 1 for at, value in enumerate(values)]


def solver_for(cnf):
    return Solver(name="minisat22", bootstrap_with=cnf.clauses())


@counters
@pytest.mark.parametrize("n", range(10))
def test_every_input_is_allowed_exactly_if_at_most_p_are_true(counter, n):
    for p in range(-1, n + 2):
        with solver_for(counter(n, p)) as solver:
            for values in product([False, True], repeat=n):
                assert solver.solve(literals_of(values)) == (sum(values) <= p), (p, values)


@counters
def test_larger_counters_are_exact_around_their_bound(counter):
    rng = np.random.default_rng(0)
    for n in [*range(10, 70), 127, 128, 129, 300]:
        p = int(rng.integers(1, n))
        with solver_for(counter(n, p)) as solver:
            for true in (p - 1, p, p + 1, n, *rng.integers(n, size=4)):
                assert solver.solve(literals_of(rng.permutation(n) < true)) == (true <= p)


def test_sequential_sizes_are_the_papers():
    for n in [*range(2, 25), 1817]:
        for p in range(1, min(n, 25)):
            cnf = sequential_counter(n, p)
            assert cnf.clause_count == 2 * n * p + n - 3 * p - 1
            assert cnf.variables == n + (n - 1) * p == np.abs(cnf.literals).max()


def test_parallel_sizes_are_within_the_papers():
    for n in [*range(2, 70), 1060, 1817]:
        log = floor(log2(n))
        for p in {1, n // 2, n - 1}:
            cnf = parallel_counter(n, p)
            assert cnf.clause_count <= 7 * n - 3 * log - 6
            assert cnf.variables == np.abs(cnf.literals).max() <= 3 * n - 2


def test_the_papers_examples_for_two_of_three():
    x1, x2, x3, s11, s12, s21, s22 = range(1, 8)
    # The paper prints the fifth clause without its second negation.
    sequential = [[-x1, s11], [-s12], [-x2, s21], [-s11, s21], [-x2, -s11, s22], [-s12, s22]]
    assert list(sequential_counter(3, 2).clauses()) == [*sequential, [-x2, -s12], [-x3, -s22]]
    s0, s1 = 4, 5
    odd = [[x1, x2, -x3, s0], [x1, -x2, x3, s0], [-x1, x2, x3, s0], [-x1, -x2, -x3, s0]]
    carry = [[-x1, -x2, s1], [-x1, -x3, s1], [-x2, -x3, s1]]
    assert list(parallel_counter(3, 2).clauses()) == [*odd, *carry, [-s1, -s0]]


def test_an_enormous_sequential_counter_is_refused():
    with pytest.raises(InputError, match="the limit is"):
        sequential_counter(1_000_000, 5000)


@pytest.mark.parametrize("encoding", ["seq", "par", "tree"])
@pytest.mark.parametrize("rows", [[], [[]], [[0, 1], [], [2]], [[0, 1], [1, 2], [3], [0, 2]]])
def test_an_encoding_allows_exactly_the_covers(encoding, rows):
    for at_most in range(-1, 6):
        model = CoverModel.from_rows(rows, at_most, column_count=4)
        with solver_for(encode(model, encoding)) as solver:
            for values in product([False, True], repeat=4):
                chosen = np.flatnonzero(values).tolist()
                assert solver.solve(literals_of(values)) == model.is_cover(chosen)


def test_an_unknown_encoding_is_refused():
    with pytest.raises(InputError, match="choose from seq, par, tree"):
        encode(CoverModel.from_rows([[0]], 1), "unary")


def dimacs(cnf):
    stream = io.BytesIO()
    cnf.write_dimacs(stream)
    return stream.getvalue().decode()


def test_dimacs_has_a_line_for_each_clause_even_an_empty_one():
    cnf = Cnf(100, np.array([0, 10, -100, 0, 0, 0, 20, 0], np.int32))
    assert dimacs(cnf) == "p cnf 100 5\n0\n10 -100 0\n0\n0\n20 0\n"


def test_a_formula_of_several_batches_reads_back():
    cnf = sequential_counter(300, 60)
    clauses = list(cnf.clauses())
    assert [literal for clause in clauses for literal in (*clause, 0)] == cnf.literals.tolist()
    assert CNF(from_string=dimacs(cnf)).clauses == clauses


def test_checking_an_assignment():
    cnf = Cnf(3, np.array([1, 2, 0, -1, 3, 0], np.int32))
    assert [cnf.is_satisfied_by(true) for true in ([], [1], [2], [1, 3])] == [0, 0, 1, 1]
    assert not Cnf(1, np.array([1, 0, 0], np.int32)).is_satisfied_by([1])
    assert Cnf(1, np.zeros(0, np.int32)).is_satisfied_by([])
