from itertools import combinations, product

import numpy as np
import pytest

from certificates import cadical_proof, drat
from pcmodel.certify.checker.drat import binary_clauses, find_fault

ALL_FOUR = [[1, 2], [1, -2], [-1, 2], [-1, -2]]


def fault(clauses, proof, stop=None):
    literals = np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32)
    return find_fault(binary_clauses(literals), np.frombuffer(proof, np.uint8), stop)


def pigeons(holes):
    sits = np.arange(1, holes * (holes + 1) + 1).reshape(holes + 1, holes)
    apart = [[-a, -b] for hole in sits.T.tolist() for a, b in combinations(hole, 2)]
    return sits.tolist() + apart


def test_formulas_are_written_in_the_proofs_own_code():
    clauses = [[1, -63, 64], [], [-8191, 8192, 2**20, -(2**24)]]
    literals = np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32)
    assert binary_clauses(literals).tobytes() == drat(*clauses)


@pytest.mark.parametrize(
    ("clauses", "steps"),
    [
        pytest.param(ALL_FOUR, [[1], []], id="plain"),
        pytest.param(ALL_FOUR, [[1]], id="no final empty clause"),
        pytest.param([[1], [-1, 2], [-2]], [], id="propagation alone"),
        pytest.param([[1], []], [], id="an empty clause is given"),
        pytest.param(ALL_FOUR, [[1, 1, 1]], id="repeated literal"),
        pytest.param(ALL_FOUR, [[3, -3], ["d", 7, 8], ["d"], [1]], id="idle steps"),
        pytest.param(ALL_FOUR, [[3, 4], [-3, 4], [1]], id="a false lemma that is not needed"),
        pytest.param([*ALL_FOUR, [2, 1]], [["d", 1, 2], [1]], id="one of two copies deleted"),
        pytest.param(
            [[3], *([-3, *clause] for clause in ALL_FOUR)], [["d", 3], [1]], id="unit deleted"
        ),
        pytest.param(ALL_FOUR, [[-9, 1], [9]], id="rat on a new variable"),
    ],
)
def test_accepts(clauses, steps):
    assert fault(clauses, drat(*steps)) is None


@pytest.mark.parametrize(
    ("clauses", "steps", "why"),
    [
        pytest.param(ALL_FOUR, [], "without a contradiction", id="empty"),
        pytest.param(ALL_FOUR, [[]], "step 1 ", id="only the empty clause"),
        pytest.param(ALL_FOUR, [["d", 2, 1], [1], []], "step 2 ", id="uses a deleted clause"),
        pytest.param([[1, 2]], [[3], [-3]], "step 2 ", id="rat in both directions"),
        pytest.param([[1]], [["d", 1], [-1]], "step 2 ", id="rat against a deleted unit"),
        pytest.param(
            [[1], [-1, 2]], [["d", -1, 2], [-2]], "step 2 ", id="rat against a deleted reason"
        ),
        pytest.param(
            [[-1, 2], [-1, -2]], [[1]], "step 1 ", id="rat with a resolvent that does not follow"
        ),
        pytest.param(
            [[1, 2]], [[-3, 1], [-3, -1], [3]], "step 3 ", id="rat against earlier lemmas"
        ),
        pytest.param(
            [[-1, 2], [-1, -2], [3, 4]],
            [[1, 5], [-5]],
            "step 2 ",
            id="rat to take back a pure literal",
        ),
    ],
)
def test_refuses(clauses, steps, why):
    assert why in fault(clauses, drat(*steps))


@pytest.mark.parametrize(
    "proof",
    [b"1 0\n0\n", b"a", b"a\x02", b"a\x82", b"a\x01\x00", b"x\x02\x00", b"a\xff\xff\xff\xff\x01\0"],
)
def test_refuses_bytes_that_are_not_binary_drat(proof):
    assert "byte 3 is cut short or is not binary DRAT" in fault(ALL_FOUR, drat([1]) + proof)


def test_new_variables_are_bounded():
    assert "over the limit" in fault(ALL_FOUR, drat([2**26], [1]))


def test_a_real_proof_holds_only_whole_and_for_its_own_formula():
    clauses = pigeons(6)
    proof = cadical_proof(clauses)
    assert fault(clauses, proof) is None
    assert "without a contradiction" in fault(clauses, proof[: proof.index(0, 2000) + 1])
    assert "does not follow" in fault(clauses[1:], proof)


def test_a_stopped_check_is_not_a_pass():
    assert fault(ALL_FOUR, drat([1]), np.ones(1, np.uint8)) is not None


def random_clause(rng, variables, size):
    return (rng.integers(1, variables + 1, size) * rng.choice([-1, 1], size)).tolist()


def satisfiable(clauses, variables):
    table = np.array(list(product([False, True], repeat=variables)))
    alive = np.ones(len(table), bool)
    for clause in clauses:
        alive &= (table[:, np.abs(clause) - 1] == (np.array(clause) > 0)).any(axis=1)
    return alive.any()


def propagate(clauses, true):
    """The closure of the true literals, or None on a conflict."""
    true, grew = set(true), True
    while grew:
        grew = False
        for clause in clauses:
            free = {literal for literal in clause if -literal not in true}
            if not free:
                return None
            if len(free) == 1 and not free <= true:
                true, grew = true | free, True
    return None if any(-literal in true for literal in true) else true


def justification(clauses, lemma):
    """By the definition alone."""

    def implied(clause):
        return propagate(clauses, {-literal for literal in clause}) is None

    if implied(lemma):
        return "rup"
    partners = [[x for x in clause if x != -lemma[0]] for clause in clauses if -lemma[0] in clause]
    return "rat" if all(implied(lemma + partner) for partner in partners) else None


def random_proof(rng, clauses, variables, cheating):
    """Steps up to a conflict or a cap; whether there is a conflict; and how many steps are RAT."""
    present, units, steps, rats = list(clauses), set(), [], 0
    for _ in range(150):
        if (units := propagate(present, units)) is None:
            return steps, True, rats
        if present and rng.random() < 0.06:
            steps.append(["d", *rng.permutation(present.pop(rng.integers(len(present)))).tolist()])
            continue
        lemma = random_clause(rng, variables + 2, rng.integers(1, 4))
        reason = justification(present + [[unit] for unit in units], lemma)
        if reason or rng.random() < cheating:
            present.append(lemma)
            steps.append(lemma)
            rats += reason == "rat"
    return steps, False, rats


def test_fuzz_valid_steps_are_accepted_exactly_when_they_reach_a_conflict():
    rng, accepted_with_rat = np.random.default_rng(1), 0
    for _ in range(250):
        clauses = [random_clause(rng, 5, 3) for _ in range(rng.integers(25, 45))]
        steps, conflict, rats = random_proof(rng, clauses, 5, cheating=0)
        assert (fault(clauses, drat(*steps)) is None) == conflict, (clauses, steps)
        accepted_with_rat += conflict and rats > 0
    assert accepted_with_rat > 30


def test_fuzz_never_refutes_a_satisfiable_formula():
    rng, attempts = np.random.default_rng(2), 0
    while attempts < 600:
        clauses = [random_clause(rng, 5, rng.integers(2, 4)) for _ in range(rng.integers(3, 18))]
        if satisfiable(clauses, 5):
            steps, conflict, _ = random_proof(rng, clauses, 5, cheating=0.3)
            assert fault(clauses, drat(*steps, [])) is not None, (clauses, steps)
            attempts += conflict


def test_fuzz_a_solvers_proof_holds_and_fails_once_the_formula_is_satisfiable():
    rng, refuted, weakened = np.random.default_rng(3), 0, 0
    for _ in range(60):
        clauses = [random_clause(rng, 60, 3) for _ in range(275)]
        if (proof := cadical_proof(clauses)) is None:
            continue
        assert fault(clauses, proof) is None
        refuted += 1
        if cadical_proof(clauses[15:]) is None:
            assert fault(clauses[15:], proof) is not None
            damaged = np.frombuffer(proof, np.uint8).copy()
            for _ in range(20):
                damaged[rng.integers(len(damaged))] = rng.integers(256)
                assert fault(clauses[15:], damaged.tobytes()) is not None
            weakened += 1
    assert refuted > 15
    assert weakened > 5
