"""Giving several commands one group of options, which Typer reads from their signatures."""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import typer

Command = Callable[..., None]
OptionTable = Mapping[str, tuple[Any, str | None, str]]
"""For each option: its type, its placeholder and its help."""

Centers = Annotated[
    int | None,
    typer.Option(
        "-p", metavar="N", help="Centers. Default: the file's own, or else what --budget pays for."
    ),
]
Radius = Annotated[float, typer.Option(metavar="R", help="The most that a client may travel.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def with_group(
    command: Command,
    parameter: str,
    table: OptionTable,
    build: Callable[..., Any],
    leading: Sequence[inspect.Parameter] = (),
) -> Command:
    """Replace one parameter by the table's options.

    It receives `build(values of leading, options that the user gave)`.
    """
    own = dict(inspect.signature(command, eval_str=True).parameters)
    del own[parameter]
    options = [_option(f"{parameter}_{name}", name, *details) for name, details in table.items()]
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [item.replace(kind=keyword) for item in (*leading, *own.values(), *options)]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        values = {name: arguments.pop(f"{parameter}_{name}") for name in table}
        given = {
            name: value
            for name, value in values.items()
            if value is not None and value is not False and value != []
        }
        group = build(*(arguments.pop(item.name) for item in leading), given)
        command(**{parameter: group}, **arguments)

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {item.name: item.annotation for item in parameters}
    return wrapper


def _option(
    key: str, name: str, kind: Any, placeholder: str | None, text: str
) -> inspect.Parameter:
    flag = "--" + name.replace("_", "-")
    option = typer.Option(flag, metavar=placeholder, help=text, show_default=False)
    return inspect.Parameter(
        key,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )
