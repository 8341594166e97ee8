"""The `CoverModel`, how it is built from an instance, and its reductions."""

from pcmodel.model.cover import CoverModel, Outcome, Verdict

__all__ = ["CoverModel", "Outcome", "Verdict"]
