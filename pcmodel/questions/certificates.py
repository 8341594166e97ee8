"""From a task's bounds to a certificate, whatever its objective."""

import time
from dataclasses import replace

from pcmodel.errors import InputError
from pcmodel.runtime.text import number
from pcmodel.search.clients import Clients
from pcmodel.search.run import Run
from pcmodel.search.task import Task


def certify(run: Run, task: Task) -> None:
    """Write the certificate, if one is wanted, proving the bound again where it has no proof."""
    path, bounds, objective = run.options.certificate, task.bounds, task.objective
    if path is None:
        return
    from pcmodel.certify.writer import write_certificate

    if bounds.certified.value < bounds.lower and not run.over:
        _prove_again(run, task)
    best, bound, unproved = bounds.incumbent, bounds.certified, None
    if bound.value < objective.cutoff(bounds.lower):
        held = f"the lower bound {number(bound.value)}"
        why = f"no checkable proof of {number(bounds.lower)} was finished"
        if objective.measure != "radius":
            held, why = "a weaker bound", "the last proof was not finished"
        elif run.instance.requirements.capacities is not None:
            unproved = bounds.lower, bounds.lower_bound.engine
            why = f"only {unproved[1]} shows {number(unproved[0])}, and it gives no checkable proof"
        run.notes.append(f"The certificate holds {held}: {why}.")
    try:
        with run.interruptible():
            write_certificate(
                path,
                run.instance,
                bounds.p,
                sorted(best.centers) if best else (),
                **objective.claim(best.value if best else None, bound.value),
                proof=bound.proof,
                assignment=best.assignment if best else None,
                unproved=unproved,
            )
    except InputError as error:
        run.fail(str(error))
    except KeyboardInterrupt:
        run.interrupted = True
        run.fail("interrupted while writing the certificate")


def _prove_again(run: Run, task: Task) -> None:
    """Search once more on the same bounds, with only those methods whose proofs can be checked."""
    bounds, first, wanted = task.bounds, task.bounds.lower_bound, task.refuted
    options = replace(
        run.options,
        backend="auto",
        solver=None,
        pure=False,
        start_radius=None,
        radius_time_limit=None,
    )
    clients = Clients(run.coverage, bounds.p, "general")
    clients.add(task.clients.active.tolist() if task.clients.generated else ())
    again = Task(replace(task.objective, clients=clients), bounds, options, must_certify=True)
    if task.clients.rules == "general":
        again.proof_path = task.proof_path
    seconds = task.objective.set_out_proof(task, again)
    run.search(again, time.monotonic() + max(seconds, run.seconds))
    if bounds.certified.value >= wanted and not again.took_up_proof:
        run.notes.append(
            f"The bound from {first.engine} came with no checkable proof, "
            f"so {bounds.certified.engine} proved it again for the certificate."
        )
