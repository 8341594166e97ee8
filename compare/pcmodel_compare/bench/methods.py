"""The methods that `bench` can time, and the command line of each."""

import json
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from pcmodel.engines.backends import BACKENDS
from pcmodel.errors import unknown_name
from pcmodel_compare.baselines import BASELINES
from pcmodel_compare.catalogue import Entry

_PAPER = ("--solver", "maplecm", "--pure")
_SOLVE_FLAGS = {
    "default": (),
    "certified": (),
    "paper": ("--backend", "sat-seq", *_PAPER),
    "paper-par": ("--backend", "sat-par", *_PAPER),
} | {name: ("--backend", name) for name in BACKENDS}
# These need only reach the published radius; the others must prove it.
REACHING = ("local-search", "decide-general", "decide-alber", "decide-none")
METHODS = (*_SOLVE_FLAGS, *BASELINES, *REACHING)
SEQ_AND_PAR = (("paper", "paper-par"), ("sat-seq", "sat-par"))


@dataclass(frozen=True)
class Protocol:
    """What must be equal for two timings to be comparable."""

    cap: float
    workers: int
    jobs: int
    seed: int


def check_method(name: str) -> None:
    if name not in METHODS:
        raise unknown_name("method", name, METHODS)


def run_command(
    method: str, entry: Entry, path: Path, extras: Mapping[str, Path], protocol: Protocol
) -> list[str]:
    """A command that prints one JSON object with the keys of `solve --json`.

    extras: The other files, by the reading option that takes each.
    """
    read_options = entry.read_options | {role: str(file) for role, file in extras.items()}
    if method not in _SOLVE_FLAGS:
        task = {
            "method": method,
            "question": entry.question,
            "path": str(path),
            "read_options": read_options,
            "p": entry.p,
            "constraints": entry.keywords,
            "radius": entry.radius_range[1] if method in REACHING else None,
            "cap": protocol.cap,
            "workers": protocol.workers,
            "seed": protocol.seed,
        }
        return [sys.executable, "-P", "-m", "pcmodel_compare.bench.single", json.dumps(task)]
    options = {
        "time-limit": protocol.cap,
        "workers": protocol.workers,
        "seed": protocol.seed,
        **read_options,
    }
    if method == "certified":
        options["certificate"] = certificate_of(path)
    question = (entry.question, str(path), *(("-p", str(entry.p)) if entry.p else ()))
    return _pcmodel(*question, *entry.options.split(), *_flags(options), *_SOLVE_FLAGS[method])


def verify_command(path: Path, extras: Mapping[str, Path]) -> list[str]:
    return _pcmodel("verify", str(path), str(certificate_of(path)), *_flags(extras))


def certificate_of(path: Path) -> Path:
    return path.with_name("certificate")


def _flags(options: Mapping[str, object]) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def _pcmodel(*arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", "pcmodel_cli", *arguments, "--json"]
