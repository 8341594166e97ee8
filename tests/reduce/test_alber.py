from itertools import combinations

import numpy as np
import pytest

from brute_force import smallest_cover
from pcmodel.model.cover import CoverModel
from pcmodel.model.reduce.alber import alber_rules


def neighbourhoods(count, edges):
    rows = [{vertex} for vertex in range(count)]
    for a, b in edges:
        rows[a].add(b)
        rows[b].add(a)
    return rows


def reduce_and_check(graph):
    """The reduction as lists, once it is clear that it keeps an optimum."""
    arrays = alber_rules(CoverModel.from_rows(graph, 1))
    assert all(array.dtype == np.int64 and (np.diff(array) > 0).all() for array in arrays)
    forced, rows, columns = (array.tolist() for array in arrays)
    assert not set(forced) & set(columns)
    centers = {*forced, *smallest_cover([graph[row] & set(columns) for row in rows])}
    assert all(row & centers for row in graph)
    assert len(centers) == len(smallest_cover(graph))
    return forced, rows, columns


def random_graphs(count):
    rng = np.random.default_rng(0)
    for index in range(count):
        size = int(rng.integers(1, 15))
        points = rng.random((size, 2))
        if index % 2:
            near = np.hypot(*(points[:, None] - points).T) < rng.uniform(0.25, 0.55)
        else:
            near = np.triu(rng.random((size, size)) < rng.uniform(0.15, 0.5))
        yield neighbourhoods(size, np.argwhere(near).tolist())


def prisoners(graph, rows, columns, guards):
    area = set().union(*(graph[guard] for guard in guards))
    return {r for r in rows if all(graph[c] & rows <= area for c in graph[r] & columns)}


def rule_one_applies(graph):
    everything = set(range(len(graph)))
    return any(prisoners(graph, everything, everything, [v]) for v in everything)


def test_random_graphs_keep_an_optimum_and_reach_a_fixed_point():
    by_rule_two_alone = 0
    for graph in random_graphs(1200):
        _, rows, columns = map(set, reduce_and_check(graph))
        by_rule_two_alone += len(columns) < len(graph) and not rule_one_applies(graph)
        assert not any(prisoners(graph, rows, columns, [v]) for v in columns)
        for pair in map(set, combinations(columns, 2)):
            held = prisoners(graph, rows, columns, pair)
            if held and not any(held <= graph[other] for other in columns - pair):
                assert [graph[row] & columns for row in held] == [pair]
    assert by_rule_two_alone > 50


def test_a_covered_vertex_stays_a_candidate():
    u, v, a, b, c = range(5)
    graph = neighbourhoods(5, [(u, v), (v, a), (a, b), (a, c)])
    assert reduce_and_check(graph) == ([v, a], [], [])


def test_only_rule_two_solves_a_hexagon():
    graph = neighbourhoods(6, [(at, (at + 1) % 6) for at in range(6)])
    assert not rule_one_applies(graph)
    forced, rows, _ = reduce_and_check(graph)
    assert (len(forced), rows) == (2, [])


def test_rule_two_keeps_one_row_in_place_of_the_gadget():
    # Vertices 9, 10 and 11 each join 0 and 1, which also lie on a ring of nine.
    ring = [0, 2, 3, 4, 5, 1, 6, 7, 8]
    edges = [(ring[at - 1], ring[at]) for at in range(9)]
    graph = neighbourhoods(12, edges + [(end, inner) for end in (0, 1) for inner in (9, 10, 11)])
    assert not rule_one_applies(graph)
    forced, rows, columns = reduce_and_check(graph)
    assert (forced, rows, columns) == ([], list(range(10)), list(range(9)))


def test_a_long_ring_is_left_alone():
    graph = neighbourhoods(12, [(at, (at + 1) % 12) for at in range(12)])
    assert reduce_and_check(graph) == ([], list(range(12)), list(range(12)))


def test_a_path_wider_than_a_machine_word_unravels():
    graph = neighbourhoods(300, [(at, at + 1) for at in range(299)])
    forced, rows, _ = alber_rules(CoverModel.from_rows(graph, 1))
    assert (forced.tolist(), rows.size) == (list(range(1, 300, 3)), 0)


@pytest.mark.parametrize("rows", [[[0, 1], [1]], [[1], [0]], [[0, 1]]])
def test_other_models_are_refused(rows):
    with pytest.raises(ValueError, match="symmetric"):
        alber_rules(CoverModel.from_rows(rows, 1))
