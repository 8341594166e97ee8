"""Saving the model that shows a contradiction."""

import json
from pathlib import Path

from pcmodel.engines.encodings import ENCODINGS
from pcmodel.model.reduce import cover_problem
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.report.legend import legend
from pcmodel.report.model_files import format_of, write_model
from pcmodel.runtime.files import atomic_write
from pcmodel_compare.crosscheck.findings import Comparison


def save_evidence(comparison: Comparison, path: Path) -> None:
    """Write the model that a wrong back end was given, or the plain one for a wrong solve."""
    instance = comparison.instance
    Support("the file of a contradiction's model", SIDE_CONSTRAINTS).require(instance.features)
    # Of two false solutions, the one at the smaller radius is the likelier to have no true one.
    found = min(
        comparison.contradictions, key=lambda found: (found.witness is None, found.threshold)
    )
    problem = comparison.problems.get(found.wrong.question) or cover_problem(
        instance, comparison.p, found.threshold, "none"
    )
    comments = [f"{json.dumps(instance.name)}, p = {comparison.p}, costs under {found.threshold!r}"]
    comments.append(f"{found.wrong.method} answered {found.wrong.verdict}, which is wrong.")
    if found.witness is not None:
        centers = [instance.site_ids[site] for site in found.witness.centers or ()]
        comments.append(f"A solution: {json.dumps(centers)}")
    comments += legend(instance, problem)
    counter = found.wrong.method.removeprefix("sat-")
    with atomic_write(path) as stream:
        write_model(
            stream,
            problem.model,
            format_of(path),
            comments,
            counter if counter in ENCODINGS else "seq",
        )
