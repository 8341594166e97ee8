"""Small provers and forgers for the checker's tests. They share no code with the solver."""

import json
import zipfile
from itertools import combinations

import numpy as np

from pcmodel.certify.checker.counter import counter_cnf
from pcmodel.certify.checker.cover import Cover
from pcmodel.certify.proofs import BoundProof, CounterProof, Cube, WeightTree


def drat(*steps):
    """Binary DRAT from lists of literals. A deletion's list starts with "d"."""
    data = bytearray()
    for step in steps:
        deletes = len(step) > 0 and step[0] == "d"
        data += b"d" if deletes else b"a"
        for literal in step[deletes:]:
            code = 2 * abs(literal) + (literal < 0)
            while code > 127:
                data.append(code & 127 | 128)
                code >>= 7
            data.append(code)
        data.append(0)
    return bytes(data)


def clauses_of(literals):
    return [part[:-1].tolist() for part in np.split(literals, np.flatnonzero(literals == 0) + 1)][
        :-1
    ]


def cadical_proof(clauses):
    """CaDiCaL's binary DRAT, or None if the clauses are satisfiable."""
    import pysolvers
    from pysat.solvers import Cadical195

    with Cadical195(bootstrap_with=clauses, with_proof=True) as solver:
        if solver.solve():
            return None
        pysolvers.flushpr(solver.prfp)
        solver.prfile.seek(0)
        return solver.prfile.read()


def as_cover(matrix, budget):
    starts = np.concatenate([[0], np.cumsum(matrix.sum(axis=1))])
    return Cover(starts, np.nonzero(matrix)[1].astype(np.int32), matrix.shape[1], budget)


def coverable(matrix, budget):
    choices = combinations(range(matrix.shape[1]), min(budget, matrix.shape[1]))
    return any(matrix[:, list(choice)].any(axis=1).all() for choice in choices)


def optimum(instance, p):
    """The least radius and its centers, by brute force."""
    free = [site for site in instance.usable_sites.tolist() if site not in instance.open_sites]
    choices = combinations(free, min(len(free), p - len(instance.open_sites)))
    solutions = (instance.open_sites + choice for choice in choices)
    return min((instance.radius(centers), centers) for centers in solutions)


def weight_tree(matrix, budget):
    """Branching with weight 1 on every row, or None if there is a cover."""
    columns = []

    def refute(rows, undecided, budget):
        total, loads = rows.sum(), matrix[rows].sum(axis=0)
        ranked = np.sort(loads[undecided])[::-1]
        if total > ranked[:budget].sum():
            columns.append(-1)
            return True
        if total == 0:
            return False
        undecided = undecided & (loads + ranked[: budget - 1].sum() >= total)
        column = int(np.argmax(np.where(undecided, loads, -1)))
        columns.append(column)
        undecided[column] = False
        return refute(rows & ~matrix[:, column], undecided, budget - 1) and refute(
            rows, undecided, budget
        )

    if not refute(np.ones(len(matrix), bool), np.ones(matrix.shape[1], bool), budget):
        return None
    return WeightTree(np.array(columns, np.int32), np.ones((len(columns), len(matrix)), np.int32))


def halving_tree(points, budget):
    """Children and full bands, from halving the points along their longer side."""
    children, bands = [], []

    def join(members):
        if len(members) == 1:
            return members[0]
        members = members[np.argsort(points[members, np.ptp(points[members], axis=0).argmax()])]
        children.append((join(members[: len(members) // 2]), join(members[len(members) // 2 :])))
        bands.append((1, min(len(members), budget + 1)))
        return len(points) + len(children) - 1

    join(np.arange(len(points)))
    return np.array(children, np.int32), np.array(bands, np.int32)


def counter_proof(matrix, budget, points=None, cubes=((),)):
    points = np.arange(matrix.shape[1])[:, None] if points is None else points
    children, bands = halving_tree(points, budget)
    clauses = clauses_of(counter_cnf(as_cover(matrix, budget), children, bands)[1])
    proofs = [Cube(cube, cadical_proof(clauses + [[unit] for unit in cube])) for cube in cubes]
    return CounterProof(children, bands, tuple(proofs))


def lower_bound(instance, p, limit, prover, **options):
    """The proof that costs under `limit` are too few, over the undominated sites."""
    covers = instance.costs(*map(np.arange, instance.distances.shape)) < limit
    clients = np.flatnonzero(~covers[:, list(instance.open_sites)].any(axis=1))
    covers, kept = covers[clients], []
    for site in sorted(instance.usable_sites, key=lambda site: -covers[:, site].sum()):
        if not any((covers[:, site] <= covers[:, other]).all() for other in kept):
            kept.append(site)
    sites = np.array(sorted(kept), np.int64)
    covers = covers[:, sites]
    forced = covers[covers.sum(axis=1) == 1].any(axis=0)
    matrix = covers[~covers[:, forced].any(axis=1)][:, ~forced]
    budget = p - len(instance.open_sites) - int(forced.sum())
    plain = budget < 0 or not matrix.any(axis=1).all()
    return BoundProof(limit, clients, sites, None if plain else prover(matrix, budget, **options))


def rewrite(path, parts=None, **fields):
    """Change header fields and parts of a certificate in place. A part that is None goes."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    members["header.json"] = json.dumps(json.loads(members["header.json"]) | fields).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in (members | (parts or {})).items():
            if content is not None:
                archive.writestr(name, content)
