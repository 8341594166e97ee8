"""pcmodel export"""

import json
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from pcmodel.errors import InputError, unknown_name
from pcmodel.problem.features import SIDE_CONSTRAINTS, Support
from pcmodel.runtime.files import atomic_write, require_writable
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import Centers
from pcmodel_cli.terminal import is_closed_pipe, remark


@with_input
@with_constraints
def command(
    source: Source,
    constraints: SideConstraints,
    radius: Annotated[float, typer.Option(metavar="R", help="A site serves clients within R.")],
    p: Centers = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="PATH", help="Write here instead of to standard output."
        ),
    ] = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="FORMAT", help="dimacs, opb, lp or mps. Default: by extension, or dimacs."
        ),
    ] = None,
    counter: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="How DIMACS counts: seq (the default), par or tree."),
    ] = None,
    reduce: Annotated[bool, typer.Option("--reduce", help="Apply the data reductions.")] = False,
) -> None:
    """Write "can p sites reach everyone within R?" as DIMACS, OPB, LP or MPS."""
    from pcmodel.engines.encodings import ENCODINGS
    from pcmodel.model.reduce import cover_problem
    from pcmodel.report import export

    to = to or ("dimacs" if output is None else export.format_of(output))
    if to not in export.FORMATS:
        raise unknown_name("format", to, export.FORMATS)
    if counter is not None and counter not in ENCODINGS:
        raise unknown_name("counter", counter, ENCODINGS)
    if counter is not None and to != "dimacs":
        raise InputError(f"--counter is for DIMACS; {to} states the bound directly")
    threshold = export.threshold_for(radius)
    if output is not None:
        require_writable(output)
        if output.exists() and source.path.exists() and output.samefile(source.path):
            raise InputError(f"--output would overwrite the input, {source.path}")
    instance = constraints.bind(source.load())
    Support("export", SIDE_CONSTRAINTS).require(instance.features)
    p = instance.p if p is None else p
    if p is None:
        raise InputError(f"{source.path} names no number of centers: give -p")
    if p < 1:
        raise InputError(f"p must be at least 1, not {p}")

    problem = cover_problem(instance, p, threshold, "general" if reduce else "none")
    comments = [
        f"{json.dumps(instance.name)}, p = {p}, radius {radius!r} ({instance.convention})",
        *export.legend(instance, problem),
    ]
    model = problem.model
    if output is not None:
        with atomic_write(output) as stream:
            export.write_model(stream, model, to, comments, counter or "seq")
        remark(f"Wrote {output}: {model.row_count:,} clients, {model.column_count:,} sites.")
        return
    try:
        export.write_model(sys.stdout.buffer, model, to, comments, counter or "seq")
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not is_closed_pipe(error):
            raise InputError(f"cannot write the model: {error.strerror}") from error
