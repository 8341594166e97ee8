"""The interface of the installed pcmodel as JSON: flags, keys of answers, and Python signatures.

To record a release, run this with its Python and keep the output as `interface/COMMIT.json`.
"""

import contextlib
import dataclasses
import enum
import inspect
import io
import json
import tempfile
from pathlib import Path
from typing import Unpack, get_args, get_origin

import typer

import pcmodel
from pcmodel_cli.main import build_app, main

TOWNS = Path(__file__).parents[1] / "instances" / "towns.csv"
QUESTIONS = (
    "solve TOWNS -p 5 --workers 1 --certificate PROOF",
    "solve TOWNS -p 5 --workers 1 --radius 40",
    "cover TOWNS --workers 1 --radius 30",
    "sweep TOWNS -p 1..2 --workers 1",
    "verify TOWNS PROOF",
    "verify TOWNS -p 5 --radius 40",
    "compare TOWNS -p 2 --workers 1 --backends sat-seq",
)


def describe():
    commands = typer.main.get_command(build_app())
    return {
        "flags": {
            name: dict(flags_of(command))
            for name, command in {"pcmodel": commands, **commands.commands}.items()
        },
        "keys": dict(answers()),
        "python": {path: form for name in pcmodel.__all__ for path, form in members_of(name)},
    }


def flags_of(command):
    """Each spelling, and what it takes. Arguments go by their place."""
    arguments = [item for item in command.params if item.param_type_name == "argument"]
    for item in command.params:
        takes = "switch" if getattr(item, "is_flag", False) else "value"
        form = f"{'required ' * item.required}{takes}{'s' * bool(item.multiple)}"
        if item in arguments:
            yield f"argument {arguments.index(item) + 1}", form
        else:
            yield from ((flag, form) for flag in (*item.opts, *item.secondary_opts))


def answers():
    with tempfile.TemporaryDirectory() as folder:
        files = {"TOWNS": str(TOWNS), "PROOF": str(Path(folder, "proof"))}
        for question in QUESTIONS:
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                main([*(files.get(word, word) for word in question.split()), "--json"])
            yield question, sorted(set(keys_of(json.loads(printed.getvalue()))))


def keys_of(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            # Towns' names are data.
            if not key[0].isupper():
                yield prefix + key
                yield from keys_of(item, f"{prefix}{key}.")


def members_of(name):
    """Parameters for what can be called, and None for what can only be read."""
    item = getattr(pcmodel, name)
    if not inspect.isclass(item):
        yield name, parameters_of(item)
        return
    yield name, None
    if issubclass(item, enum.Enum):
        yield from ((f"{name}.{member.name} = {member.value}", None) for member in item)
        return
    if dataclasses.is_dataclass(item):
        yield from ((f"{name}.{field.name}", None) for field in dataclasses.fields(item))
    for attribute in dir(item):
        if not attribute.startswith("_") and not hasattr(Exception, attribute):
            member = getattr(item, attribute)
            called = inspect.isfunction(member) or inspect.ismethod(member)
            yield f"{name}.{attribute}", parameters_of(member) if called else None


def parameters_of(function):
    """As in a `def`, with `**options` spelled out."""
    words = []
    for item in inspect.signature(function).parameters.values():
        if item.kind in (item.KEYWORD_ONLY, item.VAR_KEYWORD) and "*" not in words:
            words.append("*")
        if get_origin(item.annotation) is Unpack:
            words += [f"{key}=..." for key in get_args(item.annotation)[0].__annotations__]
        else:
            words.append(str(item.replace(annotation=item.empty)))
    return words


if __name__ == "__main__":
    lines = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(form)}" for name, form in forms.items())
        for part, forms in describe().items()
    )
    print("{" + "\n},\n".join(lines) + "\n}}")
