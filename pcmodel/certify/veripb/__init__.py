"""A verified lower bound as a plain model and a proof in VeriPB's format 1.1.

Whoever has that proof checked must trust `model`, and no other file here: a fault in those gives
a proof that is refused. `reduction` leads from the model to the cover problem, which `weights`
refutes, or `counter` and then `cubes` and `lemmas`. `script` spells the rules.
"""

from pathlib import Path

from pcmodel.certify.checker.container import Certificate, StoredBound, StoredCounter
from pcmodel.certify.checker.dimacs import make_folder
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.checker.stepwise import StepwiseDistances
from pcmodel.certify.checker.verdict import Verification
from pcmodel.certify.proofs import WeightTree
from pcmodel.certify.veripb.counter import derive_cnf
from pcmodel.certify.veripb.cubes import refute_cubes
from pcmodel.certify.veripb.model import Numbering, write_model
from pcmodel.certify.veripb.reduction import derive_cover_problem
from pcmodel.certify.veripb.script import NoExport, Script
from pcmodel.certify.veripb.sizes import require_writable_size
from pcmodel.certify.veripb.weights import refute_by_weights
from pcmodel.problem.distances import below
from pcmodel.problem.instance import Instance
from pcmodel.runtime.files import atomic_write

__all__ = ["export_proof"]

MODEL, PROOF = "model.opb", "proof.pbp"


def export_proof(
    folder: Path, instance: Instance, claim: Certificate, verdict: Verification, meter: Meter
) -> str:
    """Write both files or neither, and say which in a sentence."""
    try:
        bound = _plain_bound(instance, claim)
        # A claim may lie above the threshold, where no cost of a listed client falls between.
        claimed = max(claim.lower_bound, verdict.lower_bound or 0)
        threshold = max(bound.threshold, below(claimed))
        require_writable_size(instance, threshold)
        make_folder(folder)
        with atomic_write(folder / MODEL) as model, atomic_write(folder / PROOF) as proof:
            numbering = write_model(model, instance, claim.p, threshold, verdict, meter)
            script = Script(proof, numbering.last)
            _refute(script, numbering, instance, claim.p, bound, meter)
            script.conclude()
    except NoExport as reason:
        return f"No OPB was written: {reason}."
    return f"Wrote the plain model and its proof to {folder / MODEL} and {folder / PROOF}"


def _plain_bound(instance: Instance, claim: Certificate) -> StoredBound:
    if claim.cover is not None:
        raise NoExport("it is only for bounds on the radius, and this one is on the sites' cost")
    if instance.features:
        raise NoExport("it is only for questions without side constraints, capacities or reach")
    if claim.proof is None:
        raise NoExport("the certificate claims no lower bound")
    if isinstance(instance.distances, StepwiseDistances):
        raise NoExport("the proof holds only for paths summed edge by edge; solve again for one")
    return claim.proof


def _refute(
    script: Script,
    numbering: Numbering,
    instance: Instance,
    p: int,
    bound: StoredBound,
    meter: Meter,
) -> None:
    problem = derive_cover_problem(script, numbering, instance, p, bound, meter)
    if problem is None:
        return
    if isinstance(bound.refutation, StoredCounter):
        formula = derive_cnf(script, problem, bound.refutation, meter)
        refute_cubes(script, formula, bound.refutation, meter)
    else:
        assert isinstance(bound.refutation, WeightTree)
        refute_by_weights(script, problem, bound.refutation, meter)
