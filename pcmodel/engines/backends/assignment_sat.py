"""Capacities by SAT: the tree counts the sites, and a diagram guards each capacity.

`PackingProof` specifies the formula, and the checker builds it with code of its own.
"""

import numpy as np

from pcmodel.certify.proofs import PACKING_BITS, CounterProof, Cube, PackingProof
from pcmodel.engines.backends import Settings, Unsuited
from pcmodel.engines.backends.sat import CADICAL_OPTIONS, has_checkable_counter, solve_cnf
from pcmodel.engines.encodings import Cnf
from pcmodel.engines.encodings.tree import build_tree
from pcmodel.model.cover import CoverModel, Outcome, Verdict
from pcmodel.model.sets import rows_of, transposed
from pcmodel.model.trivial import settle
from pcmodel.problem.capacities import Capacities

_MOST_VARIABLES = 1_000_000


def decide(model: CoverModel, capacities: Capacities, settings: Settings) -> Verdict:
    """For whole clients, of whom none is left out."""
    columns, clients, sites = transposed(rows_of(model)), model.row_count, model.column_count
    cover = CoverModel(*transposed(columns), model.at_most, limits=model.limits)
    if sites < 2 or ((plain := settle(cover, False)) and plain.outcome is Outcome.INFEASIBLE):
        raise Unsuited("there is no tree for this model")
    # A region may need more sites than cover its clients once, so its count is not capped.
    tree = build_tree(cover, settings.seed, capped=False)
    counter = tree.cnf()
    required = [] if model.required is None else np.flatnonzero(model.required).tolist()
    literals = [it for site in required for it in (site + 1, 0)]
    variables, ways = counter.variables, [list[tuple[int, int]]() for _ in range(clients)]
    sizes, by_site = (part.tolist() for part in capacities.rounded(PACKING_BITS))
    for site, near in enumerate(np.split(columns.members, columns.starts[1:])[:-1]):
        members = sorted(near.tolist(), key=lambda client: -sizes[client])
        goes = [site + 1] * len(members)
        if sum(demands := [sizes[client] for client in members]) > by_site[site]:
            goes = list(range(variables + 1, variables + len(members) + 1))
            literals += (it for own in goes for it in (-own, site + 1, 0))
            variables = _diagram(demands, goes, by_site[site], literals)
        if variables > _MOST_VARIABLES:
            raise Unsuited("the formula is too large")
        for client, own in zip(members, goes, strict=True):
            ways[client].append((own, site))
    for options in ways:
        literals += [*(own for own, _ in options), 0]
    cnf = counter & Cnf(variables, np.array(literals, np.int32))
    answer = solve_cnf(cnf, settings, CADICAL_OPTIONS)
    if answer.outcome is not Outcome.FEASIBLE:
        whole = CounterProof(tree.shape.children, tree.bands, (Cube((), answer.drat),))
        checkable = answer.drat and has_checkable_counter(cover)
        return Verdict(answer.outcome, proof=PackingProof(whole) if checkable else None)
    true = set(answer.true_variables.tolist())
    served_by = np.array([next(site for own, site in it if own in true) for it in ways])
    if capacities.fault_in(assignment := capacities.whole(served_by)):
        raise Unsuited("the solution holds only for the rounded demands")
    chosen = answer.true_variables[answer.true_variables <= sites] - 1
    return Verdict(Outcome.FEASIBLE, tuple(chosen.tolist()), assignment=assignment)


def _diagram(sizes: list[int], goes: list[int], capacity: int, literals: list[int]) -> int:
    """A node says that the clients from here on take at most so much. Returns the last variable."""
    sums = [1]
    for size in reversed(sizes):
        sums.append((sums[-1] | sums[-1] << size) & (2 << capacity) - 1)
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
