"""Checking a certificate with no solver, reduction, encoder or search code.

Read it in this order: `proofs` (what is claimed), `verification` (the steps), `container` (the
file), `cover` (the cover problem, rebuilt from the input), then `weights`, or `counter` and `drat`.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pcmodel.checker.verification import Verification, verify

__all__ = ["Verification", "verify"]


def __getattr__(name: str) -> Any:
    # Every solver process imports `proofs`, and should not pay for the rest.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pcmodel.checker import verification

    return getattr(verification, name)
