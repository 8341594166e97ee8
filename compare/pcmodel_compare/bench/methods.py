"""The methods that `bench` can time, and the command line of each."""

import json
import sys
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


def run_command(method: str, entry: Entry, path: Path, protocol: Protocol) -> list[str]:
    """A command that prints one JSON object with the keys of `solve --json`."""
    if method not in _SOLVE_FLAGS:
        task = {
            "method": method,
            "path": str(path),
            "read_options": entry.read_options,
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
        **entry.read_options,
    }
    if method == "certified":
        options["certificate"] = certificate_of(path)
    flags = [f"--{name}={value}" for name, value in options.items()]
    question = ("reach" if entry.is_reach else "solve", str(path), "-p", str(entry.p))
    return _pcmodel(*question, *entry.options.split(), *flags, *_SOLVE_FLAGS[method])


def verify_command(path: Path) -> list[str]:
    return _pcmodel("verify", str(path), str(certificate_of(path)))


def certificate_of(path: Path) -> Path:
    return path.with_name("certificate")


def _pcmodel(*arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", "pcmodel_cli", *arguments, "--json"]
