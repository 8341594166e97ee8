"""The entry point: which commands exist, and how a run ends."""

import gc
import os
import signal
import sys
from contextlib import suppress
from importlib import import_module
from types import FrameType
from typing import NoReturn

import typer

from pcmodel_cli import exits
from pcmodel_cli.parsing import Command, Group
from pcmodel_cli.terminal import complain, write_any_script

# Each is a module of `pcmodel_cli.commands` with a function `command`.
COMMANDS = ("solve", "cover", "reach", "sweep", "compare", "verify", "export", "bench", "fetch")


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(
        cls=Group,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_overview)
    for name in names:
        app.command(name, cls=Command)(import_module(f"pcmodel_cli.commands.{name}").command)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from pcmodel import __version__

        print(f"pcmodel {__version__}")
        raise typer.Exit


def _overview(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Open p sites so that the worst client's distance is least, and prove it."""


def main(arguments: list[str]) -> int:
    """Run one command and return its exit status."""
    from pcmodel.errors import EngineError, InputError

    names = (arguments[0],) if arguments and arguments[0] in COMMANDS else COMMANDS
    try:
        build_app(names)(arguments, prog_name="pcmodel")
    except SystemExit as leaving:
        return _status_of(leaving)
    except InputError as error:
        return _fail(str(error), exits.BAD_INPUT)
    except EngineError as error:
        return _fail(str(error))
    except MemoryError:
        return _fail("out of memory")
    except KeyboardInterrupt:
        return exits.INTERRUPTED
    except Exception as error:
        return _fail(_unexpected(error))
    return exits.ANSWERED


def _status_of(leaving: SystemExit) -> int:
    """Typer also leaves with 1 after a broken pipe or an EOFError, and so may any library."""
    if isinstance(leaving.code, int) and (
        leaving.code != exits.CHECK_FAILED or isinstance(leaving.__context__, typer.Exit)
    ):
        return leaving.code
    cause = leaving.__context__ or leaving
    return _fail(_unexpected(cause.__cause__ or cause))


def _unexpected(error: BaseException) -> str:
    from traceback import extract_tb

    frames = extract_tb(error.__traceback__)[-1:]
    where = "".join(f" in {os.path.basename(at.filename)}, line {at.lineno}" for at in frames)
    return f"unexpected {type(error).__name__}{where}: {error}"


def _fail(message: str, status: int = exits.BROKEN) -> int:
    # Standard error may be what broke, and Python ends an uncaught exception with 1.
    with suppress(Exception):
        complain(message)
    return status


def _interrupt(_signal: int, _frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt


def run() -> NoReturn:
    # Parallelism comes from processes; a BLAS thread pool only slows numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage; collecting at the usual pace slows a short run.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGTERM, _interrupt)
    if sys.platform == "win32":
        signal.signal(signal.SIGBREAK, _interrupt)
        write_any_script()
    status = main(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, AttributeError):
            stream.flush()
    # Workers are gone and files are written. A stopped search may be in the middle of a long step,
    # and tearing the interpreter down takes longer than many solves.
    os._exit(status)
