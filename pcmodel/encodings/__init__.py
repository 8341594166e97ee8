"""Cover models as CNF: a clause for each row, and a counter for the bound on the columns."""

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
    if encoding == "tree" and 0 < model.at_most < model.column_count:
        from pcmodel.encodings.tree import tree_cnf

        return tree_cnf(model)
    # A bound that needs no counter comes out the same in every encoding.
    counter = parallel_counter if encoding == "par" else sequential_counter
    return cover_clauses(model) & counter(model.column_count, model.at_most)
