import random
from itertools import product

import pytest

from pcmodel.certify.checker.cubes import cover_all_cases, leaves_of


def uneven_tree(rng, leaves, depth, variables):
    done, growing = [], [()]
    while growing and len(done) + len(growing) < leaves:
        cube = growing.pop(-1 if rng.random() < 0.7 else rng.randrange(len(growing)))
        split = rng.choice(sorted(set(range(1, variables + 1)).difference(map(abs, cube))))
        (done if len(cube) + 1 == depth else growing).extend([(*cube, split), (*cube, -split)])
    cubes = [rng.sample(cube, len(cube)) for cube in done + growing]
    return rng.sample(cubes, len(cubes))


@pytest.mark.slow
def test_a_large_uneven_tree_in_any_order():
    cubes = uneven_tree(random.Random(0), 20_000, 40, 45)
    assert (len(cubes), max(map(len, cubes))) == (20_000, 40)
    leaves = leaves_of(cubes)
    assert sorted(at for at, _ in leaves) == list(range(20_000))
    assert all(sorted(cubes[at]) == sorted(path) for at, path in leaves)
    assert not cover_all_cases(cubes[1:])


def test_damaged_trees_are_accepted_only_if_no_assignment_escapes():
    rng, answers = random.Random(1), []
    assignments = [set(it) for it in product(*((v, -v) for v in range(1, 6)))]
    for _ in range(2000):
        cubes = uneven_tree(rng, rng.randint(1, 9), 4, 5)
        assert cover_all_cases(cubes)
        cube = rng.choice(cubes)
        extra = [rng.choice([-1, 1]) * rng.randint(1, 5) for _ in range(rng.randint(0, 2))]
        cube[: rng.randint(0, 1)] = extra
        cubes += [rng.choice(cubes)] * rng.randint(0, 1)
        answers.append(cover_all_cases(cubes))
        if answers[-1]:
            assert all(any(map(true.issuperset, cubes)) for true in assignments)
    assert 200 < sum(answers) < 1800
