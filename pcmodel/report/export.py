"""A cover model as a file for other solvers."""

import json
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from pcmodel.errors import InputError, unknown_name
from pcmodel.model.cover import CoverModel
from pcmodel.model.program import inequalities, variable_count
from pcmodel.model.reduce import Reduced
from pcmodel.problem.distances import above
from pcmodel.problem.instance import Instance
from pcmodel.runtime.files import PathLike

FORMATS = ("dimacs", "opb", "lp", "mps")
_EXTENSIONS = {".cnf": "dimacs"} | {f".{name}": name for name in FORMATS}
# Some readers cut a line at 255 characters and would take the rest of a comment for the model.
_COMMENT_WIDTH = 200
_TERMS_A_LINE = 12


def format_of(path: PathLike) -> str:
    """The format that a file's extension stands for."""
    extension = Path(path).suffix.lower()
    if extension not in _EXTENSIONS:
        raise unknown_name("model file extension", extension, _EXTENSIONS)
    return _EXTENSIONS[extension]


def threshold_for(radius: float) -> float:
    """Costs under this are at most `radius`, or `radius` spelled differently."""
    if not radius >= 0:
        raise InputError(f"the radius must be 0 or more, not {radius}")
    return above(radius)


def legend(instance: Instance, problem: Reduced) -> list[str]:
    """Comments that say what each variable is, and which sites are open outside the model."""
    ids, stated = instance.site_ids, instance.constraints
    lines = [f"constraints: {stated.in_words(instance.weights is not None)}"] if stated else []
    lines += (f"open site {json.dumps(ids[site])}" for site in problem.fixed)
    lines += (f"x{at} = site {json.dumps(ids[site])}" for at, site in enumerate(problem.sites, 1))
    if stated.leaves_out:
        clients = enumerate(problem.clients, len(problem.sites) + 1)
        lines += (f"x{at} = leave out {json.dumps(instance.client_ids[it])}" for at, it in clients)
    return lines


def write_model(
    stream: BinaryIO, model: CoverModel, to: str, comments: Sequence[str] = (), counter: str = "seq"
) -> None:
    """Column j becomes x(j+1), which is variable j+1 in DIMACS. Only DIMACS needs a counter."""
    if to not in FORMATS:
        raise unknown_name("format", to, FORMATS)
    if to == "dimacs":
        from pcmodel.engines.encodings import encode

        formula = encode(model, counter)
        _write_lines(stream, _commented("c", comments))
        formula.write_dimacs(stream)
    else:
        _write_lines(stream, {"opb": _opb, "lp": _lp, "mps": _mps}[to](model, comments))


def _opb(model: CoverModel, comments: Sequence[str]) -> Iterator[str]:
    count = sum(1 for _ in inequalities(model))
    yield f"* #variable= {_variable_count(model)} #constraint= {count}"
    yield from _commented("*", comments)
    for _, variables, coefficients, is_upper, bound in inequalities(model):
        # The format has no <=.
        sign = -1 if is_upper else 1
        terms = zip(coefficients, variables, strict=True)
        total = " ".join(f"{sign * amount:+} x{at + 1}" for amount, at in terms)
        yield f"{total or '+0 x1'} >= {sign * bound} ;"


def _lp(model: CoverModel, comments: Sequence[str]) -> Iterator[str]:
    yield from _commented("\\", comments)
    yield from ("Minimize", " nothing: 0 x1", "Subject To")
    for name, variables, coefficients, is_upper, bound in inequalities(model):
        terms = zip(coefficients, variables, strict=True)
        total = _wrapped([f"{'' if n == 1 else f'{n} '}x{at + 1}" for n, at in terms], " + ")
        yield f" {name}: {total or '0 x1'} {'<=' if is_upper else '>='} {bound}"
    names = [f"x{at + 1}" for at in range(_variable_count(model))]
    yield from ("Binary", f" {_wrapped(names, ' ')}", "End")


def _mps(model: CoverModel, comments: Sequence[str]) -> Iterator[str]:
    """Fields stand in the fixed format's columns, which readers of the free format accept too."""

    def card(kind: str, first: str, second: str, value: int | str = "") -> str:
        return f" {kind:<2} {first:<8}  {second:<8}  {value:>12}".rstrip()

    names = [f"x{column + 1}" for column in range(_variable_count(model))]
    rows = sorted(inequalities(model), key=lambda row: row.name != "count")
    labels = [row.name.replace("cover", "c") for row in rows]
    by_variable: list[list[tuple[str, int]]] = [[] for _ in names]
    for label, row in zip(labels, rows, strict=True):
        for at, amount in zip(row.variables, row.coefficients, strict=True):
            by_variable[at].append((label, amount))
    yield from _commented("*", comments)
    yield from ("NAME          pcenter", "ROWS", " N  nothing")
    yield from (f" {'GL'[row.is_upper]}  {label}" for label, row in zip(labels, rows, strict=True))
    yield from ("COLUMNS", card("", "MARKER", "'MARKER'").ljust(39) + "'INTORG'")
    for name, entries in zip(names, by_variable, strict=True):
        yield from (card("", name, *entry) for entry in entries or [("nothing", 0)])
    yield from (card("", "MARKER", "'MARKER'").ljust(39) + "'INTEND'", "RHS")
    yield from (card("", "RHS", label, row.bound) for label, row in zip(labels, rows, strict=True))
    yield "BOUNDS"
    yield from (card("UP", "BOUND", name, 1) for name in names)
    yield "ENDATA"


def _variable_count(model: CoverModel) -> int:
    """The formats cannot write an empty sum, so a model without columns gets an idle x1."""
    return max(1, variable_count(model))


def _wrapped(terms: Sequence[str], joint: str) -> str:
    count = _TERMS_A_LINE if max(map(len, terms), default=0) < 16 else 1
    return f"\n {joint}".join(
        joint.join(terms[at : at + count]) for at in range(0, len(terms), count)
    )


def _commented(mark: str, comments: Iterable[str]) -> Iterator[str]:
    """Short lines of printable ASCII. One that starts with `...` continues the one before."""
    for comment in comments:
        text = "".join(c if " " <= c <= "~" else json.dumps(c)[1:-1] for c in comment)
        for at in range(0, len(text), _COMMENT_WIDTH):
            yield f"{mark} {'...' if at else ''}{text[at : at + _COMMENT_WIDTH]}"


def _write_lines(stream: BinaryIO, lines: Iterator[str]) -> None:
    while batch := list(islice(lines, 1000)):
        stream.write("\n".join([*batch, ""]).encode("ascii"))
