"""Each cube's DRAT as steps that hold under that cube, and then the tree that joins the cubes.

The variable `cube` is defined as "all of this cube's literals hold", and each lemma is weakened by
its negation. A RAT lemma changes solutions, in ways that only the clauses which this cube has not
deleted allow. So the variable that it sets is replaced by a copy, `zv`, whose clauses are this
cube's alone. At the end of a cube only the clause that denies it stays.
"""

from collections.abc import Sequence

import numpy as np

from pcmodel.certify.checker.container import StoredCounter
from pcmodel.certify.checker.counter import cube_work
from pcmodel.certify.checker.cubes import leaves_of
from pcmodel.certify.checker.drat import binary_clauses
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.veripb.counter import Formula
from pcmodel.certify.veripb.lemmas import DELETED, RAT, Lemmas, sort_lemmas
from pcmodel.certify.veripb.script import Script, negated, terms_of
from pcmodel.runtime.arrays import Bytes

_GUARD = "cube"
_BATCH_STEPS = 1 << 12


class _Terms(dict[int, str]):
    """By DRAT's code for a literal, its term in a clause."""

    def __init__(self, names: Sequence[str], copied: set[int]) -> None:
        self._names, self._copied = names, copied

    def literal(self, code: int) -> str:
        variable = code >> 1
        name = f"z{variable}" if variable in self._copied else self.original(variable)
        return f"~{name}" if code & 1 else name

    def original(self, literal: int) -> str:
        name = self._names[abs(literal)] if abs(literal) < len(self._names) else f"z{abs(literal)}"
        return name if literal > 0 else negated(name)

    def __missing__(self, code: int) -> str:
        term = self[code] = terms_of([self.literal(code)])
        return term


def refute_cubes(script: Script, formula: Formula, proof: StoredCounter, meter: Meter) -> None:
    leaves = leaves_of(proof.cubes)
    assert leaves is not None
    clauses, shared = binary_clauses(formula.literals), _Terms(formula.names, set())
    work = cube_work(proof, len(clauses))
    meter.begin("writing the proof", sum(work))
    # For each finished subtree whose sibling is not, its depth and the clause that denies it.
    finished: list[tuple[int, int]] = []
    for at, path in leaves:
        script.comment(f"Cube {at}")
        lemmas = sort_lemmas(
            _with_units(clauses, path), proof.drat(at, np.zeros(1, np.uint8)), meter
        )
        denials = [shared.original(-literal) for literal in path]
        copied = {variable for variable in lemmas.pivots if variable < len(formula.names)}
        terms = _Terms(formula.names, copied) if copied else shared
        scaffold = _assume(script, denials)
        guard = terms_of([negated(_GUARD)] if path else [])
        own = _copy(script, lemmas, terms, copied, guard)
        _replay(script, lemmas, terms, guard, own, meter, work[at])
        if path:
            scaffold.append(script.implied(guard))
        denial, depth = script.clause(denials), len(path)
        script.delete([*own.values(), *scaffold])
        while finished and finished[-1][0] == depth:
            depth -= 1
            children = [finished.pop()[1], denial]
            denial = script.clause(denials[:depth])
            script.delete(children)
        finished.append((depth, denial))


def _with_units(clauses: Bytes, path: Sequence[int]) -> Bytes:
    units = np.array([(literal, 0) for literal in path], np.int32).ravel()
    return np.concatenate([clauses, binary_clauses(units)])


def _assume(script: Script, denials: Sequence[str]) -> list[int]:
    if not denials:
        return []
    only_if = f"{terms_of(map(negated, denials))}{len(denials)} {negated(_GUARD)} "
    return [
        script.redundant(only_if, len(denials), negated(_GUARD)),
        script.redundant(terms_of([*denials, _GUARD]), 1, _GUARD),
    ]


def _copy(
    script: Script, lemmas: Lemmas, terms: _Terms, copied: set[int], guard: str
) -> dict[int, int]:
    """Restate the given clauses that name a copied variable. Returns their numbers, by clause."""
    links = []
    for variable in sorted(copied):
        for code, original in ((2 * variable, -variable), (2 * variable + 1, variable)):
            link = terms[code] + terms_of([terms.original(original)])
            links.append(script.redundant(link, 1, terms.literal(code)))
    own = {
        clause: script.implied("".join(map(terms.__getitem__, codes)) + guard)
        for clause, codes in lemmas.given_with(copied)
    }
    script.delete(links)
    return own


def _replay(
    script: Script,
    lemmas: Lemmas,
    terms: _Terms,
    guard: str,
    own: dict[int, int],
    meter: Meter,
    work: int,
) -> None:
    deleted: list[int] = []
    told = 0
    for count, (kind, clause, codes) in enumerate(lemmas.steps()):
        if count % _BATCH_STEPS == 0:
            done = work * count // lemmas.count
            meter.advance(done - told)
            told = done
        if kind == DELETED:
            # The formula's own clauses stay for the other cubes.
            if clause in own:
                deleted.append(own.pop(clause))
            continue
        script.delete(deleted)
        deleted.clear()
        text = "".join(map(terms.__getitem__, codes)) + guard
        if kind == RAT:
            own[clause] = script.redundant(text, 1, terms.literal(codes[0]))
        else:
            own[clause] = script.implied(text)
    script.delete(deleted)
    meter.advance(work - told)
