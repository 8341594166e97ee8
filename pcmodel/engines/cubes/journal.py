"""The jobs of a conquest, appended to one file as they end.

After the first line come records: a length of 8 bytes, a CRC of 4, a line of JSON and raw parts.
The first record says what is being refuted, and its CRC seeds all the others.
"""

import json
import os
import struct
import tempfile
import threading
import weakref
import zlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import IO, Any, Self

from pcmodel.engines.cubes.jobs import CubeJob, Parts
from pcmodel.errors import InputError
from pcmodel.model.cover import Outcome
from pcmodel.runtime.native.dismissal import stop_if_dismissed

_KIND = b"pcmodel proof in progress "
_FIRST_LINE = _KIND + b"1\n"
_FRAME = struct.Struct("<QI")


class Journal:
    """Writing raises OSError. Any thread may read."""

    def __init__(self, file: IO[bytes], durable: bool) -> None:
        self._file, self._durable = file, durable
        self._lock, self._seed = threading.Lock(), 0
        self._starts: list[int] = []
        self._end = len(_FIRST_LINE)
        self.close = weakref.finalize(self, file.close)

    @classmethod
    def kept(cls, path: Path, head: Mapping[str, Any]) -> Self:
        """A new journal that outlasts the run. It replaces an older one, but no other file."""
        if path.exists():
            with open(path, "rb") as old:
                if not _FIRST_LINE.startswith(old.read(len(_FIRST_LINE))):
                    raise FileExistsError(0, "another file has that name")
        return cls(open(path, "w+b", buffering=0), durable=True)._begin(head)

    @classmethod
    def passing(cls, beside: Path, head: Mapping[str, Any]) -> Self:
        """A temporary journal, put `beside` a file as the temporary folder may be small."""
        try:
            file = tempfile.TemporaryFile(buffering=0, dir=beside.parent)  # noqa: SIM115
        except OSError:
            file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        return cls(file, durable=False)._begin(head)

    @classmethod
    def reopened(cls, path: Path) -> tuple[Self, dict[str, Any]] | None:
        """The journal and its head, if that is whole. Read `stored_jobs` before adding any."""
        journal = cls(open(path, "r+b", buffering=0), durable=True)  # noqa: SIM115
        first_line = journal._file.read(len(_FIRST_LINE))
        if first_line == _FIRST_LINE and (record := journal._read(journal._end)):
            journal._seed, journal._end = zlib.crc32(record), journal._file.tell()
            return journal, json.loads(record)
        journal.close()
        return None

    def stored_jobs(self) -> Iterator[CubeJob]:
        """Up to the first that is cut short or damaged: later ones may rest on that."""
        while record := self._read(self._end):
            self._starts.append(self._end)
            self._end += _FRAME.size + len(record)
            yield _job_of(record)
        stop_if_dismissed()
        self._file.truncate(self._end)

    def add(self, job: CubeJob) -> None:
        facts = [job.cube, job.outcome, job.seen, job.conflicts, job.splits, job.has_drat]
        start = self._end
        self._write([json.dumps([*facts, [*map(len, job.parts)]]).encode(), b"\n", *job.parts])
        self._starts.append(start)

    def job(self, at: int) -> CubeJob:
        if record := self._read(self._starts[at]):
            return _job_of(record)
        raise InputError("the proof was damaged on the disk")

    def _begin(self, head: Mapping[str, Any]) -> Self:
        self._file.write(_FIRST_LINE)
        record = json.dumps(head).encode()
        self._write([record])
        self._seed = zlib.crc32(record)
        return self

    def _write(self, parts: Sequence[bytes]) -> None:
        record = b"".join(parts)
        rest = memoryview(_FRAME.pack(len(record), zlib.crc32(record, self._seed)) + record)
        with self._lock:
            stop_if_dismissed()  # The file may be another run's by now.
            self._file.seek(self._end)
            while rest:
                rest = rest[self._file.write(rest) :]
            if self._durable:
                os.fsync(self._file.fileno())
            self._end = self._file.tell()

    def _read(self, start: int) -> bytes:
        """Empty if there is no sound record here."""
        with self._lock:
            remaining = self._file.seek(0, os.SEEK_END) - start - _FRAME.size
            self._file.seek(start)
            size, crc = _FRAME.unpack(self._file.read(_FRAME.size)) if remaining > 0 else (0, 0)
            record = self._file.read(size) if size <= remaining else b""
        return record if zlib.crc32(record, self._seed) == crc else b""


def _job_of(record: bytes) -> CubeJob:
    line, _, raw = record.partition(b"\n")
    cube, outcome, seen, conflicts, splits, has_drat, sizes = json.loads(line)
    parts = Parts(*(raw[start:end] for start, end in pairwise(accumulate(sizes, initial=0))))
    return CubeJob(tuple(cube), Outcome(outcome), seen, conflicts, tuple(splits), has_drat, parts)
