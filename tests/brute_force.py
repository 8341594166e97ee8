"""Slow, obvious answers to hold the real code against."""

from itertools import combinations, product

import numpy as np

from pcmodel.model.cover import CoverModel


def smallest_cover(rows):
    """A smallest tuple of columns that meets every row, or None if a row is empty."""
    masks = [sum(1 << int(column) for column in set(row)) for row in rows]
    if not all(masks):
        return None
    columns = range(max(masks, default=0).bit_length())
    for count in range(len(columns) + 1):
        for chosen in combinations(columns, count):
            bits = sum(1 << column for column in chosen)
            if all(mask & bits for mask in masks):
                return chosen


def is_feasible(model):
    best = smallest_cover(model.rows())
    return best is not None and len(best) <= model.at_most


def least_radius(costs, p):
    """The optimum for a matrix with a row for each client and a column for each site."""
    costs = np.asarray(costs, float)
    choices = combinations(range(costs.shape[1]), min(p, costs.shape[1]))
    return min(costs[:, list(chosen)].min(axis=1).max() for chosen in choices)


def random_rows(rng, most_rows=16, most_columns=11):
    """Rows of random density, none of them empty, and the number of columns."""
    columns = int(rng.integers(2, most_columns + 1))
    held = rng.random((rng.integers(1, most_rows + 1), columns)) < rng.uniform(0.05, 0.5)
    held[np.arange(len(held)), rng.integers(columns, size=len(held))] = True
    return [np.flatnonzero(row).tolist() for row in held], columns


def tight_models(seed, count):
    """Random models whose bound is just enough, each followed by its twin that is one short."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        rows, columns = random_rows(rng)
        needed = len(smallest_cover(rows))
        yield CoverModel.from_rows(rows, needed, columns), True
        yield CoverModel.from_rows(rows, needed - 1, columns), False


def hard_model(seed=0, columns=150):
    """A vertex cover of a random graph, infeasible but far from quick to refute."""
    rng = np.random.default_rng(seed)
    rows = [rng.choice(columns, 2, replace=False) for _ in range(columns * 12)]
    return CoverModel.from_rows(rows, columns * 3 // 4, columns)


def steiner_model(at_most):
    """Meet all lines of the affine space over F3 with 81 points. That takes 61, and is hard."""
    points = list(product(range(3), repeat=4))
    number = {point: at for at, point in enumerate(points)}
    lines = set()
    for a, b in combinations(points, 2):
        third = tuple(-(x + y) % 3 for x, y in zip(a, b, strict=True))
        lines.add(tuple(sorted((number[a], number[b], number[third]))))
    return CoverModel.from_rows(sorted(lines), at_most)
