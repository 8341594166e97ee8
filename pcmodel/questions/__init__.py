"""The questions that users ask of an instance. The keyword options are those of `Options`."""

from pcmodel.questions.curve import sweep
from pcmodel.questions.fewest import cover
from pcmodel.questions.radius import decide, solve

__all__ = ["cover", "decide", "solve", "sweep"]
