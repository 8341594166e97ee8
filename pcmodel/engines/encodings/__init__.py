"""Cover models as CNF: a clause for each row, and a counter for the bound on the columns."""

from pcmodel.engines.encodings.cnf import Cnf, cover_clauses
from pcmodel.engines.encodings.parallel import parallel_counter
from pcmodel.engines.encodings.sequential import sequential_counter
from pcmodel.engines.encodings.side import program_formula, side_formula
from pcmodel.errors import unknown_name
from pcmodel.model.cover import CoverModel
from pcmodel.model.program import Program
from pcmodel.model.trivial import settle

__all__ = ["ENCODINGS", "Cnf", "encode", "encode_program", "has_shape"]

ENCODINGS = ("seq", "par", "tree")


def encode(model: CoverModel, encoding: str) -> Cnf:
    """A formula that is satisfiable exactly if the model is. Column j is variable j + 1."""
    if encoding not in ENCODINGS:
        raise unknown_name("encoding", encoding, ENCODINGS)
    if encoding == "tree" and has_shape(model):
        from pcmodel.engines.encodings.tree import build_tree

        # Without caps, each model of the formula is a cover as it stands.
        return build_tree(model, capped=False).cnf()
    # A model with nothing to shape a tree by gets the sequential counter.
    counter = parallel_counter if encoding == "par" else sequential_counter
    if model.features:
        return side_formula(model, counter)
    return cover_clauses(model) & counter(model.column_count, model.at_most)


def encode_program(program: Program, encoding: str) -> Cnf:
    """As `encode`, for any 0-1 program without an objective. It has no shape for a tree."""
    return program_formula(program, parallel_counter if encoding == "par" else sequential_counter)


def has_shape(model: CoverModel) -> bool:
    """Whether it can have a tree counter."""
    if model.features:
        return model.column_count > 1 and len(model.entries) > 0 and settle(model, False) is None
    return 0 < model.at_most < model.column_count and settle(model, False) is None
