"""The results file: one CSV row for each run."""

import csv
import io
from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import Any, get_args

from pcmodel.errors import InputError
from pcmodel.runtime.files import atomic_write
from pcmodel_compare.bench.methods import Protocol

FORMAT = 1


class Outcome(StrEnum):
    SOLVED = "solved"
    BEATEN = "beaten"
    """Solved, with a radius below the best known one."""
    CAPPED = "capped"
    REFUSED = "refused"
    WRONG = "wrong"
    FAILED = "failed"

    @property
    def finished(self) -> bool:
        return self in (Outcome.SOLVED, Outcome.BEATEN)


@dataclass(frozen=True, kw_only=True)
class Row:
    format: int = FORMAT
    instance: str
    family: str
    method: str
    outcome: Outcome
    published: str
    radius: float | None = None
    lower_bound: float | None = None
    seconds: float = 0.0
    """The whole process, start-up included."""
    own_seconds: float | None = None
    """What the method itself reported."""
    peak_mb: float | None = None
    fixed_centers: int | None = None
    certificate_bytes: int | None = None
    verify_seconds: float | None = None
    verify_peak_mb: float | None = None
    cap: float
    workers: int
    jobs: int
    seed: int
    release: str
    note: str = ""

    @property
    def key(self) -> tuple[str, str]:
        return self.instance, self.method


_COLUMNS = [column.name for column in fields(Row)]


def load(path: Path) -> list[Row]:
    """The rows of a results file, if there is one. A last line that was cut off is dropped."""
    if not path.is_file():
        return []
    try:
        text = path.read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if ",".join(_COLUMNS).startswith(text):
        return []
    header, *lines, _torn = (text if "\n" in text else text + "\n").split("\n")
    if header.split(",") != _COLUMNS:
        raise InputError(f"{path} is not a results file of format {FORMAT}; give another --output")
    return [_parse(line, f"{path}, line {at}") for at, line in enumerate(lines, 2) if line]


def require_same_protocol(path: Path, rows: Iterable[Row], protocol: Protocol) -> None:
    for row in rows:
        for name, value in asdict(protocol).items():
            if getattr(row, name) != value:
                raise InputError(
                    f"{path} was measured with --{name} {getattr(row, name)}, not {value};"
                    " use the same, or give another --output"
                )


def add(path: Path, row: Row) -> None:
    """Store a row, in place of an earlier one for the same run."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_COLUMNS)
    for kept in {known.key: known for known in (*load(path), row)}.values():
        writer.writerow((asdict(kept) | {"note": _plain(kept.note)}).values())
    with atomic_write(path) as stream:
        stream.write(text.getvalue().encode(errors="backslashreplace"))


def _plain(note: str) -> str:
    """One line, which no spreadsheet takes for a formula."""
    return " ".join(note.split()).lstrip("=+-@ ")


def _parse(line: str, where: str) -> Row:
    try:
        cells = next(csv.reader([line]))
        if cells[0] != str(FORMAT):
            raise InputError(f"{where}: format {cells[0]!r}; this release reads format {FORMAT}")
        columns = zip(fields(Row), cells, strict=True)
        return Row(**{column.name: _value(column.type, cell) for column, cell in columns})
    except InputError:
        raise
    except (ValueError, csv.Error) as error:
        raise InputError(f"{where}: a damaged row; delete it to run it again") from error


def _value(kind: Any, cell: str) -> Any:
    if optional := get_args(kind):
        return optional[0](cell) if cell else None
    return kind(cell)
