"""Solve the p-center problem exactly.

>>> import pcmodel
>>> towns = pcmodel.Instance.from_points([(0, 0), (3, 4), (6, 8), (40, 40)])
>>> pcmodel.solve(towns, p=2).radius
5.0
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcmodel.certify.checker import Verification
    from pcmodel.certify.verifying import verify
    from pcmodel.errors import InputError, InputWarning
    from pcmodel.model.cover import CoverModel, Outcome, Verdict
    from pcmodel.problem.instance import Instance
    from pcmodel.problem.language import count, site, total, within
    from pcmodel.questions.claims import check_claim
    from pcmodel.questions.curve import sweep
    from pcmodel.questions.fewest import cover
    from pcmodel.questions.most import reach
    from pcmodel.questions.radius import decide, solve
    from pcmodel.questions.result import Result, Status
    from pcmodel.readers import read
    from pcmodel.report.export import export

__version__ = "0.1.0"

__all__ = [
    "CoverModel",
    "InputError",
    "InputWarning",
    "Instance",
    "Outcome",
    "Result",
    "Status",
    "Verdict",
    "Verification",
    "check_claim",
    "count",
    "cover",
    "decide",
    "export",
    "reach",
    "read",
    "site",
    "solve",
    "sweep",
    "total",
    "verify",
    "within",
]

# Names load on first use, so that the checker and `--help` import no solver.
_HOMES = {
    "ClaimCheck": "questions.claims",
    "CoverModel": "model.cover",
    "InputError": "errors",
    "InputWarning": "errors",
    "Instance": "problem.instance",
    "Outcome": "model.cover",
    "Result": "questions.result",
    "Status": "questions.result",
    "Verdict": "model.cover",
    "Verification": "certify.checker",
    "check_claim": "questions.claims",
    "count": "problem.language",
    "cover": "questions.fewest",
    "decide": "questions.radius",
    "export": "report.export",
    "reach": "questions.most",
    "read": "readers",
    "site": "problem.language",
    "solve": "questions.radius",
    "sweep": "questions.curve",
    "total": "problem.language",
    "verify": "certify.verifying",
    "within": "problem.language",
}

# A pickle names the module that each class was in. For those that have moved, this one stands in.
for _moved in ("result", "claims", "checker", "checker.verdict", "checker.verification"):
    sys.modules[f"pcmodel.{_moved}"] = sys.modules[__name__]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pcmodel' has no attribute {name!r}")
    return getattr(import_module(f"pcmodel.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
