"""`verify`: the checker's verdict, and then the exports that no verdict rests on."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from pcmodel.certify.checker import Verification, verification
from pcmodel.certify.checker.container import Certificate
from pcmodel.certify.checker.progress import CheckProgress, Meter
from pcmodel.problem.constraints import ConstraintKeywords
from pcmodel.problem.instance import Instance
from pcmodel.readers.options import ReadKeywords
from pcmodel.runtime.files import PathLike
from pcmodel.runtime.keywords import checks_keywords


@checks_keywords(ReadKeywords, ConstraintKeywords)
def verify(
    instance: Instance | PathLike,
    certificate: PathLike,
    *,
    p: int | None = None,
    export: PathLike | None = None,
    workers: int | None = None,
    progress: Callable[[CheckProgress], None] | None = None,
    **read_options: Any,
) -> Verification:
    """Check a certificate against an instance, or a file read with the certificate's options.

    A false or damaged certificate gives a verdict; only an unreadable input raises InputError.

    instance: An `Instance`, or the path of the input.
    certificate: The file that a question's `certificate` keyword wrote.
    p: If given, a certificate for another p fails.
    export: A folder for the CNF and DRAT of each cube, and for the plain model with a
        pseudo-Boolean proof.
    workers: The cores to use.
    progress: Called in this thread, up to ten times a second, with how far the check has come.
    read_options: Keywords of `pcmodel.read`, which win over the stored ones, and side constraints.
        If any side constraint is given, a certificate for other ones fails.
    """
    meter, notes = Meter(progress), []

    def export_verified(checked: Instance, claim: Certificate, verdict: Verification) -> None:
        if export is None:
            return
        from pcmodel.certify.veripb import export_proof

        if verdict.proof == "counter" and claim.reach is None and claim.cover is None:
            notes.append(f"Wrote each cube's CNF and DRAT to {Path(export)}")
        notes.append(export_proof(Path(export), checked, claim, verdict, meter))

    verdict = verification.verify(
        instance,
        certificate,
        p=p,
        export=export,
        workers=workers,
        meter=meter,
        afterwards=export_verified,
        **read_options,
    )
    return replace(verdict, notes=tuple(notes))
