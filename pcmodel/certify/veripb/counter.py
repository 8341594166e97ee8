"""The clauses of a `CounterProof`, derived from what its variables mean.

Variable v is named `yv`, and defined as "at least k of these columns are open". Each clause then
follows by unit propagation from the sum of its literals' definitions.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pcmodel.certify.checker.container import StoredCounter
from pcmodel.certify.checker.counter import counter_cnf
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.veripb.reduction import Problem
from pcmodel.certify.veripb.script import Script, negated, terms_of
from pcmodel.certify.veripb.sizes import require_few_terms
from pcmodel.runtime.arrays import Ints


@dataclass(frozen=True)
class Formula:
    """The CNF, with a 0 after each clause. The proof holds these clauses and nothing else."""

    literals: Ints
    names: list[str]
    """Of each variable, from 1."""


def derive_cnf(script: Script, problem: Problem, proof: StoredCounter, meter: Meter) -> Formula:
    variables, literals = counter_cnf(problem.cover, proof.children, proof.bands)
    names = ["", *problem.columns]
    names += (f"y{variable}" for variable in range(len(names), variables + 1))
    meter.begin("writing the counter", variables - len(problem.columns) + len(literals))
    script.comment("What the counter's variables mean")
    definitions = _define(script, problem.columns, proof, meter)
    script.comment("The counter's clauses")
    for clause in _clauses(literals):
        parts = [definitions[literal] for literal in clause if literal in definitions]
        if len(clause) == 1 and clause[0] < 0:
            parts.append(problem.at_most)
        # A row's clause, which negates nothing, needs no sum.
        sums = [script.total(parts)] if len(parts) > 1 and min(clause) < 0 else []
        script.clause(names[it] if it > 0 else negated(names[-it]) for it in clause)
        script.delete(sums)
        meter.advance(len(clause) + 1)
    script.delete([*definitions.values(), *problem.rows, problem.at_most])
    return Formula(literals, names)


def _define(
    script: Script, columns: list[str], proof: StoredCounter, meter: Meter
) -> dict[int, int]:
    """For each literal, the half of its variable's definition that holds it."""
    sizes = [1] * len(columns)
    for first, second in proof.children.tolist():
        sizes.append(sizes[first] + sizes[second])
    widths = np.diff(proof.bands.astype(np.int64)).ravel() + 1
    require_few_terms("the counter's definitions", 2 * int((widths * sizes[len(columns) :]).sum()))

    members = {at: [name] for at, name in enumerate(columns)}
    variable, definitions = len(columns), {}
    joins = zip(proof.children.tolist(), proof.bands.tolist(), strict=True)
    for node, ((first, second), (low, high)) in enumerate(joins, len(columns)):
        own = members[node] = members.pop(first) + members.pop(second)
        opened, closed = terms_of(own), terms_of(map(negated, own))
        for count in range(low, high + 1):
            variable += 1
            name, missing = f"y{variable}", len(own) - count + 1
            definitions[-variable] = script.redundant(
                f"{opened}{count} ~{name} ", count, f"~{name}"
            )
            if missing > 0:
                definitions[variable] = script.redundant(
                    f"{closed}{missing} {name} ", missing, name
                )
            meter.advance(1)
    return definitions


def _clauses(literals: Ints) -> Iterator[list[int]]:
    start = 0
    for end in map(int, np.flatnonzero(literals == 0)):
        yield literals[start:end].tolist()
        start = end + 1
