"""The CNF of a `CounterProof` under side constraints."""

from array import array

import numpy as np

from pcmodel.certify.checker.counter import MAX_PAIRS, MAX_VARIABLES, counter_cnf
from pcmodel.certify.checker.cover import Cover
from pcmodel.certify.checker.refusal import require
from pcmodel.certify.checker.side.problem import SideCover
from pcmodel.problem.features import LIMITS, OVERLAPS, REDUNDANCY, Support
from pcmodel.runtime.arrays import Ints

_SUPPORT = Support("a proof by a counter", {REDUNDANCY, LIMITS, OVERLAPS})

Part = range
"""The variables for at least 1 of its columns, at least 2, and so on."""


def side_cnf(side: SideCover, children: Ints, bands: Ints) -> tuple[int, Ints]:
    """As `counter_cnf`. Each clause holds when every variable says the truth about a solution.

    A part counts some of its node's columns, so the node has at least as many. Rows share a part
    only if they have the same columns under it. A part lacks a count if it has too few columns, and
    then that count is false, or if the count is above its top, and then no clause needs it.
    """
    unknown = "a counter has no clauses for leaving rows out, or for limits that are not counts"
    require(_SUPPORT.accepts(side.features), "counter", unknown)
    cover, columns = side.cover, side.cover.column_count
    sizes, simple = np.diff(cover.starts), side.demands == 1
    starts = np.append(0, np.cumsum(sizes[simple]))
    entries = cover.entries[np.repeat(simple, sizes)]
    plain = Cover(starts, entries, columns, min(cover.budget, columns))
    variables, counter = counter_cnf(plain, children, bands)

    rows = np.flatnonzero(~simple).tolist()
    quotas = [(cover.row(row).tolist(), int(side.demands[row])) for row in rows]
    counts = [(limit.members, limit.least, limit.most) for limit in side.limits]
    for members, least, most in counts:
        quotas.append((members.tolist(), max(least, most + 1 if most < len(members) else 0)))
    parts: dict[int, dict[int, Part]] = {column: {} for column in range(columns)}
    for quota, (held, top) in enumerate(quotas):
        for column in held if top > 0 else ():
            parts[column][quota] = range(column + 1, column + 2)

    # No clause is built until all parts are known to be within the size limits.
    made: list[tuple[Part, Part, Part, bool, int, Part]] = []
    pairs, before = 0, columns
    joins = zip(children.tolist(), bands.tolist(), strict=True)
    for node, ((left, right), (low, high)) in enumerate(joins, columns):
        band = range(before + 1, before + high - low + 2)
        firsts, seconds = parts.pop(left), parts.pop(right)
        # The smaller joins the larger, or else a deep tree would copy every quota at every node.
        fewer, parts[node] = sorted((firsts, seconds), key=len)
        in_both = [(it, firsts[it], seconds[it]) for it in sorted(fewer) if it in parts[node]]
        parts[node].update(fewer)
        shared: dict[tuple[Part, Part, int], Part] = {}
        for quota, first, second in in_both:
            size, is_row = min(len(first) + len(second), quotas[quota][1]), quota < len(rows)
            if is_row and (first, second, size) in shared:
                parts[node][quota] = shared[first, second, size]
                continue
            part = range(variables + 1, variables + size + 1)
            parts[node][quota] = shared[first, second, size] = part
            variables, pairs = variables + size, pairs + (len(first) + 1) * (len(second) + 1)
            small = variables <= MAX_VARIABLES and pairs <= MAX_PAIRS
            require(small, "counter", "the formula is over the limit on variables or clauses")
            made.append((part, first, second, not is_row, low, band))
        before += len(band)

    literals = array("i")
    for part, first, second, upward, low, band in made:
        literals.extend(_part_clauses(part, first, second, upward))
        for count, node_count in zip(part[low - 1 :], band, strict=False):
            literals.extend([-count, node_count, 0])

    roots = parts[2 * columns - 2]
    for quota, row in enumerate(rows):
        demand, own = int(side.demands[row]), int(side.own[row])
        enough = roots.get(quota, ())[demand - 1 : demand]
        literals.extend([*enough, *([own + 1] if own >= 0 else []), 0])
    for quota, (members, least, most) in enumerate(counts, len(rows)):
        if least > 0:
            literals.extend([*roots.get(quota, ())[least - 1 : least], 0])
        if most < len(members):
            literals.extend([-roots[quota][most], 0] if most >= 0 else [0])
    return variables, np.append(counter, np.array(literals, np.int32))


def _part_clauses(part: Part, first: Part, second: Part, upward: bool) -> list[int]:
    literals, firsts, seconds = [], list(first), list(second)
    for i in range(len(first) + 1):
        for j in range(len(second) + 1):
            if i + j < len(part):
                literals += [-part[i + j], *firsts[i : i + 1], *seconds[j : j + 1], 0]
            if upward and 1 <= i + j <= len(part):
                given = (*first[:i][-1:], *second[:j][-1:])
                literals += [*(-variable for variable in given), part[i + j - 1], 0]
    return literals
