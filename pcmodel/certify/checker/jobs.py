"""The jobs of a `ConquestProof` as a certificate stores them, and joined for an export."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pcmodel.certify.checker.archive import Archive
from pcmodel.runtime.arrays import Bytes


@dataclass(frozen=True)
class StoredJobs:
    archive: Archive
    seen: Sequence[int]

    @property
    def count(self) -> int:
        return len(self.seen)

    def given(self, at: int, stop: Bytes) -> Bytes:
        return self.archive.read(f"{at}.given", stop)

    def drat(self, at: int, stop: Bytes) -> Bytes:
        return self.archive.read(f"{at}.drat", stop)

    def size(self, at: int) -> int:
        return self.archive.size(f"{at}.drat")

    def joined(self, stop: Bytes) -> Bytes:
        """All lemmas in order. Each is deleted after the last job that has it."""
        jobs = range(self.count)
        last_given = {step: at for at in jobs for step in steps_of(self.given(at, stop))}
        whole, present = bytearray(), dict[bytes, None]()
        for at in jobs:
            added = (step for step in steps_of(self.drat(at, stop)) if step[:1] == b"a")
            new = dict.fromkeys(step for step in added if step not in present)
            present |= new
            spent = [step for step in present if last_given.get(step, 0) <= at < self.count - 1]
            whole += _ended(new) + _ended(b"d" + step[1:] for step in spent)
            for step in spent:
                del present[step]
        return np.frombuffer(whole, np.uint8)


def steps_of(drat: Bytes) -> list[bytes]:
    """The steps of a binary DRAT proof, each without the zero that ends it."""
    return drat.tobytes().split(b"\0")[:-1]


def _ended(steps: Iterable[bytes]) -> bytes:
    return b"".join(step + b"\0" for step in steps)
