"""The plain model as OPB, straight from the costs: every client, every site, at most p."""

import math
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from pcmodel.certify.checker.progress import Meter
from pcmodel.certify.checker.verdict import Verification
from pcmodel.problem.distances.base import slices
from pcmodel.problem.instance import Instance


class Numbering(NamedTuple):
    """Constraints count from 1: one for each client, then "at most p", then open and closed."""

    at_most: int
    last: int


def write_model(
    stream: BinaryIO,
    instance: Instance,
    p: int,
    threshold: float,
    verdict: Verification,
    meter: Meter,
) -> Numbering:
    clients, sites = map(np.arange, instance.distances.shape)
    count = len(clients) + 1 + len(instance.open_sites) + len(instance.closed_sites)
    terms = np.array([f"+1 x{site + 1} " for site in sites], object)

    def write(line: str) -> None:
        stream.write(line.encode("ascii") + b"\n")

    def comment(text: str) -> None:
        # Every line break and every character outside ASCII is spelled out.
        write("* " + text.encode("unicode_escape").decode())

    comment(f"#variable= {len(sites)} #constraint= {count}")
    for line in _preface(instance, p, threshold, verdict):
        comment(line)
    meter.begin("writing the OPB model", len(clients))
    for part in slices(len(clients), len(sites)):
        for client, costs in zip(clients[part], instance.costs(clients[part], sites), strict=True):
            comment(f"client {instance.client_ids[client]}")
            # OPB has no empty sum.
            write(("".join(terms[costs.astype(np.float64) < threshold]) or "+0 x1 ") + ">= 1 ;")
        meter.reach(part.stop)
    comment(f"at most {p} sites")
    write("".join(f"-1 x{site + 1} " for site in sites) + f">= {-p} ;")
    for site in instance.open_sites:
        comment(f"must be open: {instance.site_ids[site]}")
        write(f"+1 x{site + 1} >= 1 ;")
    for site in instance.closed_sites:
        comment(f"must be closed: {instance.site_ids[site]}")
        write(f"-1 x{site + 1} >= 0 ;")
    return Numbering(len(clients) + 1, count)


def _preface(instance: Instance, p: int, threshold: float, verdict: Verification) -> Iterator[str]:
    yield from verdict.statement.split("\n")[1:]
    if threshold == math.inf:
        yield "Each client needs an open site at a finite cost."
        yield f"If this has no solution, no choice of {p} sites reaches every client."
    else:
        yield f"Each client needs an open site at a cost strictly under the limit {threshold!r}."
        yield f"If this has no solution, no choice of {p} sites has a radius under that limit."
    if verdict.lower_bound is not None:
        yield f"The verified lower bound is {verdict.lower_bound!r}, within a relative 1e-9."
    for at, name in enumerate(instance.site_ids, 1):
        yield f"x{at} opens site {name}"
