"""How late a call returns after its time limit, and how long its threads go on after that.

python benchmarks/ending.py [SECONDS [CASE ...]]
"""

import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

import pcmodel
from pcmodel import Instance

_TOO_LONG = 1.0


def points(count: int, dimensions: int = 2) -> Instance:
    return Instance.from_points(np.random.default_rng(0).random((count, dimensions)))


def roads(side: int) -> Instance:
    nodes = np.arange(side * side).reshape(side, side)
    tails = np.append(nodes[:-1], nodes[:, :-1])
    heads = np.append(nodes[1:], nodes[:, 1:])
    lengths = np.random.default_rng(0).integers(1, 100, len(tails))
    return Instance.from_graph(np.column_stack([tails, heads, lengths]))


def matrix(count: int) -> Instance:
    return Instance.from_matrix(np.random.default_rng(0).random((count, count)))


Case = tuple[Callable[[], Instance], Callable[..., Any], dict[str, Any]]
CASES: dict[str, Case] = {
    "dimensions": (lambda: points(50_000, 128), pcmodel.solve, {"p": 10}),
    "dimensions-many": (lambda: points(50_000, 128), pcmodel.solve, {"p": 500}),
    "dimensions-reach": (lambda: points(50_000, 128), pcmodel.reach, {"p": 10, "radius": 4}),
    "million": (lambda: points(1_000_000), pcmodel.solve, {"p": 1000}),
    "roads": (lambda: roads(500), pcmodel.solve, {"p": 20}),
    "roads-backup": (lambda: roads(300), pcmodel.solve, {"p": 20, "redundancy": 2}),
    "matrix": (lambda: matrix(5000), pcmodel.solve, {"p": 100}),
    "alber": (lambda: points(6000), pcmodel.solve, {"p": 30, "reduce": "alber"}),
    "share": (lambda: points(50_000), pcmodel.solve, {"p": 50, "share": 0.9}),
    "reach": (lambda: points(20_000), pcmodel.reach, {"p": 30, "radius": 0.1}),
    "capacity": (lambda: points(200_000), pcmodel.solve, {"p": 5, "capacity": 41_000}),
    "split": (lambda: points(20_000), pcmodel.solve, {"p": 50, "capacity": 410, "split": True}),
    "cover": (lambda: points(20_000), pcmodel.cover, {"radius": 0.05, "capacity": 100}),
    "sweep": (lambda: points(20_000, 32), pcmodel.sweep, {"ps": [5, 50]}),
    "proof": (lambda: points(3000), pcmodel.solve, {"p": 100}),
}


def measure(name: str, seconds: float) -> None:
    make, ask, keywords = CASES[name]
    instance, began = make(), time.monotonic()
    ask(instance, time_limit=seconds, workers=2, **keywords)
    returned = time.monotonic()
    for thread in threading.enumerate():
        if thread is not threading.current_thread():
            thread.join(max(0.0, returned + _TOO_LONG - time.monotonic()))
            if frame := sys._current_frames().get(thread.ident or 0):
                traceback.print_stack(frame, limit=5)
                thread.join()
    late, after = returned - began - seconds, time.monotonic() - returned
    print(f"{name:18} returned {late:5.2f} s late; threads ended {after:5.2f} s later", flush=True)


if __name__ == "__main__":
    for case in sys.argv[2:] or CASES:
        measure(case, float(sys.argv[1]) if sys.argv[1:] else 5.0)
