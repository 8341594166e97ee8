"""Saving the bounds as they improve, so that the same command can go on from them."""

import hashlib
import json
import math
import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from pcmodel.errors import InputError
from pcmodel.runtime.files import PathLike, atomic_write
from pcmodel.runtime.native.dismissal import stop_if_dismissed
from pcmodel.search.bounds import LowerBound
from pcmodel.search.task import Task

FORMAT = "pcmodel checkpoint"
VERSION = 1
_MOST_BYTES = 1 << 28


class Checkpoint:
    """A JSON file with what was asked and, for each p, the centers and the lower bound.

    Its lower bounds are believed. The checksum guards against damage, not against forgery.
    A long proof goes to a file of its own beside it: see `engines.cubes.journal`.
    """

    def __init__(self, path: PathLike, question: Mapping[str, Any]) -> None:
        self._path, self._question = path, json.loads(json.dumps(question))
        self._states: dict[str, Any] = self._load()
        self._found = set(self._states)
        self.failure: str | None = None

    def attach(self, task: Task) -> bool:
        """Restore its bounds and save their every change. Returns whether another run left any."""
        bounds, clients = task.bounds, task.clients
        state = self._states.get(str(bounds.p))
        if state is not None:
            clients.add(state["clients"])
            if state["centers"]:
                bounds.offer(task.objective.restored(state))
            lower = math.inf if state["lower_bound"] is None else state["lower_bound"]
            bounds.refute(LowerBound(lower, state["proved_by"], state["fixed_centers"]))
        bounds.on_change = lambda: self._save(task)
        task.proof_path = partial(self._proof_path, bounds.p)
        return str(bounds.p) in self._found

    def _proof_path(self, p: int, threshold: float) -> Path:
        return Path(f"{os.fspath(self._path)}.p{p}-{_checksum({'limit': threshold})[:8]}.proof")

    def _save(self, task: Task) -> None:
        stop_if_dismissed()  # The file may be another run's by now.
        bounds, clients = task.bounds, task.clients
        incumbent, solution = bounds.incumbent, dict[str, list[Any]](centers=[])
        if incumbent is not None:
            solution["centers"] += incumbent.centers
            if incumbent.assignment is not None:
                solution["trips"] = [part.tolist() for part in incumbent.assignment]
        self._states[str(bounds.p)] = {
            **solution,
            "lower_bound": None if math.isinf(bounds.lower) else bounds.lower,
            "proved_by": bounds.lower_bound.engine,
            "fixed_centers": bounds.lower_bound.fixed,
            "clients": clients.active.tolist() if clients.generated else [],
        }
        body = {"question": self._question, "states": self._states}
        content = {"format": FORMAT, "version": VERSION, "checksum": _checksum(body), **body}
        try:
            with atomic_write(self._path) as stream:
                stream.write(json.dumps(content).encode())
        except InputError as error:
            self.failure = str(error)  # The search is worth more than its checkpoint.
        else:
            self.failure = None

    def _load(self) -> dict[str, Any]:
        name = os.fspath(self._path)
        try:
            with open(self._path, "rb") as stream:
                text = stream.read(_MOST_BYTES)
            content = json.loads(text) if text else None
        except FileNotFoundError:
            return {}
        except OSError as error:
            raise InputError(f"cannot read {name}: {error.strerror}") from error
        except (ValueError, RecursionError):
            raise InputError(f"{name} is not a checkpoint, or is damaged") from None
        if not text:
            return {}
        if not isinstance(content, dict) or content.get("format") != FORMAT:
            raise InputError(f"{name} is not a checkpoint")
        if content.get("version") != VERSION:
            found = str(content.get("version"))[:20]
            raise InputError(
                f"{name} is a version {found} checkpoint; this pcmodel reads {VERSION}"
            )
        body: dict[str, Any] = {key: content.get(key) for key in ("question", "states")}
        if content.get("checksum") != _checksum(body):
            raise InputError(f"the checkpoint {name} is damaged: its checksum is wrong")
        # The digest covers the distance, whose wording may change between releases.
        same_instance = body["question"].get("digest") == self._question["digest"]
        for key, value in self._question.items():
            if key == "distance" and same_instance:
                continue
            if (stored := body["question"].get(key)) != value:
                what = "another instance" if key == "digest" else f"{key} {stored}, not {value}"
                raise InputError(f"the checkpoint {name} is for {what}")
        return dict(body["states"])


def _checksum(body: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()
