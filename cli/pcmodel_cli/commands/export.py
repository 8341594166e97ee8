"""pcmodel export"""

import os
import sys
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pcmodel.errors import InputError
from pcmodel.runtime.files import require_writable
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import Centers
from pcmodel_cli.terminal import is_closed_pipe, remark


@with_input
@with_constraints
def command(
    source: Source,
    constraints: SideConstraints,
    radius: Annotated[
        float | None,
        typer.Option(metavar="R", help="A site serves clients within R. Default: minimise R."),
    ] = None,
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
            metavar="FORMAT",
            help="dimacs, opb, lp or mps. Default: by extension, or dimacs, or lp to minimise.",
        ),
    ] = None,
    counter: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="How DIMACS counts: seq (the default), par or tree."),
    ] = None,
    reduce: Annotated[bool, typer.Option("--reduce", help="Apply the data reductions.")] = False,
) -> None:
    """Write the model, whole or for one radius, as DIMACS, OPB, LP or MPS."""
    from pcmodel.report.export import checked_format, export

    to = checked_format(output, radius, to, counter)
    if output is not None:
        require_writable(output)
        for file in source.files if output.exists() else ():
            if file.exists() and output.samefile(file):
                raise InputError(f"--output would overwrite the input, {file}")
    instance = constraints.bind(source.load())
    write = partial(export, instance, p=p, radius=radius, to=to, counter=counter, reduce=reduce)
    if output is not None:
        written = write(output)
        remark(f"Wrote {output}: {written.clients:,} clients, {len(written.sites):,} sites.")
        return
    try:
        write(sys.stdout.buffer)
        sys.stdout.buffer.flush()
    except OSError as error:
        # Python's last flush must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not is_closed_pipe(error):
            raise InputError(f"cannot write the model: {error.strerror}") from error
