"""Writing each cube's CNF and DRAT for another DRAT checker."""

import shutil
from pathlib import Path

import numpy as np

from pcmodel.certify.checker.container import StoredCounter
from pcmodel.certify.checker.progress import Meter
from pcmodel.errors import InputError
from pcmodel.runtime.arrays import Ints
from pcmodel.runtime.files import atomic_write


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


def export_cubes(folder: Path, cnf: tuple[int, Ints], proof: StoredCounter, meter: Meter) -> None:
    variables, literals = cnf
    make_folder(folder)
    count = int((literals == 0).sum())
    body = b"".join(
        "".join(f"{literal} " if literal else "0\n" for literal in piece.tolist()).encode()
        for piece in np.array_split(literals, 1 + len(literals) // 100_000)
    )
    sizes = [len(body) + proof.drat_size(at) for at in range(len(proof.cubes))]
    # Each cube repeats the formula, so the export can be far larger than the certificate.
    if sum(sizes) > shutil.disk_usage(folder).free:
        raise InputError(f"cannot export: {folder} has no room for {sum(sizes):,} bytes")
    meter.begin("writing CNF and DRAT", sum(sizes))
    for at, cube in enumerate(proof.cubes):
        with atomic_write(folder / f"cube-{at}.cnf") as stream:
            stream.write(f"p cnf {variables} {count + len(cube)}\n".encode())
            stream.write(body)
            stream.write("".join(f"{literal} 0\n" for literal in cube).encode())
        with atomic_write(folder / f"cube-{at}.drat") as stream:
            stream.write(proof.drat(at, np.zeros(1, np.uint8)).data)
        meter.advance(sizes[at])
