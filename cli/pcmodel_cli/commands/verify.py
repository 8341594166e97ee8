"""`pcmodel verify`: check a certificate, or test a claim that comes without one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmodel.errors import InputError
from pcmodel_cli import exits
from pcmodel_cli.check_progress import live_check
from pcmodel_cli.constraints import SideConstraints, with_constraints
from pcmodel_cli.inputs import Source, with_input
from pcmodel_cli.signatures import AsJson
from pcmodel_cli.terminal import complain, remark, say, say_json

if TYPE_CHECKING:
    from pcmodel.problem.instance import Instance
    from pcmodel.questions.claims import ClaimCheck


@with_input
@with_constraints
def command(
    source: Source,
    constraints: SideConstraints,
    certificate: Annotated[
        Path | None,
        typer.Argument(metavar="[CERTIFICATE]", help="A file from solve --certificate."),
    ] = None,
    p: Annotated[
        int | None,
        typer.Option("-p", metavar="N", help="The number of centers that the claim must be for."),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write the proof for other checkers: OPB for VeriPB, CNF and DRAT."
        ),
    ] = None,
    radius: Annotated[
        str | None,
        typer.Option(metavar="R", help="A radius claimed to be optimal, to the decimals typed."),
    ] = None,
    centers: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B,C", help="The ids of centers claimed to be optimal."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds for testing --radius or --centers.")
    ] = None,
    new_certificate: Annotated[
        Path | None,
        typer.Option(
            "--certificate",
            metavar="PATH",
            help="Write a certificate of what testing --radius or --centers finds.",
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the usable cores, at most 8.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check a certificate without trusting the solver, or test a claim from elsewhere."""
    if certificate is not None:
        for flag, value in (
            ("--radius", radius),
            ("--centers", centers),
            ("--time-limit", time_limit),
            ("--certificate", new_certificate),
        ):
            if value is not None:
                raise InputError(f"{flag} is for testing a claim, and not with a CERTIFICATE")
        raise typer.Exit(
            _check_certificate(source, constraints, certificate, p, export, workers, as_json)
        )
    if radius is None and centers is None:
        raise InputError("give a CERTIFICATE after FILE, or a claim with --radius or --centers")
    if export is not None:
        raise InputError("--export needs a CERTIFICATE")

    from pcmodel import check_claim

    instance = constraints.bind(source.load())
    check = check_claim(
        instance,
        p,
        radius=radius,
        centers=None if centers is None else _ids(centers, set(instance.site_ids)),
        time_limit=time_limit,
        workers=workers,
        certificate=new_certificate,
    )
    raise typer.Exit(_report_claim(check, instance, source, as_json))


def _check_certificate(
    source: Source,
    constraints: SideConstraints,
    certificate: Path,
    p: int | None,
    export: Path | None,
    workers: int | None,
    as_json: bool,
) -> int:
    from pcmodel import verify

    with live_check() as progress:
        verdict = verify(
            source.path,
            certificate,
            p=p,
            export=export,
            workers=workers,
            progress=progress,
            **source.options,
            **constraints.keywords,
        )
    if as_json:
        say_json(verdict.to_dict())
    else:
        say(*verdict.statement.split("\n"))
    remark(*verdict.notes)
    return exits.ANSWERED if verdict.verified else exits.CHECK_FAILED


def _ids(values: list[str], known: set[str]) -> list[str]:
    """Commas separate ids, except in a value that is itself an id, such as "Hove, West"."""
    groups = ([value] if value in known else map(str.strip, value.split(",")) for value in values)
    return [name for group in groups for name in group if name]


def _report_claim(check: "ClaimCheck", instance: "Instance", source: Source, as_json: bool) -> int:
    from pcmodel.certify.checker.verdict import condition_values, conditions, options_in_force

    result, read_options = check.result, options_in_force(instance, source.options)
    if as_json:
        say_json(check.to_dict() | condition_values(instance, read_options))
    else:
        say(*check.statement.split("\n"), *conditions(instance, read_options))
        if check.verdict == "beaten":
            say(f"Better centers: {', '.join(result.centers)}")
    remark(*result.notes)
    for failure in result.failures:
        complain(failure)
    if result.interrupted:
        return exits.INTERRUPTED
    if check.verdict in ("beaten", "not attainable"):
        return exits.CHECK_FAILED
    if result.failures:
        return exits.BROKEN
    return exits.ANSWERED if check.verdict == "confirmed" else exits.CHECK_FAILED
