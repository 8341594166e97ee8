"""Our tree counter against a plain one: python benchmarks/plain_tree.py FILE P [P ...]

The plain tree splits columns by the second eigenvector at the sparsest cut in the middle third,
and is a full totalizer. Both refute the same reduced model on one core, building included.
"""

import sys
import time

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

import pcmodel
from pcmodel.engines import backends
from pcmodel.engines.backends.sat import solve_cnf
from pcmodel.engines.encodings import Cnf
from pcmodel.model.reduce import cover_problem
from pcmodel.problem.distances import below
from pcmodel.runtime.arrays import Floats, Longs


def spectral_order(links: Floats) -> Longs:
    scale = links.sum(axis=1) ** -0.5
    normalised, count = links * scale * scale[:, None], len(links)
    if count > 200:
        vectors = eigsh(normalised, 2, which="LA", tol=1e-4, v0=np.cos(np.arange(count)))[1]
    else:
        vectors = eigh(normalised, subset_by_index=[count - 2, count - 1])[1]
    return np.argsort(vectors[:, 0] * scale)


def plain_cnf(model: pcmodel.CoverModel) -> Cnf:
    shape = (model.row_count, model.column_count)
    matrix = csr_array((np.ones(len(model.entries)), model.entries, model.starts), shape)
    links, holds = (matrix.T @ matrix).toarray() ** 2 + 1e-6, matrix.toarray() > 0
    np.fill_diagonal(links, 0)
    literals = np.insert(model.entries + 1, model.starts[1:], 0).tolist()
    variables = model.column_count

    def outputs(columns: Longs) -> list[int]:
        nonlocal variables
        count = len(columns)
        if count == 1:
            return [int(columns[0]) + 1]
        columns = columns[spectral_order(links[np.ix_(columns, columns)])]
        inside = holds[:, columns]
        inside = inside[inside.any(axis=1)]
        first, last = inside.argmax(axis=1), count - 1 - inside[:, ::-1].argmax(axis=1)
        cut = np.cumsum(np.bincount(first, minlength=count) - np.bincount(last, minlength=count))
        splits = np.arange(max(1, count // 3), count - max(1, count // 3) + 1)
        split = splits[(cut[splits - 1] / (splits * (count - splits))).argmin()]
        left, right = outputs(columns[:split]), outputs(columns[split:])
        own = list(range(variables + 1, variables + 1 + min(count, model.at_most + 1)))
        variables += len(own)
        for i, a in enumerate([0, *left]):
            for j, b in enumerate([0, *right][: len(own) - i + 1]):
                if i + j:
                    literals.extend([*(-v for v in (a, b) if v), own[i + j - 1], 0])
        return own

    literals += [-outputs(np.arange(model.column_count))[model.at_most], 0]
    return Cnf(variables, np.array(literals, np.int32))


def main(path: str, *ps: str) -> None:
    instance, totals = pcmodel.read(path), np.zeros(3)
    print("p, then seconds: plain tree built, plain tree solved, ours built and solved")
    for p in map(int, ps):
        model = cover_problem(instance, p, below(pcmodel.solve(instance, p).radius or 0)).model
        marks = [time.perf_counter()]
        cnf = plain_cnf(model)
        marks.append(time.perf_counter())
        plain = solve_cnf(cnf, backends.Settings())
        marks.append(time.perf_counter())
        ours = backends.decide(model, "sat-tree", backends.Settings())
        marks.append(time.perf_counter())
        assert plain.outcome == ours.outcome == "infeasible"
        totals += np.diff(marks)
        print(p, *np.diff(marks).round(2), flush=True)
    print("total", *totals.round(1))


if __name__ == "__main__":
    main(*sys.argv[1:])
