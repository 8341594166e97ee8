"""Cover models as CNF: a clause for each row, and a counter for the bound on the columns."""

import numpy as np

from pcmodel.encodings.cnf import Cnf, cover_clauses
from pcmodel.encodings.parallel import parallel_counter
from pcmodel.encodings.sequential import sequential_counter
from pcmodel.errors import unknown_name
from pcmodel.model import CoverModel

__all__ = ["ENCODINGS", "Cnf", "encode"]

ENCODINGS = ("seq", "par", "tree")


def encode(model: CoverModel, encoding: str) -> Cnf:
    """A formula that is satisfiable exactly if the model is. Column j is variable j + 1."""
    if encoding not in ENCODINGS:
        raise unknown_name("encoding", encoding, ENCODINGS)
    has_shape = model.row_count > 0 and np.diff(model.starts).all()
    if encoding == "tree" and has_shape and 0 < model.at_most < model.column_count:
        from pcmodel.encodings.tree import build_tree

        # Without caps, each model of the formula is a cover as it stands.
        return build_tree(model, capped=False).cnf()
    # A model with nothing to shape a tree by gets the sequential counter.
    counter = parallel_counter if encoding == "par" else sequential_counter
    return cover_clauses(model) & counter(model.column_count, model.at_most)
