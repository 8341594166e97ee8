"""Checking a certificate with no solver, reduction, encoder or search code.

Read it in this order: `pcmodel.proofs` (what is claimed), `verification` (the steps), `container`
(the file), `cover` (the cover problem, rebuilt from the input), then `weights`, or `counter` and
`drat`, and last `verdict` (the words). `side` does the same under side constraints.
"""

from pcmodel.checker.verdict import Verification
from pcmodel.checker.verification import verify

__all__ = ["Verification", "verify"]
