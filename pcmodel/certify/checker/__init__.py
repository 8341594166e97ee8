"""Checking a certificate with no solver, reduction, encoder or search code.

Read it in this order: `pcmodel.certify.proofs` (what is claimed), `verification` and `bounds` (the
steps), `container` (the file), `cover` (the cover problem, rebuilt from the input), then `weights`,
or `counter`, `cubes`, `conquest` and `drat`, and last `verdict` (the words). `side` and
`capacities` add the requirements.
"""

from pcmodel.certify.checker.verdict import Verification
from pcmodel.certify.checker.verification import verify

__all__ = ["Verification", "verify"]
