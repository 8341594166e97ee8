"""What a conquest leaves on the disk: enough to go on in a later run, and to certify its end."""

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from pcmodel.certify.proofs import ConquestProof
from pcmodel.engines.cubes import CubeAndConquer
from pcmodel.engines.cubes.journal import Journal
from pcmodel.engines.encodings import Cnf
from pcmodel.engines.encodings.tree import CounterTree
from pcmodel.engines.encodings.tree.shape import Shape
from pcmodel.model.cover import CoverModel
from pcmodel.model.reduce import Reduced


def head_of(problem: Reduced, tree: CounterTree, cnf: Cnf) -> dict[str, Any]:
    return {
        "clients": problem.asked.tolist(),
        "children": tree.shape.children.tolist(),
        "widths": tree.shape.widths.tolist(),
        "bands": tree.bands.tolist(),
        "shares": tree.primal.tolist(),
        "formula": _digest(cnf),
    }


def tree_of(head: Mapping[str, Any], model: CoverModel) -> tuple[CounterTree, Cnf] | None:
    """None unless it gives the very formula that the stored jobs were about."""
    if len(head["shares"]) != model.column_count:
        return None
    children, bands = (np.array(head[name], np.int32) for name in ("children", "bands"))
    shape = Shape(children, np.array(head["widths"]))
    tree = CounterTree(model, shape, bands, np.array(head["shares"]))
    # Only the root's band speaks of `at_most`, and a band is stored as it was.
    fits = bands[-1, 1] == min(model.at_most, model.column_count) + 1
    return (tree, cnf) if fits and _digest(cnf := tree.cnf()) == head["formula"] else None


def proof_of(tree: CounterTree, conquest: CubeAndConquer, journal: Journal) -> ConquestProof:
    last = conquest.last_job()

    def read(at: int) -> tuple[bytes, bytes]:
        if at == conquest.jobs:
            return last
        parts = journal.job(at).parts
        return parts.given, parts.drat

    return ConquestProof(tree.shape.children, tree.bands, (*conquest.seen, conquest.jobs), read)


def _digest(cnf: Cnf) -> str:
    return hashlib.sha256(cnf.literals.astype("<i4").tobytes()).hexdigest()
