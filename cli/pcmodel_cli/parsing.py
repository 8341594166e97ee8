"""Typer's commands, with help under headings and a quicker start."""

import inspect
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin

from typer.core import TyperCommand, TyperGroup

# Texts that can be read in only one way.
_PLAIN = {int: "[0-9]{1,18}", float: r"[0-9]{1,18}(\.[0-9]+)?", str: ".+", Path: ".+"}


class Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _off_by_default(super().get_help_option(ctx))


class Command(TyperCommand):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        assert self.callback is not None
        declared = inspect.signature(self.callback).parameters
        parameter: Any
        for parameter in self.params:
            kind = _kind(declared[parameter.name].annotation)
            parameter.process_value = partial(_value, parameter, kind, parameter.process_value)

    def get_help_option(self, ctx: Any) -> Any:
        return _off_by_default(super().get_help_option(ctx))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        from pcmodel_cli.help import write_sections

        write_sections(self.get_params(ctx), ctx, formatter)


def _off_by_default(flag: Any) -> Any:
    """False needs no converting, and None would."""
    flag.default = False
    return flag


def _kind(annotation: Any) -> Any:
    """`int`, from `Annotated[int | None, ...]`."""
    kind = get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation
    return get_args(kind)[0] if type(None) in get_args(kind) else kind


def _value(parameter: Any, kind: Any, by_typer: Callable[..., Any], ctx: Any, given: Any) -> Any:
    """Typer imports pydantic to convert any value, which is a fifth of a small solve's time.

    So it gets only those that are unusual or wrong. No option may rely on it for a range or a
    callback.
    """
    if given is None and not parameter.required:
        return () if parameter.multiple else None
    if isinstance(given, str) and kind in _PLAIN and re.fullmatch(_PLAIN[kind], given):
        return kind(given)
    return by_typer(ctx, given)
