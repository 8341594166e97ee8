"""A linear program in the formats of other solvers. Its variable j is x(j+1), or j+1 in DIMACS."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from pcmodel.errors import InputError, unknown_name
from pcmodel.model.cover import CoverModel
from pcmodel.model.program import Program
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


def write_model(
    stream: BinaryIO,
    model: CoverModel | Program,
    to: str,
    comments: Sequence[str] = (),
    counter: str = "seq",
) -> None:
    """Only DIMACS needs a counter. What the format cannot hold is refused before any is written."""
    if to not in FORMATS:
        raise unknown_name("format", to, FORMATS)
    if isinstance(model, Program):
        if to == "dimacs" and model.objective is not None:
            advice = "give --radius and -p, or choose lp, mps or opb"
            raise InputError(f"DIMACS cannot minimise the {model.goal}; {advice}")
        if to in ("dimacs", "opb") and model.continuous:
            cause = "with --split, or with --redundancy and no radius, the model has fractions"
            raise InputError(f"{to.upper()} has only 0-1 variables, and {cause}; choose lp or mps")
    if to == "dimacs":
        from pcmodel.engines.encodings import encode, encode_program

        if isinstance(model, Program):
            formula = encode_program(model, counter)
        else:
            formula = encode(model, counter)
        _write_lines(stream, _commented("c", comments))
        formula.write_dimacs(stream)
    else:
        program = model if isinstance(model, Program) else Program.of(model)
        _write_lines(stream, {"opb": _opb, "lp": _lp, "mps": _mps}[to](program, comments))


def _opb(program: Program, comments: Sequence[str]) -> Iterator[str]:
    def total(terms: Iterable[tuple[int, int]]) -> str:
        return " ".join(f"{amount:+} x{at + 1}" for at, amount in terms) or "+0 x1"

    exact = {at: Fraction(amount) for at, amount in (program.objective or {}).items()}
    scale = math.lcm(*{it.denominator for it in exact.values()})
    if sum(exact.values()) * scale >= 2**53:
        cause = f"OPB has only whole numbers, and the {program.goal} has too many digits"
        raise InputError(f"{cause}; round the input, or choose lp or mps")
    yield f"* #variable= {len(_names(program))} #constraint= {sum(1 for _ in program.rows)}"
    yield from _commented("*", comments)
    if scale > 1:
        yield f"* the objective is {scale} times the {program.goal}"
    if program.objective is not None:
        yield f"min: {total((at, int(it * scale)) for at, it in exact.items())} ;"
    for _, variables, coefficients, is_upper, bound in program.rows:
        # The format has no <=.
        sign = -1 if is_upper else 1
        terms = zip(variables, (sign * it for it in coefficients), strict=True)
        yield f"{total(terms)} >= {sign * bound} ;"


def _lp(program: Program, comments: Sequence[str]) -> Iterator[str]:
    def total(terms: Iterable[tuple[int, int | Decimal]]) -> str:
        words = [f"{'' if n == 1 else f'{n} '}x{at + 1}" for at, n in terms]
        return _wrapped(words, " + ").replace("+ -", "- ") or "0 x1"

    yield from _commented("\\", comments)
    objective = total((program.objective or {}).items())
    yield from ("Minimize", f" {program.goal}: {objective}", "Subject To")
    for name, variables, coefficients, is_upper, bound in program.rows:
        terms = zip(variables, coefficients, strict=True)
        yield f" {name}: {total(terms)} {'<=' if is_upper else '>='} {bound}"
    if program.continuous:
        yield "Bounds"
        yield from (f" x{at + 1} <= 1" for at in sorted(program.continuous))
    binary = [name for at, name in enumerate(_names(program)) if at not in program.continuous]
    yield from ("Binary", f" {_wrapped(binary, ' ')}", "End")


def _mps(program: Program, comments: Sequence[str]) -> Iterator[str]:
    """Fields stand in the fixed format's columns, which readers of the free format accept too."""

    def card(kind: str, first: str, second: str, value: int | Decimal | str = "") -> str:
        return f" {kind:<2} {first:<8}  {second:<8}  {value:>12}".rstrip()

    def columns(chosen: Iterable[int]) -> Iterator[str]:
        for at in chosen:
            yield from (card("", names[at], *it) for it in by_variable[at] or [(program.goal, 0)])

    names = _names(program)
    rows = sorted(program.rows, key=lambda row: row.name != "count")
    labels = [row.name.replace("cover", "c") for row in rows]
    by_variable: list[list[tuple[str, int | Decimal]]] = [[] for _ in names]
    for at, cost in (program.objective or {}).items():
        by_variable[at].append((program.goal, cost))
    for label, row in zip(labels, rows, strict=True):
        for at, amount in zip(row.variables, row.coefficients, strict=True):
            by_variable[at].append((label, amount))
    yield from _commented("*", comments)
    yield from ("NAME          pcenter", "ROWS", f" N  {program.goal}")
    yield from (f" {'GL'[row.is_upper]}  {label}" for label, row in zip(labels, rows, strict=True))
    yield from ("COLUMNS", card("", "MARKER", "'MARKER'").ljust(39) + "'INTORG'")
    yield from columns(at for at in range(len(names)) if at not in program.continuous)
    yield card("", "MARKER", "'MARKER'").ljust(39) + "'INTEND'"
    yield from columns(sorted(program.continuous))
    yield "RHS"
    yield from (card("", "RHS", label, row.bound) for label, row in zip(labels, rows, strict=True))
    yield "BOUNDS"
    yield from (card("UP", "BOUND", name, 1) for name in names)
    yield "ENDATA"


def _names(program: Program) -> list[str]:
    """The formats cannot write an empty sum, so a program without variables gets an idle x1."""
    return [f"x{at + 1}" for at in range(max(1, program.variable_count))]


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
