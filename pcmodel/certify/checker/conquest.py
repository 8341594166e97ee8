"""Checking the jobs of a `ConquestProof`, from the last to the first."""

import threading

from pcmodel.certify.checker.drat import lemmas_relied_on, load_kernels
from pcmodel.certify.checker.drat.parse import Malformed
from pcmodel.certify.checker.jobs import StoredJobs, steps_of
from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.checker.refusal import Refusal, require
from pcmodel.certify.checker.threads import run_all
from pcmodel.runtime.arrays import Bytes

_EMPTY_CLAUSE = b"a"
_WAKE_SECONDS = 0.05


def check_conquest(formula: Bytes, jobs: StoredJobs, workers: int | None, meter: Meter) -> None:
    """Refuse unless the formula implies the empty clause.

    The formula and the lemmas that are `owed`, or that a running job has taken on, always imply
    it. A job takes on those that it adds, and ends by owing the given ones that they rest on.
    So the order of the jobs and `seen` decide only whether a true proof is accepted.
    """
    owed, done, changed = {_EMPTY_CLAUSE}, set[int](), threading.Condition()
    unfinished = jobs.count

    def check(at: int, stop: Bytes) -> None:
        nonlocal unfinished
        drat = jobs.drat(at, stop)
        steps = steps_of(drat)
        with changed:
            while any(
                jobs.seen[later] > at and later not in done for later in range(at + 1, unfinished)
            ):
                if stop[0]:
                    return
                changed.wait(_WAKE_SECONDS)
            taken_on = owed.intersection(steps)
            owed.difference_update(taken_on)
        relied_on = []
        if taken_on:
            given = jobs.given(at, stop)
            first = dict(zip(reversed(steps), range(len(steps) - 1, -1, -1), strict=True))
            try:
                used = lemmas_relied_on(formula, given, drat, [first[it] for it in taken_on], stop)
            except Malformed as fault:
                raise Refusal("drat", f"in job {at} of the proof, {fault}") from None
            relied_on = [*map(steps_of(given).__getitem__, used)]
        with changed:
            owed.update(relied_on)
            done.add(at)
            while unfinished - 1 in done:
                unfinished -= 1
            changed.notify_all()
        meter.advance(jobs.size(at))

    load_kernels()
    meter.begin("checking the proof", sum(map(jobs.size, range(jobs.count))))
    run_all(check, range(jobs.count - 1, -1, -1), workers, meter.tick)
    require(_EMPTY_CLAUSE not in owed, "drat", "no leg of the proof reaches a contradiction")
    require(not owed, "drat", f"{len(owed):,} lemmas are relied on that no earlier leg derives")
