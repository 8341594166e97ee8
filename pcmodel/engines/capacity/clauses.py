"""Deciding a problem by SAT: the tree counts the sites, and a diagram guards each capacity.

`PackingProof` specifies the formula, and the checker builds it with code of its own.
"""

import numpy as np

from pcmodel.certify.proofs import PACKING_BITS, CounterProof, Cube, PackingProof
from pcmodel.engines.backends import Settings
from pcmodel.engines.backends.sat import solve_cnf
from pcmodel.engines.backends.sat_tree import CADICAL_OPTIONS
from pcmodel.engines.capacity.problem import Answer, Problem
from pcmodel.engines.encodings import Cnf
from pcmodel.engines.encodings.tree import build_tree
from pcmodel.model.cover import CoverModel, Outcome, Side
from pcmodel.model.sets import transposed
from pcmodel.model.trivial import settle

_MOST_VARIABLES = 1_000_000


def decide(problem: Problem, settings: Settings) -> Answer | None:
    """For whole clients, of whom none is left out. None if this method does not suit it."""
    rows, clients, sites = transposed(problem.columns), len(problem.demands), len(problem.sites)
    side = Side(np.ones(clients, np.int32), np.full(clients, -1, np.int32), (), problem.groups)
    model = CoverModel(rows.starts, rows.members, sites, problem.p, side)
    if sites < 2 or ((plain := settle(model, False)) and plain.outcome is Outcome.INFEASIBLE):
        return None
    tree = build_tree(model, settings.seed)
    counter = tree.cnf()
    literals = [it for site in np.flatnonzero(problem.required).tolist() for it in (site + 1, 0)]
    variables, ways = counter.variables, [list[tuple[int, int]]() for _ in range(clients)]
    sizes, room = (part.tolist() for part in problem.rounded(PACKING_BITS))
    for site, near in enumerate(np.split(problem.columns.members, problem.columns.starts[1:])[:-1]):
        members = sorted(near.tolist(), key=lambda client: -sizes[client])
        goes = [site + 1] * len(members)
        if sum(sizes[client] for client in members) > room[site]:
            goes = list(range(variables + 1, variables + len(members) + 1))
            literals += (it for own in goes for it in (-own, site + 1, 0))
            variables = _diagram([sizes[client] for client in members], goes, room[site], literals)
        if variables > _MOST_VARIABLES:
            return None
        for client, own in zip(members, goes, strict=True):
            ways[client].append((own, site))
    for options in ways:
        literals += [*(own for own, _ in options), 0]
    answer = solve_cnf(
        counter & Cnf(variables, np.array(literals, np.int32)), settings, CADICAL_OPTIONS
    )
    if answer.outcome is not Outcome.FEASIBLE:
        whole = CounterProof(tree.shape.children, tree.bands, (Cube((), answer.drat),))
        return Answer(answer.outcome, proof=PackingProof(whole) if answer.drat else None)
    true = set(answer.true_variables.tolist())
    served_by = np.array([next(site for own, site in it if own in true) for it in ways])
    loads = np.zeros_like(problem.room)
    np.add.at(loads, served_by, problem.demands)
    if (loads > problem.room).any():
        return None  # It holds only for the rounded demands.
    centers = problem.sites[answer.true_variables[answer.true_variables <= sites] - 1]
    return Answer(Outcome.FEASIBLE, centers, problem.whole_trips(served_by))


def _diagram(sizes: list[int], goes: list[int], room: int, literals: list[int]) -> int:
    """A node says that the clients from here on take at most so much. Returns the last variable."""
    sums = [1]
    for size in reversed(sizes):
        sums.append((sums[-1] | sums[-1] << size) & (2 << room) - 1)
    rest, last = sum(sizes), goes[-1] + 1
    nodes = {sums.pop().bit_length() - 1: last}
    literals += (last, 0)
    for size, own in zip(sizes, goes, strict=True):
        reachable, rest = sums.pop(), rest - size
        wanted = {left for spare in nodes for left in (spare, spare - size) if 0 <= left < rest}
        tight = {left: (reachable & (2 << left) - 1).bit_length() - 1 for left in wanted}
        following = {spare: at for at, spare in enumerate(sorted(set(tight.values())), last + 1)}
        for spare, node in nodes.items():
            if spare in tight:
                literals += (-node, following[tight[spare]], 0)
            if spare < size:
                literals += (-node, -own, 0)
            elif spare - size in tight:
                literals += (-node, -own, following[tight[spare - size]], 0)
        nodes, last = following, last + len(following)
    return last
