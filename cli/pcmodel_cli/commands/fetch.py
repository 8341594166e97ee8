"""pcmodel fetch"""

from pathlib import Path
from typing import Annotated

import typer

from pcmodel_cli import exits
from pcmodel_cli.terminal import complain, remark, say


def command(
    suite: Annotated[
        str, typer.Argument(metavar="SUITE", help="A suite of bench, such as paper, or all.")
    ],
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where the files go. Default: the cache.")
    ] = None,
    mirror: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="Download from here, not the usual sites. Repeatable."),
    ] = None,
) -> None:
    """Download a suite's public instances, and check their content."""
    from pcmodel_compare import catalogue
    from pcmodel_compare.fetch import FetchError, addresses, fetch, is_present, server_of

    files = catalogue.files_of(catalogue.select(suite))
    folder = data or catalogue.cache_folder()
    silent_servers: set[str] = set()
    present = 0
    for file in files:
        servers = set(map(server_of, addresses(file, mirror or None)))
        if is_present(file, folder):
            present += 1
        elif not servers:
            complain(f"{file.name} has no known address: give --mirror, or put a copy in {folder}")
        elif servers - silent_servers:
            try:
                url = fetch(file, folder, mirror or None, silent_servers)
            except FetchError as error:
                complain(str(error))
            else:
                remark(f"Fetched {file.name} from {server_of(url)}")
                present += 1
    say(f"{present} of {len(files)} files are in {folder}, checked.")
    if present < len(files):
        raise typer.Exit(exits.CHECK_FAILED)
